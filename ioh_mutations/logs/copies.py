"""Tell a copy of a data file from other runs that happen to have left the same rows."""

import hashlib
from collections import defaultdict

from ioh_mutations.logs.files import File
from ioh_mutations.logs.indexes import Entry
from ioh_mutations.logs.suites import LoggedFunction


class Copies:
    """A file is a copy if it, its index's entry and the rest of its folder all agree with another.

    Rows alone prove nothing: a run that never improves on a fixed start has one row, whatever its
    seed.
    """

    def __init__(self) -> None:
        self._folders: dict[str, dict[object, set[bytes]]] = defaultdict(lambda: defaultdict(set))
        self._seen: dict[object, list[tuple[str, str]]] = defaultdict(list)

    def survey(self, entry: Entry, function: LoggedFunction, index: File) -> None:
        """Note what an index says. All indexes come before the first call of `original`."""
        self._folders[_folder(index)][_subject(entry, function)].add(entry.digest)

    def begin_pass(self) -> None:
        self._seen.clear()

    def original(
        self, entry: Entry, function: LoggedFunction, index: File, data: File, *texts: str
    ) -> str | None:
        """The earlier file of this pass that `data` is a copy of. `texts` are all its rows."""
        digests = (hashlib.sha256(text.encode()).digest() for text in texts)
        equals = self._seen[_subject(entry, function), entry.digest, *digests]
        folder = _folder(index)
        for other_folder, other in equals:
            if other == data.shown or self._is_same_log(folder, other_folder):
                return other
        equals.append((folder, data.shown))
        return None

    def _is_same_log(self, one: str, other: str) -> bool:
        """A logger that lists two files in one folder has made both."""
        ours, theirs = self._folders[one], self._folders[other]
        return one != other and all(ours[key] & theirs[key] for key in ours.keys() & theirs.keys())


def _folder(index: File) -> str:
    return index.shown.removesuffix(index.name.rpartition("/")[2])


def _subject(entry: Entry, function: LoggedFunction) -> object:
    instances = hash(tuple(run.instance for run in entry.runs))
    return entry.strategy, entry.sampler, entry.protocol, function, entry.dimension, instances
