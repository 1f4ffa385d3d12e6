"""What our exports add to the formats, so that they read back as the campaign they came from."""

import re
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ioh_mutations import limits
from ioh_mutations.errors import InputError
from ioh_mutations.logs.values import INT32, real, whole
from ioh_mutations.tables import COUNTS, RUNS

OWN_KEY = "ioh_mutations"
SPENT = "evaluations_spent"
RUN_ATTRIBUTES = ("repetition", "budget", "stop", "restarts", "rho", "f_opt")
IF_KNOWN = ("scale", *COUNTS, "trace_sigma")

_STOPS = ("target", "budget", "stalled")
_COCO_FIELDS = re.compile(
    rf"(?m)^%.*\| budget: (\d{{1,12}}) \| stop: (\w+) \| {SPENT}: (\d{{1,12}})"
)


class Outside(NamedTuple):
    """The start of a trace, with the penalties that its data file does not show."""

    evaluations: list[int]
    penalties: list[float]
    entered: int | None  # the first evaluation in the box


def own_columns(record: dict[str, Any]) -> dict[str, Any]:
    """The columns of `RUNS` that a run's line in our JSON index gives."""
    own: dict[str, Any] = {name: real(record.get(name)) for name in ("rho", "f_opt", "scale")}
    ranges = {
        "repetition": (1, limits.MAX_REPETITIONS),
        "budget": (1, limits.MAX_EVALUATIONS),
        SPENT: (0, limits.MAX_EVALUATIONS),
    }
    for name in ("restarts", *COUNTS):
        ranges[name] = 0, INT32 if RUNS[name] == pl.Int32 else limits.MAX_EVALUATIONS
    for name, (low, high) in ranges.items():
        if record.get(name) is not None:
            own["evaluations" if name == SPENT else name] = whole(name, record[name], low, high)
    if record.get("stop") in _STOPS:
        own["stop"] = record["stop"]
    if isinstance(sigmas := record.get("trace_sigma"), list):
        own["trace_sigma"] = [real(sigma) for sigma in sigmas]
    return own


def outside_of(record: dict[str, Any]) -> Outside | None:
    """How the run began, if its first point was outside the box."""
    if (outside := record.get("outside")) is None:
        return None
    try:
        counts = [whole("outside", count) for count in outside["evals"]]
        penalties = np.array(outside["y"], float).reshape(len(counts))
        entered = None if outside["entered"] is None else whole("outside", outside["entered"])
    except (TypeError, KeyError, ValueError, OverflowError):
        pass
    else:
        times = [0, *counts] if entered is None else [0, *counts, entered]
        falls = np.isfinite(penalties).all() and (penalties[1:] <= penalties[:-1]).all()
        if falls and (np.diff(times) > 0).all():
            return Outside(counts, penalties.tolist(), entered)
    raise InputError("Its 'outside' is not the start of a trace.")


def coco_fields(budget: int | None, stop: str | None, spent: int) -> str:
    """The end of a run's header line in COCO's data files."""
    return f" | budget: {budget or 0} | stop: {stop or 'unknown'} | {SPENT}: {spent}"


def coco_columns(text: str) -> list[dict[str, Any]]:
    """The columns of `RUNS` that the header lines of our COCO data file give for each run."""
    return [
        own_columns({"budget": int(budget) or None, "stop": stop, SPENT: spent})
        for budget, stop, spent in _COCO_FIELDS.findall(text if SPENT in text else "")
    ]
