"""`cmaes.CMA` with a sampler."""

import inspect
from typing import Any

import numpy as np

from ioh_mutations.integrations.generations import randn
from ioh_mutations.integrations.handout import Handout, OneAsk, check_cmaes, library
from ioh_mutations.samplers.protocol import Floats

_Base: Any = library("cmaes").CMA


class CMA(_Base):
    """`cmaes.CMA`, whose vectors come from `sampler` at the Gaussian's scale.

    Without a sampler it is `cmaes.CMA` itself. With one, a pickled copy goes on with the same
    vectors, also in the middle of a generation.

    Example:
        optimizer = CMA(np.zeros(10), 2.0, seed=1, sampler="balanced(gaussian)")
    """

    def __init__(self, *args: Any, sampler: Any = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._handout: Handout | None = None
        if sampler is not None:
            check_cmaes()
            seed = inspect.signature(_Base).bind(*args, **kwargs).arguments.get("seed")
            self._handout = Handout(randn(sampler, seed))

    def ask(self) -> Floats:
        if self._handout is None:
            return super().ask()
        own: np.random.RandomState | OneAsk = self._rng
        self._rng: Any = OneAsk(self._handout, self)
        try:
            return super().ask()
        finally:
            self._rng = own

    def reseed_rng(self, seed: int) -> None:
        super().reseed_rng(seed)
        if self._handout:
            self._handout = Handout(randn(self._handout.randn.sampler, seed))
