"""Forwards a released path. The code is in `workflows.comparison`."""

from ioh_mutations.workflows.comparison import Comparison, compare

__all__ = ["Comparison", "compare"]
