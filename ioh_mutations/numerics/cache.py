"""Where compiled code is kept, and how many processes share it safely."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache
from platformdirs import user_cache_path


def _sources_digest() -> str:
    """numba notices an edit only in a kernel's own file, so the folder is named after them all."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if b"\nfrom ioh_mutations.numerics" in source or b"\nfrom numba" in source:
            digest.update(source)
    return digest.hexdigest()[:16]


@cache
def _folder() -> Path | None:
    """The cache folder, unless it cannot be written. It is never in the install folder."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    root = Path(chosen) / "ioh-mutations" if chosen else user_cache_path("ioh-mutations")
    folder = root / _sources_digest()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class _SharedCache(FunctionCache):
    """numba's cache under a lock.

    Without one, two processes that save different signatures of a kernel can pick the same file,
    and a third then loads the wrong code. A full disk or a damaged file only costs a compilation.
    """

    def _lock(self) -> FileLock:
        return FileLock(Path(self.cache_path) / "lock", timeout=60)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(OSError, NotImplementedError), self._lock():
            try:
                return super().load_overload(signature, context)
            except Exception:  # unpickling can raise anything
                self.flush()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, NotImplementedError), self._lock():
            super().save_overload(signature, compiled)


def compile_once(name: str, use_kernels: Callable[[], object]) -> None:
    """Call `use_kernels` to fill the cache, unless an earlier process has, under this name.

    Loading kernels only to learn that they are there takes a second. A mark that has outlived
    its kernels does no harm: whoever needs them compiles them.
    """
    if folder := _folder():
        key = repr((name, sys.version, numba.__version__)).encode()
        mark = folder / f"compiled-{hashlib.sha256(key).hexdigest()[:16]}"
        if not mark.exists():
            use_kernels()
            with suppress(OSError):
                mark.touch()


def keep_on_disk(dispatcher: Any, function: Callable[..., Any]) -> None:
    if folder := _folder():
        users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher._cache = _SharedCache(function)
        finally:
            numba.config.CACHE_DIR = users_choice
