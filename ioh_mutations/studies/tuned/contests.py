"""The study's units of work: one `tune` or `compare` each, in a folder that lets it resume."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ioh_mutations.analysis.conclusions import verdict_text
from ioh_mutations.analysis.verdicts import REFERENCE
from ioh_mutations.limits import MAX_SEED
from ioh_mutations.problems.suites import SUITES
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.folder import WORK
from ioh_mutations.studies.trials import RunFailedError
from ioh_mutations.workflows.comparison import compare
from ioh_mutations.workflows.tuning import tune
from ioh_mutations.workflows.tuning.search import import_optuna

BEST = "sobol(uniform)"  # among the leaderboard's best in CMA-ES
_QUICK = {"budget": 20, "instances": "1-8"}


class Contest(NamedTuple):
    """Samplers against the Gaussian, at the default constants and after the `search`, if any."""

    strategy: str
    dimension: int
    samplers: tuple[str, ...]
    selection: dict[str, Any]
    search: dict[str, Any] | None = None  # keywords of `tune`, which may replace the others


def checked(found: Any) -> Any:
    if found.failures or found.verdicts.is_empty():
        raise RunFailedError(str([*found.failures, *found.warnings, found.sentence][0]))
    return found


def _rows(contest: Contest, seed: int, folder: Path) -> pl.DataFrame:
    terms: dict[str, Any] = {
        "sampler": list(contest.samplers),
        "strategies": contest.strategy,
        "out": folder,
    }
    terms |= {"dims": contest.dimension, "seed": seed % MAX_SEED, **contest.selection}
    terms |= {"baselines": REFERENCE, "workers": 1, "outputs": False, "progress": False}
    untuned: dict[str, Any] = {"run_baselines": True, **terms}
    table = checked(compare(**untuned)).verdicts
    tables = [table.with_columns(constants=pl.lit("default"))]
    if contest.search is not None:
        found = checked(tune(**terms | contest.search))
        plain = dict(zip(found.best["given_sampler"], (*contest.samplers, REFERENCE), strict=True))
        best = found.best.select(
            pl.col("given_sampler").replace(plain).alias("sampler"),
            pl.col("strategy", "sampler").name.prefix("tuned_"),
            "^gain.*$",
        )
        verdicts = found.overview.with_columns(pl.col("sampler").replace(plain))
        tables += [
            verdicts.with_columns(constants=pl.lit("tuned")),
            best.with_columns(constants=pl.lit("chosen")),
        ]
    return pl.concat(tables, how="diagonal").select(
        pl.lit(contest.strategy).alias("strategy"),
        pl.lit(contest.dimension).alias("dimension"),
        pl.lit(contest.selection.get("suite", "bbob")).alias("suite"),
        "constants",
        "sampler",
        pl.exclude("strategy", "baseline", "constants", "sampler"),
    )


def _quick(selection: dict[str, Any]) -> dict[str, Any]:
    first = str(SUITES[selection.get("suite", "bbob")].ids[0])
    return selection | _QUICK | ({} if "problems" in selection else {"functions": first})


def hold(context: Context, contests: Sequence[Contest]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The verdicts, whose `constants` are "default" or "tuned", and the algorithms chosen."""
    work = context.out.resolve() / WORK

    def contest(unit: Contest, seed: int) -> pl.DataFrame:
        return _rows(unit, seed, work / f"runs-{seed:032x}")

    if any(each.search for each in contests):
        import_optuna()
    if context.quick:
        contests = [
            each._replace(
                selection=_quick(each.selection),
                search=each.search and each.search | {"trials": 2, "train": "901-902"},
            )
            for each in contests
        ]
    table = context.run(contest, contests)
    of_choices, is_choice = "^(tuned_|gain).*$", pl.col("constants") == "chosen"
    chosen = table.filter(is_choice).select("strategy", "dimension", "sampler", of_choices)
    return table.filter(~is_choice).select(pl.exclude(of_choices)), chosen


def place(row: Mapping[str, Any]) -> str:
    suite = " on MA-BBOB" if row.get("suite") == "ma-bbob" else ""
    return f"{row['strategy']}, {row['dimension']}-D{suite}"


def spelt(row: Mapping[str, Any]) -> str:
    """A difference, its interval, the speedup and the verdict."""
    speedup = "" if row["speedup"] is None else f", speedup {row['speedup']:.2f}"
    interval = f"[{row['ci_low']:+z.3f}, {row['ci_high']:+z.3f}]"
    return f"{row['difference']:+z.3f} {interval}{speedup}: {verdict_text(row)}"


def claim(context: Context, text: str, row: Mapping[str, Any], wanted: Sequence[str]) -> None:
    context.claim(
        f"{text}: {place(row)}",
        published="-",
        ours=spelt(row),
        criterion=f"the verdict is {' or '.join(wanted)}",
        holds=row["verdict"] in wanted,
        too_small=row["verdict"] == "undecided",
    )
