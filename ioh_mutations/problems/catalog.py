"""The ids, names and groups of the built-in problems."""

from bisect import bisect_left
from itertools import product
from typing import NamedTuple

_NAMES = """Sphere Ellipsoid Rastrigin BuecheRastrigin LinearSlope AttractiveSector StepEllipsoid
Rosenbrock RosenbrockRotated EllipsoidRotated Discus BentCigar SharpRidge DifferentPowers
RastriginRotated Weierstrass Schaffers10 Schaffers1000 GriewankRosenbrock Schwefel Gallagher101
Gallagher21 Katsuura LunacekBiRastrigin"""
BBOB_NAMES = dict(enumerate(_NAMES.split(), start=1))
_CEC_NAMES = [
    *("Zakharov", "Rosenbrock", "SchafferF7", "Rastrigin", "Levy"),
    *(f"HybridFunction{k}" for k in (1, 2, 3)),
    *(f"CompositionFunction{k}" for k in (1, 2, 3, 4)),
]
CEC2022_NAMES = {number: f"CEC2022{name}" for number, name in enumerate(_CEC_NAMES, start=1001)}

NOISY_SUITE = "bbob-noisy"
NOISY_GROUPS = {"moderate": (1, 8), "severe": (1, 8, 7, 10, 14), "severe-multimodal": (17, 19, 21)}
NOISE_KINDS = ("Gaussian", "uniform", "Cauchy")


class NoisyEntry(NamedTuple):
    group: str
    base: int  # the BBOB function whose instances it has
    noise: str

    @property
    def name(self) -> str:
        strength = "Moderate" if self.group == "moderate" else "Severe"
        return f"{BBOB_NAMES[self.base]}{strength}{self.noise.title()}"


_NOISY = [
    NoisyEntry(group, base, noise)
    for group, bases in NOISY_GROUPS.items()
    for base, noise in product(bases, NOISE_KINDS)
]
NOISY_FUNCTIONS = dict(enumerate(_NOISY, start=101))

UNSTATED = "unknown_suite"  # what ioh's logger writes, unless it is attached to a whole suite

# Clear of BBOB, of COCO's other suites and of ioh's; and within iohinspector's 16 bits.
FIRST_PAPER_ID = 5001
CUSTOM_IDS = range(10_000, 32_768)

PROBLEMS = {
    "rastrigin": "Rastrigin's function from (5, …, 5); rotated=true turns it by instance",
    "rosenbrock": "Rosenbrock's function from (10, …, 10)",
    "quadratic": "a rotated quadratic from (1000, …, 1000); condition is 1, 100, 1e4 or 1e6",
    "file.py:function(bounds=[-5, 5])": "your own; also takes x0, optimum, noise_free",
}


def bbob_group(function: int) -> str:
    return str(bisect_left((5, 9, 14, 19), function) + 1)
