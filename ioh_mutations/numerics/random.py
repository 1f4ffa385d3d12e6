"""Random numbers in lanes: one xoshiro256++ generator (Blackman and Vigna) in each."""

import numpy as np
from numpy.typing import NDArray

from ioh_mutations.numerics.arrays import SPARE, LaneArray, part, spare_row
from ioh_mutations.numerics.elementary import cos_pi, finish_log, reduce_log, sin_pi
from ioh_mutations.numerics.jit import helper, inline
from ioh_mutations.numerics.lanes import Bits, from_bits, sqrt, to_bits

STATE_WORDS = 4


def random_state(rng: np.random.Generator, *lanes: int) -> NDArray[np.uint64]:
    """A generator's state for one lane, or for `lanes` of them."""
    if isinstance(rng.bit_generator, np.random.SFC64):  # a run's: the same words, ten times as fast
        return rng.bit_generator.random_raw((STATE_WORDS, *lanes))
    return rng.integers(1, 2**64, (STATE_WORDS, *lanes), dtype=np.uint64)


@inline
def _rotate(word: Bits, by: int) -> Bits:
    return (word << by) | (word >> (64 - by))


@helper
def fill_uniform(state: LaneArray, out: LaneArray) -> None:
    """Uniform numbers on a grid of 2⁵² that is symmetric about ½ and holds neither 0 nor 1."""
    a, b, c, d = state[0], state[1], state[2], state[3]
    for i in range(len(out)):
        word = _rotate(a + d, 23) + a
        out[i] = from_bits((word >> 12) | to_bits(1.0)) - (1.0 - 2.0**-53)
        c, d, carry = c ^ a, d ^ b, b << 17
        a, b, c, d = a ^ d, b ^ c, c ^ carry, _rotate(d, 45)
    state[0], state[1], state[2], state[3] = a, b, c, d


@helper
def fill_normal(state: LaneArray, out: LaneArray) -> None:
    """An even number of standard normal numbers, by Box and Muller's transform."""
    powers = spare_row()
    for start in range(0, len(out), 2 * SPARE):
        z = part(out, start, 2 * SPARE)
        fill_uniform(state, z)
        for i in range(len(z) // 2):
            powers[i], z[2 * i] = reduce_log(z[2 * i])
        for i in range(len(z) // 2):
            z[2 * i] = -2.0 * finish_log(powers[i], z[2 * i])
        for i in range(0, len(z), 2):
            radius, angle = sqrt(z[i]), 2.0 * z[i + 1]
            z[i], z[i + 1] = radius * cos_pi(angle), radius * sin_pi(angle)
