"""Tuned samplers against the tuned Gaussian."""

from ioh_mutations.studies.study import Study
from ioh_mutations.studies.tuned import elsewhere, gaps

STUDY = Study(
    title="Does tuning change which distribution wins?",
    introduction="The strategies' constants were chosen for the Gaussian, so another distribution "
    "may lose by them alone. This study gives each sampler and the Gaussian the same search with "
    "`ioh-mutations tune`, under the controlled protocol, and judges tuned against tuned on other "
    "instances. Differences are in `area`, over the 24 BBOB functions unless MA-BBOB is named.",
    experiments={"gaps": gaps.run, "rho": gaps.with_rho, "elsewhere": elsewhere.run},
)
