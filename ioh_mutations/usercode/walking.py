"""A walk through all that a user's object refers to, which ends in a digest.

A pickle will not do: it holds paths, line numbers and the order of sets, and it names
importable code without looking at it.
"""

import dataclasses
import dis
import enum
import functools
import hashlib
import importlib.util
import inspect
import site
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ioh_mutations.errors import InputError
from ioh_mutations.usercode.copies import loses_class
from ioh_mutations.usercode.generators import GLOBAL_GENERATORS, is_generator
from ioh_mutations.usercode.sources import place_of

# Entries of a class or module that tell where and how it was loaded, not what it does.
INCIDENTAL = frozenset(
    {"__annotations__", "__builtins__", "__cached__", "__dict__", "__doc__", "__file__"}
    | {"__firstlineno__", "__loader__", "__module__", "__package__", "__path__", "__spec__"}
    | {"__dataclass_fields__", "__dataclass_params__", "__slotnames__", "__weakref__"}
    | {"__abstractmethods__", "__warningregistry__", "_abc_impl"}
)
# From Python 3.14 these lead to a class's whole namespace, with its line number and docstring.
LAZY_ANNOTATIONS = frozenset(
    {"__annotate__", "__annotate_func__", "__annotations_cache__", "__classdictcell__"}
    | {"__conditional_annotations__"}
)
GLOBAL_LOADS = ("LOAD_GLOBAL", "LOAD_NAME")
_KNOWN_BY_NAME = frozenset({"ioh", "ioh_mutations", "numba", "numpy", "scipy"})


@functools.cache
def is_users(file: str) -> bool:
    """Whether a file is outside Python, the installed packages and this package."""
    homes = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    folders = [Path(__file__).parents[1], *map(Path, homes)]
    return not any(Path(file).resolve().is_relative_to(folder.resolve()) for folder in folders)


class CodeWalk:
    """Libraries count by name alone. Earlier formats' walks replace the public methods."""

    def __init__(self, thing: Any, seeded: bool = False) -> None:
        self._seeded = seeded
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
        elif (steady := self.steady_form(thing)) is not None:
            yield steady
        elif type(thing) in (tuple, list):
            yield from thing
        elif type(thing) in (set, frozenset):
            yield from sorted(map(self._digest, thing))
        elif type(thing) is dict:
            yield from thing.items()
        elif type(thing) is np.ndarray and not thing.dtype.hasobject:
            yield from (str(thing.dtype), thing.shape, thing.tobytes())
        elif isinstance(thing, CodeType):
            yield from self.code(thing)
        elif isinstance(thing, FunctionType):
            yield from self._function(thing)
        elif isinstance(thing, MethodType):
            yield from (thing.__func__, thing.__self__)
        elif isinstance(thing, ModuleType):
            inside = self._looks_inside(thing.__name__)
            yield self.entries(thing) if inside else thing.__name__
        elif isinstance(thing, type):
            yield thing.__qualname__
            if self._looks_inside(thing.__module__):
                yield from (thing.__bases__, self.entries(thing))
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
        yield self.entries(function)
        yield from self.references(function)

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
            yield self.inner_fingerprint(thing.fingerprint)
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

    def code(self, code: CodeType) -> Iterator[Any]:
        place = place_of(code)
        return iter([place.outline()]) if place else bytecode(code)

    def references(self, function: FunctionType) -> Iterator[Any]:
        """The globals that it reads, and the user's files that it imports only when it runs."""
        steps = list(instructions(function.__code__))
        read = {op.argval for op in steps if op.opname in GLOBAL_LOADS}
        for name in sorted(read - INCIDENTAL - {"__name__"}):
            if name in function.__globals__:
                yield name, function.__globals__[name]
        for name in sorted(imports(function.__code__)):
            yield from (file.read_bytes().replace(b"\r\n", b"\n") for file in user_files(name))

    def entries(self, owner: Any) -> list[tuple[str, Any]]:
        """What the user wrote into a class, a module or a function, and not what Python added."""
        found = {
            name: value
            for name, value in vars(owner).items()
            if name not in INCIDENTAL | LAZY_ANNOTATIONS and not is_added(owner, name)
        }
        if isinstance(owner, type) and dataclasses.is_dataclass(owner):
            found["the fields"] = [
                (each.name, each.init, each.default, each.default_factory)
                for each in dataclasses.fields(owner)
            ]
        if isinstance(owner, enum.EnumType):
            members: Any = owner.__members__
            found |= {name: member.value for name, member in members.items()}
        return sorted(found.items(), key=lambda entry: entry[0])

    def steady_form(self, thing: Any) -> Any:
        """What stands for an object whose insides differ between Pythons, or else None."""
        if isinstance(thing, PurePath):
            return thing.as_posix()
        if type(thing) is dict and "__doc__" in thing:  # the state of a SciPy law
            return [item for item in thing.items() if item[0] != "__doc__"]
        return None

    def inner_fingerprint(self, mark: str) -> str:
        return mark


def is_added(owner: Any, name: str) -> bool:
    """Whether this entry is the work of Python or its library, as a dataclass's `__init__` is."""
    value = vars(owner)[name]
    if not name.startswith("_"):
        return type(value).__name__ == "_tuplegetter"
    if isinstance(value, staticmethod | classmethod):
        value = value.__func__
    if isinstance(value, FunctionType) and isinstance(value := inspect.unwrap(value), FunctionType):
        home = str(value.__globals__.get("__name__")).partition(".")[0]
        made = value.__code__.co_qualname.startswith("__create_fn__") or home.startswith(
            "namedtuple_"
        )
        return made or (
            home in sys.stdlib_module_names and not is_users(value.__code__.co_filename)
        )
    if name.startswith("__") and name.endswith("__"):
        return name not in ("__call__", "__wrapped__")
    return (isinstance(owner, enum.EnumType) and name.endswith("_")) or name == "_is_protocol"


def bytecode(code: CodeType, with_line_numbers: bool = False) -> Iterator[Any]:
    yield from (code.co_argcount, code.co_varnames)
    steps = [(op.opname, op.argval) for op in dis.get_instructions(code)]
    if not with_line_numbers and ("STORE_NAME", "__firstlineno__") in steps:
        del steps[steps.index(("STORE_NAME", "__firstlineno__")) - 1]
    yield from steps


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    for op in dis.get_instructions(code):
        yield op
        if isinstance(op.argval, CodeType):
            yield from instructions(op.argval)


def imports(code: CodeType) -> set[str]:
    """The top-level names that this code, or code within it, imports."""
    names = (op.argval for op in instructions(code) if op.opname == "IMPORT_NAME")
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


def user_files(name: str) -> list[Path]:
    """The files of the user's module or package that an import of this name would use now."""
    if not (path := user_source(name)):
        return []
    return sorted(path.parent.rglob("*.py")) if path.stem == "__init__" else [path]
