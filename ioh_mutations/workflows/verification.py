"""`verify`: make a folder's runs again from the folder alone, and say whether they repeat."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ioh_mutations import limits
from ioh_mutations.analysis import repeats
from ioh_mutations.campaign.executors import worker_count
from ioh_mutations.campaign.keeping import rebuilding
from ioh_mutations.campaign.repeating import Repeater, digests, same
from ioh_mutations.campaign.runner import open_executor
from ioh_mutations.errors import InputError, whole_number
from ioh_mutations.store import files
from ioh_mutations.store.manifest import Manifest, NewerFormatError, current_versions
from ioh_mutations.store.reader import FailedRun, Store, is_store
from ioh_mutations.tables import ALGORITHM, IDENTITY
from ioh_mutations.text.progress import notify

SAMPLE = 100
_LEAST_OF_AN_ALGORITHM = 3
_LEAST_FOR_A_TEST = 40  # of an algorithm: the sign test needs 15 or so to see anything


@dataclass
class Verification:
    """What `verify` found. It is true if the runs repeat."""

    stored: int = 0  # runs in the folder
    repeated: int = 0  # runs that were made again
    identical: int = 0  # of those, to the last bit
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.ok

    @property
    def sentence(self) -> str:
        made = f"{self.repeated:,} of {self.stored:,} runs were made again"
        if self.faults:
            return f"Not verified: {made}, and {self.identical:,} of them came out the same."
        if self.identical == self.repeated:
            return f"Verified: {made}, and all are identical."
        return f"Verified: {made}, and they agree within chance. {self.identical:,} are the same."

    def __str__(self) -> str:
        return "\n".join([self.sentence, *self.faults, *dict.fromkeys(self.notes)])


def verify(
    folder: Path | str,
    *,
    runs: int | None = None,
    all: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> Verification:
    """Make a sample of a folder's runs again, as `ioh-mutations verify` does. It changes nothing.

    This runs the code that the folder holds. Verify only a folder whose author you trust.

    Args:
        folder: A campaign, or a folder with campaigns in it.
        runs: About how many to make of each campaign; 100 by default.
        all: Make every run again.
        seed: Chooses the sample, which is otherwise another each time.
        workers: Local processes, one a core by default.

    Example:
        assert im.verify("verdict").ok
    """
    if all and runs is not None:
        raise InputError("Give a number of runs or ask for all, not both.")
    size = whole_number("runs", SAMPLE if runs is None else runs, 1, limits.MAX_RUNS)
    rng = np.random.default_rng(seed and whole_number("The seed", seed, 0, limits.MAX_SEED))
    worker_count(workers)
    root = Path(folder).expanduser()
    if not (campaigns := _campaigns_in(root)):
        Store.open(root)  # which says what is wrong with it
    notify(f"verify runs the code that {root} holds. Verify only folders whose author you trust.")
    found = Verification()
    for place in campaigns:
        check = _Check(found, "" if place == root else f"{place.relative_to(root).as_posix()}: ")
        try:
            check.campaign(place, limits.MAX_RUNS if all else size, rng, workers, progress)
        except NewerFormatError:
            raise
        except InputError as error:
            check.fault(str(error))
    if not (found.stored or found.faults):
        found.faults.append("The folder holds no finished run.")
    return found


def _campaigns_in(root: Path) -> list[Path]:
    marks = [
        *root.rglob(files.MANIFEST),
        *root.rglob(files.RUN_LIST),
        *root.rglob(files.RUNS_FOLDER),
    ]
    places = {mark.parent for mark in marks}
    return sorted(p for p in places if is_store(p) or (p / files.RUN_LIST).is_file())


@dataclass
class _Check:
    """The check of one campaign, which adds to what was `found` in the others."""

    found: Verification
    prefix: str

    def fault(self, text: str) -> None:
        self.found.faults.append(self.prefix + text)

    def campaign(
        self, folder: Path, size: int, rng: np.random.Generator, workers: int | None, progress: bool
    ) -> None:
        store = Store.open(folder)
        stored = digests(store)
        self.found.stored += stored.height
        for text in _alterations(store):
            self.fault(text)
        self.found.notes += [self.prefix + text for text in store.warnings() if not store.damaged]
        # Workers start after the code is rebuilt, and so can import the files that it needs.
        with rebuilding(folder, store.manifest) as rebuilder, open_executor(workers) as executor:
            repeater = Repeater(rebuilder, executor, progress)
            for text in repeater.rebuild(stored):
                self.fault(text)
            self.found.notes += rebuilder.notes
            if not (stored := repeater.possible(stored)).height:
                return
            stored = _in_random_order(stored, rng)
            share = max(math.ceil(size / stored.n_unique(ALGORITHM)), _LEAST_OF_AN_ALGORITHM)
            old, new = _paired(stored, repeater.repeat(stored.filter(pl.col("turn") < share)))
            changes = _changes(store)
            if changes and (unequal := old.filter(~same(old, new))).height:
                more = stored.filter(pl.col("turn") < _LEAST_FOR_A_TEST)
                old, new = _paired(
                    stored, repeater.repeat(more.join(unequal, ALGORITHM, how="semi"))
                )
                if odd := next(repeater.implausible(store, old.filter(~same(old, new))), None):
                    self.fault(f"{odd}.")
            if repeater.failures:
                self.fault(f"A stored run now fails: {min(repeater.failures)}")
            self.compare(old, new, store, changes)

    def compare(
        self, old: pl.DataFrame, new: pl.DataFrame, store: Store, changes: dict[str, str]
    ) -> None:
        equal = same(old, new)
        self.found.repeated += old.height
        self.found.identical += int(equal.sum())
        excused = old.with_columns(excused=_may_differ(store.manifest, changes))["excused"]
        if (wrong := old.filter(~equal & ~excused)).height:
            first = FailedRun._make([*wrong.select(IDENTITY).row(0), "it came out otherwise"])
            self.fault(
                f"Runs that differ: {wrong.height:,}. The first is {first}. Either the folder was "
                "altered, or its code has a source of chance that the run does not seed."
            )
        if (~equal & excused).any():
            self.found.notes.append(
                f"Rounding may change a run, given another {', '.join(changes.values())}."
            )
            leanings = repeats.leanings(old, new)
            runs = old.with_columns(**leanings).filter(excused)
            for when in leanings:
                self.test(runs, when, repeats.LEVEL / len(leanings))

    def test(self, runs: pl.DataFrame, when: str, level: float) -> None:
        groups = runs.partition_by(ALGORITHM, as_dict=True)
        named = {" with ".join(filter(None, key)): group for key, group in groups.items()}
        for name, group in (named | ({"all algorithms": runs} if len(named) > 1 else {})).items():
            leanings = group[when].to_numpy()
            if repeats.p_value(leanings) < level / (len(named) + 1):
                self.fault(
                    f"The stored runs of {name} differ by more than chance: {sum(leanings > 0):,} "
                    f"did better {when} than they do now, and {sum(leanings < 0):,} worse."
                )


def _alterations(store: Store) -> Iterator[str]:
    for path in store.damaged:
        yield f"{files.RUNS_FOLDER}/{path.name} has been altered."
    if (listed := files.listed_runs(store.folder)) is not None:
        present = {path.name for path in files.run_files(store.folder)}
        for name in sorted(listed ^ present):
            yield f"{files.RUNS_FOLDER}/{name} {'is missing' if name in listed else 'was added'}."


def _changes(store: Store) -> dict[str, str]:
    """What may differ between this machine and one that made runs of the store."""
    return {
        key: f"{key} ({now}, not {used.get(key, 'known')})"
        for used in store.manifest.versions
        for key, now in current_versions().items()
        if used.get(key) != now
    }


def _may_differ(manifest: Manifest, changes: dict[str, str]) -> pl.Expr:
    """The runs that these changes can reach."""
    if list(changes) != ["python"]:
        return pl.lit(bool(changes))
    # Python's own arithmetic, such as `sum`, reaches only code that is not compiled.
    return (
        pl.col("strategy").is_in(list(manifest.strategies))
        | pl.col("sampler").is_in([name for name, mark in manifest.samplers.items() if mark])
        | pl.col("function").is_in([key for key, (_, mark) in manifest.functions.items() if mark])
    )


def _in_random_order(runs: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """With each run's `turn` among those of its algorithm. The functions take turns too."""
    place: Any = pl.int_range(pl.len())
    shuffled = runs[rng.permutation(runs.height)]
    by_function = shuffled.sort(place.over(*ALGORITHM, "function"), maintain_order=True)
    return by_function.with_columns(turn=place.over(ALGORITHM))


def _paired(stored: pl.DataFrame, again: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    return stored.join(again, IDENTITY, how="semi").sort(IDENTITY), again
