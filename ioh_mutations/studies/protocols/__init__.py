"""The conclusions of "Abnormal Mutations" under both protocols."""

from ioh_mutations.studies.protocols import conclusions
from ioh_mutations.studies.study import Study

STUDY = Study(
    title="Which of the paper's conclusions survive the controlled protocol?",
    introduction='"Abnormal Mutations" asks whether an evolution strategy needs Gaussian '
    "mutations. This study puts its conclusions to the shipped baselines of both protocols, with "
    "the paper's own measure, `paper-area`. Under `controlled` every strategy restarts once it has "
    "converged, every sampler has the Gaussian's scale and ρ, and no point leaves the box.",
    experiments={"conclusions": conclusions.run},
)
