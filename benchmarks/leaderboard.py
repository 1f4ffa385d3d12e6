"""The tables and figure of analysis/leaderboard, from its campaign and the shipped Gaussian runs.

ioh-mutations run benchmarks/leaderboard.toml --out leaderboard --no-outputs
python benchmarks/leaderboard.py leaderboard analysis/leaderboard
"""

import sys
from pathlib import Path

import polars as pl

from ioh_mutations.analysis.measures import HITS
from ioh_mutations.analysis.pairs import differences, reference_pairs
from ioh_mutations.analysis.verdicts import MARGIN, SPEED_MARGIN, estimates, verdicts
from ioh_mutations.report import style
from ioh_mutations.results import baselines
from ioh_mutations.results.matchup import as_loaded
from ioh_mutations.results.runs import load, open_sources
from ioh_mutations.tables import ALGORITHM, IDENTITY

CHOOSING = pl.col("instance").is_between(1, 15)
REPORTING = pl.col("instance").is_between(51, 100)


def paired_with_gaussian(stores: tuple[str, ...]) -> pl.DataFrame:
    columns = [*IDENTITY, "protocol", "stop", "group", "area", "budget", *HITS.values()]
    new = load(open_sources(stores), curves=True).runs.select(columns)
    strategies, dimensions = (new[name].unique().to_list() for name in ("strategy", "dimension"))
    wanted = pl.col("strategy").is_in(strategies), pl.col("sampler") == "gaussian"
    shipped = as_loaded(baselines.read(dimensions, *wanted, protocol="controlled"), "controlled")
    runs = pl.concat([new, shipped.select(columns)])
    return differences(runs, reference_pairs(runs))


def ranking(paired: pl.DataFrame, judged: pl.DataFrame) -> pl.DataFrame:
    """Ranked by the instances for choosing; everything else is from those for reporting."""
    chosen = estimates(paired.filter(CHOOSING), ALGORITHM)
    by_dimension = (
        estimates(paired.filter(REPORTING), [*ALGORITHM, "dimension"])
        .with_columns(dimension=pl.format("speedup_{}d", "dimension"))
        .pivot("dimension", index=ALGORITHM, values="speedup")
    )
    groups = judged.filter(pl.col("group") != "all").group_by(ALGORITHM).agg(
        pl.col("group").filter(pl.col("verdict") == verdict).str.join(" ").alias(f"{verdict}_in")
        for verdict in ("better", "worse")
    )  # fmt: skip
    return (
        chosen.select(*ALGORITHM, choosing_speedup="speedup", choosing_difference="difference")
        .join(judged.filter(group="all").drop("baseline", "group"), ALGORITHM)
        .join(by_dimension, ALGORITHM)
        .join(groups, ALGORITHM)
        .sort("strategy", "choosing_speedup", descending=[False, True])
    )


@style.theme()
def draw(table: pl.DataFrame, stem: Path) -> None:
    parts = table.partition_by("strategy")
    figure = style.figure(9.5, 3.4 * len(parts))
    grid = figure.subplots(len(parts), 2, sharex="col", sharey="row")
    panels = [
        ("speedup", "speedup_low", "speedup_high", (1 / SPEED_MARGIN, SPEED_MARGIN)),
        ("difference", "ci_low", "ci_high", (-MARGIN, MARGIN)),
    ]
    for pair, part in zip(grid, parts, strict=True):
        rows = range(part.height)
        for axes, (value, low, high, margin) in zip(pair, panels, strict=True):
            axes.axvspan(*margin, color="#EEEEEE", label="margin of equivalence")
            axes.hlines(rows, part[low], part[high], color="#0072B2")
            axes.plot(part[value], rows, "o", ms=4, color="#0072B2", label="instances 51–100")
            axes.plot(part[f"choosing_{value}"], rows, "x", color="#D55E00", label="instances 1–15")
            axes.set(title=part["strategy"][0], ylim=(part.height - 0.5, -0.5))
        pair[0].set_yticks(rows, map(style.label, part["sampler"]))
    ticks = [0.5, 0.7, 1, 1.4]
    grid[-1, 0].set(xscale="log", xlabel="Speedup over the Gaussian")
    grid[-1, 0].set_xticks(ticks, map(str, ticks))
    grid[-1, 0].minorticks_off()
    grid[-1, 1].set_xlabel("Area minus the Gaussian's")
    grid[-1, 1].legend(loc="upper left")
    style.save(figure, stem)


def main(*paths: str) -> None:
    """One campaign or several, and then the folder to write to."""
    paired, folder = paired_with_gaussian(paths[:-1]), Path(paths[-1])
    folder.mkdir(parents=True, exist_ok=True)
    judged = verdicts(paired.filter(REPORTING))
    table = ranking(paired, judged)
    draw(table, folder / "leaderboard")
    table.write_csv(folder / "leaderboard.csv", float_precision=5)
    judged.write_csv(folder / "verdicts.csv", float_precision=5)


if __name__ == "__main__":
    main(*sys.argv[1:])
