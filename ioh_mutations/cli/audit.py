"""`ioh-mutations audit`."""

from typing import Annotated

import typer

from ioh_mutations.cli import judging


@judging.with_shared_flags
def command(
    sampler: Annotated[
        str, typer.Argument(metavar="SAMPLER", help="Such as my_file.py:MySampler.")
    ],
    *,
    asked: judging.Asked,
) -> None:
    """Ask whether a sampler's gain over the Gaussian survives ten checks.

    They are fresh instances, random axes, two on the step size, a large population, active BIPOP,
    a higher dimension, a short budget, MA-BBOB and noise. By default: cma in 5-D, on instances
    1001-1064.
    """
    from ioh_mutations.report import terminal
    from ioh_mutations.workflows.audit.command import audit_on

    if found := asked.answer(lambda terms: audit_on(terms, sampler), terminal.audit_summary):
        asked.finish(found)
