"""Optuna's `CmaEsSampler` with a sampler."""

import threading
from typing import Any

import numpy as np

from ioh_mutations import samplers
from ioh_mutations.integrations.generations import Randn
from ioh_mutations.integrations.handout import Handout, OneAsk, check_cmaes, library, refusal

_Base: Any = library("optuna").samplers.CmaEsSampler
_HOOKS = ("_init_optimizer", "_restore_optimizer")
_LOCK = threading.Lock()  # one for all, since a lock of its own would not be pickled


class CmaEsSampler(_Base):
    """Optuna's `CmaEsSampler`, whose vectors come from `sampler` at the Gaussian's scale.

    Optuna restores the same optimiser for each trial of a generation, so the generation's
    vectors are kept here. What the study stores is Optuna's own.

    Example:
        optuna.create_study(sampler=CmaEsSampler(seed=1, sampler="balanced(gaussian)"))
    """

    def __init__(self, *, sampler: Any = None, seed: int | None = None, **kwargs: Any) -> None:
        super().__init__(seed=seed, **kwargs)
        self._mutations = None if sampler is None else samplers.sampler(sampler)
        self._entropy = np.random.SeedSequence(seed).entropy
        self._handouts: dict[str, Handout] = {}  # by study
        self._handout: Handout | None = None
        self._ask: OneAsk | None = None
        if self._mutations:
            check_cmaes()
            for hook in _HOOKS:
                if not hasattr(_Base, hook):
                    raise refusal("optuna", f"its CmaEsSampler lacks the private {hook}")

    def sample_relative(self, study: Any, trial: Any, search_space: Any) -> dict[str, Any]:
        if self._mutations is None:
            return super().sample_relative(study, trial, search_space)
        with _LOCK:
            if study.study_name not in self._handouts:
                # Processes that share a study and a seed must not try the same points.
                seed = np.random.SeedSequence(self._entropy, spawn_key=[trial.number])
                randn = Randn(self._mutations, np.random.default_rng(seed))
                self._handouts[study.study_name] = Handout(randn)
            self._handout = self._handouts[study.study_name]
            try:
                found = super().sample_relative(study, trial, search_space)
                if found and not (self._ask and self._ask.used):
                    raise refusal("optuna", "its CmaEsSampler drew a point in another way")
                return found
            finally:
                self._handout = self._ask = None

    def _init_optimizer(self, *args: Any, **kwargs: Any) -> Any:
        return self._supplied(super()._init_optimizer(*args, **kwargs))

    def _restore_optimizer(self, *args: Any, **kwargs: Any) -> Any:
        return self._supplied(super()._restore_optimizer(*args, **kwargs))

    def _supplied(self, optimizer: Any) -> Any:
        if optimizer is not None and self._handout:
            # CMA with margin holds a plain CMA, which draws for it. None of them pickles `_rng`.
            self._ask = OneAsk(self._handout, optimizer)
            getattr(optimizer, "_cma", optimizer)._rng = self._ask
        return optimizer
