"""The random generators that users' code reaches without being handed one."""

import importlib
import pickle
import random
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

# Every SciPy distribution holds NumPy's. A copy of one would escape the seeding of each run.
GLOBAL_GENERATORS: tuple[Any, ...] = (np.random.random.__self__, random.random.__self__)  # type: ignore[attr-defined]
_LOCK = threading.RLock()  # a Dask worker may have several threads


def global_generator(index: int) -> Any:
    return GLOBAL_GENERATORS[index]


def is_generator(thing: Any) -> bool:
    numpys = np.random.Generator, np.random.RandomState, np.random.BitGenerator
    return isinstance(thing, numpys) or type(thing) is random.Random


@contextmanager
def seeded(seed: np.random.SeedSequence, own: Sequence[Any] = ()) -> Iterator[None]:
    """Seed the global generators, these `own` ones, and those that NumPy makes without a seed.

    Afterwards all are as they were. What a first import draws meanwhile does not count.
    """
    generators = [*GLOBAL_GENERATORS, *(getattr(each, "bit_generator", each) for each in own)]
    with _LOCK, _seeded(seed, generators), _imports_draw_apart():
        yield


@contextmanager
def _seeded(seed: np.random.SeedSequence, generators: Sequence[Any]) -> Iterator[None]:
    words = seed.generate_state(4 * len(generators) + 4).reshape(-1, 4)
    module: Any = np.random.bit_generator
    states, entropy = list(map(_state, generators)), module.randbits
    try:
        for generator, key in zip(generators, words, strict=False):
            _seed(generator, key)
        module.randbits = random.Random(words[-1].tobytes()).getrandbits
        yield
    finally:
        module.randbits = entropy
        for generator, state in zip(generators, states, strict=True):
            _restore(generator, state)


@contextmanager
def _imports_draw_apart() -> Iterator[None]:
    """Some libraries, such as nevergrad, draw when they are imported.

    Only a worker's first run pays for an import inside a function, so that run would differ from
    the same run on a warm worker. Python has no public hook for the end of an import.
    """
    machinery: Any = importlib._bootstrap  # type: ignore[attr-defined]
    find_and_load, thread, importing = machinery._find_and_load, threading.get_ident(), False

    def load(name: str, *arguments: Any) -> Any:
        nonlocal importing
        if importing or name in sys.modules or threading.get_ident() != thread:
            return find_and_load(name, *arguments)
        importing = True
        try:
            with _seeded(np.random.SeedSequence(0), GLOBAL_GENERATORS):
                return find_and_load(name, *arguments)
        finally:
            importing = False

    machinery._find_and_load = load
    try:
        yield
    finally:
        machinery._find_and_load = find_and_load


def snapshot(own: Sequence[Any] = ()) -> bytes:
    """Within `seeded`, this changes whenever one of its generators is drawn from."""
    module: Any = np.random.bit_generator
    held = (getattr(each, "bit_generator", each) for each in own)
    return pickle.dumps(list(map(_state, (*GLOBAL_GENERATORS, *held, module.randbits.__self__))))


def _seed(generator: Any, key: np.ndarray) -> None:
    if isinstance(generator, random.Random):
        generator.seed(key.tobytes())
    elif generator is GLOBAL_GENERATORS[0]:
        np.random.seed(key)
    elif isinstance(generator, np.random.RandomState):
        generator.set_state(
            np.random.RandomState(type(generator._bit_generator)(key)).get_state(False)
        )
    else:
        generator.state = type(generator)(key).state


def _state(generator: Any) -> Any:
    if isinstance(generator, np.random.RandomState):
        return generator.get_state(legacy=False)
    return generator.getstate() if isinstance(generator, random.Random) else generator.state


def _restore(generator: Any, state: Any) -> None:
    if isinstance(generator, np.random.RandomState):
        generator.set_state(state)
    elif isinstance(generator, random.Random):
        generator.setstate(state)
    else:
        generator.state = state
