"""Users' text, made safe for a file name or a terminal."""

import hashlib
import re

_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d")
_LONGEST_STEM = 40


def safe_filename(name: str) -> str:
    """A short name that is legal everywhere, and distinct even where letter case is ignored."""
    plain = re.fullmatch(r"[a-z0-9]+([-_][a-z0-9]+)*", name)
    if plain and len(name) <= _LONGEST_STEM and not _WINDOWS_DEVICES.fullmatch(name):
        return name
    stem = re.sub(r"[^a-z0-9]+", "-", name.lower())[:_LONGEST_STEM].strip("-") or "name"
    # No plain name has two hyphens in a row, so these never collide with one.
    return f"{stem}--{hashlib.sha256(name.encode(errors='surrogatepass')).hexdigest()[:10]}"


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a terminal shows and does not obey them."""
    return re.sub(
        r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", lambda found: repr(found[0])[1:-1], text
    )
