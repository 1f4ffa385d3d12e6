"""A word out of a few choices, as people type it."""

from ioh_mutations.errors import InputError, unknown


def one_of(kind: str, value: object, choices: list[str]) -> str:
    """`value` as one of the choices, whatever its letter case."""
    word = str(value).strip().lower()
    if word not in choices:
        raise unknown(kind, word, choices)
    return word


def switch(key: str, value: object) -> bool:
    """`value` as true or false."""
    word = str(value).strip().lower()
    if word not in ("true", "false"):
        raise InputError(f"{key} must be true or false, not {word[:40]!r}.")
    return word == "true"
