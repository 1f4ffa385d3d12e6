"""Tell which suite a log's function belongs to, and what follows from that."""

import re
from typing import NamedTuple

from ioh_mutations.logs.indexes import Entry
from ioh_mutations.problems.catalog import (
    BBOB_NAMES,
    NOISY_FUNCTIONS,
    NOISY_SUITE,
    UNSTATED,
    bbob_group,
)

_SPELLINGS = {
    **dict.fromkeys(("", "unknown", "unknownsuite", "nosuite"), UNSTATED),
    **dict.fromkeys(("sbox", "sboxcost", "bbobboxed"), "SBOX"),
    **dict.fromkeys(("mabbob", "manyaffine"), "MA-BBOB"),
    "bbob": "BBOB",
    "bbobnoisy": NOISY_SUITE,
    "cec2022": "CEC2022",
}
_WITH_BBOB_FUNCTIONS = ("BBOB", "SBOX", "bbob-largescale")
_CEC2013_IDS = range(1101, 1121)
ROUNDING = 1e-6  # how far below zero a logged precision may lie


class LoggedFunction(NamedTuple):
    """A log's function, under the names that campaigns use."""

    suite: str
    number: int | None  # None where the log has a word for an id
    name: str
    group: str
    holds_precision: bool  # the logged value is f - f_opt
    is_known: bool  # its suite and number identify it


def function_of(entry: Entry) -> LoggedFunction:
    """What the index tells of the function. Without a suite, BBOB's id and name mean BBOB."""
    suite, number = _suite(entry), entry.function
    name = entry.function_name or f"{entry.suite} f{number}".strip()
    if entry.is_plain:
        return LoggedFunction(suite, number, name, entry.own_group or name, False, True)
    if suite == "CEC2013" and number in _CEC2013_IDS and name.startswith(suite):
        return LoggedFunction(suite, number, name, "cec2013", True, True)
    if _may_hold_distance(entry):
        if suite in _WITH_BBOB_FUNCTIONS and number in BBOB_NAMES:
            return LoggedFunction(suite, number, BBOB_NAMES[number], bbob_group(number), True, True)
        if suite == NOISY_SUITE and number in NOISY_FUNCTIONS:
            about = NOISY_FUNCTIONS[number]
            return LoggedFunction(suite, number, about.name, about.group, True, True)
        if entry.own_group is not None:
            return LoggedFunction(suite, number, name, entry.own_group or name, True, True)
        if suite == "MA-BBOB":
            return LoggedFunction(suite, number, "ManyAffine", "ma-bbob", True, True)
        if suite == "CEC2022":
            # Someone's own wrapper of these functions logs plain values.
            return LoggedFunction(suite, number, name, "cec2022", name.startswith(suite), True)
        if suite.lower().startswith(("bbob", "sbox")):
            return LoggedFunction(suite, number, name, name, True, suite.startswith("bbob-"))
    return LoggedFunction(suite, number, name, name, False, False)


def is_maximised(entry: Entry, function: LoggedFunction) -> bool | None:
    """Whether a higher logged value is better, if the index tells.

    ioh logs a value before it turns its sign, so the index's own word can mislead: CEC 2013 is
    maximised but logs a distance, and `problem.invert()` changes the word and not the values.
    """
    if function.holds_precision:
        return False
    if entry.maximization is False and not entry.is_plain:
        return _rises_in_ioh(entry)
    return entry.maximization


def _rises_in_ioh(entry: Entry) -> bool:
    import ioh

    kinds = ioh.ProblemClass.PBO, ioh.ProblemClass.GRAPH, ioh.ProblemClass.STAR_REAL
    is_listed = any(kind.problems.get(entry.function) == entry.function_name for kind in kinds)
    return is_listed or entry.function_name.startswith(("WModel", "DynamicBinVal"))


def _may_hold_distance(entry: Entry) -> bool:
    """A maximised function may, if ioh inverted it. Then no best value is negative."""
    if not entry.maximization:
        return True
    is_like_iohs = _is_like_bbob(entry) or entry.function_name.startswith(("CEC2022", "ManyAffine"))
    return is_like_iohs and all((run.best or 0) > -ROUNDING for run in entry.runs)


def _is_like_bbob(entry: Entry) -> bool:
    name = BBOB_NAMES.get(entry.function or 0)
    return name is not None and _letters(entry.function_name) == _letters(name)


def refusal(entry: Entry) -> str | None:
    """Why the logs of this suite cannot be scored, if they cannot."""
    if entry.has_indicator:
        return "its runs have several objectives"
    if entry.is_coco and "constrained" in entry.suite.lower():
        return "its runs also spend evaluations on constraints"
    return None


def _suite(entry: Entry) -> str:
    if entry.own_group is not None:
        return entry.suite
    suite = _SPELLINGS.get(_letters(entry.suite), entry.suite)
    if _letters(entry.function_name) == "manyaffine":
        return "MA-BBOB"
    if entry.function_name.startswith(("CEC2013", "CEC2022")):
        return entry.function_name[:7]
    if suite == "BBOB" and entry.is_coco and entry.function in NOISY_FUNCTIONS:
        return NOISY_SUITE  # COCO named no suite before 2016
    is_bbob = suite == UNSTATED and _is_like_bbob(entry) and _may_hold_distance(entry)
    return "BBOB" if is_bbob else suite


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
