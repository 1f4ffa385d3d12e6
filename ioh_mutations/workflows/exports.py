"""Runs with their traces, as IOHanalyzer, cocopp and iohinspector take them."""

import tempfile
from pathlib import Path

import polars as pl

from ioh_mutations.logs import coco_out, iohprofiler_out
from ioh_mutations.logs.scenarios import by_scenario, log_rows
from ioh_mutations.results.runs import PathLike
from ioh_mutations.tables import RunSource
from ioh_mutations.text.words import one_of

_WRITERS = {"iohanalyzer": iohprofiler_out.export_iohanalyzer, "coco": coco_out.export_coco}


def checked_format(to: str) -> str:
    return one_of("format", to, list(_WRITERS))


def write(source: RunSource, out: PathLike, to: str) -> tuple[list[Path], list[str]]:
    """Export into the folder `out`. Returns what was written, and warnings."""
    to = checked_format(to)
    paths = _WRITERS[to]([source], Path(out).expanduser())
    return paths, source.warnings() + (coco_out.notes(source) if to == "coco" else [])


def improvements(source: RunSource) -> pl.DataFrame:
    """The rows that iohinspector's `DataManager.load` would read from an export.

    They are built without files, since iohinspector evaluates text that it finds in them.
    """
    from iohinspector.data import METADATA_SCHEMA

    # Its ECDF takes the mean of every column, so only the algorithm's name may be text. And its 16
    # bits are too few for some of our functions and instances.
    schema = {name: kind for name, kind in METADATA_SCHEMA if kind != pl.String}
    schema |= dict.fromkeys(("function_id", "function_name", "instance"), pl.UInt32)
    tables, count = [], 0
    with tempfile.TemporaryDirectory() as scratch:
        for scenario, runs in by_scenario([source], Path(scratch)):
            rows, run = log_rows(runs), pl.col("run")
            table = rows.select(
                data_id=run + count + 1,
                algorithm_name=pl.lit(scenario.algorithm),
                function_name=scenario.function,
                function_id=scenario.function,
                dimension=scenario.dimension,
                instance=runs["instance"].gather(rows["run"]),
                run_id=run + 1,
                evals=pl.col("evaluation").max().over(run),
                best_y=pl.col("value").last().over(run),
                evaluations=pl.col("evaluation").cast(pl.UInt64),
                raw_y="value",
            )
            tables.append(table.cast(schema))
            count += runs.height
    return pl.concat(tables)
