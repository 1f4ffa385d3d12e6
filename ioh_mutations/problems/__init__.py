"""Problems beside BBOB, as real ioh problems, and the lookup of what a campaign selects."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

from ioh_mutations import usercode
from ioh_mutations.errors import InputError, unknown, whole_number
from ioh_mutations.problems import papers
from ioh_mutations.problems.catalog import PROBLEMS
from ioh_mutations.problems.custom_function import checked_optimum, custom_family
from ioh_mutations.problems.families import Family
from ioh_mutations.problems.probing import examined
from ioh_mutations.problems.suites import SUITES
from ioh_mutations.text import names

__all__ = ["PROBLEMS", "custom", "family", "quadratic", "rastrigin", "rosenbrock"]

_PAPERS: dict[str, Callable[..., Family]] = {
    "rastrigin": papers.Rastrigin,
    "rosenbrock": papers.Rosenbrock,
    "quadratic": papers.Quadratic,
}


def _instance(of: Family, n: int, instance: int) -> Any:
    of.check(n)
    noisy = of.observed(instance, int(n))
    return of.problem(instance, int(n)) if noisy is None else noisy


def rastrigin(n: int, rotated: bool = False, instance: int = 1) -> Any:
    """Rastrigin's function, started at M⁻¹(5, …, 5). Each instance has its own rotation M."""
    return _instance(papers.Rastrigin(rotated), n, instance)


def rosenbrock(n: int = 2, instance: int = 1) -> Any:
    """Rosenbrock's function, started at (10, …, 10)."""
    return _instance(papers.Rosenbrock(), n, instance)


def quadratic(n: int = 2, condition: float = papers.DEFAULT_CONDITION, instance: int = 1) -> Any:
    """A rotated quadratic of condition 1, 100, 1e4 or 1e6, started at (1000, …, 1000)."""
    return _instance(papers.Quadratic(condition), n, instance)


def custom(
    function: Callable[..., Any],
    n: int,
    *,
    optimum: float | None = None,
    x0: Any = None,
    bounds: Any = None,
    name: str | None = None,
    instance: int = 1,
    noise_free: Callable[..., Any] | None = None,
) -> Any:
    """Your own function to minimise. Runs start at `x0`, or else at the centre or the origin.

    `optimum` is its least value. Leave it out unless you know it: runs are then measured by what
    they reached. An ioh problem brings its own optimum, bounds and name.
    If `function` is noisy, a campaign scores each run by the values of `noise_free`.

    Example:
        problem = im.problems.custom(lambda x: x @ x, 5, bounds=(-1, 2), name="bowl")
    """
    name = name or getattr(getattr(function, "meta_data", None), "name", None)
    name = name or getattr(function, "__name__", type(function).__name__)
    own = _own_family(function, str(name), optimum, x0, bounds, noise_free)
    return _instance(examined(own, [n]), n, instance)


def _is_from_ioh(thing: Any) -> bool:
    return hasattr(thing, "meta_data") and not isinstance(thing, type)


def _own_family(
    function: Any,
    name: str,
    optimum: Any = None,
    x0: Any = None,
    bounds: Any = None,
    noise_free: Any = None,
) -> Family:
    if not _is_from_ioh(function):
        return custom_family(function, name, optimum, x0, bounds, noise_free)
    if noise_free is not None:
        raise InputError(
            f"With noise_free, give {name} as a Python function, not as an ioh problem."
        )
    from ioh_mutations.problems.foreign import single_problem

    optimum = None if optimum is None else checked_optimum(name, optimum)
    return single_problem(function, name, optimum=optimum, x0=x0, bounds=bounds)


def _beside(reference: str, given: Any) -> Any:
    """The function that an argument names: in full, or by its bare name in the same file."""
    name = given.typed or given.name if isinstance(given, names.Call) else given
    if not isinstance(name, str):
        return given
    return usercode.load(
        name if names.is_reference(name) else f"{reference.rpartition(':')[0]}:{name}"
    )


def family(given: Any, suite: str = "bbob") -> Family:
    """The family of a number in the suite, of a name, or of an ioh problem."""
    if isinstance(made := getattr(given, "family", given), Family):
        return made
    if isinstance(given, Real):
        chosen = SUITES[suite]
        number = whole_number(f"A {chosen.label} function", given, 1, chosen.ids[-1])
        return chosen.family(*chosen.functions(number))
    if _is_from_ioh(given):
        from ioh_mutations.problems.foreign import foreign_family

        return foreign_family(given, suite)
    if callable(given):
        raise InputError("Wrap your function first: problems.custom(function, n, bounds=...).")
    call = names.parse(given)
    make: Callable[..., Family]
    if names.is_reference(call.name):
        make = partial(_own_family, usercode.load(call.name), call.name.rpartition(":")[2])
        if "noise_free" in call.kwargs:
            noise_free = _beside(call.name, call.kwargs["noise_free"])
            call = replace(call, kwargs=call.kwargs | {"noise_free": noise_free})
    elif call.name in _PAPERS:
        make = _PAPERS[call.name]
    else:
        raise unknown("problem", call.name, PROBLEMS)
    signature = inspect.signature(make)
    try:
        signature.bind(*call.args, **call.kwargs)
    except TypeError as error:
        takes = ", ".join(signature.parameters) or "nothing"
        raise InputError(f"{given:.100}: {error}. It takes: {takes}.") from None
    return make(*call.args, **call.kwargs)
