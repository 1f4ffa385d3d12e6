"""`ioh-mutations inspect`."""

import contextlib
import sys
from typing import Annotated

import typer

from ioh_mutations.cli import options
from ioh_mutations.limits import MAX_DIMENSION
from ioh_mutations.text.safe import printable


def command(
    sampler: Annotated[
        str, typer.Argument(metavar="SAMPLER", help="A name, such as 'my_file.py:MySampler'.")
    ],
    out: options.Out,
    dims: options.Dims = None,
) -> None:
    """Show a sampler's moments, norms, angles, drift of σ and cost beside the Gaussian's."""
    from ioh_mutations import samplers
    from ioh_mutations.text.ranges import parse_ranges

    dimensions = None if dims is None else parse_ranges("dimensions", dims, 1, MAX_DIMENSION)
    named = samplers.sampler(sampler)

    from ioh_mutations.report.formats import as_text
    from ioh_mutations.workflows.inspection import drift_sentence, inspect_sampler
    from ioh_mutations.workflows.inspection_report import write_inspection

    with contextlib.redirect_stdout(sys.stderr):  # what the sampler prints is no result
        found = inspect_sampler(named, dimensions)
    report = write_inspection(found, out)
    print(*map(as_text, (found.summary, found.norms, found.generations)), sep="\n", end="")
    print(drift_sentence(found), file=sys.stderr)
    for line in (*(f"Warning: {warning}" for warning in found.warnings), f"Wrote {report}"):
        print(printable(line), file=sys.stderr)
