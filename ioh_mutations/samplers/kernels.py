"""The compiled inner loops of the modifiers, which write in place."""

import math

import numpy as np
from numpy.typing import NDArray

from ioh_mutations.numerics.arrays import LaneArray, lane_array, view
from ioh_mutations.numerics.jit import helper, inline, kernel
from ioh_mutations.numerics.lanes import WIDTH, Lanes, any_lane, splat, sqrt, where
from ioh_mutations.numerics.linear import dot
from ioh_mutations.numerics.random import fill_normal, random_state
from ioh_mutations.samplers.protocol import Floats

Integers = NDArray[np.int64]

# Squared lengths of what Gram-Schmidt leaves of a unit vector.
_INEXACT = 1e-2  # below this, cancellation calls for a second pass
_LOST = 1e-26  # below this, only rounding errors are left


@helper
def _extreme_length(z: Floats, row: int) -> float:
    length = 0.0
    for j in range(z.shape[1]):
        length = math.hypot(length, z[row, j])
    return length


@inline
def _length(z: Floats, row: int) -> float:
    """The length of a row, also where its squares overflow or vanish."""
    square = 0.0
    for j in range(z.shape[1]):
        square += z[row, j] * z[row, j]
    return math.sqrt(square) if 1e-280 < square < 1e280 else _extreme_length(z, row)


@inline
def _inverse(length: float) -> float:
    return 1 / length if length > 1e-300 else 0.0


@kernel
def normalize(z: Floats) -> None:
    """Scale each row to length 1. A zero vector stays."""
    for row in range(len(z)):
        factor = _inverse(_length(z, row))
        for j in range(z.shape[1]):
            z[row, j] *= factor


@kernel
def stretch(z: Floats, model: Floats) -> None:
    """Give each row the length of that row of `model`."""
    for row in range(len(z)):
        factor = _length(model, row) * _inverse(_length(z, row))
        for j in range(z.shape[1]):
            z[row, j] *= factor


@kernel
def mirror(halves: Floats, period: int, out: Floats) -> None:
    """Fill each `period` rows with z, -z, z', -z', …"""
    source = 0
    for start in range(0, len(out), period):
        for row in range(start, start + period, 2):
            for j in range(out.shape[1]):
                out[row, j] = halves[source, j]
            if row + 1 < start + period:
                for j in range(out.shape[1]):
                    out[row + 1, j] = -halves[source, j]
            source += 1


@helper
def _project_out(basis: LaneArray, k: int, n: int) -> Lanes:
    """Remove from vector k its parts along those before it, and return its squared length."""
    vector, parts = basis[k], basis[len(basis) - 1]
    for i in range(k):
        parts[i] = dot(basis[i], vector, n)
    square = splat(0.0)
    for j in range(n):
        value = vector[j]
        for i in range(k):
            value -= parts[i] * basis[i, j]
        vector[j] = value
        square += value * value
    return square


@helper
def gram_schmidt(basis: LaneArray, first: int, count: int, n: int, generator: LaneArray) -> None:
    """Make `count` unit or zero vectors orthonormal, leaving those before `first` as they are.

    The last row of `basis` is scratch space.
    """
    for k in range(first, count):
        square = _project_out(basis, k, n)
        # A vector in the span of those before it has no direction left, and gets a random one.
        while any_lane(square < _LOST):
            noise = basis[len(basis) - 1]
            fill_normal(generator, noise)
            for j in range(n):
                basis[k, j] = where(square < _LOST, noise[j], basis[k, j])
            square = _project_out(basis, k, n)
        # Errors grow from vector to vector, unless every large cancellation is repaired.
        if any_lane(square < _INEXACT):
            square = _project_out(basis, k, n)
        factor = 1.0 / sqrt(square)
        for j in range(n):
            basis[k, j] *= factor


def workspace(rng: np.random.Generator, n: int, period: int) -> tuple[Floats, Floats, LaneArray]:
    """The last three arguments of `orthogonalize`. Normal numbers come in pairs."""
    count = min(n, period)
    return lane_array(count + 1, n + n % 2), lane_array(count), random_state(rng, WIDTH)


@kernel
def orthogonalize(
    z: Floats, period: int, scratch: LaneArray, lengths: Floats, generator: LaneArray
) -> None:
    """In each `period` rows, turn every n rows at right angles and keep their lengths.

    Each lane takes one period. Spare lanes repeat the last one, and are not written back.
    """
    basis, n, periods = view(scratch), z.shape[1], len(z) // period
    for first in range(0, periods, WIDTH):
        for offset in range(0, period, n):
            count = min(n, period - offset)
            for lane in range(WIDTH):
                start = min(first + lane, periods - 1) * period + offset
                for k in range(count):
                    lengths[k, lane] = length = _length(z, start + k)
                    usable, factor = 1e-300 < length < math.inf, _inverse(length)
                    for j in range(n):
                        basis[k, j, lane] = z[start + k, j] * factor if usable else 0.0
            gram_schmidt(basis, 1, count, n, view(generator))
            for lane in range(min(WIDTH, periods - first)):
                start = (first + lane) * period + offset
                for k in range(1, count):
                    length = lengths[k, lane]
                    for j in range(n):
                        z[start + k, j] = basis[k, j, lane] * length


@kernel
def turn(z: Floats, axes: Floats, out: Floats) -> None:
    """Add z @ axes to `out`. NumPy would start threads in each worker for it."""
    for row in range(len(z)):
        for i in range(len(axes)):
            along = z[row, i]
            for j in range(len(axes)):
                out[row, j] += along * axes[i, j]


@kernel
def choose(uniform: Floats, edges: Floats, choices: Integers, counts: Integers) -> None:
    """The part that each uniform number falls in, and how many fall in each."""
    for i in range(len(uniform)):
        part = 0
        for k in range(len(edges) - 1):
            part += uniform[i] >= edges[k]
        choices[i] = part
        counts[part] += 1


@kernel
def deal(source: Floats, choices: Integers, part: int, out: Floats) -> None:
    """Copy the rows of `source`, in order, to the periods of `out` that chose this part."""
    period, taken = len(out) // len(choices), 0
    for i in range(len(choices)):
        if choices[i] == part:
            for row in range(i * period, (i + 1) * period):
                for j in range(out.shape[1]):
                    out[row, j] = source[taken, j]
                taken += 1


@kernel
def halton(
    bases: Integers,
    places: Integers,
    steps: Integers,
    first: Integers,
    digits: Integers,
    out: Floats,
) -> None:
    """Count on in each base. A digit moves by its step, and carries when back at its first."""
    for j in range(len(bases)):
        base, value = bases[j], 0
        for k in range(places.shape[1]):
            value += digits[j, k] * places[j, k]
        cell = 1 / (places[j, 0] * base)
        for row in range(len(out)):
            out[row, j] = (value + 0.5) * cell
            for k in range(places.shape[1]):
                digit = digits[j, k] + steps[j, k]
                digit -= base if digit >= base else 0
                value += (digit - digits[j, k]) * places[j, k]
                digits[j, k] = digit
                if digit != first[j, k]:
                    break
