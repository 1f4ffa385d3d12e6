"""Which of the planned runs are finished, at one byte a run."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ioh_mutations.store.manifest import Grid
from ioh_mutations.text.notes import Note, Passes
from ioh_mutations.text.ranges import spell_ranges

Flags = NDArray[np.bool_]
_NAMED_GAPS = 6


class Ledger:
    """A flag for each run of each grid. Grids may overlap."""

    def __init__(self, grids: Sequence[Grid]) -> None:
        self.finished: dict[Grid, Flags] = {grid: np.zeros(grid.shape, bool) for grid in grids}

    def add(self, runs: pl.DataFrame) -> Flags:
        """Mark these runs as finished, and return which of them are planned and were not yet."""
        new = np.zeros(len(runs), bool)
        for grid, finished in self.finished.items():
            rows, places = _locate(grid, runs)
            new[rows] |= ~finished[places]
            finished[places] = True
        return new

    def has(self, runs: pl.DataFrame) -> Flags:
        """Which of these runs are finished."""
        found = np.zeros(len(runs), bool)
        for grid, finished in self.finished.items():
            rows, places = _locate(grid, runs)
            found[rows] |= finished[places]
        return found

    def counts(self) -> dict[int, tuple[int, int]]:
        """For each dimension, how many runs are finished and how many planned."""
        counts: dict[int, tuple[int, int]] = {}
        for grid, own in self._without_overlap():
            for dimension, planned, done in zip(
                grid.dimensions, own, self.finished[grid], strict=True
            ):
                before = counts.get(dimension, (0, 0))
                counts[dimension] = (
                    before[0] + int((done & planned).sum()),
                    before[1] + int(planned.sum()),
                )
        return dict(sorted(counts.items()))

    def missing(self, *selections: Passes) -> Note | None:
        """A sentence that names the missing runs in all of these selections, if there are any."""
        planned = lacking = 0
        gaps: dict[str, list[str]] = {}
        for grid, own in self._without_overlap():
            for passes in selections:
                own[~_selected(grid, passes)] = False
            absent = own & ~self.finished[grid]
            planned, lacking = planned + int(own.sum()), lacking + int(absent.sum())
            for index, algorithm in enumerate(grid.algorithms):
                if (gap := absent[:, :, index]).any():
                    name = " with ".join(filter(None, algorithm))
                    gaps.setdefault(_spell_gap(grid, gap), []).append(name)
        if not lacking:
            return None
        named = [f"{_few(names)} in {where}" for where, names in gaps.items()]
        return Note(
            f"{lacking:,} of {planned:,} planned runs are missing, so means are "
            f"partial. They are among: {_few(named, '; ')}.",
            partial(self.missing, *selections),
        )

    def _without_overlap(self) -> Iterator[tuple[Grid, Flags]]:
        """Each grid, with flags on those of its runs that are in no earlier grid."""
        grids = list(self.finished)
        for index, grid in enumerate(grids):
            own = np.ones(grid.shape, bool)
            for earlier in grids[:index]:
                shared = [
                    np.array([value in theirs for value in ours])
                    for ours, theirs in zip(grid.axes, map(set, earlier.axes), strict=True)
                ]
                own[np.ix_(*shared)] = False
            yield grid, own


def _selected(grid: Grid, passes: Passes) -> Flags:
    axes = (
        pl.DataFrame({"dimension": grid.dimensions}),
        pl.DataFrame({"function": grid.functions}),
        pl.DataFrame(grid.algorithms, ["strategy", "sampler"], orient="row"),
        pl.DataFrame({"instance": grid.instances}),
    )
    chosen = np.zeros(grid.shape, bool)
    chosen[np.ix_(*(passes(axis).to_numpy() for axis in axes))] = True
    return chosen


def _locate(grid: Grid, runs: pl.DataFrame) -> tuple[NDArray[np.intp], tuple[NDArray, ...]]:
    """The rows of `runs` that are in the grid, and their places there."""
    index_of = {algorithm: index for index, algorithm in enumerate(grid.algorithms)}
    pairs = runs.select("strategy", "sampler").iter_rows()
    algorithm = np.array([index_of.get(pair, -1) for pair in pairs], np.intp)
    inside = algorithm >= 0
    places = []
    columns = ("dimension", "function", None, "instance", "repetition")
    for column, axis in zip(columns, grid.axes, strict=True):
        if column is None:
            places.append(algorithm)
        else:
            values = runs[column].to_numpy()
            inside &= np.isin(values, axis)
            places.append(np.searchsorted(axis, values))
    return np.flatnonzero(inside), tuple(place[inside] for place in places)


def _spell_gap(grid: Grid, gap: Flags) -> str:
    dimensions, functions, instances = (
        _few(spell_ranges(np.compress(gap.any(axis=others), axis).tolist()).split(","), ",")
        for axis, others in (
            (grid.dimensions, (1, 2, 3)),
            (grid.functions, (0, 2, 3)),
            (grid.instances, (0, 1, 3)),
        )
    )
    return f"dimensions {dimensions}, functions {functions}, instances {instances}"


def _few(items: list[str], separator: str = ", ") -> str:
    more = f" and {len(items) - _NAMED_GAPS} more" if len(items) > _NAMED_GAPS else ""
    return separator.join(items[:_NAMED_GAPS]) + more
