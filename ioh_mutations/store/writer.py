"""Adding runs to a store, one command at a time."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import polars as pl

from ioh_mutations.errors import InputError
from ioh_mutations.store import files, history
from ioh_mutations.store.ledger import Ledger
from ioh_mutations.store.locks import locked
from ioh_mutations.store.manifest import Manifest, NewerFormatError, version_changes
from ioh_mutations.store.reader import FailedRun, Store, is_store
from ioh_mutations.tables import ALGORITHM, IDENTITY

# Small files are joined when their runs take this much memory: some 500,000 trace points.
_FILE_BYTES = 8_000_000
_MOST_SMALL_FILES = 300


class Inventory:
    """What a folder holds of a plan. Refuses a folder that the plan's runs cannot join."""

    def __init__(self, folder: Path | None, plan: Manifest, overwrite: bool = False) -> None:
        self.plan = self.manifest = plan
        self.outdated = 0  # runs of code that has `changed`, which `overwrite` gives up
        self.changed: dict[str, list[str]] = {}
        self.ledger = Ledger(plan.grids)
        self.damaged: list[Path] = []
        self.failures: list[FailedRun] = []
        self.notes: list[str] = []
        if folder is None:
            return
        _check_folder(folder)
        try:
            store = Store.open(folder)
        except NewerFormatError:
            raise
        except InputError:  # a new folder, or one in which nothing is intact
            self.damaged = files.run_files(folder)
        else:
            self._read(store, plan, overwrite)
        self.notes += [f"{path} is damaged: its runs count as missing." for path in self.damaged]

    def _read(self, store: Store, plan: Manifest, overwrite: bool) -> None:
        self.plan = plan = plan.in_terms_of(store.manifest)
        changed = store.manifest.changed_code(plan)
        outdated = _named(changed) & pl.lit(overwrite)
        present = []
        for runs in store.chunks(IDENTITY):
            kept = runs.filter(~outdated)
            self.outdated += runs.height - kept.height
            self.ledger.add(kept)
            present.append(kept.select(*ALGORITHM, "function").unique())
        self.damaged = store.damaged
        if not present:  # so no setting binds the new plan
            self.manifest = replace(plan, format=max(store.manifest.format, 2))
            return
        stored = store.manifest.restricted(pl.concat(present))
        if differences := stored.differences(plan):
            raise InputError(
                f"{store.folder} holds runs with other settings: {'; '.join(differences)}. "
                + _cure(stored, plan)
            )
        self.failures = store.failures()
        if self.outdated:
            self.changed, stored = changed, stored.without(changed)
        self.manifest = replace(stored.joined(plan), format=stored.format)
        news = [used for used in plan.versions if used not in stored.versions]
        if changes := version_changes([*stored.versions, *news]) if news else "":
            self.notes.append(
                f"The stored runs and the new ones differ in {changes}. "
                "The same seed may now give another run."
            )


def _named(names: dict[str, list[str]]) -> pl.Expr:
    return pl.any_horizontal(pl.col(column).is_in(some) for column, some in names.items())


def _cure(stored: Manifest, plan: Manifest) -> str:
    if (theirs := stored.settings.protocol) != plan.settings.protocol:
        return f"Leave out --protocol to go on under {theirs}, or use another --out."
    if stored.settings == plan.settings and stored.revised(plan):
        return "The stored runs stay valid. Leave that strategy out here, or use another --out."
    pythons = [
        {used.get("python", "").rpartition(".")[0] for used in each.versions}
        for each in (stored, plan)
    ]
    changed = any("the code of" in text for text in stored.differences(plan))
    if (
        stored.settings == plan.settings
        and changed
        and stored.format < 3
        and pythons[0] - pythons[1]
    ):
        return (
            f"It was begun on Python {min(pythons[0] - pythons[1])} by an earlier release, whose "
            "fingerprints differ between Pythons. If the code is the same, go on with that Python. "
            "Otherwise use another --out."
        )
    if stored.settings == plan.settings and any(stored.changed_code(plan).values()):
        return "Add --overwrite to replace the runs of the old code, or use another --out."
    return "Use the same settings, or another --out."


def _remove_runs(folder: Path, names: dict[str, list[str]]) -> None:
    """The other runs of a file are stored anew before it goes, so a kill loses none of them."""
    for path in files.run_files(folder):
        if data := files.read_intact(path):
            runs = files.runs_in(data)
            kept = runs.filter(~_named(names))
            if kept.height < runs.height:
                if kept.height:
                    files.write_runs(folder, kept, files.manifest_in(data).without(names))
                path.unlink()


