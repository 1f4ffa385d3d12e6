"""`ioh-mutations export`."""

from typing import Annotated

import typer

from ioh_mutations.cli import analyze, options
from ioh_mutations.text.safe import printable


def command(
    sources: analyze.Sources,
    to: Annotated[str, typer.Option("--to", metavar="iohanalyzer|coco", help="The format.")],
    out: options.Out,
    strategies: analyze.Strategies = None,
    samplers: analyze.Samplers = None,
    functions: analyze.Functions = None,
    dims: analyze.Dims = None,
    instances: analyze.Instances = None,
    bounds: analyze.Bounds = None,
) -> None:
    """Write runs as zips to upload to IOHanalyzer, or as folders for COCO's cocopp."""
    from ioh_mutations.logs.iohprofiler_out import RANGE_NOTE
    from ioh_mutations.text.progress import notify
    from ioh_mutations.workflows import exports
    from ioh_mutations.workflows.outputs import export

    to, limits = exports.checked_format(to), analyze.parse_bounds(bounds)
    filters = analyze.filters(strategies, samplers, functions, dims, instances)
    notify(f"Exporting {', '.join(map(str, sources))} …")
    paths, warnings = export(sources, out, to, limits, filters)
    for path in paths:
        print(printable(str(path)))
    for warning in warnings:
        notify(f"Warning: {warning}")
    if to == "iohanalyzer":
        notify(RANGE_NOTE)
