"""What a sampler's vectors look like, beside the Gaussian's, before any search is run."""

import math
import time
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy import special, stats

from ioh_mutations import samplers
from ioh_mutations.errors import InputError
from ioh_mutations.limits import MAX_DIMENSION
from ioh_mutations.samplers.base import NamedSampler
from ioh_mutations.samplers.drift import correlation, drift
from ioh_mutations.samplers.norms import lacks_moment, row_norms
from ioh_mutations.samplers.protocol import Floats, usual_population

DIMENSIONS = (2, 3, 5, 10, 20, 40)
FAR = 2.0  # the factor from which a scale counts as far from the baselines'

_NUMBERS = 500_000
_POPULATION = 10
_WINDOW = 20
_STEADY = 0.015  # a path this close to the Gaussian's length is within its estimate's error
_BLOCK = 8192  # numbers a draw, as in a campaign
_SIGMAS = 5.0  # up to 640 coordinates are tested in each dimension, and none should fire by chance


@dataclass(frozen=True)
class Inspection:
    """In `summary` and `norms`, the sampler's rows come before the Gaussian's."""

    name: str
    summary: pl.DataFrame
    norms: pl.DataFrame
    warnings: list[str]
    coordinates: dict[str, Floats]  # by sampler, in the dimension of `summary`
    planes: dict[str, Floats]  # by sampler, two coordinates of vectors in `plane_dimension`
    plane_dimension: int
    generations: pl.DataFrame  # of the sampler alone


def inspect_sampler(source: Any, dimensions: Sequence[int] | None = None) -> Inspection:
    """Draw from a sampler and from the Gaussian, with fixed seeds, and describe both."""
    sampler = samplers.sampler(source)
    dimensions = sorted(dimensions) if dimensions else _usable_dimensions(sampler)
    samplers.trial_draw(sampler, dimensions)
    both = {s.name: s for s in (sampler, samplers.sampler("gaussian"))}
    main = min(dimensions, key=lambda n: abs(n - 10))
    flat = next((n for n in dimensions if n >= 2), 1)
    summary, norms, coordinates, planes = [], [], {}, {}
    found: dict[str, str] = {}  # the first warning of each kind
    for name, one in both.items():
        for n in dimensions:
            drawn = _draw(one, n)
            z = drawn[np.isfinite(drawn).all(axis=1)]
            if not z.any():
                raise InputError(f"The sampler {name} returned no usable vector in dimension {n}.")
            low, median, high = np.quantile(row_norms(z), [0.25, 0.5, 0.75]).tolist()
            row = {"sampler": name, "dimension": n}
            norms.append(row | {"q25": low, "median": median, "q75": high})
            norms[-1]["rho"] = one.expected_norm(n)
            if n == main:
                coordinates[name] = z.ravel()
                summary.append(row | _moments(z.ravel()) | {"ns_per_vector": _cost(one, n)})
            if n == flat and n > 1:
                planes[name] = z[:, :2]
            if one is sampler:
                found = dict(_faults(one, z, 1 - len(z) / len(drawn))) | found
    floats = dict.fromkeys(list(summary[0])[2:], pl.Float64)
    tables = pl.DataFrame(summary, schema_overrides=floats), pl.DataFrame(norms)
    generations = _generations(sampler, dimensions)
    return Inspection(
        sampler.name, *tables, list(found.values()), coordinates, planes, flat, generations
    )


def _generations(sampler: NamedSampler, dimensions: Sequence[int]) -> pl.DataFrame:
    """How the vectors of a generation of CMA-ES depend on each other, and what that does to σ."""
    rows = []
    for n in dimensions:
        population, found = usual_population(n), drift(sampler, n)
        effects = (found.path, math.exp(100 * found.log_sigma)) if found else (None, None)
        rows.append((sampler.name, n, population, correlation(sampler, n, population), *effects))
    schema = {"sampler": pl.String, "dimension": pl.Int64, "lambda": pl.Int64}
    floats = dict.fromkeys(("correlation", "path_length", "sigma_after_100"), pl.Float64)
    return pl.DataFrame(rows, schema | floats, orient="row")


def drift_sentence(found: Inspection) -> str:
    """What random selection does to σ, in the dimension of the summary."""
    n = found.summary["dimension"][0]
    row = found.generations.row(by_predicate=pl.col("dimension") == n, named=True)
    start, factor = f"Under random selection in {n}-D,", row["sigma_after_100"]
    if factor is None:
        return f"{start} single long steps decide the σ of CMA-ES."
    if abs(row["path_length"] - 1) < _STEADY:
        return f"{start} the σ of CMA-ES hardly drifts, as with the Gaussian."
    way, times = "falls" if factor < 1 else "grows", max(factor, 1 / factor)
    return f"{start} the σ of CMA-ES {way} by a factor of {times:.3g} in 100 generations."


