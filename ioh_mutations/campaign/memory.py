"""Fitting a campaign's workers to the memory that there is."""

import math

from ioh_mutations.campaign import machine
from ioh_mutations.errors import InputError
from ioh_mutations.text.progress import spell_size

COMMAND_BYTES = 250e6  # beside its workers


def require(size: float, purpose: str, limit: float, holder: str) -> None:
    """Refuse work that needs more bytes in one process than its `holder` may have."""
    if size > limit:
        raise InputError(
            f"A worker needs about {spell_size(size)} of memory for {purpose}, and {holder} may "
            f"use {spell_size(limit)}. Ask for more memory, or lower the dimension or lambda."
        )


def workers_that_fit(size: float) -> float:
    """How many local workers of this many bytes there is room for now, and at least one."""
    room = (machine.free_memory() - COMMAND_BYTES) / size
    return max(int(room), 1) if math.isfinite(room) else room
