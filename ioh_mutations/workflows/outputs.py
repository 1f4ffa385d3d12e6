"""The files that a campaign or a comparison ends with, and `report`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ioh_mutations.analysis.areas import areas
from ioh_mutations.analysis.measures import check_measure
from ioh_mutations.analysis.verdicts import VerdictSettings
from ioh_mutations.errors import InputError
from ioh_mutations.logs.iohprofiler_out import export_iohanalyzer
from ioh_mutations.report.formats import as_csv
from ioh_mutations.report.sections import write_report
from ioh_mutations.results.matchup import RECORD, Matchup
from ioh_mutations.results.runs import PathLike, Results, load, open_sources
from ioh_mutations.store.reader import Store, is_store
from ioh_mutations.text.progress import notify


def write_outputs(folder: PathLike) -> list[Path]:
    """Write areas.csv, report.html with its figures and tables, and iohanalyzer/*.zip.

    `folder` holds a campaign. Returns the paths of the table, the page and the zips.
    """
    results = load(open_sources([folder]), curves=True)
    for warning in results.warnings:
        notify(f"Warning: {warning}")
    return write_results(results, Path(folder), VerdictSettings())


def write_results(results: Results, folder: Path, asked: VerdictSettings) -> list[Path]:
    """The same for these `results`. The zips hold the campaign in `folder`."""
    table = folder / "areas.csv"
    table.write_bytes(as_csv(areas(results.runs, measure=asked.measure)).encode())
    page = write_report(results, folder, asked)
    return [table, page, *export_iohanalyzer([Store.open(folder)], folder / "iohanalyzer")]


def report(
    paths: Sequence[PathLike],
    out: PathLike | None = None,
    *,
    measure: str | None = None,
    bounds: tuple[float, float] | None = None,
    budget: int | str | None = None,
) -> tuple[Path, list[str]]:
    """Write one report on campaigns and logs. Returns its path and its warnings.

    It goes into `out`, or else the first folder. The folder of a comparison, alone, gets its
    verdicts again.
    """
    measure = measure and check_measure(measure)
    sources = open_sources(paths, bounds)
    first = Path(paths[0]).expanduser()
    if out is not None:
        folder = Path(out).expanduser()
    else:
        folder = first if first.is_dir() else first.with_name(f"{first.stem}-report")
    if len(sources) == 1 and is_store(first) and (first / RECORD).exists():
        matchup = Matchup.read(first)
        results, asked = matchup.gather(first), matchup.verdict_settings()
    else:
        results, asked = load(sources, curves=True, budget=budget), VerdictSettings()
    asked = replace(asked, measure=measure or asked.measure)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return write_report(results, folder, asked), results.warnings
    except (PermissionError, FileExistsError, NotADirectoryError, IsADirectoryError) as error:
        raise InputError(
            f"Cannot write {error.filename}: {error.strerror}. Choose another folder with --out."
        ) from None
