"""An algorithm's scores on the training instances. Each is kept, so that a search resumes.

A trial's runs go to a store of their own, which makes way for a small table of their scores.
"""

import hashlib
import io
import json
import shutil
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from ioh_mutations.campaign.plan import Plan
from ioh_mutations.campaign.runner import run_plan
from ioh_mutations.numerics.lanes import WIDTH
from ioh_mutations.results.relative import Scales
from ioh_mutations.results.runs import load
from ioh_mutations.store import files
from ioh_mutations.store.reader import Store
from ioh_mutations.tables import IDENTITY

FOLDER = "trials"
_CHECKSUM_BYTES = 32
# Kept scores outlive a release: the revisions and fingerprints in their names tell a change.
_FIRST_KEPT_BY = "0.1.0"


class TrialError(Exception):
    """A trial has no score. The message says why."""


def stages(plan: Plan) -> Iterator[Plan]:
    """The plan in parts, of which the first is small and yet has functions of every kind."""
    first, later = plan.instances[:WIDTH], plan.instances[WIDTH:]
    some = plan.families[::3]
    others = tuple(family for place, family in enumerate(plan.families) if place % 3)
    for families, instances in ((some, first), (others, first), (plan.families, later)):
        if families and instances:
            yield replace(plan, families=families, instances=instances)


@dataclass(frozen=True)
class Training:
    folder: Path
    executor: Any
    measure: str

    def scores(self, plan: Plan) -> pl.DataFrame:
        """The `score` of each run of a plan with one algorithm. Raises `TrialError`."""
        scratch = self.folder / self._digest(plan)
        kept = scratch.with_suffix(".scores")
        stored = kept.read_bytes() if kept.is_file() else b""
        checksum, data = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(data).digest() != checksum:
            data = self._run(plan, scratch)
            files.write_whole(kept, hashlib.sha256(data).digest() + data)
        shutil.rmtree(scratch, ignore_errors=True)
        return pl.read_parquet(io.BytesIO(data))

    def _run(self, plan: Plan, scratch: Path) -> bytes:
        done = run_plan(plan, scratch, executor=self.executor, progress=False)
        if done.failures:  # a mean of the other runs would flatter the trial
            shutil.rmtree(scratch, ignore_errors=True)
            raise TrialError(str(min(done.failures)))
        trial, references = {FOLDER: Store.open(scratch)}, self._references(plan, scratch)
        runs, buffer = load(trial, scales=(scales := Scales(references))).runs, io.BytesIO()
        score = runs[self.measure]
        if scales.are_used:  # or else no trial could gain from a better value than the first found
            further = load(trial, scales=Scales(references, beyond=True)).runs[self.measure]
            score += further * runs["relative"].is_not_null()
        runs.select(*IDENTITY[2:], score=score).write_parquet(buffer)
        return buffer.getvalue()

    def _references(self, plan: Plan, scratch: Path) -> list[Store]:
        """Relative precisions need one scale for all trials: the first one's on these problems."""
        if not any(family.fingerprint for family in plan.families):
            return []
        grid = plan.grid
        problems = plan.manifest.functions, grid.functions, grid.dimensions, grid.instances
        first = self.folder / f"first-{_digest([asdict(plan.settings), *problems])}"
        if not first.exists():
            shutil.copytree(scratch, draft := first.with_suffix(".part"), dirs_exist_ok=True)
            draft.rename(first)
        return [Store.open(first)]

    def _digest(self, plan: Plan) -> str:
        manifest = plan.manifest
        parts: list[Any] = [_FIRST_KEPT_BY, self.measure, asdict(plan.settings), asdict(plan.grid)]
        parts += [
            manifest.samplers,
            manifest.strategies,
            manifest.functions,
            *manifest.revisions.items(),
        ]
        return _digest(parts)


def _digest(parts: list[Any]) -> str:
    return hashlib.sha256(json.dumps(parts, default=list).encode()).hexdigest()[:24]
