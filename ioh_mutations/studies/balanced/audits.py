"""The audits of three evenly spread samplers, side by side."""

import os
from typing import Any

import polars as pl

from ioh_mutations.limits import MAX_SEED
from ioh_mutations.studies.balanced.common import BEST, QUICK, cell, claim, show
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.folder import WORK
from ioh_mutations.studies.page import markdown_table, plain
from ioh_mutations.studies.tuned.contests import checked
from ioh_mutations.workflows.audit import audit
from ioh_mutations.workflows.audit.checks import CHECKS

SAMPLERS = (BEST, "mirrored(orthogonal(gaussian))", "sobol(uniform)")


def _workers_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def run(context: Context) -> None:
    options: dict[str, Any] = {
        "workers": context.workers,
        "seed": context.seed % MAX_SEED,
        "outputs": False,
    }
    options |= QUICK | {"dims": 2, "progress": False} if context.quick else {}
    before, found = _workers_seconds(), {}
    for name in SAMPLERS[: 1 if context.quick else None]:
        # In one folder, the audits share the Gaussian's runs.
        found[name] = checked(audit(name, context.out / WORK / "audits", **options))
    context.findings.cpu_seconds += _workers_seconds() - before

    for name, each in found.items():
        lead, _, rest = plain(each.sentence).partition(". ")
        context.answer(f"**{lead}.** {rest}" if name == BEST else f"{lead}. {rest}")
    best = found[BEST].verdicts
    for row in best.iter_rows(named=True):
        claim(context, f"{BEST} beats the Gaussian {CHECKS[row['check']].where}", row)
    tables = {
        name: each.verdicts.with_columns(audited=pl.lit(name)) for name, each in found.items()
    }
    cells = {name: {r["check"]: cell(r) for r in t.to_dicts()} for name, t in tables.items()}
    columns = {name: list(map(own.get, best["check"])) for name, own in cells.items()}
    context.note(
        "The speedup and the verdict of each check of a default audit, which starts in 5-D."
    )
    context.note(markdown_table(pl.DataFrame({"check": best["check"], **columns})))
    context.table("other-audits", pl.concat(tables.values()).filter(pl.col("audited") != BEST))
    show(context, "audit", best, best["check"].to_list(), f"The audit of {BEST}.")
