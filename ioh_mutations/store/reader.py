"""Reading a stored campaign. It is safe while the campaign runs."""

import functools
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ioh_mutations.errors import InputError
from ioh_mutations.store import files
from ioh_mutations.store.ledger import Ledger
from ioh_mutations.store.manifest import Manifest, NewerFormatError
from ioh_mutations.store.settings import Settings
from ioh_mutations.tables import IDENTITY, RUNS
from ioh_mutations.text.decoding import read_text
from ioh_mutations.text.notes import note_on
from ioh_mutations.text.ranges import spell_ranges


class FailedRun(NamedTuple):
    """A run that has no result, and why."""

    strategy: str
    sampler: str
    function: int
    dimension: int
    instance: int
    repetition: int
    error: str

    def __str__(self) -> str:
        algorithm = " with ".join(filter(None, (self.strategy, self.sampler)))
        return (
            f"{algorithm} on function {self.function}, dimension {self.dimension}, "
            f"instance {self.instance}, repetition {self.repetition}: {self.error}"
        )


def is_store(folder: Path | str) -> bool:
    """Whether the folder holds a campaign, finished or not."""
    folder = Path(folder).expanduser()
    return bool(files.run_files(folder)) or _read_manifest(folder) is not None


def settings_of(folder: Path | str) -> Settings | None:
    """The settings of the runs in a folder, if it holds any."""
    folder = Path(folder).expanduser()
    try:
        return Store.open(folder).manifest.settings if files.run_files(folder) else None
    except (InputError, OSError):  # whoever writes there will say what is wrong
        return None


class Store:
    """A campaign's folder, as a `RunSource`."""

    def __init__(self, folder: Path, manifest: Manifest, *, rebuilt: bool = False) -> None:
        self.folder, self.manifest = folder, manifest
        self.damaged: list[Path] = []
        self._rebuilt = rebuilt
        self._ledger: Ledger | None = None

    @staticmethod
    def open(folder: Path | str) -> "Store":
        folder = Path(folder).expanduser()
        if manifest := _read_manifest(folder):
            return Store(folder, manifest)
        intact = filter(None, map(files.read_intact, files.run_files(folder)))
        if carried := [files.manifest_in(data) for data in intact]:
            return Store(folder, functools.reduce(Manifest.joined, carried), rebuilt=True)
        problem = "holds no campaign" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {problem}. Give a folder that `ioh-mutations run` wrote.")

    def chunks(self, columns: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
        """Every finished run once, a file at a time, in no particular order."""
        wanted = list(RUNS if columns is None else columns)
        ledger = Ledger(self.manifest.grids)
        self.damaged = []
        for path, data in self._contents():
            if data is None:
                self.damaged.append(path)
                continue
            if differences := self.manifest.differences(files.manifest_in(data)):
                raise InputError(
                    f"{path} does not belong to the campaign in {self.folder}: "
                    f"{'; '.join(differences)}. Move the file away."
                )
            runs = files.runs_in(data, list({*IDENTITY, *wanted}))
            # A kill while small files were being joined leaves some runs in two files.
            new = ledger.add(runs)
            if new.any():
                yield (runs if new.all() else runs.filter(new)).select(wanted)
        self._ledger = ledger

    def _contents(self) -> Iterator[tuple[Path, bytes | None]]:
        seen: set[Path] = set()
        look_again = True
        while look_again:
            look_again = False
            for path in files.run_files(self.folder):
                if path not in seen:
                    seen.add(path)
                    try:
                        yield path, files.read_intact(path)
                    except FileNotFoundError:
                        look_again = True  # a running campaign has moved it into a larger file

    def ledger(self) -> Ledger:
        """Which runs were finished when the store was last read through."""
        if self._ledger is None:
            for _ in self.chunks(IDENTITY):
                pass
        assert self._ledger is not None
        return self._ledger

    def failures(self) -> list[FailedRun]:
        """The runs that failed when they were last tried."""
        try:
            lines = read_text(self.folder / files.FAILURES).splitlines()
            failed = [FailedRun(**json.loads(line)) for line in lines]
            schema = {name: RUNS[name] for name in IDENTITY}
            table = pl.DataFrame([run[:-1] for run in failed], schema, orient="row")
        except (ValueError, TypeError, pl.exceptions.PolarsError):
            return []  # without this record they still count as missing
        return [run for run, done in zip(failed, self.ledger().has(table), strict=True) if not done]

    def warnings(self) -> list[str]:
        missing = self.ledger().missing()
        found = [
            f"{path} is damaged. Run the campaign again to replace its runs."
            for path in self.damaged
        ]
        if self._rebuilt:
            found.append(
                f"{self.folder / files.MANIFEST} is damaged or missing. "
                "The settings were read from the files of runs."
            )
        found += dict.fromkeys(text for *_, text in self.manifest.warnings)
        if failed := self.failures():
            found.append(note_on(pl.DataFrame(failed, FailedRun._fields, orient="row"), _failed))
        return [*found, missing] if missing else found

    def description(self) -> dict[str, Any]:
        """The selection, the settings and the versions, as plain values."""
        grids = self.manifest.grids
        algorithms = [algorithm for grid in grids for algorithm in grid.algorithms]
        settings = asdict(self.manifest.settings)
        versions: dict[str, dict[str, None]] = {}
        for used in self.manifest.versions:
            for library, version in used.items():
                versions.setdefault(library, {})[version] = None
        return {
            "strategies": ", ".join(dict.fromkeys(strategy for strategy, _ in algorithms)),
            "samplers": ", ".join(dict.fromkeys(sampler for _, sampler in algorithms if sampler)),
            **{
                axis: spell_ranges({number for grid in grids for number in getattr(grid, axis)})
                for axis in ("functions", "dimensions", "instances")
            },
            "repetitions": max(grid.repetitions for grid in grids),
            "budget_per_dimension": settings.pop("budget"),
            **settings,
            "versions": {library: ", ".join(used) for library, used in versions.items()},
        }


def _failed(runs: pl.DataFrame) -> str:
    return f"Failed runs: {runs.height:,}. The first is {FailedRun(*runs.row(0))}"


def _read_manifest(folder: Path) -> Manifest | None:
    try:
        return Manifest.from_json(read_text(folder / files.MANIFEST))
    except NewerFormatError:
        raise
    except ValueError:
        return None
