"""Names, ranges, decoding and messages: text on its way in and out."""