class Writer:
    """Stores runs at once in small files, and joins those into large ones as they add up."""

    def __init__(self, folder: Path, inventory: Inventory, check_lock: Callable[[], None]) -> None:
        self.folder, self.inventory, self._check_lock = folder, inventory, check_lock
        self._plan = replace(inventory.plan, format=inventory.manifest.format)
        self._small: dict[Path, pl.DataFrame] = {}

    def add(self, runs: pl.DataFrame) -> None:
        """Store these rows of `RUNS`. They are on disk when this returns."""
        self._check_lock()
        held = sum(table.estimated_size() for table in (*self._small.values(), runs))
        if held >= _FILE_BYTES or len(self._small) >= _MOST_SMALL_FILES:
            self._join(runs)
        else:
            self._small[files.write_runs(self.folder, runs, self._plan, quick=True)] = runs
        self.inventory.ledger.add(runs)

    def warn(self, strategy: str, sampler: str, text: str) -> bool:
        """Keep a warning with this algorithm's runs. Returns False if it is a repeat."""
        if (warning := (strategy, sampler, text)) in self._plan.warnings:
            return False
        self._check_lock()
        self._plan = replace(self._plan, warnings=(*self._plan.warnings, warning))
        files.write_manifest(self.folder, self.inventory.manifest.joined(self._plan))
        return True

    def finish(self) -> None:
        self._check_lock()
        if self._small:
            self._join()

    def _join(self, *more: pl.DataFrame) -> None:
        runs = pl.concat([*self._small.values(), *more]).sort(IDENTITY)
        joined = files.write_runs(self.folder, runs, self._plan)
        for path in self._small.keys() - {joined}:
            with suppress(OSError):  # Windows keeps a file that is being read; readers skip repeats
                path.unlink()
        self._small.clear()

    def record_failures(self, failed: Sequence[FailedRun]) -> None:
        """Keep these, and earlier failures of other runs."""
        self._check_lock()
        latest = {run[:-1]: run for run in (*self.inventory.failures, *failed)}
        runs = list(latest.values())
        if runs:
            finished = self.inventory.ledger.has(pl.DataFrame(list(latest), IDENTITY, orient="row"))
            runs = [run for run, done in zip(runs, finished, strict=True) if not done]
        path = self.folder / files.FAILURES
        if runs:
            lines = "".join(json.dumps(run._asdict()) + "\n" for run in runs)
            files.write_whole(path, lines.encode())
        else:
            path.unlink(missing_ok=True)


@contextmanager
def open_writer(folder: Path, plan: Manifest, overwrite: bool = False) -> Iterator[Writer]:
    """Lock the folder, make or widen its store for `plan`, and set damaged files aside.

    `overwrite` deletes the runs of those of the plan's samplers and strategies whose code changed.
    """
    _check_folder(folder)
    refusal = (
        f"Another command is writing to {folder}. Wait for it to end, or use another --out "
        "(each shard needs its own) and merge the folders afterwards."
    )
    with locked(folder / files.LOCK, refusal) as check_lock:
        inventory = Inventory(folder, plan, overwrite)
        try:
            (folder / files.RUN_LIST).unlink(missing_ok=True)
            if inventory.outdated:
                _remove_runs(folder, inventory.changed)
                inventory.notes.append(f"Removed {inventory.outdated:,} runs of changed code.")
            files.write_manifest(folder, inventory.manifest)
            (folder / files.RUNS_FOLDER).mkdir(exist_ok=True)
            record_commands(folder)
        except PermissionError as error:
            raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
        for path in (folder / files.RUNS_FOLDER).glob(f".*{files.UNFINISHED}"):
            path.unlink()
        for path in inventory.damaged:
            path.replace(path.with_suffix(".damaged"))
        yield Writer(folder, inventory, check_lock)
        if inventory.manifest.format >= 3:  # an earlier release would add runs and not list them
            check_lock()
            files.list_runs(folder)


def record_commands(folder: Path, earlier: Sequence[str] = ()) -> None:
    """Add the command in progress, after those of other folders that led to this one."""
    if content := history.with_current([*earlier, *history.read(folder)]):
        files.write_whole(folder / history.FILE, content)


def _check_folder(folder: Path) -> None:
    others = files.contents(folder)
    # A damaged manifest with no runs yet is still ours, as its lock and its folder show.
    ours = {files.MANIFEST, files.RUNS_FOLDER}.issubset(others) and (folder / files.LOCK).exists()
    if others and not is_store(folder) and not ours:
        raise InputError(
            f"{folder} holds something other than a campaign, such as {others[0]!r}. "
            "Use a new or empty folder."
        )
