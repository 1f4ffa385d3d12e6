"""How good a set of weights is at one point, and the best set there: equations 15 to 18."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ioh_mutations.errors import InputError, positive_number, whole_number
from ioh_mutations.limits import FAR
from ioh_mutations.problems.objectives import describe
from ioh_mutations.samplers.parameters import weight_list
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.samplers.stable import Stable
from ioh_mutations.strategies.session import PlainFunction
from ioh_mutations.strategies.spectral import spsa
from ioh_mutations.strategies.spectral.measure import Measure, measure

MAX_VARIATES = 10**8  # samples times support vectors, all held in memory


class Optimum(NamedTuple):
    weights: Floats
    cost: float


def variates(of: Measure, samples: int, rng: np.random.Generator) -> Floats:
    """The Z of equation 13, a row for each step. All weights are judged on the same ones."""
    return Stable(of.alpha, 1).sample(rng, samples, of.size)


def linear_map(of: Measure, weights: Floats) -> tuple[Floats, Floats]:
    """Equation 13 as step = Z @ matrix + shift, for one set of weights or a stack of them."""
    support = np.kron(of.vectors, np.eye(of.blocks))
    with np.errstate(over="ignore"):
        scales = np.minimum(weights ** (1 / of.alpha), FAR)
    shifts = 2 / math.pi * np.log(np.where(weights > 0, weights, 1)) * (of.alpha == 1)
    return scales[..., None] * support, (scales * shifts) @ support


class _Sample:
    """Equation 17 at one point, as a `spsa.Cost`."""

    def __init__(
        self, owner: str, problem: Any, x: ArrayLike, alpha: float, support: Any, vectorized: bool
    ) -> None:
        self.problem, self.objective = problem, describe(problem, x, None)
        self.vectorized = vectorized
        self.measure = measure(owner, alpha, support, len(self.objective.x0))
        self.here = self._values(self.objective.x0[None].copy())[0]
        if not 0 < self.here < math.inf:
            raise InputError(
                f"{owner} divides by the value at x, less the optimum if that is known. "
                f"It must be finite and above zero, not {self.here:g}."
            )

    def draw(self, samples: int, seed: int | None) -> np.random.Generator:
        count = whole_number("samples", samples, 1, MAX_VARIATES // self.measure.size)
        rng = np.random.default_rng(seed if seed is None else whole_number("seed", seed, 0, 2**128))
        self.z = variates(self.measure, count, rng)
        return rng

    def _values(self, points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            if self.vectorized:
                values = np.asarray(self.problem(points), dtype=np.float64)
            else:
                function = PlainFunction(self.problem)
                values = np.array([function(point) for point in points])
                function.complain()
        if values.shape != (len(points),):
            raise InputError("A vectorized function must return one number for each row.")
        f_opt = self.objective.f_opt
        return self.objective.sign * values - (f_opt if math.isfinite(f_opt) else 0)

    def __call__(self, weights: Floats, rows: slice) -> Floats:
        matrix, shift = linear_map(self.measure, weights[0])
        points = np.clip(self.objective.x0 + shift + self.z[rows] @ matrix, -FAR, FAR)
        values = self._values(points)
        better = np.isfinite(values) & (values < self.here)
        return np.array([np.where(better, values, self.here).mean() / self.here])


def mutation_cost(
    problem: Callable[..., Any],
    x: ArrayLike,
    weights: ArrayLike,
    alpha: float,
    support: ArrayLike | None = None,
    *,
    samples: int = 100_000,
    seed: int | None = None,
    vectorized: bool = False,
) -> float:
    """The mean of min(f(x + step)/f(x), 1) over `samples` stable steps; 1 means no progress.

    `problem` is an ioh problem, whose optimum is subtracted if known, or a function to minimise
    that is positive at `x`. A `vectorized` one takes a table of points, one in each row.
    """
    sample = _Sample("mutation_cost", problem, x, alpha, support, vectorized)
    given = weight_list("mutation_cost", weights, sample.measure.size)
    sample.draw(samples, seed)
    return float(sample(np.array([given]), slice(None))[0])


def optimal_weights(
    problem: Callable[..., Any],
    x: ArrayLike,
    alpha: float,
    support: ArrayLike | None = None,
    *,
    sigma: float | None = None,
    samples: int = 100_000,
    seed: int | None = None,
    vectorized: bool = False,
) -> Optimum:
    """The weights of least `mutation_cost` at `x` that SPSA finds, with that cost.

    With `sigma`, they must sum to it. The search evaluates about 19 times `samples` points.
    """
    total = None if sigma is None else positive_number("sigma", sigma)
    sample = _Sample("optimal_weights", problem, x, alpha, support, vectorized)
    rng = sample.draw(samples, seed)
    weights = spsa.minimise(sample, sample.measure, total, points=1, samples=len(sample.z), rng=rng)
    return Optimum(weights[0], float(sample(weights, slice(None))[0]))
