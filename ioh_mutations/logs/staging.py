"""A scratch folder inside the destination, where an export is built before it is moved in."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ioh_mutations.errors import InputError
from ioh_mutations.store.locks import locked

_PREFIX = ".ioh-mutations-export-"


@contextmanager
def staging(out: Path) -> Iterator[Path]:
    """An empty folder on the disk of `out`, so that moving a file into `out` is atomic."""
    refusal = f"Another export is writing to {out}. Wait for it, or choose another folder."
    try:
        out.mkdir(parents=True, exist_ok=True)
        for leftover in out.glob(f"{_PREFIX}*"):
            if leftover.is_dir():
                with locked(leftover / "lock", refusal):
                    pass  # so the export that made it has ended
                shutil.rmtree(leftover, ignore_errors=True)
        with (
            tempfile.TemporaryDirectory(prefix=_PREFIX, dir=out) as folder,
            locked(Path(folder, "lock"), refusal),
        ):
            yield Path(folder)
    except OSError as error:
        raise InputError(
            f"Cannot write the export to {out}: {error.strerror or error}. "
            "Choose a folder that can be written, on a disk with room."
        ) from error
