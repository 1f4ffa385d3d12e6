"""How much of the gain is the drift of σ, the spread of the directions, and the equal lengths."""

import math
from typing import Any, NamedTuple

import polars as pl

from ioh_mutations.analysis.pairs import REFERENCE
from ioh_mutations.limits import MAX_SEED
from ioh_mutations.samplers import sampler
from ioh_mutations.samplers.drift import drift
from ioh_mutations.studies.balanced.common import BEST, QUICK, cell, show, speedup
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.folder import WORK
from ioh_mutations.studies.page import markdown_table
from ioh_mutations.studies.tuned.contests import checked
from ioh_mutations.workflows.comparison import compare

# λ is 10 here, so a balanced generation is a simplex of vectors of one length.
N, INSTANCES = 10, "51-82"
WHOLE, WITHOUT_DRIFT = "all of it", "all but the drift"


class Arm(NamedTuple):
    part: str
    strategy: str
    sampler: str
    selection: dict[str, Any]


def _arms(selection: dict[str, Any]) -> list[Arm]:
    found, normal = drift(sampler(BEST), N), sampler(REFERENCE).expected_norm(N)
    assert found is not None  # its tail is light
    arms = {
        "the drift alone": (f"cma(rho={found.rho:.3g})", REFERENCE),
        "equal lengths alone": ("cma", "normalized(gaussian)"),
        "spread directions alone": ("cma", "orthogonal(gaussian)"),
        "spread and equal lengths": ("cma", "normalized(orthogonal(gaussian))"),
        WITHOUT_DRIFT: (f"cma(rho={normal * found.path:.3g})", BEST),
        WHOLE: ("cma", BEST),
    }
    return [Arm(part, *algorithm, selection) for part, algorithm in arms.items()]


def run(context: Context) -> None:
    work = context.out.resolve() / WORK

    def meet(unit: Arm, seed: int) -> pl.DataFrame:
        options = {"strategies": unit.strategy, "against": f"cma / {REFERENCE}", **unit.selection}
        options |= {"seed": seed % MAX_SEED, "workers": 1, "outputs": False, "progress": False}
        found = compare(unit.sampler, work / f"runs-{seed:032x}", **options)
        return checked(found).verdicts.filter(group="all").with_columns(part=pl.lit(unit.part))

    selection = {"dims": N, **(QUICK if context.quick else {"instances": INSTANCES})}
    table = context.run(meet, _arms(selection))
    rows = table.rows_by_key("part", named=True, unique=True)
    whole = math.log(rows[WHOLE]["speedup"] or 1)
    others = [f"{part} {speedup(row)}" for part, row in rows.items() if part != WHOLE]
    context.answer(
        f"**What it is made of.** In {N}-D the whole speedup is {speedup(rows[WHOLE])}. "
        f"Its parts give: {'; '.join(others)}."
    )
    context.note(
        f"Each arm meets the shipped runs of the Gaussian in `cma`, in {N}-D, at full size on "
        f"instances {INSTANCES}. The drift alone is the Gaussian with a larger ρ. All but the "
        "drift is the sampler with the smaller ρ at which σ does not drift. A share is of the "
        "logarithm of the whole speedup. The shares need not add up, and each verdict is a test of "
        "its own."
    )
    lines = [
        {
            "part": part,
            "algorithm": f"{row['strategy']} / {row['sampler']}",
            "speedup": cell(row),
            "share": f"{math.log(row['speedup'] or 1) / whole:.0%}" if whole > 0 else "-",
        }
        for part, row in rows.items()
    ]
    context.note(markdown_table(pl.DataFrame(lines)))
    show(context, "parts", table, list(rows), f"Parts of {BEST} in {N}-D.")
