"""Where compiled code is kept, and how many processes share it safely."""

import hashlib
import os
import pickle
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any
from uuid import uuid4

import numba
from numba.core import serialize
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from platformdirs import user_cache_path

_IMPORT = re.compile(rb"^from ioh_mutations\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_LONGEST_WAIT = 60.0  # seconds
_CONSTANT = re.compile(rb"\b[A-Z][A-Z_0-9]+\b")


def kernel_sources(package: Path) -> list[Path]:
    """The files that hold compiled code, and those whose constants it takes in."""
    sources = {path: path.read_bytes() for path in package.rglob("*.py")}
    marks = (b"\nfrom ioh_mutations.numerics", b"\nfrom numba")
    found = [path for path, text in sources.items() if any(mark in text for mark in marks)]
    for path in found:  # which grows on the way
        for module, names in _IMPORT.findall(sources[path]):
            home = package.joinpath(*module.decode().split(".")).with_suffix(".py")
            if _CONSTANT.search(names) and home in sources and home not in found:
                found.append(home)
    return sorted(found)


def _sources_digest() -> str:
    """numba notices an edit only in a kernel's own file, so the folder is named after them all."""
    digest = hashlib.sha256(repr((sys.version, numba.__version__)).encode())
    for path in kernel_sources(Path(__file__).parents[1]):
        digest.update(path.read_bytes())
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


class _KernelFiles:
    """A file for each signature of a kernel, written whole, in place of numba's index and files.

    numba numbers its files and saves its index first. Two processes, or one on a full disk, can
    then leave the index pointing at other code. These are safe without a lock, and damage costs a
    compilation.
    """

    def __init__(self, folder: Path, kernel: str) -> None:
        self.folder, self.kernel = folder, kernel

    def _path(self, key: Any) -> Path:
        return self.folder / f"{self.kernel}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}"

    def lock(self, signature: Any) -> Path:
        return self.folder / f"lock-{self._path(signature).name.replace('.', '-')}"

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # unpickling can raise anything
            content = self._path(key).read_bytes()
            if hashlib.sha256(content[32:]).digest() == content[:32]:
                saved_key, code = pickle.loads(content[32:])
                return code if saved_key == key else None
        return None

    def save(self, key: Any, code: Any) -> None:
        content, draft = serialize.dumps((key, code)), self.folder / f"draft-{uuid4().hex}"
        with suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(self._path(key))
            finally:
                draft.unlink(missing_ok=True)

    def flush(self) -> None:
        """Nothing here goes stale: other sources have another folder."""


class _AsItIs:
    """numba's context, less the step that imports all that it can compile, SciPy's BLAS too.

    That takes a third of a worker's start, and finished kernels call none of it.
    """

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def refresh(self) -> None:
        pass


class _SharedCache(FunctionCache):
    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        super().__init__(function)
        module = function.__module__.removeprefix("ioh_mutations.")
        self._cache_file = _KernelFiles(folder, f"{module}.{function.__name__}")

    def load_overload(self, signature: Any, context: Any) -> Any:
        return super().load_overload(signature, _AsItIs(context))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


def _mark(name: str) -> Path | None:
    folder = _folder()
    return folder and folder / f"compiled-{hashlib.sha256(name.encode()).hexdigest()[:16]}"


def is_compiled(name: str) -> bool:
    """Whether `compile_once` has nothing to do. Without a cache, compiling ahead gains nothing.

    Loading kernels only to learn that they are there takes a second. A mark that has outlived
    its kernels does no harm: whoever needs them compiles them.
    """
    return (mark := _mark(name)) is None or mark.exists()


def compile_once(name: str, use_kernels: Callable[[], object]) -> None:
    """Call `use_kernels` to fill the cache, unless an earlier process has, under this name."""
    if (mark := _mark(name)) and not mark.exists():
        use_kernels()
        with suppress(OSError):
            mark.touch()


@contextmanager
def _taking_turns(lock: Path) -> Iterator[None]:
    """Let another process finish compiling the same code, so that this one can load it.

    Where files cannot be locked, or that process does not get on, both compile.
    """
    with ExitStack() as held:
        with suppress(Exception):
            import fcntl

            file, deadline = held.enter_context(lock.open("ab")), time.monotonic() + _LONGEST_WAIT
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.05)
        yield


def keep_on_disk(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Cache a kernel of this package. Users' kernels are not in the folder's name."""
    if function.__module__.startswith("ioh_mutations.") and (folder := _folder()):
        users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            with suppress(OSError, RuntimeError):  # numba found no room for a folder of its own
                dispatcher._cache = _SharedCache(function, folder)
                dispatcher.compile = partial(_compile_in_turn, dispatcher, dispatcher.compile)
        finally:
            numba.config.CACHE_DIR = users_choice


def _compile_in_turn(dispatcher: Any, compile_now: Callable[[Any], Any], signature: Any) -> Any:
    if isinstance(signature, tuple) and signature in dispatcher.overloads:
        return compile_now(signature)
    lock = dispatcher._cache._cache_file.lock(signature)
    with global_compiler_lock, _taking_turns(lock):  # in this order, or two threads could block
        return compile_now(signature)
