"""Users' samplers: named, fingerprinted, copied for each run, and checked at each draw."""

import functools
import inspect
import pickle
import uuid
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ioh_mutations import usercode
from ioh_mutations.errors import InputError, positive_number
from ioh_mutations.samplers.adapters.naming import own_name
from ioh_mutations.samplers.adapters.quantiles import why_not_quantiles
from ioh_mutations.samplers.base import NamedSampler, open_uniform
from ioh_mutations.samplers.protocol import Floats, Stream
from ioh_mutations.usercode import copies
from ioh_mutations.usercode.generators import seeded

_QUANTILE_METHODS = ("quantile", "ppf", "icdf")
_TRIAL_DIMENSIONS = (2, 3, 5, 10, 20, 40, 4, 1)  # the first that a sampler draws in is used
# Unpickling a class in the process that defined it would cut the user's class off from its globals.
_MADE_HERE: "weakref.WeakValueDictionary[str, UserSampler]" = weakref.WeakValueDictionary()


class SamplerError(InputError):
    """A user's sampler raised an error or returned something other than its vectors."""


class SampleFunction:
    """A function of (rng, size, n) as a sampler."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def sample(self, rng: np.random.Generator, size: int, n: int) -> Any:
        return self.function(rng, size, n)


class QuantileFunction:
    """A function of probabilities as a sampler."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def quantile(self, p: Any) -> Any:
        return self.function(p)


