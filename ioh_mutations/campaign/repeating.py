"""Making stored runs again, in a scratch folder."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import polars as pl

from ioh_mutations.analysis.repeats import lag
from ioh_mutations.campaign.executors import Executor
from ioh_mutations.campaign.keeping import Rebuilder
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.campaign.runner import run_plan
from ioh_mutations.errors import InputError
from ioh_mutations.store.reader import FailedRun, Store
from ioh_mutations.tables import FORMAT_1, IDENTITY, RUNS

_KINDS = ("strategy", "sampler", "function")


def digests(store: Store) -> pl.DataFrame:
    """The store's runs, with their `lag`, and a hash in the place of each list."""
    lists = [name for name, kind in RUNS.items() if kind == pl.List]
    hashed = [pl.when(pl.col(name).is_not_null()).then(pl.col(name).hash()) for name in lists]
    # Formats 1 and 2 kept a coarser trace on a user's problem than a run makes now.
    manifest = store.manifest
    earlier = [
        number
        for number, (_, mark) in manifest.functions.items()
        if mark and ("function", number) not in manifest.stand_ins
    ]
    traces = pl.when(~pl.col("function").is_in(earlier)).then(
        pl.col("trace_evaluations", "trace_precision", "lag")
    )
    chunks = chain([RUNS.to_frame()], store.chunks())
    digested = (chunk.with_columns(*hashed, lag=lag()).with_columns(traces) for chunk in chunks)
    return pl.concat(digested).sort(IDENTITY)


def same(stored: pl.DataFrame, again: pl.DataFrame) -> pl.Series:
    """Row by row. A column that an earlier format lacks does not count."""
    columns = (
        stored[name].eq_missing(again[name]) | (stored[name].is_null() & (name not in FORMAT_1))
        for name in RUNS
    )
    return pl.DataFrame(list(columns)).select(pl.all_horizontal(pl.all())).to_series()


@dataclass
class Repeater:
    rebuilder: Rebuilder
    executor: Executor
    progress: bool
    parts: dict[tuple[str, Any], Any] = field(default_factory=dict)
    failures: list[FailedRun] = field(default_factory=list)

    def rebuild(self, runs: pl.DataFrame) -> Iterator[str]:
        """Make what these runs need, and yield a sentence on each part that cannot be made."""
        manifest = self.rebuilder.manifest
        for kind in _KINDS:
            for key in filter(None, runs[kind].unique(maintain_order=True)):
                try:
                    self.parts[kind, key] = self.rebuilder.make(kind, key)
                except InputError as error:
                    name = manifest.functions[key][0] if kind == "function" else key
                    yield f"The {kind} {name} cannot be run: {str(error).rstrip('.')}."
        for name, n in runs["strategy", "dimension"].unique(maintain_order=True).rows():
            made = self.parts.get(("strategy", name))
            if made and made.revision(n) != manifest.revisions.get((name, n), 0):
                del self.parts["strategy", name]
                yield f"The algorithm of {name} has changed since. Use the release that made it."

    def possible(self, runs: pl.DataFrame) -> pl.DataFrame:
        """Those whose parts were all rebuilt."""
        made = {kind: [key for its, key in self.parts if its == kind] for kind in _KINDS}
        made["sampler"].append("")
        return runs.filter(pl.col(kind).is_in(keys) for kind, keys in made.items())

    def implausible(self, store: Store, runs: pl.DataFrame) -> Iterator[FailedRun]:
        """Those of these runs whose best point does not have their precision.

        That holds on any processor. A user's function is left out, since it may be noisy.
        """
        for chunk in store.chunks([*IDENTITY, "best_x", "precision", "f_opt"]):
            chosen = chunk.join(runs, IDENTITY, how="semi").drop_nulls("best_x")
            for *identity, x, precision, f_opt in chosen.rows():
                function, n, instance = identity[2:5]
                if not (family := self.parts["function", function]).fingerprint:
                    found = max(family.problem(instance, n)(x) - f_opt, 0)
                    if abs(found - precision) > 1e-8 + 1e-4 * precision:
                        yield FailedRun._make([*identity, "its best point has another precision"])

    def repeat(self, runs: pl.DataFrame) -> pl.DataFrame:
        """The `digests` of these runs and of those that were repeated before."""
        manifest, out = self.rebuilder.manifest, self.rebuilder.scratch / "again"

        def parts(kind: str) -> tuple[Any, ...]:
            return tuple(self.parts[kind, key] for key in sorted(set(runs[kind])) if key)

        plan = Plan(
            parts("strategy"),
            parts("sampler"),
            parts("function"),
            tuple(sorted(set(runs["dimension"]))),
            tuple(sorted(set(runs["instance"]))),
            max(runs["repetition"]),
            manifest.settings,
            common_seeds=manifest.common_seeds,
            begun=manifest,
        )
        done = run_plan(plan, out, executor=self.executor, progress=self.progress, only=runs)
        self.failures += done.failures
        return digests(Store.open(out))
