"""Whether the gain of balanced generations is real, what it is made of, and where it ends."""

from ioh_mutations.studies.balanced import audits, elsewhere, parts
from ioh_mutations.studies.study import Study

STUDY = Study(
    title="Is the gain of balanced generations real?",
    introduction="Evenly spread generations make CMA-ES faster on BBOB, and they all make σ drift "
    "down. This study [audits](../../docs/audit.md) three of them, takes the best one apart, and "
    "tries it where an audit does not look. Everything is against the Gaussian in `cma`, under the "
    "controlled protocol.",
    experiments={"audits": audits.run, "parts": parts.run, "elsewhere": elsewhere.run},
)
