"""`tune`: search the constants of a sampler and of the Gaussian alike, and judge the two."""

from ioh_mutations.workflows.tuning.command import tune

__all__ = ["tune"]
