"""Heavy tails along the eigenvectors of a Hessian."""

from ioh_mutations.studies.learned_axes import bbob, rastrigin
from ioh_mutations.studies.study import Study

STUDY = Study(
    title="Does Cauchy's gain carry over to rotated functions?",
    introduction="Cauchy mutations solve the separable Rastrigin function, since their long steps "
    "follow its axes, and lose that gain once it is rotated (Hansen et al., 2006). At a random "
    "point, the eigenvectors of the rotated function's Hessian are its hidden axes. This study "
    "runs that paper's annealed EA, with its settings, along such eigenvectors: "
    "`annealed(axes=hessian)`. The Gaussian on the same axes is the control. The Hessian's "
    "evaluations count against the budget, and it uses values, not only ranks.",
    experiments={"rotated": rastrigin.rotated, "skewed": rastrigin.skewed, "bbob": bbob.run},
)
