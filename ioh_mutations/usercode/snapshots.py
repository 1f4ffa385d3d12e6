"""Users' objects, saved so that another Python can rebuild them from copies of their source.

A snapshot is a pickle that holds no code. For each function it names a place in a source file.
"""

import dataclasses
import importlib.util
import io
import marshal
import os
import pickle
import sys
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from ioh_mutations.errors import InputError
from ioh_mutations.usercode import loading, pickling, walking
from ioh_mutations.usercode.sources import Place, Source, place_of

_FIELD_OPTIONS = ("default", "default_factory", "init", "repr", "hash", "compare", "kw_only")
_CLASS_OPTIONS = ("init", "repr", "eq", "order", "unsafe_hash", "frozen")


class Snapshot(NamedTuple):
    files: dict[str, bytes]  # by their paths, relative to the folder that they all lie in
    places: list[str]  # the path of each source, by the number that the states know it by
    # The first state that loads is used. If files were named, the first runs them anew. The last
    # holds the values of their globals, and so needs none of the data that those were made from.
    states: list[bytes]
    without_source: list[str]  # the user's functions that are held as bytecode


def take(thing: Any) -> Snapshot:
    """Raises what pickling raises."""
    sources: dict[Source, int] = {}
    lacking: set[str] = set()
    try:
        states = [_Saver(sources, lacking, rerun).pickled(thing) for rerun in (True, False)]
    except Exception:  # such as a lock among the globals, which the files can make again
        states = [_Saver(sources, lacking, rerun=True, by_value=False).pickled(thing)]
    places = _relative_paths(list(sources))
    files = {place: source.data for place, source in zip(places, sources, strict=True)}
    return Snapshot(files, places, list(dict.fromkeys(states)), sorted(lacking))


def restore(snapshot: Snapshot, folder: Path) -> tuple[Any, str]:
    """The object, and why its files could not be run if they could not. This runs the user's code.

    The files are written to `folder`, and the caller takes them off the import path afterwards.
    """
    for name, data in snapshot.files.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    paths = [folder / name for name in snapshot.places]
    sys.path[:0] = dict.fromkeys(str(_import_root(path)) for path in paths)
    importlib.invalidate_caches()
    trouble = ""
    for state in snapshot.states:
        try:
            return _Loader(state, paths).load(), trouble
        except (Exception, SystemExit) as error:
            trouble = str(error) if isinstance(error, InputError) else loading.describe(error)
            trouble = trouble.replace(f"{folder}{os.sep}", "")
    raise InputError(trouble)


def _import_root(path: Path) -> Path:
    return next(folder for folder in path.parents if not (folder / "__init__.py").is_file())


def _is_own(path: Path) -> bool:
    """Not part of a package that is installed, be it in a folder of the user's choice."""
    return walking.is_users(str(path)) and not any(_import_root(path.resolve()).glob("*.dist-info"))


def _relative_paths(sources: list[Source]) -> list[str]:
    paths = {each: Path(each.name).resolve() for each in sources if each.is_file}
    roots = [_import_root(path).parts for path in paths.values()]
    shared = max(len(os.path.commonprefix(roots)), 1)  # noqa: RUF071
    found: list[str] = []
    for number, source in enumerate(sources, 1):
        name = "/".join(paths[source].parts[shared:]) if source.is_file else f"cell-{number}.py"
        found.append(f"{number}/{name}" if name in found else name)  # it was edited in between
    return found


