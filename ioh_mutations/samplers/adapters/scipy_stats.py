"""Continuous distributions of `scipy.stats`, one independent draw for each coordinate."""

import functools
import inspect
import math
import warnings
from typing import Any

import numpy as np

from ioh_mutations.errors import InputError, unknown
from ioh_mutations.samplers.adapters.user import UserSampler
from ioh_mutations.samplers.base import NamedSampler
from ioh_mutations.samplers.parameters import bind, number_between
from ioh_mutations.samplers.protocol import Floats, Stream, open_stream
from ioh_mutations.text import names

_DEFAULTS = {"loc": 0, "scale": 1, "unit_variance": False}


class ScipySampler(NamedSampler):
    def __init__(self, word: str, family: Any, values: dict[str, Any]) -> None:
        shown = {key: value for key, value in values.items() if value != _DEFAULTS.get(key)}
        self.name = names.spell(word, **shown)
        self.coordinate = _Coordinate(self.name, family, values)

    def start(self, rng: np.random.Generator, n: int, population: int) -> Stream:
        return open_stream(self.coordinate, rng, n, population)

    def mean_square(self, n: int) -> float:
        known = not math.isnan(self._second_moment)
        return n * self._second_moment if known else super().mean_square(n)

    @functools.cached_property
    def _second_moment(self) -> float:
        mean, variance = self.coordinate.moments()
        if not variance > 0:
            return math.nan
        return self.coordinate.factor**2 * (variance + mean * mean)

    def cube_dimension(self, n: int) -> int:
        return n

    def from_cube(self, points: Floats, n: int) -> Floats:
        return self.coordinate.quantile(points)


class _Coordinate:
    """A family and its parameters. Freezing them together would cost a millisecond a copy."""

    def __init__(self, name: str, family: Any, values: dict[str, Any]) -> None:
        self.family, self.values, self.factor = family, dict(values), 1.0
        unit_variance = self.values.pop("unit_variance")
        with warnings.catch_warnings(action="ignore"):
            if np.isnan(family.support(**self.values)).any():
                raise InputError(f"The parameters of {name} are outside their range.")
        if unit_variance:
            variance = self.moments()[1]
            if not 0 < variance < math.inf:
                raise InputError(f"SciPy knows no finite variance for {name}. Drop unit_variance.")
            self.factor = variance**-0.5

    def moments(self) -> tuple[float, float]:
        """The mean and variance before scaling. NaN means missing, or unknown to SciPy."""
        with warnings.catch_warnings(action="ignore"):
            mean, variance = map(float, self.family.stats(**self.values, moments="mv"))
        return mean, variance

    def sample(self, rng: np.random.Generator, size: int, n: int) -> Floats:
        with np.errstate(all="ignore"):
            z = self.family.rvs(**self.values, size=(size, n), random_state=rng)
            return np.multiply(z, self.factor, order="C")

    def quantile(self, p: Floats) -> Floats:
        return self.factor * self.family.ppf(p, **self.values)


def _make(family: Any, args: tuple[Any, ...], kwargs: dict[str, Any], label: str) -> NamedSampler:
    from scipy import stats

    standard = type(family) is type(getattr(stats, str(family.name), None))
    word = f"scipy:{family.name}" if standard else label or type(family).__name__
    if not isinstance(family, stats.rv_continuous):
        raise InputError(f"{word} is discrete. Choose a continuous distribution.")
    values = _parameters(word, family, args, kwargs)
    made = ScipySampler(word, family, values)
    if standard and getattr(family, "parameterization", "S1") == "S1":
        return made
    return UserSampler(made.coordinate, made.name)  # its name does not say all that it does


def multivariate(name: str) -> Any:
    """The multivariate family of this name, or None."""
    from scipy import stats

    family = getattr(stats, name.lower().replace("-", "_"), None)
    return family if type(family).__module__ == type(stats.multivariate_t).__module__ else None


def by_name(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> NamedSampler:
    from scipy import stats

    word = name.lower().replace("-", "_")
    family = getattr(stats, word, None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        known = [
            key for key, value in vars(stats).items() if isinstance(value, stats.rv_continuous)
        ]
        raise unknown("continuous distribution of scipy.stats", word, sorted(known))
    return _make(family, args, kwargs, "")


def by_object(
    thing: Any, args: tuple[Any, ...], kwargs: dict[str, Any], label: str
) -> NamedSampler | None:
    """The sampler of a SciPy distribution, frozen or not; None if `thing` is something else."""
    if not any(kind.__module__.startswith("scipy.stats") for kind in type(thing).__mro__):
        return None
    from scipy import stats

    families = stats.rv_continuous | stats.rv_discrete
    if isinstance(thing, families):
        return _make(thing, args, kwargs, label)
    if isinstance(getattr(thing, "dist", None), families):
        return _make(thing.dist, (*thing.args, *args), thing.kwds | kwargs, label)
    return None


def _parameters(
    word: str, family: Any, args: tuple[Any, ...], kwargs: dict[str, Any]
) -> dict[str, Any]:
    """Every parameter by name, in SciPy's order."""
    shapes = (family.shapes or "").replace(",", " ").split()
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD

    def template() -> None: ...

    template.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [inspect.Parameter(shape, kind) for shape in shapes]
        + [inspect.Parameter(key, kind, default=value) for key, value in _DEFAULTS.items()]
    )
    spellings = {names.keyword(key): key for key in (*shapes, *_DEFAULTS)}
    bound = bind(
        word, template, args, {spellings.get(names.keyword(k), k): v for k, v in kwargs.items()}
    )
    bound.apply_defaults()
    *numbers, (_, unit_variance) = bound.arguments.items()
    if not isinstance(unit_variance, bool):
        raise InputError(f"unit_variance of {word} must be true or false, not {unit_variance!r}.")
    values = {}
    for key, value in numbers:
        limit = math.inf if key in shapes else 1e100  # truncnorm takes infinite ends
        values[key] = number_between(f"{key} of {word}", value, -limit, limit)
    return values | {"unit_variance": unit_variance}
