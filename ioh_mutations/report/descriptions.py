"""Strategies and samplers in a paper's words. They go by their names: no code is loaded."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ioh_mutations.errors import InputError
from ioh_mutations.report.prose import Prose, listed
from ioh_mutations.text import names

ABNORMAL = "denobel2025abnormal"


class Described(NamedTuple):
    title: str
    source: str  # its key in references.bib
    constants: dict[str, tuple[str, str]]  # by argument: the symbol, and the default, in LaTeX
    restarts: str = "none"  # under the paper's protocol; empty if it has no such argument


_SIGMA0 = {"sigma0": (r"\sigma_0", "2")}
_POPULATION = {
    "lambda": (r"\lambda", r"4 + \lfloor 3 \ln n \rfloor"),
    "mu": (r"\mu", r"\lfloor \lambda/2 \rfloor"),
}
STRATEGIES = {
    "cma": Described("CMA-ES", "hansen2016tutorial", _POPULATION | _SIGMA0, "degenerate"),
    "cma-elitist": Described(
        "elitist CMA-ES", "hansen2016tutorial", _POPULATION | _SIGMA0, "degenerate"
    ),
    "pycma": Described("pycma's CMA-ES", "hansen2019pycma", _SIGMA0, "degenerate"),
    "one-plus-one": Described(
        "the (1+1)-ES with the one-fifth rule",
        ABNORMAL,
        _SIGMA0 | {"damping": ("d", r"\sqrt{n + 1}")},
    ),
    "sigma-sa": Described(
        "the self-adaptive ES",
        ABNORMAL,
        {
            "lambda": (r"\lambda", "5n"),
            "mu": (r"\mu", r"\lfloor \lambda/4 \rfloor"),
            "sigma0": (r"\sigma_0", "10^{1/4}"),
            "tau": (r"\tau", "n^{-1/2}"),
            "tau_i": (r"\tau_i", "n^{-1/4}"),
        },
    ),
    "annealed": Described(
        "the (1+1)-EA with a geometrically falling step size",
        "hansen2006heavy",
        {"theta_start": (r"\theta_0", "10^{3}"), "theta_final": (r"\theta_T", "10^{-3}")},
        "",
    ),
    "stable-es": Described(
        "the ES with a stable mutation",
        "obuchowicz-stable",
        {
            "alpha": (r"\alpha", "1.5"),
            "lambda": (r"\lambda", "20"),
            "mu": _POPULATION["mu"],
            "sigma": (r"\sigma", "1"),
        },
        "",
    ),
}
_RESTARTS = {
    "none": ("no restarts",),
    "degenerate": ("restarts only when it degenerates",),
    "converged": ("restarts on convergence or stagnation",),
    "ipop": ("IPOP restarts", "auger2005ipop"),
    "bipop": ("BIPOP restarts", "hansen2009bipop"),
}
_VARIANTS: dict[tuple[str, Any], tuple[str, ...]] = {
    ("active", True): ("negative weights",),
    ("separable", True): ("a diagonal covariance matrix", "ros2008separable"),
    ("pairwise", True): ("pairwise selection", "auger2011mirrored"),
    ("step_size", "tpa"): ("two-point step-size adaptation",),
    ("axes", "hessian"): ("steps along the axes of an estimated Hessian",),
}
_SAMPLERS = {
    "stable": ("has independent α-stable coordinates",),
    "spectral": ("is a stable vector with a discrete spectral measure", "obuchowicz-stable"),
    "scale-free": ("has log-uniform magnitudes with random signs",),
    "normalized": ("sets each vector's length to 1",),
    "sphered": ("keeps the lengths and draws uniform directions",),
    "scaled": ("multiplies each vector by a factor",),
    "mirrored": ("follows each vector by its negative", "auger2011mirrored"),
    "orthogonal": ("sets a generation's vectors at right angles", "wang2014orthogonal"),
    "balanced": (
        "gives each generation zero mean and a covariance as near to I as its size allows",
    ),
    "pairs": ("first mirrors its vectors, in a generation of at least twice the dimension",),
    "rotated": ("turns the axes at random in each run",),
    "cached": ("reuses a few vectors in turn",),
    "sobol": ("draws at scrambled Sobol points", "teytaud2007dcma"),
    "halton": ("draws at scrambled Halton points", "teytaud2007dcma"),
    "mixture": ("draws from one of several samplers",),
    "switch": ("changes the sampler while there is no progress",),
}


def _parsed(name: str) -> names.Call:
    try:
        return names.parse(name)
    except InputError:  # the name of a user's object follows no rule
        return names.Call("")


def is_built_in(strategy: str) -> bool:
    return _parsed(strategy).name in STRATEGIES


def _cited(prose: Prose, words: str, *sources: str) -> str:
    return words + (prose.cite(*sources) if sources else "")


def strategy_words(prose: Prose, name: str, protocol: str) -> str:
    """A built-in strategy with its constants, as its arguments and the protocol set them."""
    call = _parsed(name)
    about = STRATEGIES[call.name]
    given: dict[str, Any] = {
        k: repr(v) if isinstance(v, names.Call) else v for k, v in call.kwargs.items()
    }
    parts = []
    for key, (symbol, default) in about.constants.items():
        value = given.pop(key, None)
        parts.append(prose.math(f"{symbol} = {default if value is None else _number(value)}"))
    if call.name.startswith("cma") and not given.get("active"):
        parts.append("positive weights")
    if about.restarts:
        policy = given.pop("restarts", "converged" if protocol == "controlled" else about.restarts)
        parts.append(_cited(prose, *_RESTARTS[policy]))
    for key, value in given.items():
        variant = next((words for each, words in _VARIANTS.items() if each == (key, value)), None)
        written = f"{key}={names.spell_value(value)}"
        parts.append(_cited(prose, *variant) if variant else prose.name(written))
    return f"{about.title}{prose.cite(about.source)} with {listed(parts)}"


def _number(value: float) -> str:
    digits, _, exponent = f"{value:.12g}".partition("e")
    return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits


def _within(value: Any) -> Iterator[str]:
    if isinstance(value, names.Call):
        yield value.name
        yield from (key for key, given in value.kwargs.items() if given is True)
        value = (*value.args, *value.kwargs.values())
    for each in value if isinstance(value, tuple) else ():
        yield from _within(each)


def sampler_parts(samplers: Iterable[str]) -> list[str]:
    """The names that these samplers are built from, and the switches that they turn on."""
    return list(dict.fromkeys(part for name in samplers for part in _within(_parsed(name))))


def sampler_words(prose: Prose, parts: Iterable[str]) -> list[str]:
    """A clause on each of these parts whose name does not tell what it does."""
    known = [part for part in parts if part in _SAMPLERS]
    return [f"{prose.name(part)} {_cited(prose, *_SAMPLERS[part])}" for part in known]
