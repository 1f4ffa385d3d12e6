"""The files of a store. Each is written whole and renamed into place."""

import hashlib
import io
import os
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from ioh_mutations.errors import InputError
from ioh_mutations.store.manifest import Manifest
from ioh_mutations.tables import FORMAT_1, RUNS, completed

MANIFEST = "campaign.json"
FAILURES = "failures.jsonl"
RUNS_FOLDER = "runs"
RUN_LIST = "run-files.txt"
LOCK = ".lock"
UNFINISHED = ".unfinished"
# A file of runs is named after its checksum. Parquet alone misses damage inside a column.
_RUN_FILES = "part-" + "[0-9a-f]" * 16 + ".parquet"
_METADATA_KEY = "ioh-mutations"
_SYSTEM_FILES = {"thumbs.db", "desktop.ini", "lost+found"}


def contents(folder: Path) -> list[str]:
    """The names in a folder, if it exists, without hidden files and the operating system's."""
    try:
        names = sorted(path.name for path in folder.iterdir())
    except FileNotFoundError:
        return []
    except OSError as error:
        raise InputError(f"Cannot use {folder} as a folder: {error.strerror}.") from None
    return [name for name in names if name[0] != "." and name.lower() not in _SYSTEM_FILES]


def write_whole(path: Path, data: bytes) -> None:
    """Write so that, whatever happens, `path` has either its old content or all of `data`."""
    temporary = path.with_name(f".{os.getpid()}{UNFINISHED}")
    try:
        with temporary.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)


def write_manifest(folder: Path, manifest: Manifest) -> None:
    write_whole(folder / MANIFEST, manifest.to_json().encode())


def run_files(folder: Path) -> list[Path]:
    """The store's files of runs, in a fixed order."""
    return sorted((folder / RUNS_FOLDER).glob(_RUN_FILES))


def list_runs(folder: Path) -> None:
    """Record which files of runs there are, so that one that comes or goes is noticed."""
    write_whole(folder / RUN_LIST, "".join(f"{path.name}\n" for path in run_files(folder)).encode())


def listed_runs(folder: Path) -> set[str] | None:
    """None in formats 1 and 2, and while a command writes or after it was killed."""
    try:
        return set((folder / RUN_LIST).read_text("ascii", errors="replace").split())
    except FileNotFoundError:
        return None


def write_runs(folder: Path, runs: pl.DataFrame, manifest: Manifest, quick: bool = False) -> Path:
    """Add one file of runs to a store. A `quick` one takes a third of the time, and more room."""
    own = manifest.restricted(runs)
    buffer = io.BytesIO()
    columns = FORMAT_1 if manifest.format == 1 else RUNS
    runs.select(list(columns)).write_parquet(
        buffer,
        compression="lz4" if quick else "zstd",
        statistics=False,
        metadata={_METADATA_KEY: own.to_json()},
    )
    data = buffer.getvalue()
    path = folder / RUNS_FOLDER / _name_for(data)
    write_whole(path, data)
    return path


def read_intact(path: Path) -> bytes | None:
    """The content of a file of runs, or None if it is damaged."""
    data = path.read_bytes()
    return data if path.name == _name_for(data) else None


def runs_in(data: bytes, columns: Sequence[str] = tuple(RUNS)) -> pl.DataFrame:
    """These columns of `RUNS` from a file of either format."""
    held = pl.read_parquet_schema(io.BytesIO(data))
    runs = pl.read_parquet(io.BytesIO(data), columns=[name for name in columns if name in held])
    if "protocol" not in held:
        runs = runs.with_columns(protocol=pl.lit("paper"))
    return completed(runs).select(columns)


def manifest_in(data: bytes) -> Manifest:
    """The manifest that a file of runs carries."""
    return Manifest.from_json(pl.read_parquet_metadata(io.BytesIO(data))[_METADATA_KEY])


def _name_for(data: bytes) -> str:
    return f"part-{hashlib.sha256(data).hexdigest()[:16]}.parquet"
