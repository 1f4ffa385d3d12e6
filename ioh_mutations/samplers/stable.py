"""Heavy-tailed and scale-free samplers, each a function of uniform numbers."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from ioh_mutations.errors import InputError
from ioh_mutations.samplers.base import NamedSampler, compiled
from ioh_mutations.samplers.parameters import as_list, is_default, number_between, weight_list
from ioh_mutations.samplers.protocol import Floats, Stream
from ioh_mutations.text import names

MIN_ALPHA = 0.05  # below this, more than one draw in 100,000 would have to be clipped
MAX_SUPPORT = 10_000
_LOW, _HIGH = 1e-8, 1.0


def stability_index(owner: str, alpha: Any) -> float:
    """A checked α."""
    return number_between(f"alpha of {owner}", alpha, MIN_ALPHA, 2)


def support_vectors(owner: str, support: Any) -> Floats:
    """Checked support vectors, one a row, as given: not yet scaled to length 1."""
    what = f"The support of {owner}"
    rows = [as_list(f"Each support vector of {owner}", row) for row in as_list(what, support)]
    if not 1 <= len(rows) <= MAX_SUPPORT:
        raise InputError(f"{what} must have from 1 to {MAX_SUPPORT:,} vectors.")
    if len({len(row) for row in rows}) > 1:
        raise InputError(f"The support vectors of {owner} must all have the same dimension.")
    entry = f"Each entry in the support of {owner}"
    vectors = np.array([[number_between(entry, x, -1e100, 1e100) for x in row] for row in rows])
    for number, vector in enumerate(vectors, 1):
        if not np.linalg.norm(vector):
            raise InputError(f"Vector {number} in the support of {owner} has length zero.")
    return vectors


def axis_directions(n: int) -> Floats:
    """The default support: e₁, …, eₙ, -e₁, …, -eₙ."""
    return np.concatenate((np.eye(n), -np.eye(n)))


class _Transformed(NamedSampler):
    """A vector is made of some variates, and a variate of one uniform number from each plane."""

    planes = 2

    def variates(self, n: int) -> int:
        return n

    @abstractmethod
    def transform(self, uniform: Floats, size: int, n: int) -> Floats:
        """`size` vectors from planes of uniform numbers, which are used up."""

    def start(self, rng: np.random.Generator, n: int, population: int) -> Stream:
        self.check(n)
        return _TransformedStream(self, rng, n)

    def cube_dimension(self, n: int) -> int:
        return self.planes * self.variates(n)

    def from_cube(self, points: Floats, n: int) -> Floats:
        self.check(n)
        return self.transform(compiled("transforms").as_planes(points, self.planes), len(points), n)


class _TransformedStream:
    def __init__(self, sampler: _Transformed, rng: np.random.Generator, n: int) -> None:
        self.sampler, self.n, self.variates = sampler, n, sampler.variates(n)
        self.uniform = compiled("transforms").UniformPlanes(rng)

    def draw(self, size: int) -> Floats:
        uniform = self.uniform.draw(self.sampler.planes, size * self.variates)
        return self.sampler.transform(uniform, size, self.n)


def _rows(planes: Floats, size: int, width: int) -> Floats:
    return planes.ravel()[: size * width].reshape(size, width)


class Stable(_Transformed):
    """Independent coordinates from S_α(β, 1, 0). α = 2 gives N(0, 2), and α = 1, β = 0 Cauchy."""

    def __init__(self, alpha: float, beta: float = 0) -> None:
        self.alpha = stability_index("stable", alpha)
        self.beta = number_between("beta of stable", beta, -1, 1)
        skew = {"beta": self.beta} if self.beta else {}
        self.name = names.spell("stable", alpha=self.alpha, **skew)

    def mean_square(self, n: int) -> float:
        return 2.0 * n if self.alpha == 2 else math.inf

    def transform(self, uniform: Floats, size: int, n: int) -> Floats:
        compiled("transforms").stable(uniform, self.alpha, self.beta)
        return _rows(uniform, size, n)


class Spectral(_Transformed):
    """Σ γᵢ^(1/α) Zᵢ sᵢ, with weights γᵢ on unit vectors sᵢ and independent Zᵢ from S_α(1, 1, 0).

    By default each of the 2n axis directions has weight ½, which gives the law of `stable(α)`.
    """

    def __init__(self, alpha: float, support: Any = None, weights: Any = None) -> None:
        self.alpha = stability_index("spectral", alpha)
        self.support: Floats | None = None
        self.weights: Floats | None = None
        self._known_terms: dict[int, tuple[Floats, Floats, Floats]] = {}
        shown: dict[str, Any] = {}
        if not is_default(support, "axes"):
            shown["support"] = given = support_vectors("spectral", support)
            self.support = given / np.linalg.norm(given, axis=1, keepdims=True)
        if not is_default(weights, "equal"):
            count = len(as_list("The weights of spectral", weights))
            if self.support is None and count % 2:
                raise InputError("spectral needs 2n weights for the axes, or a support of its own.")
            count = count if self.support is None else len(self.support)
            shown["weights"] = self.weights = np.array(weight_list("spectral", weights, count))
        self.name = names.spell("spectral", alpha=self.alpha, **shown)

    def check(self, n: int) -> None:
        if self.support is not None and self.support.shape[1] != n:
            raise InputError(
                f"The support vectors of {self.name} have dimension {self.support.shape[1]}, "
                f"so it cannot be used in dimension {n}."
            )
        if self.support is None and self.weights is not None and len(self.weights) != 2 * n:
            raise InputError(f"{self.name} needs {2 * n} weights in dimension {n}: two an axis.")

    def variates(self, n: int) -> int:
        return 2 * n if self.support is None else len(self.support)

    def _weights(self, n: int) -> Floats:
        count = self.variates(n)
        return np.full(count, n / count) if self.weights is None else self.weights

    def mean_square(self, n: int) -> float:
        self.check(n)
        return 2 * float(self._weights(n).sum()) if self.alpha == 2 else math.inf

    def _terms(self, n: int) -> tuple[Floats, Floats, Floats]:
        """Each variate's scale and shift, and the support, in the form that `combine` takes."""
        weights = self._weights(n)
        with np.errstate(over="ignore"):
            scales = np.minimum(weights ** (1 / self.alpha), compiled("transforms").LARGEST)
        # At α = 1, scaling a skewed variate also moves it. The paper misprints this term's sign.
        shifts = 2 / math.pi * np.log(np.where(weights > 0, weights, 1)) * (self.alpha == 1)
        return scales, shifts, np.empty((0, n)) if self.support is None else self.support

    def transform(self, uniform: Floats, size: int, n: int) -> Floats:
        if n not in self._known_terms:
            self._known_terms[n] = self._terms(n)
        transforms, z = compiled("transforms"), np.empty((size, n))
        transforms.stable(uniform, self.alpha, 1.0)
        transforms.combine(_rows(uniform, size, self.variates(n)), *self._known_terms[n], z)
        return z


class ScaleFree(_Transformed):
    """Independent coordinates with a random sign, and log |z| uniform from `low` to `high`."""

    planes = 1

    def __init__(self, low: float = _LOW, high: float = _HIGH) -> None:
        self.low = number_between("low of scale-free", low, 1e-100, 1e100)
        self.high = number_between("high of scale-free", high, 1e-100, 1e100)
        if self.low >= self.high:
            raise InputError(f"low of scale-free ({low}) must be below high ({high}).")
        given = {"low": (self.low, _LOW), "high": (self.high, _HIGH)}
        shown = {key: value for key, (value, default) in given.items() if value != default}
        self.name = names.spell("scale-free", **shown)

    def mean_square(self, n: int) -> float:
        return n * (self.high**2 - self.low**2) / (2 * math.log(self.high / self.low))

    def transform(self, uniform: Floats, size: int, n: int) -> Floats:
        compiled("transforms").scale_free(uniform, self.low, self.high)
        return _rows(uniform, size, n)
