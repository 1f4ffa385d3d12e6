"""The optimum, rotations and scalings of each BBOB instance, and the kernel that takes them."""

import math
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from ioh_mutations.problems.bbob import legacy_random, multimodal, unimodal
from ioh_mutations.problems.landscape import Parameters
from ioh_mutations.samplers.protocol import Floats


def _product(a: Floats, b: Floats) -> Floats:
    """a @ b without BLAS, whose rounding can depend on its number of threads."""
    return np.einsum("ij,j...->i...", a, b)


@lru_cache(maxsize=8)
def _vectors(n: int) -> tuple[Any, ...]:
    """What all instances share: i/(n − 1), ones, the first axis and Rosenbrock's stretch."""
    axes, ones = np.arange(n), np.ones(n)
    return axes / (n - 1), ones, axes == 0, ones * max(1, math.sqrt(n) / 8)


@cache
def _depths_of_summits(count: int) -> Floats:
    return -np.log(np.append(10, np.linspace(1.1, 9.1, count - 1)))


class _Draws:
    """What the definition draws for one instance, under its own symbols."""

    def __init__(self, function: int, instance: int, n: int, spread: int) -> None:
        self.n, self.spread = n, spread
        self.seed = function - (function in (4, 18)) + 10_000 * instance
        self.ramp = _vectors(n)[0]

    @cached_property
    def r(self) -> Floats:
        return legacy_random.rotation(self.n, self.seed + 1_000_000)

    @cached_property
    def q(self) -> Floats:
        return legacy_random.rotation(self.n, self.seed)

    def diagonal(self, condition: float) -> Floats:
        """Λ^condition."""
        return math.sqrt(condition) ** self.ramp

    def scaled_q(self, condition: float) -> Floats:
        return self.diagonal(condition)[:, None] * self.q

    def r_scaled_q(self, condition: float) -> Floats:
        return _product(self.r, self.scaled_q(condition))

    def peaks(self, count: int, reach: float, first_condition: float) -> Floats:
        """The table that `multimodal.gallagher` describes."""
        n, seed = self.n, self.seed
        centres = reach * (2 * legacy_random.uniform(n * count, seed).reshape(count, n) - 1)
        centres[0] *= self.spread / 5
        order = legacy_random.uniform(count - 1, seed).argsort()
        conditions = np.append(first_condition, 1000.0 ** (order / (count - 2)))
        axes = legacy_random.uniform_rows(count, n, seed, 1000).argsort()
        scales = np.sqrt(conditions[:, None] ** (axes / (n - 1) - 0.5) / (2 * n))
        table = np.empty((1 + count, 2 * n + 1))
        table[1:, 0:-1:2], table[1:, 1:-1:2] = scales, scales * _product(centres, self.q.T)
        table[1:, -1] = _depths_of_summits(count)
        table[0] = table[1]
        return table


def bbob(function: int, instance: int, n: int, spread: int = 4) -> tuple[Any, Parameters]:
    """The kernel of a function, and the `Landscape` fields of one instance.

    Optima are drawn within ±`spread`, which is 4 in BBOB and 5 in SBOX.
    """
    d = _Draws(function, instance, n, spread)
    _, ones, first_axis, stretch = _vectors(n)
    p = {"shift": legacy_random.optimum(n, d.seed + (1_000_000 if function == 12 else 0), spread)}
    match function:
        case 1:
            return unimodal.quadratic, p | {"weights": ones}
        case 2:
            return unimodal.ellipsoid, p | {"weights": 1e6**d.ramp}
        case 3:
            return multimodal.rastrigin, p | {"ramp": 0.2 * d.ramp, "weights": d.diagonal(10)}
        case 4:
            p["shift"][::2] = np.abs(p["shift"][::2])
            return multimodal.bueche_rastrigin, p | {"weights": d.diagonal(10)}
        case 5:
            return unimodal.linear_slope, {"shift": 5 * np.sign(p["shift"]), "weights": 10**d.ramp}
        case 6:
            return unimodal.attractive_sector, p | {"first": d.r_scaled_q(10)}
        case 7:
            maps = {"first": d.scaled_q(10), "second": d.r}
            return unimodal.step_ellipsoid, p | maps | {"weights": 0.1 * 100**d.ramp}
        case 8:
            return unimodal.rosenbrock, {"shift": 0.75 * p["shift"], "weights": stretch}
        case 9 | 19:
            p = {"shift": d.q.sum(axis=0) / (2 * stretch), "first": d.q, "weights": stretch}
            return unimodal.rosenbrock if function == 9 else multimodal.griewank_rosenbrock, p
        case 10:
            return unimodal.ellipsoid, p | {"first": d.r, "weights": 1e6**d.ramp}
        case 11:
            return unimodal.ellipsoid, p | {"first": d.r, "weights": np.where(first_axis, 1e6, 1)}
        case 12:
            p |= {"first": d.r, "ramp": 0.5 * d.ramp, "weights": np.where(first_axis, 1, 1e6)}
            return unimodal.bent_cigar, p
        case 13:
            return unimodal.sharp_ridge, p | {"first": d.r_scaled_q(10)}
        case 14:
            return unimodal.different_powers, p | {"first": d.r, "ramp": 2 + 4 * d.ramp}
        case 15:
            maps = {"first": d.r, "second": d.r_scaled_q(10)}
            return multimodal.rastrigin, p | maps | {"ramp": 0.2 * d.ramp}
        case 16:
            return multimodal.weierstrass, p | {"first": d.r, "second": d.r_scaled_q(0.01)}
        case 17 | 18:
            maps = {"first": d.r, "second": d.scaled_q(10 if function == 17 else 1000)}
            return multimodal.schaffers, p | maps | {"ramp": 0.5 * d.ramp}
        case 20:
            signs = np.where(legacy_random.uniform(n, d.seed) < 0.5, -1.0, 1.0)
            p = {"shift": signs * multimodal.SCHWEFEL_OPTIMUM / 2, "ramp": 2 * signs}
            return multimodal.schwefel, p | {"weights": d.diagonal(10)}
        case 21:
            return multimodal.gallagher, {"first": d.q, "peaks": d.peaks(101, 5, math.sqrt(1000))}
        case 22:
            return multimodal.gallagher, {"first": d.q, "peaks": d.peaks(21, 4.9, 1000)}
        case 23:
            return multimodal.katsuura, p | {"first": d.r_scaled_q(100), "ramp": ones * 10 / n**1.2}
        case _:
            signs = np.where(legacy_random.normal(n, d.seed) < 0, -1.0, 1.0)
            p = {"shift": signs * multimodal.LUNACEK_OPTIMUM / 2, "ramp": 2 * signs}
            return multimodal.lunacek, p | {"first": d.r_scaled_q(100) * 2 * signs}
