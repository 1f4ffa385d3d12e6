"""From a name or an object to a sampler."""

import functools
import inspect
from collections.abc import Callable
from importlib import metadata
from typing import Any

from ioh_mutations import usercode
from ioh_mutations.errors import InputError, unknown
from ioh_mutations.samplers import combined, modifiers, nesting, stable
from ioh_mutations.samplers.adapters import naming, random_objects, scipy_stats, user
from ioh_mutations.samplers.base import NamedSampler
from ioh_mutations.samplers.baselines import Baseline
from ioh_mutations.samplers.catalog import BASELINE_NAMES
from ioh_mutations.samplers.parameters import bind
from ioh_mutations.text import names

PLUGIN_GROUP = "ioh_mutations.samplers"

_BUILT_IN: dict[str, Callable[..., NamedSampler]] = {
    **{name: functools.partial(Baseline, name) for name in BASELINE_NAMES},
    "stable": stable.Stable,
    "spectral": stable.Spectral,
    "scale-free": stable.ScaleFree,
    "normalized": modifiers.Normalized,
    "sphered": nesting.sphered,
    "scaled": modifiers.Scaled,
    "mirrored": modifiers.Mirrored,
    "orthogonal": nesting.orthogonal,
    "balanced": nesting.balanced,
    "rotated": nesting.rotated,
    "cached": modifiers.Cached,
    "sobol": nesting.sobol,
    "halton": nesting.halton,
    "mixture": combined.Mixture,
    "switch": combined.Switch,
}
_CONTINUOUS = ("ContinuousDistribution", "Mixture")
Args = tuple[Any, ...]
Kwargs = dict[str, Any]


def sampler(source: Any, /, *args: Any, **kwargs: Any) -> NamedSampler:
    """The sampler that a name, class, object, quantile function or SciPy distribution stands for.

    Further arguments are added to the name's own, which is how objects get into modifiers:
    `sampler("scaled", MySampler(), factor=2)`.
    """
    if isinstance(source, str):
        source = names.parse(source)
    if isinstance(source, names.Call):
        return _by_name(source, (*source.args, *args), source.kwargs | kwargs)
    return _by_object(source, args, kwargs, "")


def plugins() -> dict[str, metadata.EntryPoint]:
    """The samplers that installed packages offer. None can replace a built-in one."""
    found = {names.tidy(p.name): p for p in metadata.entry_points(group=PLUGIN_GROUP)}
    return {name: found[name] for name in sorted(found) if name not in _BUILT_IN}


def _by_name(call: names.Call, args: Args, kwargs: Kwargs) -> NamedSampler:
    name = call.name
    if name in _BUILT_IN:
        bound = bind(name, _BUILT_IN[name], args, kwargs)
        for key, value in bound.arguments.items():
            parameter = bound.signature.parameters[key]
            if parameter.annotation is NamedSampler:
                many = parameter.kind is parameter.VAR_POSITIONAL
                bound.arguments[key] = tuple(map(sampler, value)) if many else sampler(value)
        return _BUILT_IN[name](*bound.args, **bound.kwargs)
    if name.lower().startswith("scipy:"):
        word = name.partition(":")[2]
        if family := scipy_stats.multivariate(word):
            law = _attempt(name, functools.partial(family, *args, **kwargs))
            return _by_object(law, (), {}, names.spell(word.lower(), *args, **kwargs))
        return scipy_stats.by_name(word, args, kwargs)
    args = names.for_users_code(args, sampler)
    kwargs = {key: names.for_users_code(value, sampler) for key, value in kwargs.items()}
    if names.is_reference(name):
        return _by_object(usercode.load(name), args, kwargs, usercode.canonical(name))
    installed = plugins()
    if name not in installed:
        error = unknown("sampler", name, [*_BUILT_IN, *installed])
        raise InputError(f"{error} Or write scipy:NAME, file.py:Name or package.module:Name.")
    return _by_object(_attempt(name, installed[name].load), args, kwargs, name)


