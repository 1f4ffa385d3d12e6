"""The log files in a zip or a tar archive. Nothing is unpacked to disk."""

import bz2
import gzip
import lzma
import posixpath
import tarfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, cast
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from ioh_mutations import limits
from ioh_mutations.errors import InputError
from ioh_mutations.logs.files import (
    ARCHIVE_SUFFIXES,
    READ_ERRORS,
    File,
    Tree,
    UnreadableError,
    is_wanted,
)

_TAR_ERRORS = (*READ_ERRORS, tarfile.TarError, lzma.LZMAError)
_OPENERS: dict[bytes, Callable[[Path, str], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


@contextmanager
def archive_tree(path: Path) -> Iterator[Tree]:
    """The log files in an archive, which can be read while the context lasts.

    Its first bytes tell its kind, since browsers unpack a download and keep its name.
    """
    try:
        with path.open("rb") as file:
            start = file.read(512)
        opener = next((how for mark, how in _OPENERS.items() if start.startswith(mark)), None)
        is_tar = opener is not None or start[257:262] == b"ustar"
        archive = None if is_tar else ZipFile(path)
    except READ_ERRORS as error:
        raise _unreadable(path, error) from error
    if archive is None:
        yield Tree(str(path), _tar_files(path, opener or open))
    else:
        with archive:
            yield Tree(str(path), _zip_files(path, archive))


def _unreadable(path: Path, error: Exception) -> UnreadableError:
    return UnreadableError(
        f"{path} is not a zip or tar archive that can be read ({error}), and is left out. "
        "If it holds logs, unpack it and give the folder."
    )


def _name(stored: str) -> str:
    return posixpath.normpath(stored.replace("\\", "/"))


def _refuse_oversized(path: Path, packed: int, total: int, largest: int = 0) -> None:
    # Logs shrink about fourfold. A small archive that swells a thousandfold is built to do harm.
    swells = total > max(limits.MAX_ZIP_RATIO * packed, 20_000_000)
    if total > limits.MAX_ZIP_BYTES or largest > limits.MAX_LOG_FILE_BYTES or swells:
        raise InputError(
            f"{path} is too large: it unpacks to {total:,} bytes or more. The limit for an archive "
            f"is {limits.MAX_ZIP_BYTES:,} bytes, {limits.MAX_LOG_FILE_BYTES:,} for one file in it, "
            f"and {limits.MAX_ZIP_RATIO} times its own size. If you trust it, unpack it and "
            "give the folder."
        )


def _zip_files(path: Path, archive: ZipFile) -> list[File]:
    members = [(_name(member.filename), member) for member in archive.infolist()]
    files = [
        File(name, f"{path}/{name}", member.file_size, partial(_unzip, archive, member))
        for name, member in members
        if is_wanted(name) and not member.is_dir()
    ]
    sizes = [file.size for file in files if not file.has_suffix(*ARCHIVE_SUFFIXES)]
    _refuse_oversized(path, path.stat().st_size, sum(sizes), max(sizes, default=0))
    return files


def _unzip(archive: ZipFile, member: ZipInfo) -> bytes:
    # zipfile bounds its memory only for these two methods, and only when given a size.
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise BadZipFile("it is not packed with Deflate; unpack the zip and give the folder")
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


class _Metered:
    """A stream that ends with an error at the limits. It counts a tar's own records too."""

    def __init__(self, stream: IO[bytes], check: Callable[[int], None]) -> None:
        self._stream, self._check, self._total = stream, check, 0

    def read(self, size: int) -> bytes:
        data = self._stream.read(size)
        self._total += len(data)
        self._check(self._total)
        return data


def _tar_files(path: Path, opener: Callable[[Path, str], Any]) -> list[File]:
    """A tar can only be read from front to back, so its logs wait in memory, compressed."""
    files, total = [], 0
    try:
        check = partial(_refuse_oversized, path, path.stat().st_size)
        with opener(path, "rb") as raw:
            stream = _Metered(raw, check)
            with tarfile.open(fileobj=cast(IO[bytes], stream), mode="r|") as archive:
                for member in archive:
                    name = _name(member.name)
                    is_listed = member.isfile() and is_wanted(name)
                    is_log = is_listed and not name.lower().endswith(ARCHIVE_SUFFIXES)
                    total += max(member.size, 0)
                    check(total, member.size if is_log else 0)
                    if is_listed:
                        content = archive.extractfile(member) if is_log else None
                        packed = zlib.compress(content.read() if content else b"", 1)
                        read = partial(zlib.decompress, packed)
                        files.append(File(name, f"{path}/{name}", member.size, read))
            while stream.read(2**16):  # the checksum stands at the very end
                pass
    except InputError:
        raise
    except _TAR_ERRORS as error:
        raise _unreadable(path, error) from error
    return files
