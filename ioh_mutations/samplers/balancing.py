"""The compiled part of `balanced`. Each lane takes one generation.

A generation of λ vectors with zero mean has λ − 1 free ones. They form a matrix A, which is held
with its shorter side as rows. The generation is balanced if these rows are orthonormal.
"""

import math
from typing import NamedTuple

import numpy as np

from ioh_mutations.numerics.arrays import LaneArray, lane_array, part, pick, view
from ioh_mutations.numerics.eigen import WORK_ROWS, eigh
from ioh_mutations.numerics.jit import helper, kernel
from ioh_mutations.numerics.lanes import WIDTH, fabs, maximum, splat, sqrt, where
from ioh_mutations.numerics.linear import argsort, dot, multiply_transposed
from ioh_mutations.numerics.random import fill_normal, random_state
from ioh_mutations.samplers.kernels import gram_schmidt
from ioh_mutations.samplers.protocol import Floats

# A squared singular value, against a largest coordinate of 1. Below it only rounding is left.
_NEGLIGIBLE = 1e-24


class Room(NamedTuple):
    """What both kernels work in. A has r rows of m numbers."""

    points: LaneArray  # [λ, n]
    rows: LaneArray  # [r + 1, m rounded up to even], as `gram_schmidt` wants it
    generator: LaneArray


class PolarRoom(NamedTuple):
    """What `balance` needs besides."""

    A: LaneArray  # [r, m]
    gram: LaneArray  # [r, r]
    vectors: LaneArray  # [r, r]
    values: LaneArray  # [r]
    order: LaneArray  # [r]
    work: LaneArray  # [3, r]


def room(rng: np.random.Generator, n: int, population: int) -> Room:
    r, m = sorted((population - 1, n))
    return Room(lane_array(population, n), lane_array(r + 1, m + m % 2), random_state(rng, WIDTH))


def polar_room(n: int, population: int) -> PolarRoom:
    r, m = sorted((population - 1, n))
    shapes = (r, m), (r, r), (r, r), (r,), (r,), (WORK_ROWS, r)
    return PolarRoom(*(lane_array(*shape) for shape in shapes))


@helper
def _reflect(points: LaneArray) -> None:
    """Householder's reflection that puts the mean into the last point, or takes it out again."""
    population, n = points.shape
    last, root = population - 1, math.sqrt(population)
    for j in range(n):
        total = splat(0.0)
        for k in range(population):
            total += points[k, j]
        shift = (total * (1 / root) + points[last, j]) * (1 / (root + 1))
        for k in range(last):
            points[k, j] -= shift
        points[last, j] = total * (-1 / root)


@helper
def _read(z: Floats, first: int, points: LaneArray, a: LaneArray) -> None:
    """A, from the generations that begin with number `first`. Spare lanes repeat the last one."""
    population, n = points.shape
    for lane in range(WIDTH):
        start = min((first + lane) * population, len(z) - population)
        for k in range(population):
            for j in range(n):
                points[k, j, lane] = z[start + k, j]
    peak = splat(1e-300)
    for k in range(population):
        for j in range(n):
            peak = maximum(fabs(points[k, j]), peak)
    inverse = 1.0 / peak  # or the squares could overflow
    for k in range(population):
        for j in range(n):
            points[k, j] *= inverse
    _reflect(points)
    for k in range(population - 1):
        for j in range(n):
            a[(k, j) if population <= n else (j, k)] = points[k, j]


@helper
def _write(a: LaneArray, points: LaneArray, z: Floats, first: int) -> None:
    """The generations that an orthonormal A stands for, with a mean ‖z‖² of n."""
    population, n = points.shape
    factor = math.sqrt(population * n / min(population - 1, n))
    for j in range(n):
        for k in range(population - 1):
            points[k, j] = factor * a[(k, j) if population <= n else (j, k)]
        points[population - 1, j] = 0.0
    _reflect(points)
    for lane in range(min(WIDTH, len(z) // population - first)):
        start = (first + lane) * population
        for k in range(population):
            for j in range(n):
                z[start + k, j] = points[k, j, lane]


@helper
def _orthonormalize(rows: LaneArray, m: int, generator: LaneArray) -> None:
    """Each row in its turn. One that is negligible gets a random direction."""
    for k in range(len(rows) - 1):
        square = dot(rows[k], rows[k], m)
        factor = where(square > _NEGLIGIBLE, 1.0 / sqrt(square), 0.0)
        for j in range(m):
            rows[k, j] *= factor
    gram_schmidt(rows, 0, len(rows) - 1, m, generator)


@kernel
def draw_balanced(z: Floats, points: LaneArray, scratch: LaneArray, generator: LaneArray) -> None:
    """Fill `z` with balanced Gaussian generations.

    Their A is uniform among orthonormal matrices. So is Gram and Schmidt's, which costs less.
    """
    population, rows = len(points), view(scratch)
    for first in range(0, len(z) // population, WIDTH):
        for k in range(len(rows) - 1):
            fill_normal(view(generator), rows[k])
        _orthonormalize(rows, max(population - 1, z.shape[1]), view(generator))
        _write(rows, view(points), z, first)


@helper
def _polar_factor(s: PolarRoom, rows: LaneArray, generator: LaneArray) -> None:
    """Replace A = UΣVᵀ by UVᵀ, the nearest matrix with orthonormal rows."""
    r, m = s.A.shape
    for i in range(r):
        for k in range(i + 1):
            s.gram[i, k] = dot(s.A[i], s.A[k], m)
    eigh(s.gram, s.values, s.vectors, s.work)
    # The largest first, so that the errors of small singular values cannot turn the large ones.
    argsort(s.values, r, s.order)
    u = s.gram
    for k in range(r):
        for i in range(r):
            u[k, i] = pick(s.vectors, s.order[r - 1 - k], i)
        multiply_transposed(s.A, u[k], part(rows[k], 0, m))
    _orthonormalize(rows, m, generator)
    for i in range(r):
        for k in range(r):
            s.values[k] = u[k, i]
        multiply_transposed(rows, s.values, s.A[i])


@kernel
def balance(z: Floats, given: Room, polar: PolarRoom) -> None:
    """Replace each generation of finite vectors by the nearest balanced one."""
    (points, rows, generator), s = view(given), view(polar)
    for first in range(0, len(z) // len(points), WIDTH):
        _read(z, first, points, s.A)
        _polar_factor(s, rows, generator)
        _write(s.A, points, z, first)
