"""What all the runs in one store have in common.

A setting is declared here alone. Its flag, its key in a campaign file, its keyword in Python and
its entry in the manifest follow from the declaration.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, NamedTuple

from ioh_mutations import limits
from ioh_mutations.text.ranges import parse_number
from ioh_mutations.text.words import one_of, switch

PROTOCOLS = ["paper", "controlled"]


class Declaration(NamedTuple):
    """A switch has no `placeholder`. Its flag turns the default round, as --no-early-stop does."""

    meaning: str
    placeholder: str
    read: Callable[[Any], Any]  # checks what the user gave
    optional: bool  # in a manifest: stores from before the setting have its default


def _setting(
    default: Any, meaning: str, placeholder: str, read: Callable[[Any], Any], optional: bool = False
) -> Any:
    declaration = Declaration(meaning, placeholder, read, optional)
    return field(default=default, metadata={"declaration": declaration})


def _number(what: str, default: int, low: int, high: int, meaning: str) -> Any:
    read = partial(parse_number, what, low=low, high=high)
    return _setting(default, f"{meaning} Default: {default}.", "N", read)


def _choice(what: str, choices: list[str], meaning: str, optional: bool = False) -> Any:
    read = partial(one_of, what, choices=choices)
    return _setting(choices[0], meaning, "|".join(choices), read, optional)


def _switch(key: str, default: bool, meaning: str) -> Any:
    return _setting(default, meaning, "", partial(switch, key))


@dataclass(frozen=True)
class Settings:
    budget: int = _number(
        "The budget", 10_000, 1, limits.MAX_BUDGET_PER_DIMENSION, "Evaluations per dimension."
    )
    seed: int = _number("The seed", 0, 0, limits.MAX_SEED, "The campaign's seed.")
    engine: str = _choice("engine", ["compiled", "ioh"], "What evaluates. Default: compiled.")
    early_stop: bool = _switch("early_stop", True, "Go on with runs that seem to have stalled.")
    every_improvement: bool = _switch(
        "every_improvement", False, "Keep every improvement, not 100 per decade."
    )
    protocol: str = _choice(
        "protocol",
        PROTOCOLS,
        "The defaults for restarts, scale and bounds. A folder keeps its own.",
        optional=True,
    )
    suite: str = _choice(
        "suite",
        ["bbob", "sbox", "ma-bbob", "cec2022", "bbob-noisy"],
        "Whose functions to run. Default: bbob. A folder keeps its own.",
        optional=True,
    )

    @staticmethod
    def given(values: Mapping[str, Any]) -> "Settings":
        """From what a user gave, checked. Other keys in `values` are passed over."""
        return Settings(**{key: each.read(values[key]) for key, each in DECLARATIONS.items()})

    @staticmethod
    def stored(values: Mapping[str, Any]) -> "Settings":
        """From a manifest. Raises KeyError if that is incomplete."""
        keys = (key for key, each in DECLARATIONS.items() if key in values or not each.optional)
        return Settings(**{key: values[key] for key in keys})


DECLARATIONS: dict[str, Declaration] = {f.name: f.metadata["declaration"] for f in fields(Settings)}