def _usable_dimensions(sampler: NamedSampler) -> list[int]:
    """The usual dimensions, or the only one that a fixed support allows."""

    def fits(n: int) -> bool:
        try:
            sampler.check(n)
        except InputError:
            return False
        return True

    usual = [n for n in DIMENSIONS if fits(n)]
    return usual or [next(filter(fits, range(1, MAX_DIMENSION + 1)), DIMENSIONS[0])]


def _block(n: int) -> int:
    return max(_BLOCK // n // _POPULATION, 1) * _POPULATION


def _draw(sampler: NamedSampler, n: int) -> Floats:
    stream = sampler.start(np.random.default_rng(n), n, _POPULATION)
    blocks = -(-min(max(_NUMBERS // n, 5_000), 100_000) // _block(n))
    return np.concatenate([stream.draw(_block(n)) for _ in range(blocks)])


def _cost(sampler: NamedSampler, n: int) -> float:
    """Nanoseconds a vector, in the quickest of some draws: the others were disturbed."""
    stream, times = sampler.start(np.random.default_rng(0), n, _POPULATION), []
    for _ in range(20):
        begun = time.perf_counter_ns()
        stream.draw(_block(n))
        times.append(time.perf_counter_ns() - begun)
    return min(times) / _block(n)


def _moments(x: Floats) -> dict[str, float | None]:
    """Of one coordinate. A moment that the tail is too heavy for is left out."""
    with warnings.catch_warnings(action="ignore"):
        estimates = {
            "mean": np.mean(x),
            "variance": np.var(x),
            "skewness": stats.skew(x),
            "excess_kurtosis": stats.kurtosis(x),
        }
        values = {
            name: math.nan if lacks_moment(np.abs(x), order) else value
            for order, (name, value) in enumerate(estimates.items(), 1)
        }
        # Vasicek's estimate, less the bias of its window. Atoms give -inf: there is no density.
        entropy = stats.differential_entropy(x, window_length=_WINDOW, method="vasicek")
        values["entropy"] = entropy + math.log(2 * _WINDOW) - special.digamma(2 * _WINDOW)
    return {name: float(value) if math.isfinite(value) else None for name, value in values.items()}


def _faults(sampler: NamedSampler, z: Floats, lost: float) -> Iterator[tuple[str, str]]:
    """The kind and the text of each warning that the finite vectors `z` give cause for."""
    n = z.shape[1]
    if lost:
        yield "lost", f"In {n}-D, {100 * lost:.2g}% of the vectors hold NaN or infinity."
    if bias := _mean_bias(z) or _sign_bias(z):
        yield "bias", f"The sampler is biased: in {n}-D, {bias}."
    median = float(np.median(row_norms(z)))
    low = high = float(stats.chi.median(n))
    peers = f"the Gaussian's is {low:.3g}"
    if sampler.mean_square(n) == math.inf:
        high = samplers.sampler("cauchy").expected_norm(n)
        peers += f" and the Cauchy's about {high:.3g}"
    if median and not low / FAR <= median <= high * FAR:
        advice = (
            f"The scale is far from the baselines': in {n}-D the median norm is {median:.3g}, "
            f"where {peers}. That acts like another initial step size. To compare shapes alone, "
            f"use scaled(SAMPLER, {low / median:.3g})."
        )
        yield "scale", advice


def _mean_bias(z: Floats) -> str:
    if lacks_moment(np.abs(z).ravel(), 2):  # the mean then has no standard error
        return ""
    with np.errstate(all="ignore"):
        mean, error = z.mean(axis=0), z.std(axis=0) / math.sqrt(len(z))
    excess = np.nan_to_num(np.abs(mean) - _SIGMAS * error)
    j = int(np.argmax(excess))
    return f"coordinate {j + 1} has the mean {mean[j]:.3g}" if excess[j] > 0 else ""


def _sign_bias(z: Floats) -> str:
    up, down = (z > 0).sum(axis=0), (z < 0).sum(axis=0)
    excess = np.abs(up - down) - _SIGMAS * np.sqrt(up + down)
    j = int(np.argmax(excess))
    if excess[j] <= 0:
        return ""
    return f"coordinate {j + 1} is positive in {up[j] / (up[j] + down[j]):.1%} of its steps"