class _Saver(pickling.Pickler):
    def __init__(
        self, sources: dict[Source, int], lacking: set[str], rerun: bool, by_value: bool = True
    ) -> None:
        super().__init__(set())
        self.sources, self.lacking, self.rerun = sources, lacking, rerun
        self.modules_by_value = by_value
        self.undo = ExitStack()

    def pickled(self, thing: Any) -> bytes:
        with self.undo:
            return super().pickled(thing)

    def add_module(self, name: str) -> None:
        """If it is the user's, keep its file, and save its contents and not only its name."""
        module = sys.modules.get(name) if name not in self.by_value else None
        file = getattr(module, "__file__", None)
        if not (file and file.endswith(".py") and _is_own(Path(file))):
            return
        if not self.modules_by_value:
            self.add_files(walking.user_files(name))
            return
        self.by_value.add(name)
        if name not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            self.undo.callback(cloudpickle.unregister_pickle_by_value, module)

    def number(self, source: Source) -> int:
        if source not in self.sources:
            self.sources[source] = len(self.sources)
        return self.sources[source]

    def add_imports(self, code: CodeType) -> None:
        """Add the user's files that this code imports only when it runs."""
        for name in sorted(walking.imports(code)):
            self.add_files(walking.user_files(name))

    def add_files(self, paths: list[Path]) -> None:
        for path in filter(_is_own, paths):
            if (source := Source.of(path)) not in self.sources:
                self.number(source)
                with suppress(SyntaxError, ValueError):
                    self.add_imports(compile(source.text(), source.name, "exec"))

    def persistent_id(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):
            self.add_imports(thing)
            file = thing.co_filename
            is_library = Path(file).is_absolute() and not walking.is_users(file)
            if not is_library and (place := place_of(thing)):
                return "function", self.number(place.source), place.number
            if not is_library:
                self.lacking.add(thing.co_qualname)
            return "bytecode", importlib.util.MAGIC_NUMBER, thing.co_qualname, marshal.dumps(thing)
        if self.rerun and callable(thing):
            with suppress(TypeError):  # it cannot be a key
                if origin := loading.ORIGINS.get(thing):
                    numbers = [self.number(source) for source in origin.sources]
                    return "name", numbers[0], origin.name
        return None

    def reducer_override(self, thing: Any) -> Any:
        if hasattr(type(thing), "reduced_in_place"):  # one of ours, which would nest a pickle
            return thing.reduced_in_place()
        if isinstance(thing, type | FunctionType | ModuleType) or hasattr(
            type(thing), "cache_info"
        ):
            self.add_module(thing.__name__ if isinstance(thing, ModuleType) else thing.__module__)
        reduced = super().reducer_override(thing)
        if not (isinstance(thing, type) and isinstance(reduced, tuple) and len(reduced) == 6):
            return reduced
        make, (*arguments, _, extra), (entries, slots), _, _, fill = reduced
        # With its tracking id, loading it in this process would write into the user's own class.
        arguments += [None, extra]
        if "__dataclass_fields__" not in vars(thing):
            return make, tuple(arguments), (entries, slots), None, None, fill
        # A dataclass's generated methods have no source, so they are generated again.
        written = {
            name: value
            for name, value in entries.items()
            if name == "__annotations__" or not walking.is_added(thing, name)
        }
        own = [each for each in dataclasses.fields(thing) if each.name in thing.__annotations__]
        fields = {each.name: _options(each, _FIELD_OPTIONS) for each in own}
        options = _options(vars(thing)["__dataclass_params__"], _CLASS_OPTIONS)
        state = fill, (written, slots), fields, options
        return make, tuple(arguments), state, None, None, _fill_dataclass


def _options(thing: Any, names: tuple[str, ...]) -> dict[str, Any]:
    values = {name: getattr(thing, name) for name in names}
    return {name: value for name, value in values.items() if value is not dataclasses.MISSING}


def _fill_dataclass(kind: type, state: tuple[Any, Any, Mapping[str, Any], Any]) -> None:
    fill, entries, fields, options = state
    fill(kind, entries)
    for name, field in fields.items():
        setattr(kind, name, dataclasses.field(**field))
    # dataclasses looks up the module of a class, which may be gone.
    home, kind.__module__ = kind.__module__, "typing"
    dataclasses.dataclass(kind, **options)
    kind.__module__ = home


class _Loader(pickle.Unpickler):
    def __init__(self, state: bytes, paths: list[Path]) -> None:
        super().__init__(io.BytesIO(state))
        self.paths = paths
        self.modules: dict[int, ModuleType] = {}

    def persistent_load(self, key: Any) -> Any:
        match key:
            case "function", source, number:
                return Place(Source.of(self.paths[source]), number).code()
            case "name", source, name:
                if source not in self.modules:
                    self.modules[source] = loading.run_file(str(self.paths[source]))
                return getattr(self.modules[source], name)
            case "bytecode", magic, _, data if magic == importlib.util.MAGIC_NUMBER:
                return marshal.loads(data)
        raise InputError(f"{key[2]} has no source, and so runs only on the Python that made it")
