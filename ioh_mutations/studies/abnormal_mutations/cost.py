"""Figure 9: the time that a million random numbers take."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from ioh_mutations.analysis.uncertainty import mean, ratio
from ioh_mutations.report import style
from ioh_mutations.studies.abnormal_mutations.published import LAWS
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.trials import blame

SOURCES = ("SciPy", "ioh-mutations")
_BLOCK, _N = 1000, 10  # our samplers draw in blocks, as in a run


class Trials(NamedTuple):
    batch: int
    samplers: tuple[Any, ...]
    size: int
    trials: int


def _drawers(sampler: Any, size: int, rng: np.random.Generator) -> dict[str, Callable[[], None]]:
    stream = sampler.start(rng, _N, 10)
    legacy = np.random.RandomState(rng.integers(2**32))  # SciPy's default kind of generator

    def ours() -> None:
        for _ in range(size // (_BLOCK * _N)):
            stream.draw(_BLOCK)

    def scipy() -> None:
        LAWS[sampler.name].rvs(size, random_state=legacy)

    return {"ioh-mutations": ours} | ({"SciPy": scipy} if sampler.name in LAWS else {})


def measure(unit: Trials, seed: int) -> pl.DataFrame:
    """Milliseconds of CPU time for a million numbers, averaged over a batch of trials."""
    rng, rows = np.random.default_rng(seed), []
    for sampler in unit.samplers:
        with blame(sampler, _N):
            for source, draw in _drawers(sampler, unit.size, rng).items():
                draw()  # the first call may compile
                started = time.process_time()
                for _ in range(unit.trials):
                    draw()
                seconds = (time.process_time() - started) / unit.trials
                rows.append((source, sampler.name, 1e9 * seconds / unit.size))
    return pl.DataFrame(rows, ["source", "sampler", "milliseconds"], orient="row")


def _draw(table: pl.DataFrame) -> Figure:
    colours = style.colours(table["sampler"])
    fig = style.figure(10, 1.2 + 0.32 * len(colours))
    sources = [source for source in SOURCES if source in table["source"]]
    axes = fig.subplots(1, len(sources), sharey=True, squeeze=False)
    for ax, source in zip(axes.flat, sources, strict=True):
        part = table.filter(source=source)
        y = [list(colours).index(name) for name in part["sampler"]]
        ax.barh(y, part["milliseconds"], 0.7, color=[colours[name] for name in part["sampler"]])
        ax.hlines(y, part["ci_low"], part["ci_high"], "black")
        ax.set(title=source, xlabel="ms for a million numbers", ylim=(len(colours) - 0.4, -0.6))
        ax.set_yticks(range(len(colours)), [style.label(name, 32) for name in colours])
        ax.grid(False, axis="y")
    return fig


def run(context: Context) -> None:
    batches, size, trials = (4, 50_000, 1) if context.quick else (100, 1_000_000, 100)
    samplers = tuple(context.samplers)
    times = context.run(measure, [Trials(k, samplers, size, trials) for k in range(batches)])
    groups = times.group_by("source", "sampler", maintain_order=True)
    means = {key: mean(part["milliseconds"]) for key, part in groups}
    rows = [(*key, *value) for key, value in means.items()]
    columns = ["source", "sampler", "milliseconds", "ci_low", "ci_high"]
    table = pl.DataFrame(rows, columns, orient="row")
    context.table("cost", table)
    context.figure("figure-9", _draw(table), "Figure 9. The CPU time of sampling on this machine.")
    context.note(f"{batches * trials:,} trials of {size:,} numbers, timed in {batches} batches.")
    for source in SOURCES if context.named("gaussian", "uniform") else ():
        relative = ratio(means[source, "uniform"], means[source, "gaussian"])
        context.claim(
            f"Uniform numbers are considerably cheaper than Gaussian ones ({source})",
            published="considerably, with SciPy",
            ours=f"{relative:.2f} times the Gaussian's cost",
            criterion="under 0.8 times",
            holds=relative.high < 0.8,
        )
