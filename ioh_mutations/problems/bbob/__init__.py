"""The 24 BBOB functions, compiled."""
