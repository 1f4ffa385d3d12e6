"""Benchmark mutation distributions in evolution strategies, for IOHprofiler and COCO."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ioh_mutations.errors import InputError

__version__ = "0.2.0"

# Names load on first use, so that `--help` does not wait for numba or matplotlib.
_HOMES = {
    "AnnealedEA": "strategies.annealed",
    "CMAES": "strategies.cma",
    "OnePlusOneES": "strategies.one_plus_one",
    "SigmaSAES": "strategies.sigma_sa",
    "StableES": "strategies.stable_es",
    "analyze": "workflows.areas",
    "audit": "workflows.audit",
    "compare": "workflows.comparison",
    "estimate_weights": "strategies.spectral.estimator",
    "load": "workflows.exploration",
    "mutation_cost": "strategies.spectral.optimum",
    "optimal_weights": "strategies.spectral.optimum",
    "randn": "integrations.generations",
    "run": "workflows.campaigns",
    "sampler": "samplers",
    "score": "workflows.scoring",
    "sweep": "workflows.sweeps",
    "tune": "workflows.tuning",
    "verify": "workflows.verification",
}
_MODULES = ("problems", "samplers")

__all__ = ["InputError", "__version__", *_HOMES, *_MODULES]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return import_module(f"{__name__}.{name}")
        if name in _HOMES:
            found = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
            if _HOMES[name].startswith("workflows."):
                found = import_module(f"{__name__}.workflows.recording").recorded(found)
            return globals().setdefault(name, found)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted(__all__)
