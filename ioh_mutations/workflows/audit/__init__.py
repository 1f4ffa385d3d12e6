"""`audit`: whether a sampler's gain over the Gaussian survives the usual doubts."""

from ioh_mutations.workflows.audit.command import audit

__all__ = ["audit"]
