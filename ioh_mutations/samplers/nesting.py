"""The order of modifiers. One that would undo another's work moves inside it."""

from collections.abc import Callable

from ioh_mutations.samplers.balanced import Balanced
from ioh_mutations.samplers.base import NamedSampler
from ioh_mutations.samplers.modifiers import (
    Mirrored,
    Modifier,
    Normalized,
    Orthogonal,
    Scaled,
    Sphered,
)
from ioh_mutations.samplers.rotated import Rotated
from ioh_mutations.samplers.sequences import Halton, Sobol

# These work on finished vectors, so a sequence belongs inside them.
_OUTER = (Balanced, Mirrored, Normalized, Orthogonal, Rotated, Scaled, Sphered)


def _beneath(
    kinds: tuple[type[Modifier], ...],
    sampler: NamedSampler,
    wrap: Callable[[NamedSampler], NamedSampler],
) -> NamedSampler:
    """`wrap(sampler)`, but moved inside modifiers of these `kinds`, whose work it would undo."""
    core = sampler
    while isinstance(core, Scaled | Normalized) and not isinstance(core, kinds):
        core = core.inner
    if isinstance(sampler, Modifier) and isinstance(core, kinds):
        return sampler.around(_beneath(kinds, sampler.inner, wrap))
    return wrap(sampler)


def _beneath_factors(
    sampler: NamedSampler, wrap: Callable[[NamedSampler], NamedSampler]
) -> NamedSampler:
    """A factor stays outermost, since only there does it apply after the matched scale."""
    if isinstance(sampler, Scaled):
        return sampler.around(_beneath_factors(sampler.inner, wrap))
    return wrap(sampler)


def sphered(sampler: NamedSampler) -> NamedSampler:
    return _beneath((Balanced, Mirrored, Orthogonal), sampler, Sphered)


def orthogonal(sampler: NamedSampler) -> NamedSampler:
    return _beneath((Mirrored,), sampler, Orthogonal)


def balanced(sampler: NamedSampler, pairs: bool = False) -> NamedSampler:
    return _beneath_factors(sampler, lambda inner: Balanced(inner, pairs))


def rotated(sampler: NamedSampler) -> NamedSampler:
    return _beneath_factors(sampler, Rotated)


def sobol(sampler: NamedSampler) -> NamedSampler:
    return _beneath(_OUTER, sampler, Sobol)


def halton(sampler: NamedSampler) -> NamedSampler:
    return _beneath(_OUTER, sampler, Halton)