class UserSampler(NamedSampler):
    def __init__(self, thing: Any, name: str) -> None:
        self.name, self.token = own_name(name), uuid.uuid4().hex
        # A copy, so that later changes to the user's object cannot outdate the fingerprint.
        self.thing = self.call(usercode.clone, thing, doing="cannot be copied for each run")
        self.fingerprint = usercode.fingerprint(self.thing)
        self._quantile = next((m for m in _QUANTILE_METHODS if has(thing, m)), "")
        self.states_its_norm = has(thing, "expected_norm")
        self._pickle = b""
        self._unproven = isinstance(thing, QuantileFunction)
        self._check_copies(thing)
        _MADE_HERE[self.token] = self

    def _check_copies(self, original: Any) -> None:
        """Only if a copy looks different is the original drawn from, since that may change it."""
        made = [usercode.clone(self.thing)]
        with suppress(Exception):  # it can still serve one worker, and more get their own error
            made.append(usercode.clone(copies.pickled_copy(self.thing)))
        if all(copies.looks_alike(original, each) for each in made):
            return
        for n in _TRIAL_DIMENSIONS:
            if (wanted := self._first_vectors(original, n)) is None:
                continue
            drawn = [self._first_vectors(each, n) for each in made]
            if any(z is None or not np.array_equal(z, wanted, equal_nan=True) for z in drawn):
                raise SamplerError(
                    f"A copy of the sampler {self.name} draws other vectors than the sampler "
                    "itself, and each run gets a copy. Make sure that copy.deepcopy and pickle "
                    "keep all that it holds, or make those parts inside sample()."
                )
            return

    def _first_vectors(self, own: Any, n: int) -> Floats | None:
        with suppress(SamplerError), seeded(np.random.SeedSequence(0)):
            return self._stream(own, np.random.default_rng(0), n, 6).draw(60)
        return None

    def __deepcopy__(self, memo: Any) -> "UserSampler":
        return self  # it never changes: each run works on a copy of `thing`

    def __getstate__(self) -> dict[str, Any]:
        if not self._pickle:
            self._pickle = self.call(usercode.dumps, self.thing, doing="cannot be sent to workers")
        return {key: value for key, value in vars(self).items() if key != "thing"}

    def reduced_in_place(self) -> tuple[Any, ...]:
        """For a snapshot, which has its own way with the user's code."""
        state = vars(self) | {"thing": self.thing, "_pickle": b"", "token": uuid.uuid4().hex}
        return object.__new__, (UserSampler,), state

    @functools.cached_property
    def thing(self) -> Any:
        if original := _MADE_HERE.get(self.token):
            return original.thing
        return self.call(pickle.loads, self._pickle, doing="cannot be rebuilt in a worker")

    def start(self, rng: np.random.Generator, n: int, population: int) -> Stream:
        return self._stream(usercode.clone(self.thing), rng, n, population)

    def _stream(self, own: Any, rng: np.random.Generator, n: int, population: int) -> Stream:
        if has(own, "start"):
            own = self.call(own.start, rng, n, population)
            if not has(own, "draw"):
                raise SamplerError(
                    f"start() of the sampler {self.name} must return an object with a method "
                    f"draw(size), not {type(own).__name__}."
                )
            return _UserStream(self, own, own.draw, n)
        if has(own, "sample"):
            return _UserStream(self, own, functools.partial(_sample, own, rng, n), n)
        return _UserStream(self, own, functools.partial(self._invert, own, rng, n), n)

    def check(self, n: int) -> None:
        if has(self.thing, "expected_norm"):
            self.expected_norm(n)

    def expected_norm(self, n: int) -> float:
        if not has(self.thing, "expected_norm"):
            return super().expected_norm(n)
        rho = self.call(usercode.clone(self.thing).expected_norm, n)
        return positive_number(f"expected_norm({n}) of the sampler {self.name}", rho)

    def period(self, n: int, population: int) -> int:
        return population if has(self.thing, "start") else 1

    def cube_dimension(self, n: int) -> int:
        return n if self._quantile else 0

    def from_cube(self, points: Floats, n: int) -> Floats:
        return self.call(self._quantiles, self.thing, points)

    def _invert(self, own: Any, rng: np.random.Generator, n: int, size: int) -> Floats:
        return self._quantiles(own, open_uniform(rng, size, n))

    def _quantiles(self, own: Any, p: Floats) -> Floats:
        if self._unproven:
            spare = usercode.clone(self.thing)
            if reason := why_not_quantiles(functools.partial(self._applied, spare)):
                raise SamplerError(
                    f"The sampler {self.name} takes one argument, but is no quantile function: "
                    f"{reason}. Give a quantile function, a function f(rng, size, n), or the "
                    "distribution itself."
                )
            self._unproven = False
        return self._applied(own, p)

    def _applied(self, own: Any, p: Floats) -> Floats:
        quantile = getattr(own, self._quantile)
        try:
            z = quantile(p.ravel())
        except (TypeError, ValueError):  # it may be written for one number at a time
            z = [quantile(value) for value in p.ravel().tolist()]
        return self.checked(z, (p.size,)).reshape(p.shape)

    def call(self, function: Callable[..., Any], *args: Any, doing: str = "failed") -> Any:
        try:
            return usercode.watched_call(usercode.Code("sampler", self.name), function, *args)
        except SamplerError:
            raise
        except (Exception, SystemExit) as error:
            message = f"The sampler {self.name} {doing}: {usercode.describe(error)}"
            raise SamplerError(message) from error

    def checked(self, result: Any, shape: tuple[int, ...]) -> Floats:
        """A float64 copy of `result`: the sampler may reuse its array, and we change ours."""
        try:
            z = np.asarray(result)
        except (TypeError, ValueError):
            z = np.asarray(None)
        if z.dtype.kind not in "fiu":
            what = f"values of type {z.dtype}" if z.ndim else type(result).__name__
            raise SamplerError(f"The sampler {self.name} returned {what}, not real numbers.")
        if z.shape != shape:
            raise SamplerError(
                f"The sampler {self.name} returned the shape {z.shape}, not {shape}. "
                + ("Return `size` rows of `n` numbers." if shape[1:] else "Return a value per p.")
            )
        return np.array(z, np.float64, order="C")


def _sample(own: Any, rng: np.random.Generator, n: int, size: int) -> Any:
    return own.sample(rng, size, n)


class _UserStream:
    def __init__(self, sampler: UserSampler, own: Any, make: Callable[[int], Any], n: int) -> None:
        self.sampler, self.make, self.n = sampler, make, n
        if has(own, "feedback"):
            self.feedback = functools.partial(sampler.call, own.feedback)
        if _learns(own):
            self.update = functools.partial(sampler.call, own.update)

    def draw(self, size: int) -> Floats:
        return self.sampler.checked(self.sampler.call(self.make, size), (size, self.n))


def _learns(thing: Any) -> bool:
    """Whether it has `update(z, f)`, and not just a method of its own with that name."""
    try:
        inspect.signature(thing.update).bind("z", "f")
    except (AttributeError, TypeError, ValueError):
        return False
    return True


def has(thing: Any, method: str) -> bool:
    return callable(getattr(thing, method, None))


def can_sample(thing: Any) -> bool:
    return any(has(thing, method) for method in ("sample", "start", *_QUANTILE_METHODS))
