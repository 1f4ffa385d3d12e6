"""Mathematics between dollar signs, in a label that a user wrote."""

import re

_FORMULA = re.compile(r"(?<!\\)\$(.+?)(?<!\\)\$")


def in_turns(label: str) -> list[str]:
    """Text and formulas in turn, beginning and ending with text. `\\$` is a plain dollar sign."""
    parts = _FORMULA.split(label)
    return [part if place % 2 else part.replace("\\$", "$") for place, part in enumerate(parts)]
