"""Where an audit does not look: tuned against tuned, 40-D, plateaus and real problems."""

import polars as pl

from ioh_mutations.analysis.conclusions import listed
from ioh_mutations.studies.balanced import problems
from ioh_mutations.studies.balanced.common import BEST, by_verdict, claim, show_places
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.tuned.contests import Contest, hold

_TUNED = "when both sides are tuned (5-D)"
_SEARCH = {"trials": 16, "train": "901-908"}
_LEADS = {
    "better": "It is better",
    "equivalent": "It is equivalent",
    "worse": "It is worse",
    "undecided": "It is undecided",
}


def _own(function: str, n: int, arguments: str) -> Contest:
    problem = f"{problems.__name__}:{function}({arguments})"
    return Contest("cma", n, (BEST,), {"problems": problem, "instances": "1-32", "budget": 1000})


_PLACES = {
    "in 40-D": Contest("cma", 40, (BEST,), {"instances": "51-58", "run_baselines": False}),
    _TUNED: Contest("cma", 5, (BEST,), {"instances": "1001-1048"}, _SEARCH),
    "on the plateaus of f7 (10-D)": Contest(
        "cma", 10, (BEST,), {"functions": 7, "instances": "1001-1200"}
    ),
    "on a terraced sphere (10-D)": _own("terraces", 10, "optimum=0, bounds=[-5, 5]"),
    "on five Lennard-Jones atoms (15-D)": _own("lennard_jones", 15, "bounds=[-2, 2]"),
    "on eight charges on a sphere (16-D)": _own("thomson", 16, "bounds=[-4, 4]"),
    "on a fit of three exponentials (6-D)": _own("decays", 6, "bounds=[-4, 4]"),
}


def run(context: Context) -> None:
    verdicts, chosen = hold(context, list(_PLACES.values()))
    # Each contest gives one such row, in order. That with a search gives it for its tuned sides.
    overall = verdicts.filter(group="all")
    table = overall.filter(pl.col("constants").shift(-1).ne_missing("tuned"))
    table = table.with_columns(place=pl.Series(list(_PLACES)))
    for row in table.iter_rows(named=True):
        claim(context, f"{BEST} beats the Gaussian {row['place']}", row)
    context.answer(f"**Beyond the audit.** {by_verdict(table, _LEADS)}")
    picks = [f"`{r['tuned_strategy']}` with `{r['tuned_sampler']}`" for r in chosen.to_dicts()]
    context.note(
        f"Each row is a test of its own. At full size, each side has {_SEARCH['trials']} trials of "
        f"`tune` on instances {_SEARCH['train']}; they chose {listed(picks)}. 40-D has 8 instances "
        "of the 24 functions. The last four problems have 32 runs of 1,000·n evaluations. The "
        "three real ones have no stated optimum, so their targets are relative to what was reached."
    )
    show_places(context, "elsewhere", table)
