"""Match the runs in COCO's two data files with those that its index lists.

`.dat` has a row where a run passed a target, and `.tdat` one at fixed budgets. What the index
gives as a run's best differs from logger to logger, so it counts only where data are missing.
"""

import numpy as np

from ioh_mutations.logs.data_files import DataFile, Trace, improvements
from ioh_mutations.logs.indexes import LoggedRun

_FINAL_TARGET = 1e-8  # loggers before 2016 subtract it from the best value in the index
_TARGET_STEP = 2  # their targets lie a factor of 10^0.2 apart, and the index has two digits
_POWERS = np.array([-np.inf, *(float(f"1e{power}") for power in range(-8, 9))])


def coco_runs(
    hits: DataFile, at_budgets: DataFile | None, listed: list[LoggedRun]
) -> list[tuple[LoggedRun, Trace]]:
    """The listed runs with their improvements, up to the first whose rows are missing."""
    listed = list(listed)
    while len(listed) > len(hits.traces) and not listed[-1].is_finished:
        listed.pop()  # it ended before its first row was written
    later = at_budgets.traces if at_budgets else []
    some_are_lost = len(hits.traces) < len(listed)
    found = []
    for number, (run, trace) in enumerate(zip(listed, hits.traces, strict=False)):
        whole = trace
        if number < len(later):
            ends_with_run = later[number].evaluations.max() == run.evaluations
            if ends_with_run or len(later) == len(hits.traces):
                whole = _joined(trace, later[number])
        end = int(whole.evaluations.max())
        is_last = number == len(hits.traces) - 1
        if not run.is_finished:
            fits = not some_are_lost
        elif some_are_lost:
            fits = end <= run.evaluations and _has_best(run, whole) and _nears_best(run, trace)
        elif is_last and (hits.damage or hits.ends_mid_line or end < run.evaluations):
            fits = _nears_best(run, trace) or trace.evaluations.max() >= run.evaluations
        else:
            fits = True
        if not fits:
            break
        run.evaluations = max(run.evaluations, end)
        found.append((run, _improved(whole)))
    return found


def _joined(hits: Trace, later: Trace) -> Trace:
    """The rows of both files. Where `hits` passes a power of ten, its time stands, as in cocopp.

    The files can disagree: for old loggers, a value that equals a target has not passed it.
    """
    hits_best = _improved(hits)
    values = later.values
    if len(hits_best.values):
        row = hits_best.evaluations.searchsorted(later.evaluations, "right") - 1
        target = _POWERS[_POWERS.searchsorted(hits_best.values[row]) - 1]
        passes_later = (values < target) & (hits_best.values[-1] <= target)
        is_early = (row >= 0) & (passes_later | (values == target))
        values = np.where(is_early, np.nextafter(target, np.inf), values)
    evaluations = np.concatenate([hits.evaluations, later.evaluations])
    return Trace(evaluations, np.concatenate([hits.values, values]))


def _improved(trace: Trace) -> Trace:
    order = np.argsort(trace.evaluations, kind="stable")
    return improvements(trace.evaluations[order], trace.values[order])


def _has_best(run: LoggedRun, trace: Trace) -> bool:
    if run.best is None:
        return False
    excess = np.fmin.reduce(trace.values) - run.best
    return bool(min(abs(excess), abs(excess - _FINAL_TARGET)) <= run.rounding)


def _nears_best(run: LoggedRun, trace: Trace) -> bool:
    """Whether no target lies between the trace's best and the index's."""
    if run.best is None:
        return True
    return bool(np.fmin.reduce(trace.values) <= _TARGET_STEP * (max(run.best, 0) + _FINAL_TARGET))
