"""Whether a winner of the leaderboard still leads in a stronger CMA-ES, in 20-D and on MA-BBOB."""

from ioh_mutations.studies.context import Context
from ioh_mutations.studies.tuned.contests import BEST, Contest, claim, hold, place, spelt

STRONGER = "cma(restarts=bipop, active=true)"
_BBOB, _HIGH, _BLENDS = "1-40", "1-24", "1-200"


def run(context: Context) -> None:
    dimensions = [5] if context.quick else [5, 10]
    contests = [
        *(Contest(STRONGER, n, (BEST,), {"instances": _BBOB}) for n in dimensions),
        Contest("cma", 20, (BEST,), {"instances": _HIGH}),
        *(
            Contest("cma", n, (BEST,), {"instances": _BLENDS, "suite": "ma-bbob"})
            for n in dimensions
        ),
    ]
    verdicts, _ = hold(context, contests)
    rows = verdicts.filter(group="all").rows(named=True)
    wins = sum(row["verdict"] == "better" for row in rows)
    context.answer(
        f"**In active BIPOP-CMA-ES, in 20-D and on MA-BBOB, `{BEST}` is better than the Gaussian "
        f"in {wins} of {len(rows)} cases.** Neither is tuned here:"
    )
    context.answer("\n".join(f"- {place(row)}: {spelt(row)}" for row in rows))
    for row in rows:
        claim(context, f"{BEST} beats the Gaussian", row, ["better"])
    context.note(
        f"At full size the instances are {_BBOB} for BIPOP, {_HIGH} in 20-D, and {_BLENDS} of "
        "MA-BBOB, where each is another blend of BBOB's functions. Each row is a test of its own, "
        "with no correction for the others."
    )
    context.table("elsewhere", verdicts)
