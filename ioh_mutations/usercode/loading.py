"""Loading users' code from a file or a module."""

import contextlib
import importlib
import os
import sys
import traceback
import weakref
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from ioh_mutations.errors import InputError, unknown
from ioh_mutations.usercode.sources import Source
from ioh_mutations.usercode.walking import imports, is_users, user_source
from ioh_mutations.usercode.watching import Code, naming_hangs, watched_call


class Origin(NamedTuple):
    """How a class or function came from a file that was loaded."""

    name: str
    sources: list[Source]  # that file, and then the neighbours that it imported


ORIGINS: "weakref.WeakKeyDictionary[Any, Origin]" = weakref.WeakKeyDictionary()


def load(reference: str) -> Any:
    """The object that `file.py:Name` or `package.module:Name` names. A file is read anew."""
    place, _, name = reference.strip().rpartition(":")
    if not place or not all(part.isidentifier() for part in name.split(".")):
        raise InputError(
            f"{reference!r} names no object. Write file.py:Name or package.module:Name."
        )
    # What the code prints must not end up in a CSV or JSON result.
    with contextlib.redirect_stdout(sys.stderr), naming_hangs():
        read = run_file if place.lower().endswith(".py") else _import
        found = watched_call(Code("file", place), read, place)
    for part in name.split("."):
        if not hasattr(found, part):
            own = [k for k, v in vars(found).items() if k[0] != "_" and type(v) is not ModuleType]
            if not own:
                raise InputError(f"{place} does not define {name!r}, or anything else.")
            raise unknown(f"name in {place}:", part, own[:30])
        found = getattr(found, part)
    return found


def canonical(reference: str) -> str:
    """One spelling for `./a.py:X` and `a.py:X`, with forward slashes on every system."""
    place, _, name = reference.strip().rpartition(":")
    return f"{_path(place).as_posix()}:{name}" if place.lower().endswith(".py") else reference


def describe(error: BaseException) -> str:
    """An error of user's code in one line, with the place in that code."""
    text = f"{type(error).__name__}: {error}".removesuffix(": ")[:500]
    # A compiled library names its source by a relative path, and generated code by one in <>.
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if ((path := Path(frame.filename)).is_absolute() or path.is_file())
        and is_users(frame.filename)
    ]
    return (
        f"{text} ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else text
    )


def _path(place: str) -> Path:
    # A campaign file written on Windows should work on a Linux cluster too.
    return Path(place if os.path.lexists(place) else place.replace("\\", "/"))


def run_file(place: str) -> ModuleType:
    try:
        path = _path(place).expanduser().resolve()
        if not path.is_file():
            raise InputError(f"There is no file {place} (looked for {path}).")
        sources = [Source.of(path)]
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"Cannot read {place!r}: {error}.") from error
    source = sources[0].text()
    module = ModuleType("_ioh_mutations_user_file")
    module.__file__ = str(path)
    with _beside(path.parent, module, sources):
        try:
            code = compile(source, path, "exec", dont_inherit=True)
            exec(code, vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(f"{place} failed as it was loaded: {describe(error)}") from error
    _refuse_namesakes(code, path)
    for name, value in vars(module).items():
        if isinstance(value, type | FunctionType) and value.__module__ == module.__name__:
            ORIGINS.setdefault(value, Origin(name, sources))
    return module


def _refuse_namesakes(code: CodeType, path: Path) -> None:
    """Python keeps one module of each name, so a file could get another folder's neighbour."""
    functions = [value for value in code.co_consts if isinstance(value, CodeType)]
    late = {name for function in functions for name in imports(function)}
    for name in late | (imports(code) & set(sys.modules)):
        found = user_source(name)
        for own in (path.parent / f"{name}.py", path.parent / name / "__init__.py"):
            if found and own.is_file() and own.read_bytes() != found.read_bytes():
                raise InputError(
                    f"{path.name} imports {name}, and would get {found} instead of {own}. "
                    "Rename one of the two."
                )


@contextlib.contextmanager
def _beside(folder: Path, module: ModuleType, sources: list[Source]) -> Iterator[None]:
    """Let a file import its neighbours, as a script can, and then forget it and them.

    Once out of `sys.modules`, they are pickled by value, and the next load sees their edits.
    The neighbours are added to `sources`.
    """
    before, bytecode = set(sys.modules), sys.dont_write_bytecode
    sys.modules[module.__name__] = module  # dataclasses look their module up
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True  # cached bytecode misses an edit made within a second
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.dont_write_bytecode = bytecode
        sys.path.remove(str(folder))
        _look_last_in(folder)  # for imports inside functions
        for name in set(sys.modules) - before:
            file = getattr(sys.modules[name], "__file__", None) or ""
            top = folder / name.partition(".")[0]
            near = file.endswith(".py") and Path(file).with_suffix("").is_relative_to(top)
            if name == module.__name__ or (near and is_users(file)):
                _stop_numba_caching(sys.modules.pop(name))
                if name != module.__name__:
                    sources.append(Source.of(Path(file)))


def _stop_numba_caching(module: ModuleType) -> None:
    """numba would write a cache for a forgotten module that no later process can read."""
    if caching := sys.modules.get("numba.core.caching"):
        for value in vars(module).values():
            if type(value).__module__.startswith("numba."):
                value = getattr(value, "_dispatcher", value)  # of `vectorize`
                for attribute in ("_cache", "cache"):
                    if isinstance(getattr(value, attribute, None), caching.FunctionCache):
                        setattr(value, attribute, caching.NullCache())


def _look_last_in(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _import(name: str) -> ModuleType:
    if not all(part.isidentifier() for part in name.split(".")):
        raise InputError(f"{name!r} is neither a module's name nor a file that ends in .py.")
    _look_last_in(Path.cwd())  # an installed command does not look there by itself
    importlib.invalidate_caches()
    try:
        return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        raise InputError(f"Cannot import the module {name}: {describe(error)}") from error
