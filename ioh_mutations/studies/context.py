"""What an experiment is given: its settings, a way to run work, and places for its results."""

import hashlib
import io
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from ioh_mutations.campaign.executors import parallel_map
from ioh_mutations.report import formats, style
from ioh_mutations.store.files import write_whole
from ioh_mutations.studies.findings import Claim, Findings
from ioh_mutations.studies.folder import WORK
from ioh_mutations.text.progress import progress_bar

Unit = TypeVar("Unit")
TOO_SMALL = "too few runs"
_CHECKSUM_BYTES = 32
_SEEDED_AS = {"Descents": "Unit", "Judgements": "Unit"}


@dataclass
class Context:
    """One experiment's view of a study. Experiments run inside `style.theme`."""

    experiment: str
    out: Path
    quick: bool = False
    workers: int | None = None
    seed: int = 0
    samplers: Sequence[Any] = ()
    campaign: Path | None = None
    findings: Findings = field(default_factory=Findings)

    def seed_for(self, *identity: object) -> int:
        """128 bits from the study's seed, the experiment and the `repr` of `identity`."""
        text = repr((self.seed, self.experiment, identity))
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:16], "big")

    def rng(self, *identity: object) -> np.random.Generator:
        return np.random.default_rng(self.seed_for(*identity))

    def run(self, work: Callable[[Unit, int], pl.DataFrame], units: Sequence[Unit]) -> pl.DataFrame:
        """The tables `work(unit, seed)` of all units, in order, as one.

        Units run in parallel, and each is kept on disk and never run twice. Its `repr` is its
        identity, so make it a named tuple of everything that its result depends on.
        """
        started = time.process_time()
        seeds = [self.seed_for(work.__name__, _Identity(unit)) for unit in units]
        paths = [self.out / WORK / f"{self.experiment}-{seed:032x}" for seed in seeds]
        results = {k: result for k, path in enumerate(paths) if (result := _read(path))}
        missing = [k for k in range(len(units)) if k not in results]
        if missing:
            tasks = [(units[k], seeds[k]) for k in missing]
            with progress_bar(self.experiment, len(missing)) as advance:
                for index, data in parallel_map(partial(_perform, work), tasks, self.workers):
                    write_whole(paths[missing[index]], hashlib.sha256(data).digest() + data)
                    results[missing[index]] = _decode(data)
                    advance()
        # Units count once, whether they ran here, in a worker or in an earlier command.
        spent_here = time.process_time() - started
        self.findings.cpu_seconds += sum(seconds for _, seconds in results.values()) - spent_here
        return pl.concat([results[k][0] for k in range(len(units))], how="diagonal_relaxed")

    def table(self, name: str, table: pl.DataFrame) -> None:
        """Write `name`.csv."""
        write_whole(self.out / f"{name}.csv", formats.as_csv(table).encode())
        self.findings.tables.append(name)

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        """Write `name`.png and `name`.pdf, and show the figure on the page."""
        style.save(figure, self.out / name)
        self.findings.figures[name] = caption

    def note(self, text: str) -> None:
        """Add a paragraph of Markdown to the page. Pass users' text through `page.plain`."""
        self.findings.notes.append(text)

    def answer(self, text: str) -> None:
        """Add a paragraph of Markdown with which the page begins."""
        self.findings.answers.append(text)

    def claim(
        self,
        claim: str,
        *,
        published: str,
        ours: str,
        criterion: str,
        holds: bool | np.bool_,
        needs_full_size: bool = True,
        too_small: bool = False,
    ) -> None:
        """Add a row to the table of claims. A quick run judges only those that it is able to."""
        too_small = too_small or (self.quick and needs_full_size)
        verdict = TOO_SMALL if too_small else "yes" if holds else "no"
        self.findings.claims.append(Claim(claim, published, ours, criterion, verdict))

    def named(self, *names: str) -> bool:
        """Whether all these samplers take part, so that a claim on them can be judged."""
        return set(names) <= {sampler.name for sampler in self.samplers}


class _Identity:
    """A unit's `repr`. Seeds rest on it, so some classes go by another name there."""

    def __init__(self, unit: Any) -> None:
        self.unit = unit

    def __repr__(self) -> str:
        name = type(self.unit).__name__
        return repr(self.unit).replace(name, _SEEDED_AS.get(name, name), 1)


def _perform(work: Callable[[Unit, int], pl.DataFrame], task: tuple[Unit, int]) -> bytes:
    started = time.process_time()
    table, buffer = work(*task), io.BytesIO()
    table.write_parquet(buffer, metadata={"seconds": repr(time.process_time() - started)})
    return buffer.getvalue()


def _decode(data: bytes) -> tuple[pl.DataFrame, float]:
    seconds = pl.read_parquet_metadata(io.BytesIO(data))["seconds"]
    return pl.read_parquet(io.BytesIO(data)), float(seconds)


def _read(path: Path) -> tuple[pl.DataFrame, float] | None:
    """A unit's table and cost, or None if it is missing or damaged."""
    stored = path.read_bytes() if path.is_file() else b""
    checksum, data = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return _decode(data) if hashlib.sha256(data).digest() == checksum else None
