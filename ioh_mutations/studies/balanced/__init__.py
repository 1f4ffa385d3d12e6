"""Whether the gain of balanced generations is real, what it is made of, and where it ends."""

from ioh_mutations.studies.balanced import audits, elsewhere, limits, parts
from ioh_mutations.studies.study import Study

STUDY = Study(
    title="Is the gain of balanced generations real?",
    introduction="Evenly spread generations make CMA-ES faster on BBOB, and they all make σ drift "
    "down. This study [audits](../../docs/audit.md) three of them, looks for the limits of the "
    "best one, takes it apart, and tries it where an audit does not look. Everything is against "
    "the Gaussian under the controlled protocol, in `cma` unless it says otherwise.",
    experiments={
        "audits": audits.run,
        "limits": limits.run,
        "parts": parts.run,
        "elsewhere": elsewhere.run,
    },
)
