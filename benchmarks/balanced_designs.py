"""Candidates for a better design than `balanced(gaussian)`, as users would write them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import ioh_mutations as im


class _Generations:
    """Generations that are put together from parts, each a sampler's name and a size."""

    def __init__(self, rng: np.random.Generator, n: int, parts: Sequence[tuple[str, int]]) -> None:
        self.n, self.population = n, sum(size for _, size in parts)
        self.streams = {part: im.sampler(part[0]).start(rng, n, part[1]) for part in parts}
        self.counts = {part: parts.count(part) for part in self.streams}

    def draw(self, size: int) -> np.ndarray:
        generations = size // self.population
        pieces = [
            stream.draw(generations * self.counts[part] * part[1]).reshape(generations, -1, self.n)
            for part, stream in self.streams.items()
        ]
        return np.concatenate(pieces, axis=1).reshape(size, self.n)


def _shares(total: int, least: int) -> list[int]:
    """As many nearly equal shares as can have `least` each."""
    count = max(1, total // least)
    return [(total + k) // count for k in range(count)]


class Simplices:
    """A large generation is made of many small ones, each balanced in itself."""

    def start(self, rng: np.random.Generator, n: int, population: int) -> _Generations:
        return _Generations(rng, n, [("balanced(gaussian)", k) for k in _shares(population, n + 1)])


class Pairs:
    """Whitened mirrored pairs where they span the space; with `split`, in many small sets."""

    def __init__(self, split: bool = False) -> None:
        self.split = split

    def start(self, rng: np.random.Generator, n: int, population: int) -> _Generations:
        if population < 2 * n or population % 2:
            return _Generations(rng, n, [("balanced(gaussian)", population)])
        pairs = _shares(population // 2, n) if self.split else [population // 2]
        return _Generations(rng, n, [("balanced(mirrored(gaussian))", 2 * k) for k in pairs])


class _Stream:
    def __init__(self, draw: Callable[[int], np.ndarray]) -> None:
        self.draw = draw


class PartlyCentred:
    """The mean keeps a share of the variance that it has in a Gaussian generation."""

    def __init__(self, share: float = 0.25) -> None:
        self.share = share

    def start(self, rng: np.random.Generator, n: int, population: int) -> Any:
        stream = im.sampler("balanced(gaussian)").start(rng, n, population)
        variance = self.share / population

        def draw(size: int) -> np.ndarray:
            means = rng.standard_normal((size // population, n)).repeat(population, axis=0)
            return (1 - variance) ** 0.5 * stream.draw(size) + variance**0.5 * means

        return _Stream(draw)


class Bases:
    """Orthogonal sets of n that run across generations. Balanced, each completes the last."""

    def start(self, rng: np.random.Generator, n: int, population: int) -> Any:
        return im.sampler("orthogonal(gaussian)").start(rng, n, 1)
