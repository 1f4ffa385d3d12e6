"""The files of a folder or an archive, looked up so that no path leads out."""

import os
import posixpath
import unicodedata
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from zipfile import BadZipFile

from ioh_mutations import limits
from ioh_mutations.errors import InputError

INDEX_SUFFIXES = (".json", ".info")
DATA_SUFFIXES = (".dat", ".tdat")
# With kinds that we cannot read, so that a warning can name them.
ARCHIVE_SUFFIXES = (
    *(".zip", ".tar", ".tgz", ".gz", ".tbz", ".tbz2", ".bz2", ".txz", ".xz"),
    *(".7z", ".rar", ".zst", ".tzst", ".lz4", ".rds"),
)
# RuntimeError stands for a password or a feature that zipfile lacks.
READ_ERRORS = (BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError)


class UnreadableError(InputError):
    """One file cannot be used, though the others may."""


@dataclass(frozen=True)
class File:
    """A file that may be part of a log."""

    name: str  # from the root, with forward slashes
    shown: str  # as messages name it
    size: int
    _read: Callable[[], bytes]

    def has_suffix(self, *suffixes: str) -> bool:
        return self.name.lower().endswith(suffixes)

    def read(self) -> bytes:
        if self.size > limits.MAX_LOG_FILE_BYTES:
            raise UnreadableError(
                f"{self.shown} holds {self.size:,} bytes; the limit for one log file is "
                f"{limits.MAX_LOG_FILE_BYTES:,}."
            )
        try:
            return self._read()
        except READ_ERRORS as error:
            raise UnreadableError(f"{self.shown} cannot be read: {error}.") from error


class Tree:
    """Files that can be looked up as an index names them."""

    def __init__(self, shown: str, files: list[File]) -> None:
        self.shown = shown
        self.files = sorted(files, key=lambda file: file.name)
        self._exact = {file.name: file for file in self.files}
        self._loose = {_loosely(file.name): file for file in self.files}

    def beside(self, index: File, path: str) -> File | None:
        """The file that `index` calls `path`, whichever system wrote or copied them."""
        steps = [step.strip() for step in path.replace("\\", "/").split("/")]
        # An absolute path is from the machine that wrote the log: only its end still holds.
        for tail in (steps, steps[-2:]):
            name = posixpath.normpath(posixpath.join(posixpath.dirname(index.name), *tail))
            if file := self._exact.get(name) or self._loose.get(_loosely(name)):
                return file
        return None

    def with_suffix(self, file: File, suffix: str) -> File | None:
        """The file whose name differs from that of `file` by this suffix."""
        name = posixpath.splitext(file.name)[0] + suffix
        return self._exact.get(name) or self._loose.get(_loosely(name))


def _loosely(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _is_litter(name: str) -> bool:
    return name == "__MACOSX" or name.startswith(("._", ".ioh-mutations", ".ipynb", ".git"))


def is_wanted(name: str) -> bool:
    """Whether a path with forward slashes may be part of a log, or an archive of logs."""
    suffixes = (*INDEX_SUFFIXES, *DATA_SUFFIXES, *ARCHIVE_SUFFIXES)
    return name.lower().endswith(suffixes) and not any(map(_is_litter, name.split("/")))


def folder_tree(root: Path, warn: Callable[[str], None]) -> Tree:
    """The log files and archives anywhere below `root`."""

    def unlisted(error: OSError) -> None:
        warn(f"{error.filename} cannot be read ({error.strerror}), and is left out.")

    files, visited = [], set()
    for folder, folders, names in os.walk(root, onerror=unlisted, followlinks=True):
        real = os.path.realpath(folder)
        if real in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not _is_litter(name))
        for name in names:
            path = Path(folder, name)
            if is_wanted(name) and path.is_file():
                relative = path.relative_to(root).as_posix()
                files.append(File(relative, str(path), path.stat().st_size, path.read_bytes))
    return Tree(str(root), files)