def _by_object(thing: Any, args: Args, kwargs: Kwargs, label: str) -> NamedSampler:
    """`label` is the text that led to `thing`, if any did."""
    if getattr(thing, "__name__", "") in ("rvs", "resample") and hasattr(thing, "__self__"):
        thing = thing.__self__
    if not isinstance(thing, type):
        if found := _ours(thing):
            bind(found.name, lambda: None, args, kwargs)
            return found
        if found := scipy_stats.by_object(thing, args, kwargs, label):
            return found
        if user.can_sample(thing):
            name = label or type(thing).__name__
            bind(f"{name}, which is an object and no class", lambda: None, args, kwargs)
            return _from_instance(thing, label, {})
        if found := random_objects.by_object(thing, label):
            bind(f"{found.name}, which is an object and no class", lambda: None, args, kwargs)
            return found
    if not callable(thing):
        cure = (
            "A mixture takes its shares as weights=[...]."
            if isinstance(thing, tuple)
            else "Give a name, a class or object with a method sample(rng, size, n), a quantile "
            "function or a continuous SciPy distribution."
        )
        raise InputError(f"{label or repr(thing)[:100]} is not a sampler. {cure}")
    return _from_callable(thing, args, kwargs, label)


def _ours(thing: Any) -> NamedSampler | None:
    """`thing` if this package made it. A user's subclass does not count."""
    home = type(thing).__module__
    return thing if isinstance(thing, NamedSampler) and home.startswith("ioh_mutations.") else None


def _from_instance(thing: Any, label: str, shown: Kwargs) -> NamedSampler:
    if type(thing).__module__.startswith("scipy.stats") and user.has(thing, "icdf"):
        if not any(kind.__name__ in _CONTINUOUS for kind in type(thing).__mro__):
            raise InputError(f"{thing} is discrete. Choose a continuous distribution.")
        # SciPy's newer distributions have a `sample` of their own, with other parameters.
        return user.UserSampler(user.QuantileFunction(thing.icdf), label or str(thing))
    name = getattr(thing, "name", None)
    if isinstance(name, str) and name.strip():
        shown = {key: value for key, value in shown.items() if key != "name"}
    elif label:
        name = label
    else:
        name, shown = type(thing).__name__, shown or naming.settings(thing)
    return user.UserSampler(thing, names.spell(name, **shown))


def _from_callable(function: Any, args: Args, kwargs: Kwargs, label: str) -> NamedSampler:
    """A class, a function that makes a sampler, `f(rng, size, n)` or a quantile function."""
    name = label or _function_name(function)
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # a compiled function
        signature = inspect.signature(lambda p: None)
    defaults = {key: p.default for key, p in signature.parameters.items()}
    leading = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    unset = [
        p
        for p in list(signature.parameters.values())[len(args) :]
        if p.kind in leading and p.default is p.empty and p.name not in kwargs
    ]
    makes = isinstance(function, type) or user.has(function, "rvs")  # a multivariate family
    if makes or args or not (unset or hasattr(function, "__self__")):
        given = dict(bind(name, function, args, kwargs).arguments)
        for key, p in signature.parameters.items():
            if p.kind is p.VAR_KEYWORD:
                given |= sorted(given.pop(key, {}).items())
        made = _attempt(name, functools.partial(function, *args, **kwargs))
        shown = naming.shown_arguments(given, defaults)
        if user.can_sample(made) and not _ours(made) and not user.has(made, "rvs"):
            return _from_instance(made, name, shown)
        if isinstance(made, type):
            raise InputError(f"{name} returned a class. Return an object of it.")
        return _by_object(made, (), {}, names.spell(name, **shown))
    count = 3 if len(unset) >= 3 else 1
    if kwargs or len(unset) > 1:
        bind(name, function, [None] * count, kwargs)
    shown = naming.shown_arguments(dict(sorted(kwargs.items())), defaults)
    adapter = user.SampleFunction if count == 3 else user.QuantileFunction
    own = getattr(function, "name", None)
    return user.UserSampler(
        adapter(functools.partial(function, **kwargs) if kwargs else function),
        names.spell(own if isinstance(own, str) else name, **shown),
    )


def _function_name(function: Any) -> str:
    if isinstance(function, functools.partial):
        shown = naming.shown_arguments(function.keywords, {})
        return names.spell(_function_name(function.func), **shown)
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def _attempt(name: str, make: Callable[[], Any]) -> Any:
    try:
        return make()
    except (Exception, SystemExit) as error:
        raise InputError(f"Cannot make the sampler {name}: {usercode.describe(error)}") from error
