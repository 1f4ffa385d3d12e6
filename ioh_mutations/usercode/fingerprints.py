"""Digests of users' objects that change with their code and parameters, and with nothing else.

A pickle will not do: it holds paths, line numbers and the order of sets, and it names
importable code without looking at it.
"""

import dis
import functools
import hashlib
import importlib.util
import site
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ioh_mutations.errors import InputError
from ioh_mutations.usercode.copies import loses_class
from ioh_mutations.usercode.generators import GLOBAL_GENERATORS, is_generator

# Entries of a class or module that tell where and how it was loaded, not what it does.
_INCIDENTAL = frozenset(
    {"__annotations__", "__builtins__", "__cached__", "__dict__", "__doc__", "__file__"}
    | {"__firstlineno__", "__loader__", "__module__", "__package__", "__path__", "__spec__"}
    | {"__dataclass_fields__", "__dataclass_params__", "__slotnames__", "__weakref__"}
    | {"__abstractmethods__", "__warningregistry__", "_abc_impl"}
)
# From Python 3.14 these lead to a class's whole namespace, with its line number and docstring.
_LAZY_ANNOTATIONS = frozenset(
    {"__annotate__", "__annotate_func__", "__annotations_cache__", "__classdictcell__"}
    | {"__conditional_annotations__"}
)
_RELEASED: dict[str, str] = {}  # by fingerprint, where version 0.1.0 took another
_KNOWN_BY_NAME = frozenset({"ioh", "ioh_mutations", "numba", "numpy", "scipy"})


def fingerprint(thing: Any, *, seeded: bool = False) -> str:
    """A digest of `thing`, its parameters, its code and the user's code that it refers to.

    `seeded` says that each run seeds the generators inside, so that their states do not count.
    """
    result = CodeWalk(thing, seeded=seeded).result
    if sys.version_info >= (3, 13):
        _RELEASED[result] = CodeWalk(thing, released=True, seeded=seeded).result
    return result


def released_fingerprint(mark: str) -> str:
    """What version 0.1.0 stored for the code that has this fingerprint in this process.

    From Python 3.13 on, it took in the line numbers of some classes.
    """
    return "-".join(_RELEASED.get(part, part) for part in mark.split("-"))


@functools.cache
def is_users(file: str) -> bool:
    """Whether a file is outside Python, the installed packages and this package."""
    homes = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    folders = [Path(__file__).parents[1], *map(Path, homes)]
    return not any(Path(file).resolve().is_relative_to(folder.resolve()) for folder in folders)


