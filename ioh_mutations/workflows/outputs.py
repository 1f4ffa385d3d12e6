"""The files that a campaign or a comparison ends with, and `export`."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ioh_mutations.analysis.verdicts import VerdictSettings
from ioh_mutations.campaign.chores import shared_chores
from ioh_mutations.logs.iohprofiler_out import export_iohanalyzer
from ioh_mutations.report.findings import ReportFindings
from ioh_mutations.report.formats import as_csv
from ioh_mutations.results.runs import LoadedRuns, PathLike, load, open_sources
from ioh_mutations.store.reader import Store
from ioh_mutations.text.progress import notify
from ioh_mutations.workflows import exports
from ioh_mutations.workflows.exploration import read_stored, uses_shipped_runs

_NO_TRACES = (
    "Shipped baselines have no traces, and are never exported. To have the baselines' runs, "
    "compare with --run-baselines."
)


def write_outputs(folder: PathLike, workers: int | None = None, progress: bool = False) -> Path:
    """Write areas.csv, report.html with its figures and tables, and iohanalyzer/*.zip.

    `folder` holds a campaign. Returns the path of the page.
    """
    results = load(open_sources([folder]), curves=True)
    for warning in results.warnings:
        notify(f"Warning: {warning}")
    found = ReportFindings(results.runs, VerdictSettings())
    return write_results(results, Path(folder), found, workers, progress)


def write_results(
    results: LoadedRuns, folder: Path, found: ReportFindings, workers: int | None, progress: bool
) -> Path:
    """The same for these `results`, and what was `found` in them. The zips hold the campaign."""
    if progress:
        notify(f"Writing the report and the upload in {folder}.")
    (folder / "areas.csv").write_bytes(as_csv(found.areas()).encode())
    with shared_chores(workers) as chores:
        chores.do(partial(_write_upload, folder.absolute()))
        from ioh_mutations.report.sections import write_report  # slow, so the upload starts first

        return write_report(
            results, folder, found.asked, found=found, chores=chores, progress=progress
        )


def _write_upload(folder: Path) -> None:
    export_iohanalyzer([Store.open(folder)], folder / "iohanalyzer")


def export(
    paths: Sequence[PathLike],
    out: PathLike,
    to: str,
    bounds: tuple[float, float] | None,
    filters: dict[str, Any],
) -> tuple[list[Path], list[str]]:
    """Export the runs that these folders and archives hold. Returns the paths, and warnings."""
    if len(paths) == 1 and not filters:  # the memory that this takes does not grow with the runs
        (source,) = open_sources(paths, bounds).values()
        written, warnings = exports.write(source, out, to)
    else:
        results = read_stored(paths, bounds, None, filters)
        written, warnings = exports.write(results.traces(), out, to)
        warnings += results.warnings
    if "samplers" not in filters and any(map(uses_shipped_runs, paths)):
        warnings.append(_NO_TRACES)
    return written, warnings
