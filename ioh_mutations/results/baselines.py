"""The baselines that ship with the package: a summary of each run of the paper's selection.

Each protocol and dimension has a Parquet file of runs and a JSON file of settings. A run keeps its
own curve, so the curves and bands of any function can be made for any choice of instances.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ioh_mutations.analysis.measures import CURVE, CURVE_TIMES, HITS, aocc_from_curves
from ioh_mutations.problems.catalog import BBOB_NAMES, bbob_group
from ioh_mutations.results.runs import DETAILS
from ioh_mutations.store.settings import Settings
from ioh_mutations.tables import COUNTS, IDENTITY, RUNS, completed

FOLDER = Path(__file__).with_name("baselines_data")
# Whole numbers pack far better than floats. These are the steps in a unit of attainment.
_AREA_STEPS = 1_000_000
_CURVE_STEPS = 320  # twenty to a decade of precision
_SIGMA_STEPS = 10  # to a decade
_SIGMA_INSTANCES = 15  # of the Gaussian, whose σ is kept
_AREAS = ("area", "log-area", "paper-area")
_PLAIN = (*IDENTITY, "budget", "evaluations", "stop", "restarts", "rho", *HITS.values())


def folder_of(protocol: str) -> Path:
    return FOLDER if protocol == "paper" else FOLDER / protocol


def descriptions(protocol: str = "paper") -> dict[int, dict[str, Any]]:
    """The selection, settings, versions and rebuilding command of each shipped dimension."""
    found = [json.loads(path.read_text("utf-8")) for path in folder_of(protocol).glob("*d.json")]
    return {each["dimension"]: each for each in sorted(found, key=lambda each: each["dimension"])}


def fitting(settings: Settings) -> dict[int, dict[str, Any]]:
    """The `descriptions` of the dimensions that ran under these settings, with whatever seed."""
    indifferent = {"seed": settings.seed, "every_improvement": settings.every_improvement}
    if settings.protocol == "controlled":  # no run of its baselines is ever stopped early
        indifferent["early_stop"] = settings.early_stop
    return {
        dimension: shipped
        for dimension, shipped in descriptions(settings.protocol).items()
        if Settings.stored(shipped["settings"] | indifferent) == settings
    }


def read(dimensions: Sequence[int], *conditions: pl.Expr, protocol: str = "paper") -> pl.DataFrame:
    """The shipped runs that meet the conditions, as `runs.load` gives them with curves."""
    paths = (folder_of(protocol) / f"{dimension}d.parquet" for dimension in dimensions)
    return pl.concat(_unpack(pl.read_parquet(p, glob=False).filter(*conditions)) for p in paths)


def write(runs: pl.DataFrame, description: dict[str, Any], folder: Path) -> Path:
    """Save the runs of one dimension, and return the path of their file."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{description['dimension']}d.parquet"
    _pack(runs).write_parquet(path, compression_level=22, statistics=False)
    text = json.dumps(description, indent=1) + "\n"
    path.with_suffix(".json").write_text(text, encoding="utf-8", newline="")
    return path


def _pack(runs: pl.DataFrame) -> pl.DataFrame:
    # Runs on one function are alike, and compress best side by side.
    runs = runs.sort("function", *(name for name in IDENTITY if name != "function"))
    length = np.searchsorted(CURVE_TIMES, runs["budget"].to_numpy().max()) + 1
    levels = np.round(runs["curve"].to_numpy()[:, :length] * _CURVE_STEPS).astype(np.int16)
    rises = np.diff(levels, axis=1, prepend=np.int16(0))
    typical = (pl.col("sampler") == "gaussian") & (pl.col("instance") <= _SIGMA_INSTANCES)
    exponents = pl.col("trace_sigma").list.eval((pl.element().log10() * _SIGMA_STEPS).round())
    return runs.select(
        *_PLAIN,
        "scale",
        *COUNTS,
        pl.when(typical).then(exponents.cast(pl.List(pl.Int16))).alias("sigma_exponents"),
        (pl.col(_AREAS) * _AREA_STEPS).round().cast(pl.Int32),
        *(pl.Series(f"rise {t}", rise) for t, rise in zip(CURVE_TIMES, rises.T, strict=False)),
    )


def _unpack(packed: pl.DataFrame) -> pl.DataFrame:
    rises = np.zeros((packed.height, len(CURVE_TIMES)), np.float32)
    length = sum(name.startswith("rise ") for name in packed.columns)
    rises[:, :length] = packed.select(f"rise {t}" for t in CURVE_TIMES[:length]).to_numpy()
    groups = {function: bbob_group(function) for function in BBOB_NAMES}
    function = pl.col("function")
    if "sigma_exponents" in packed:  # the paper's files hold none of the details
        sigmas = pl.col("sigma_exponents").list.eval(10 ** (pl.element() / _SIGMA_STEPS))
        packed = packed.with_columns(trace_sigma=sigmas.cast(RUNS["trace_sigma"]))
    runs = completed(packed).select(
        *_PLAIN,
        *DETAILS,
        pl.col(_AREAS) / _AREA_STEPS,
        function_name=function.replace_strict(BBOB_NAMES, return_dtype=RUNS["function_name"]),
        group=function.replace_strict(groups, return_dtype=RUNS["group"]),
        curve=pl.Series(rises.cumsum(axis=1) / _CURVE_STEPS, dtype=CURVE),
    )
    return runs.with_columns(aocc_from_curves(runs), horizon="budget")
