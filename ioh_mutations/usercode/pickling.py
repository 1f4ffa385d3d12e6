"""Pickles of users' objects that hold their code, so that a worker needs none of their files."""

import functools
import io
import sys
from typing import Any

import cloudpickle

from ioh_mutations.usercode.copies import loses_class
from ioh_mutations.usercode.generators import GLOBAL_GENERATORS, global_generator
from ioh_mutations.usercode.walking import CodeWalk

_CACHED_FUNCTION = type(functools.cache(print))


def dumps(thing: Any) -> bytes:
    """Like `cloudpickle.dumps`, but the user's importable modules go by value too."""
    registered = cloudpickle.list_registry_pickle_by_value()
    own = CodeWalk(thing).modules
    modules = [sys.modules[name] for name in own - registered]
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        return Pickler(own).pickled(thing)
    except Exception:  # such as a lock among the globals: workers must then import the module
        pass
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return Pickler(set()).pickled(thing)


class Pickler(cloudpickle.Pickler):
    """Knows the global generators, `cached_property` and `functools.cache`."""

    def __init__(self, by_value: set[str]) -> None:
        self.buffer, self.by_value = io.BytesIO(), by_value | {"__main__"}
        super().__init__(self.buffer)

    def pickled(self, thing: Any) -> bytes:
        self.dump(thing)
        return self.buffer.getvalue()

    def reducer_override(self, thing: Any) -> Any:
        for index, generator in enumerate(GLOBAL_GENERATORS):
            if thing is generator:
                return global_generator, (index,)
        if loses_class(thing):
            return _blank, (type(thing),), *thing.__reduce_ex__(4)[2:]
        if isinstance(thing, functools.cached_property):  # it holds a lock in Python 3.11
            return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
        if isinstance(thing, _CACHED_FUNCTION) and (
            thing.__module__ in self.by_value or thing.__module__ not in sys.modules
        ):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _blank(kind: Any) -> Any:
    thing = kind.__new__(kind)
    thing.__class__ = kind
    return thing


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
