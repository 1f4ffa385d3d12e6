"""Evolution strategies, and their lookup by name."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from ioh_mutations import usercode
from ioh_mutations.errors import InputError, unknown
from ioh_mutations.text import names

if TYPE_CHECKING:
    from ioh_mutations.runtime.interface import Strategy
    from ioh_mutations.strategies.solver import Solver


class Registration(NamedTuple):
    """Where a strategy's class lies, its line in `list`, and the arguments that its name fixes."""

    home: str  # module:Class, within this package
    summary: str
    fixed: Mapping[str, Any] = {}

    def load(self) -> type["Solver"]:
        module, _, name = self.home.partition(":")
        return getattr(import_module(f"{__name__}.{module}"), name)

    def fields(self) -> dict[str, str]:
        """The class's field for each argument, as that is written in a name."""
        return {
            key.removesuffix("_"): key for key in self.load().defaults() if key not in self.fixed
        }


STRATEGIES = {
    "one-plus-one": Registration("one_plus_one:OnePlusOneES", "(1+1)-ES with the 1/5th rule"),
    "sigma-sa": Registration("sigma_sa:SigmaSAES", "(μ/μ,λ)-σSA-ES"),
    "cma": Registration("cma:CMAES", "CMA-ES"),
    "cma-elitist": Registration("cma:CMAES", "CMA-ES whose parents compete", {"elitist": True}),
    "annealed": Registration("annealed:AnnealedEA", "(1+1)-EA with a falling step size"),
    "stable-es": Registration("stable_es:StableES", "(1,λ/μ)-ES with a stable mutation of its own"),
}


_PYCMA = "CMA-ES of the package cma; takes scale, sigma0, restarts, boundary and its own options"
_NAMES = (*STRATEGIES, "pycma")


def summaries() -> dict[str, str]:
    """A line on each strategy, with its arguments."""
    return {
        name: f"{entry.summary}; takes {', '.join(entry.fields())}"
        for name, entry in STRATEGIES.items()
    } | {"pycma": _PYCMA, "file.py:name": "your own function, class or object"}


def strategy(given: Any) -> "Strategy":
    """The strategy for a name such as `cma(restarts=none)`, or for the user's own code."""
    from ioh_mutations.runtime.interface import Strategy

    call = names.parse(given) if isinstance(given, str) else None
    if call and call.name == "pycma":
        from ioh_mutations.strategies.pycma import Pycma

        return Pycma.named(call)
    if call and not names.is_reference(call.name):
        if call.name not in STRATEGIES:
            error = unknown("strategy", call.name, _NAMES)
            raise InputError(f"{error} Or write file.py:name or package.module:name.")
        return _built_in(call)
    thing = usercode.load(call.name) if call else given
    if isinstance(thing, Strategy) and not (call and (call.args or call.kwargs)):
        return thing
    if issubclass(thing if isinstance(thing, type) else type(thing), Strategy):
        raise InputError("Give a built-in strategy by its name, or as an object with no arguments.")
    from ioh_mutations.strategies.own import own_strategy

    return own_strategy(thing, call, _NAMES)


def _built_in(call: names.Call) -> "Solver":
    entry = STRATEGIES[call.name]
    kind, fields = entry.load(), entry.fields()
    if call.args:
        raise InputError(f"Name each argument of {call.name}, as name=value: {', '.join(fields)}.")
    arguments = dict(entry.fixed)
    for key, value in call.kwargs.items():
        if key not in fields:
            raise unknown(f"argument of {call.name}", key, fields)
        arguments[fields[key]] = repr(value) if isinstance(value, names.Call) else value
    try:
        return kind(**arguments)
    except InputError as error:
        raise InputError(f"{call!r:.100}: {error}") from None
