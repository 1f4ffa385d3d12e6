"""What each protocol puts in the place of the arguments that a user leaves out."""

from typing import Any

from ioh_mutations.errors import positive_number
from ioh_mutations.text.words import one_of

DEFAULTS: dict[str, dict[str, str]] = {
    "paper": {},
    "controlled": {"restarts": "converged", "boundary": "repair", "scale": "matched"},
}


class DefaultWord(str):
    """An argument that was left out. It reads as the paper's choice, and a protocol may differ."""


class DefaultLength(float):
    """A step size that was left out. It is meant for [−5, 5]ⁿ, and may follow another box."""


def is_default(value: Any) -> bool:
    return isinstance(value, DefaultWord | DefaultLength)


def checked_word(what: str, value: Any, choices: tuple[str, ...]) -> str:
    return value if is_default(value) else one_of(what, value, list(choices))


def checked_length(what: str, value: Any) -> float:
    return value if is_default(value) else positive_number(what, value)
