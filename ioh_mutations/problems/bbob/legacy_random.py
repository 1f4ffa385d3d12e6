"""The 2009 generator from which every BBOB instance is drawn, and its rotations."""

import math

import numpy as np

from ioh_mutations.numerics.jit import kernel
from ioh_mutations.samplers.protocol import Floats

_MODULUS = 2**31 - 1


@kernel
def _fill_uniform(seed: int, table: Floats, out: Floats) -> None:
    """Park and Miller's generator, shuffled through a table of 32."""
    for slot in range(39, -1, -1):
        seed = seed * 16807 % _MODULUS
        if slot < 32:
            table[slot] = seed
    drawn = table[0]
    for i in range(len(out)):
        slot = int(drawn / 67108865.0)
        seed = seed * 16807 % _MODULUS
        drawn, table[slot] = table[slot], seed
        out[i] = drawn / _MODULUS


def uniform(count: int, seed: int) -> Floats:
    out = np.empty(count)
    _fill_uniform(seed, np.empty(32), out)
    return out


@kernel
def _fill_uniform_rows(seed: int, step: int, table: Floats, out: Floats) -> None:
    for row in range(len(out)):
        _fill_uniform(seed + step * row, table, out[row])


def uniform_rows(rows: int, count: int, seed: int, step: int) -> Floats:
    """`uniform` in each row, with a seed that grows by `step` from one to the next."""
    out = np.empty((rows, count))
    _fill_uniform_rows(seed, step, np.empty(32), out)
    return out


@kernel
def _fill_optimum(seed: int, spread: int, table: Floats, out: Floats) -> None:
    _fill_uniform(seed, table, out)
    for i in range(len(out)):
        out[i] = 2 * spread * np.floor(1e4 * out[i]) / 1e4 - spread or -1e-5


def optimum(n: int, seed: int, spread: int) -> Floats:
    """A point of a grid of 10⁴ steps over ±`spread`, with no coordinate at zero."""
    out = np.empty(n)
    _fill_optimum(seed, spread, np.empty(32), out)
    return out


@kernel
def _fill_normal(u: Floats, out: Floats) -> None:
    """With the C library's functions, as in ioh: a rotation magnifies any other last digit."""
    for i in range(len(out)):
        out[i] = math.sqrt(-2 * math.log(u[i])) * math.cos(2 * math.pi * u[len(out) + i])


def normal(count: int, seed: int) -> Floats:
    out = np.empty(count)
    _fill_normal(uniform(2 * count, seed), out)
    return out


@kernel
def _orthonormalise(rows: Floats) -> None:
    """Gram and Schmidt, in the order of operations of the definition, which rounding follows."""
    n = len(rows)
    for i in range(n):
        for j in range(i + 1):
            product = 0.0
            for k in range(n):
                product += rows[i, k] * rows[j, k]
            for k in range(n):
                if j < i:
                    rows[i, k] -= product * rows[j, k]
                else:
                    rows[i, k] /= math.sqrt(product)


def rotation(n: int, seed: int) -> Floats:
    columns = normal(n * n, seed).reshape(n, n)
    _orthonormalise(columns)
    return columns.T
