"""Write runs in the format of COCO's bbob observer, for cocopp."""

import os
import shutil
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import polars as pl

from ioh_mutations import __version__
from ioh_mutations.errors import InputError
from ioh_mutations.logs.own_fields import coco_fields
from ioh_mutations.logs.scenarios import STALLED_NOTE, Scenario, by_scenario, log_rows, log_text
from ioh_mutations.logs.staging import staging
from ioh_mutations.problems.catalog import NOISY_SUITE
from ioh_mutations.tables import RunSource

# What each suite adds to an algorithm's folder: cocopp takes no folder that holds two.
_SUFFIXES = {"BBOB": "", NOISY_SUITE: "_noisy"}
_DIMENSIONS = (2, 3, 5, 10, 20, 40)

# The file that marks a folder as an export, and lists the files that a later one may replace.
_LISTING = ".ioh-mutations"
_HEADER = (
    "% f evaluations | g evaluations | best noise-free fitness - Fopt ({f_opt:.12e}) + sum g_i+ | "
    "measured fitness | best measured fitness or single-digit g-values | x1 | x2..."
)


def export_coco(sources: Sequence[RunSource], out: Path) -> list[Path]:
    """Write the runs on COCO's suites into `out`, and return the folder of each algorithm.

    An earlier export of the same algorithm is replaced. No other file in `out` is touched.
    """
    out = Path(out)
    with staging(out) as scratch:
        parts: Counter[tuple[str, int, int]] = Counter()
        for scenario, runs in by_scenario(sources, scratch):
            if scenario.suite in _SUFFIXES:
                name = scenario.folder + _SUFFIXES[scenario.suite]
                key = name, scenario.function, scenario.dimension
                parts[key] += 1
                _write_scenario(scratch / name, scenario, runs, parts[key])
        names = sorted({folder for folder, *_ in parts})
        if not names:
            raise InputError(
                "None of the runs is on BBOB or bbob-noisy, and the COCO export takes no others. "
                "Export with --to iohanalyzer instead."
            )
        for name in names:
            _refuse_to_overwrite(scratch / name, out / name)
        for name in names:
            _move_in(scratch / name, out / name)
    return [out / name for name in names]


def notes(source: RunSource) -> list[str]:
    """What the export leaves out, and what cocopp will not show."""
    others: set[str] = set()
    dimensions: set[int] = set()
    for chunk in source.chunks(["suite", "function_name", "dimension"]):
        is_known = chunk["suite"].is_in(list(_SUFFIXES))
        is_ours = pl.col("suite") == "ioh-mutations"
        named = pl.when(is_ours).then("function_name").otherwise(pl.format("the suite {}", "suite"))
        others.update(chunk.filter(~is_known).select(named.unique()).to_series())
        dimensions.update(chunk["dimension"].filter(is_known).unique())
    said = []
    if others:
        said.append(
            "The COCO export takes BBOB and bbob-noisy alone, so these are left out: "
            f"{', '.join(sorted(others))}."
        )
    if unusual := sorted(dimensions - set(_DIMENSIONS)):
        said.append(
            f"cocopp.load reads every dimension, but cocopp's report is made for {_DIMENSIONS}, "
            f"not {', '.join(map(str, unusual))}."
        )
    return said


def _write_scenario(folder: Path, scenario: Scenario, runs: pl.DataFrame, part: int) -> None:
    function, dimension = scenario.function, scenario.dimension
    stem = f"data_f{function}/bbobexp_f{function}_DIM{dimension}" + f"-{part}" * (part > 1)
    (folder / stem).parent.mkdir(parents=True, exist_ok=True)

    # cocopp takes a negative value, which only rounding can give, for a target of its own.
    rows = log_rows(runs).with_columns(pl.col("value").clip(lower_bound=0))
    f_opt = runs["f_opt"].fill_null(0)
    about = runs.select(f_opt, "budget", "stop", "evaluations", "best_x").rows()
    headers = [
        _HEADER.format(f_opt=optimum)
        + coco_fields(budget, stop, spent)
        + (f" | best x: {' '.join(map(repr, x))}" if x else "")
        for optimum, budget, stop, spent, x in about
    ]
    for suffix, table in ((".dat", rows), (".tdat", _at_fixed_costs(rows, dimension))):
        fitness = (table["value"] + f_opt.gather(table["run"])).round(9)
        columns = table.select(
            "run", "evaluation", pl.lit(0), "value", measured=fitness, best=fitness
        )
        (folder / (stem + suffix)).write_bytes(log_text(columns, headers))

    finals = rows.group_by("run", maintain_order=True).last()
    summary = ", ".join(
        f"{instance}:{evaluations}|{value!r}"
        for instance, (_, evaluations, value) in zip(runs["instance"], finals.rows(), strict=True)
    )
    # The comment is free text, but must stay one line that any locale can read.
    comment = f"{scenario.algorithm!a}, ioh-mutations {__version__}"
    if "stalled" in runs["stop"]:
        comment += f". {STALLED_NOTE}"
    with (folder / f"bbobexp_f{function}.info").open("a", encoding="ascii", newline="\n") as index:
        index.write(
            f"suite = '{scenario.suite.lower()}', funcId = {function}, DIM = {dimension}, "
            f"Precision = 1.000e-08, algId = '{scenario.folder}', coco_version = '', "
            f"logger = 'bbob', data_format = 'bbob-new2'\n% {comment}\n{stem}.dat, {summary}\n"
        )


def _at_fixed_costs(rows: pl.DataFrame, dimension: int) -> pl.DataFrame:
    """Each run's best value at the evaluations where COCO's observer notes it, and at its end."""
    twenty_a_decade = 10 ** (np.arange(20 * 13) / 20)
    multiples = dimension * np.outer([1, 2, 5], 10 ** np.arange(13)).ravel()
    costs = pl.DataFrame({"evaluation": np.union1d(twenty_a_decade.astype(np.int64), multiples)})
    ends = rows.group_by("run").agg(end=pl.col("evaluation").max())
    wanted = (
        ends.join(costs, how="cross")
        .select("run", evaluation=pl.min_horizontal("evaluation", "end"))
        .unique()
        .sort("run", "evaluation")
    )
    return wanted.join_asof(rows, on="evaluation", by="run", check_sortedness=False)


def _files(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def _exported_files(folder: Path) -> set[str]:
    listing = folder / _LISTING
    if not listing.is_file():
        return set()
    return _files(folder) & {_LISTING, *listing.read_text("ascii", errors="replace").splitlines()}


def _refuse_to_overwrite(built: Path, folder: Path) -> None:
    others = _files(folder) - _exported_files(folder)
    # Someone else's index would make cocopp pool their runs with ours.
    clashes = others & _files(built) | {name for name in others if name.endswith(".info")}
    if clashes or folder.is_file():
        raise InputError(
            f"{folder / min(clashes, default='')} is not from an export, and is in its way. "
            "Move it, or choose another folder."
        )


def _move_in(built: Path, folder: Path) -> None:
    (built / _LISTING).write_text("".join(f"{name}\n" for name in sorted(_files(built))), "ascii")
    # Indexes go first and the listing last, so that a kill leaves nothing that misleads.
    for name in sorted(_exported_files(folder), key=lambda name: (name == _LISTING, name)):
        (folder / name).unlink()
    for empty in (*folder.glob("data_f*"), folder):
        with suppress(OSError):
            empty.rmdir()
    if folder.exists():  # it holds files of the user's
        (built / _LISTING).replace(folder / _LISTING)
        shutil.copytree(built, folder, copy_function=os.replace, dirs_exist_ok=True)
    else:
        built.rename(folder)