class CodeWalk:
    """A walk through all that an object refers to. Libraries count by name alone."""

    def __init__(self, thing: Any, released: bool = False, seeded: bool = False) -> None:
        self._released, self._seeded = released, seeded
        self.generators: list[Any] = []  # those that were met, but for the global ones
        self.modules: set[str] = set()  # the user's importable modules that were met
        self._seen: dict[int, tuple[Any, str]] = {}  # holds the objects, so that no id is reused
        # An installed plugin is code under test, like a user's file. Adapters hold a `function`.
        source = getattr(thing, "function", thing)
        self._package = str(getattr(source, "__module__", "")).partition(".")[0]
        try:
            self.result = self._digest(thing)
        except RecursionError:
            raise InputError(f"A {type(thing).__name__} object nests too deeply.") from None

    def _digest(self, thing: Any) -> str:
        if thing is None or type(thing) in (bool, int, float, complex, str):
            return hex(thing) if type(thing) is int else repr(thing)
        if id(thing) not in self._seen:
            self._seen[id(thing)] = thing, "cycle"
            digest = hashlib.sha256()
            for part in self._parts(thing):
                digest.update(part if type(part) is bytes else self._digest(part).encode())
                digest.update(b"\0")
            self._seen[id(thing)] = thing, digest.hexdigest()[:16]
        return self._seen[id(thing)][1]

    def _looks_inside(self, name: str | None) -> bool:
        package = str(name).partition(".")[0]
        if package in _KNOWN_BY_NAME or package in sys.stdlib_module_names:
            return False
        if name == "__main__" or name not in sys.modules:
            return True
        file = getattr(sys.modules[name], "__file__", None)
        if file and file.endswith(".py") and is_users(file):
            self.modules.add(name)
        return package == self._package or not file or is_users(file)

    def _parts(self, thing: Any) -> Iterator[Any]:
        yield type(thing).__name__
        if type(thing) is bytes:
            yield thing
        elif type(thing) in (tuple, list):
            yield from thing
        elif type(thing) in (set, frozenset):
            yield from sorted(map(self._digest, thing))
        elif type(thing) is dict:
            yield from thing.items()
        elif type(thing) is np.ndarray and not thing.dtype.hasobject:
            yield from (str(thing.dtype), thing.shape, thing.tobytes())
        elif isinstance(thing, CodeType):
            yield from (thing.co_argcount, thing.co_varnames)
            steps = [(op.opname, op.argval) for op in dis.get_instructions(thing)]
            if not self._released and ("STORE_NAME", "__firstlineno__") in steps:
                del steps[steps.index(("STORE_NAME", "__firstlineno__")) - 1]
            yield from steps
        elif isinstance(thing, FunctionType):
            yield from self._function(thing)
        elif isinstance(thing, MethodType):
            yield from (thing.__func__, thing.__self__)
        elif isinstance(thing, ModuleType):
            inside = self._looks_inside(thing.__name__)
            yield self._entries(thing) if inside else thing.__name__
        elif isinstance(thing, type):
            yield thing.__qualname__
            if self._looks_inside(thing.__module__):
                yield from (thing.__bases__, self._entries(thing))
        else:
            yield from self._instance(thing)

    def _function(self, function: FunctionType) -> Iterator[Any]:
        for cell in function.__closure__ or ():
            try:
                yield cell.cell_contents
            except ValueError:  # the variable was never set
                yield None
        if not self._looks_inside(function.__globals__.get("__name__")):
            yield from (function.__module__, function.__qualname__)
            return
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        yield self._entries(function)
        for op in _instructions(function.__code__):
            if op.opname in ("LOAD_GLOBAL", "LOAD_NAME") and op.argval not in _INCIDENTAL:
                yield function.__globals__.get(op.argval)
            elif op.opname == "IMPORT_NAME":
                yield from _sources(op.argval)

    def _instance(self, thing: Any) -> Iterator[Any]:
        if is_generator(thing):
            is_global = any(thing is each for each in GLOBAL_GENERATORS)
            if not is_global:
                self.generators.append(thing)
            if self._seeded:
                yield "seeded"  # version 0.1.0 did not seed it on every worker
            if is_global or self._seeded:
                return
        if type(thing).__module__.startswith("ioh_mutations.") and hasattr(thing, "fingerprint"):
            yield thing.name  # a sampler or problem inside the user's
            yield released_fingerprint(thing.fingerprint) if self._released else thing.fingerprint
            return
        yield type(thing)
        if loses_class(thing):
            yield "keeps its class"  # which version 0.1.0 lost on the way to a worker
        if isinstance(thing, property):
            yield from (thing.fget, thing.fset)
            return
        if isinstance(thing, functools.cached_property):
            yield thing.func
            return
        if isinstance(thing, staticmethod | classmethod) or type(thing).__module__.startswith(
            ("numba.", "functools")
        ):
            inner = getattr(thing, "__wrapped__", None)
            if inner is not None:  # compiled or cached: the function counts, not its cache
                yield inner
                return
        try:
            reduced = thing.__reduce_ex__(4)
        except Exception:  # it cannot be pickled, so there may be nothing more to see
            yield dict(getattr(thing, "__dict__", {}))
            return
        if isinstance(reduced, str):
            yield reduced
        else:
            yield from (list(part) if isinstance(part, Iterator) else part for part in reduced)

    def _entries(self, owner: Any) -> list[tuple[str, Any]]:
        left_out = _INCIDENTAL if self._released else _INCIDENTAL | _LAZY_ANNOTATIONS
        namespace = vars(owner)
        return [(name, namespace[name]) for name in sorted(namespace) if name not in left_out]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    for op in dis.get_instructions(code):
        yield op
        if isinstance(op.argval, CodeType):
            yield from _instructions(op.argval)


def imports(code: CodeType) -> set[str]:
    """The top-level names that this code, or code within it, imports."""
    names = (op.argval for op in _instructions(code) if op.opname == "IMPORT_NAME")
    return {name.partition(".")[0] for name in names}


def user_source(name: str) -> Path | None:
    """The file that an import of this name would use now, if it is the user's."""
    try:
        spec = importlib.util.find_spec(name.partition(".")[0])
    except (ImportError, ValueError):
        return None
    if spec and spec.origin and spec.has_location and is_users(spec.origin):
        return Path(spec.origin) if Path(spec.origin).is_file() else None
    return None


def _sources(name: str) -> Iterator[bytes]:
    """The text of a user's module or package that a function imports only when it runs."""
    if path := user_source(name):
        files = sorted(path.parent.rglob("*.py")) if path.stem == "__init__" else [path]
        yield from (file.read_bytes() for file in files)
