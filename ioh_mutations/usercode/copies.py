"""Copies of users' objects, and whether a copy has all that its original has."""

import copy
import io
import pickle
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from ioh_mutations.usercode.generators import GLOBAL_GENERATORS


def clone(thing: Any) -> Any:
    """A deep copy that has the same fingerprint."""
    memo: dict[int, Any] = {id(each): each for each in GLOBAL_GENERATORS}
    made = copy.deepcopy(thing, memo)
    for original in memo.get(id(memo), ()):  # all that were copied
        if type(memo.get(id(original))) is not type(original) and loses_class(original):
            memo[id(original)].__class__ = type(original)
    return made


def loses_class(thing: Any) -> bool:
    """Whether Python's own way to copy it gives an object of another class.

    A copy begins with `__new__` and no arguments. `scipy.stats.Normal` then returns a standard
    normal, which ignores the parameters that are copied into it.
    """
    kind = type(thing)
    if isinstance(thing, type) or not isinstance(kind.__new__, FunctionType):
        return False
    try:
        make, arguments = thing.__reduce_ex__(4)[:2]
        blank = make.__name__ == "__newobj__" and len(arguments) == 1
        return blank and type(make(kind)) is not kind
    except Exception:
        return False


def pickled_copy(thing: Any) -> Any:
    """What a worker would make of its data. The code is shared, as a worker's is the same."""
    shared: list[Any] = []

    class Sender(pickle.Pickler):
        def persistent_id(self, part: Any) -> int | None:
            if isinstance(part, type | FunctionType | ModuleType) or _is_global(part):
                shared.append(part)
            elif loses_class(part):
                shared.append(clone(part))
            else:
                return None
            return len(shared) - 1

    class Receiver(pickle.Unpickler):
        def persistent_load(self, index: int) -> Any:
            return shared[index]

    Sender(buffer := io.BytesIO()).dump(thing)
    return Receiver(io.BytesIO(buffer.getvalue())).load()


def _is_global(thing: Any) -> bool:
    return any(thing is each for each in GLOBAL_GENERATORS)


def looks_alike(original: Any, other: Any) -> bool:
    """Whether both have the same types and attributes throughout. No code of theirs is run."""
    pairs, seen = [(original, other)], {}
    while pairs:
        a, b = pairs.pop()
        if a is b or (id(a), id(b)) in seen:
            continue
        seen[id(a), id(b)] = a, b  # held, so that no id is reused
        if type(a) is not type(b):
            return False
        numeric = isinstance(a, np.ndarray | np.generic) and not a.dtype.hasobject
        if numeric or isinstance(a, int | float | complex | str | bytes):
            if np.shape(a) != np.shape(b) or not np.all((a == b) | (a != a)):
                return False
            continue
        ours, theirs = _parts(a), _parts(b)
        if ours.keys() != theirs.keys():
            return False
        pairs += [(part, theirs[key]) for key, part in ours.items()]
    return True


def _parts(thing: Any) -> dict[Any, Any]:
    if isinstance(thing, np.ndarray):
        return dict(enumerate(thing.flat))
    if isinstance(thing, list | tuple | dict):
        return dict(enumerate(thing.items() if isinstance(thing, dict) else thing))
    if hasattr(thing, "__self__"):
        return {"__self__": thing.__self__}
    slots = (name for kind in type(thing).__mro__ for name in vars(kind).get("__slots__", ()))
    return {name: getattr(thing, name, None) for name in slots} | dict(
        getattr(thing, "__dict__", {})
    )
