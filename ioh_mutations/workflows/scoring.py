"""`score`: one number for a candidate, cheap enough for a search loop."""

import math
import warnings
from typing import Any

import polars as pl

from ioh_mutations import usercode
from ioh_mutations.analysis.measures import TRACES, check_measure, summarise, with_areas
from ioh_mutations.analysis.pairs import REFERENCE
from ioh_mutations.campaign import warm_workers
from ioh_mutations.campaign.plan import make_plan
from ioh_mutations.errors import InputError
from ioh_mutations.tables import RUNS
from ioh_mutations.text import placeholders

_DEFAULTS = {"protocol": "controlled", "dims": 5, "instances": "1-8", "budget": 2000}


def score(
    sampler: Any = None,
    *,
    strategies: Any = None,
    measure: str = "area",
    workers: int | None = None,
    **selection: Any,
) -> float:
    """The mean area of a sampler or a strategy, with no folder, for tools that make candidates.

    All candidates meet the same seeds, and the workers stay warm between calls. A candidate that
    raises, hangs, crashes or reads the optimum scores 0, with a warning that gives the reason.

    Args:
        sampler: A name or an object; the Gaussian by default.
        strategies: A name, function, class or object; "cma" by default. Several share one mean.
        measure: "area", "log-area", "paper-area" or "aocc".
        workers: Local processes, one a core by default.
        selection: As for `run`. By default 24 functions, instances 1-8, 5 dimensions, a budget of
            2,000 evaluations per dimension, and the controlled protocol.

    Example:
        im.score("scipy:t(df=5)", functions="10-14", dims=10)
        im.score(strategies=MyAlgorithm, measure="aocc")
    """
    measure = check_measure(measure)
    if "samplers" in selection or (sampler is None and strategies is None):
        raise InputError("Give score a sampler as its first argument, or strategies=, or both.")
    candidate = {
        "samplers": placeholders.templates("samplers", REFERENCE if sampler is None else sampler),
        "strategies": placeholders.templates(
            "strategies", "cma" if strategies is None else strategies
        ),
    }
    if len(candidate["samplers"]) > 1:
        raise InputError("A score is that of one sampler. Call score once for each.")
    # A mistake in the selection or in a built-in name is the caller's, and must not pass for a 0.
    usual = {"samplers": [REFERENCE], "strategies": ["cma"]}
    known: dict[str, Any] = {
        key: list(filter(_is_built_in, candidate[key])) or usual[key] for key in usual
    }
    selection = {"defaults": _DEFAULTS, **selection}
    like = make_plan(**selection, **known)
    try:
        found = warm_workers.outcomes(_pickled(selection | candidate), like, workers)
    except warm_workers.CandidateError as error:
        warnings.warn(f"The candidate scores 0: {error}", stacklevel=2)
        return 0.0
    if any(not math.isfinite(run.f_opt) for _, run in found):
        raise InputError(
            "A score needs the problem's optimum: without one, areas are relative to the runs "
            "that are compared. Give optimum=, or use compare."
        )
    columns = {name: [getattr(run, name).tolist() for _, run in found] for name in TRACES}
    table = pl.DataFrame(columns, {name: RUNS[name] for name in TRACES})
    table = table.with_columns(budget=pl.Series([n * like.settings.budget for n, _ in found]))
    return math.fsum(with_areas(summarise(table, curves=False))[measure]) / table.height


def _is_built_in(given: Any) -> bool:
    return isinstance(given, str) and ":" not in given.replace("scipy:", "")


def _pickled(selection: dict[str, Any]) -> bytes:
    try:
        return usercode.dumps(selection)
    except Exception as error:
        raise warm_workers.CandidateError(f"it cannot be sent to a worker: {error}") from None
