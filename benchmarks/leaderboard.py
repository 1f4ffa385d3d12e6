"""The tables and figure of analysis/leaderboard, from its campaign and the shipped Gaussian runs.

ioh-mutations run benchmarks/leaderboard.toml --out leaderboard --no-outputs
python benchmarks/leaderboard.py leaderboard analysis/leaderboard
"""

import sys
from pathlib import Path

import polars as pl

from ioh_mutations.analysis.statistics import estimate
from ioh_mutations.analysis.verdicts import MARGIN, differences, reference_pairs, verdicts
from ioh_mutations.report import style
from ioh_mutations.results import baselines
from ioh_mutations.results.runs import load, open_sources
from ioh_mutations.tables import ALGORITHM, IDENTITY

CHOOSING = pl.col("instance").is_between(1, 15)
REPORTING = pl.col("instance").is_between(51, 100)


def paired_with_gaussian(store: str) -> pl.DataFrame:
    columns = [*IDENTITY, "group", "area"]
    new = load(open_sources([store])).runs.select(columns)
    strategies, dimensions = (new[name].unique().to_list() for name in ("strategy", "dimension"))
    wanted = pl.col("strategy").is_in(strategies), pl.col("sampler") == "gaussian"
    runs = pl.concat(
        [new, baselines.read(dimensions, *wanted, protocol="controlled").select(columns)]
    )
    return differences(runs, reference_pairs(runs))


def ranking(paired: pl.DataFrame, judged: pl.DataFrame) -> pl.DataFrame:
    """Ranked by the instances for choosing; everything else is from those for reporting."""
    chosen = estimate(paired.filter(CHOOSING), "difference", ALGORITHM)
    by_dimension = (
        estimate(paired.filter(REPORTING), "difference", [*ALGORITHM, "dimension"])
        .with_columns(dimension=pl.format("{}-D", "dimension"))
        .pivot("dimension", index=ALGORITHM, values="mean")
    )
    groups = judged.filter(pl.col("group") != "all").group_by(ALGORITHM).agg(
        pl.col("group").filter(pl.col("verdict") == verdict).str.join(" ").alias(f"{verdict}_in")
        for verdict in ("better", "worse")
    )  # fmt: skip
    return (
        chosen.select(*ALGORITHM, choosing="mean")
        .join(judged.filter(group="all").drop("baseline", "group"), ALGORITHM)
        .join(by_dimension, ALGORITHM)
        .join(groups, ALGORITHM)
        .sort("strategy", "choosing", descending=[False, True])
    )


@style.theme()
def draw(table: pl.DataFrame, stem: Path) -> None:
    parts = table.partition_by("strategy")
    figure = style.figure(8, 3.2 * len(parts))
    for axes, part in zip(figure.subplots(len(parts), sharex=True), parts, strict=True):
        rows = range(part.height)
        axes.axvspan(-MARGIN, MARGIN, color="#EEEEEE", label="margin of equivalence")
        axes.hlines(rows, part["ci_low"], part["ci_high"], color="#0072B2")
        axes.plot(part["difference"], rows, "o", ms=4, color="#0072B2", label="instances 51–100")
        axes.plot(part["choosing"], rows, "x", color="#D55E00", label="instances 1–15")
        axes.set_yticks(rows, map(style.label, part["sampler"]))
        axes.set(title=part["strategy"][0], ylim=(part.height - 0.5, -0.5))
    axes.set_xlabel("Area minus the Gaussian's, with 95% intervals")
    figure.axes[0].legend(loc="upper left")
    style.save(figure, stem)


def main(store: str, out: str) -> None:
    paired, folder = paired_with_gaussian(store), Path(out)
    folder.mkdir(parents=True, exist_ok=True)
    judged = verdicts(paired.filter(REPORTING))
    table = ranking(paired, judged)
    draw(table, folder / "leaderboard")
    table.write_csv(folder / "leaderboard.csv", float_precision=5)
    judged.write_csv(folder / "verdicts.csv", float_precision=5)


if __name__ == "__main__":
    main(*sys.argv[1:])
