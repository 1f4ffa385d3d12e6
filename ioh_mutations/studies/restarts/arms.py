"""The runs: each sampler under each restart policy, and the Gaussian matched to their restarts."""

from typing import Any, NamedTuple

import polars as pl

from ioh_mutations.analysis.measures import summarise, with_areas
from ioh_mutations.analysis.verdicts import REFERENCE
from ioh_mutations.problems.catalog import BBOB_NAMES, bbob_group
from ioh_mutations.samplers import sampler
from ioh_mutations.strategies.cma import CMAES
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.trials import outcomes
from ioh_mutations.tables import RUNS

N = 10
STRATEGIES = ("cma", "cma-elitist")
GROUPS = ("4", "5")
FUNCTIONS = tuple(function for function in BBOB_NAMES if bbob_group(function) in GROUPS)
# The policy of the control. Its `sampler` is the one whose restarts the Gaussian matches.
MATCHED = "matched"
RESTART_POLICIES = ("degenerate", "none", "ipop")


class Arm(NamedTuple):
    strategy: str
    policy: str
    sampler: Any
    function: int
    instances: int
    budget: int
    restart_every: int | None = None


def perform(unit: Arm, seed: int) -> pl.DataFrame:
    """The areas and restarts of one run on each instance."""
    control = unit.policy == MATCHED
    solver = CMAES(
        elitist=unit.strategy == "cma-elitist",
        restarts="none" if control else unit.policy,
        restart_every=unit.restart_every,
    )
    instances = range(1, unit.instances + 1)
    cases = [(sampler(REFERENCE) if control else unit.sampler, k) for k in instances]
    runs = outcomes(solver, unit.function, N, cases, seed, budget=unit.budget)
    measured = ("evaluations", "restarts", "trace_evaluations", "trace_precision")
    table = pl.DataFrame(
        {name: [getattr(each, name) for each in runs] for name in measured},
        {name: RUNS[name] for name in measured},
    ).with_columns(
        strategy=pl.lit(unit.strategy),
        policy=pl.lit(unit.policy),
        sampler=pl.lit(unit.sampler.name),
        function=unit.function,
        group=pl.lit(bbob_group(unit.function)),
        dimension=N,
        instance=pl.Series(instances),
        repetition=1,
        budget=unit.budget,
    )
    return with_areas(summarise(table, curves=True))


def restart_period(runs: pl.DataFrame) -> int | None:
    """The evaluations between two restarts, or None if these runs never restarted.

    Each run ends in the middle of a period, which counts as a half.
    """
    evaluations, restarts = runs.select("evaluations", "restarts").sum().row(0)
    return max(1, round(evaluations / (restarts + runs.height / 2))) if restarts else None


def run_all(context: Context) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Every run, and the control's period for each strategy, sampler and function."""
    functions, size = ((15, 21), (8, 20_000)) if context.quick else (FUNCTIONS, (100, 10_000 * N))
    samplers = {each.name: each for each in (sampler(REFERENCE), *context.samplers)}
    arms = [
        Arm(strategy, policy, each, function, *size)
        for function in functions
        for strategy in STRATEGIES
        for policy in RESTART_POLICIES
        for each in samplers.values()
    ]
    runs = context.run(perform, arms)
    parts = runs.partition_by("strategy", "policy", "sampler", "function", as_dict=True)
    controls = [
        arm._replace(
            policy=MATCHED,
            restart_every=restart_period(parts[*arm[:2], arm.sampler.name, arm.function]),
        )
        for arm in arms
        if arm.policy == "degenerate" and arm.sampler.name != REFERENCE
    ]
    periods = pl.DataFrame(
        [(arm.strategy, arm.sampler.name, arm.function, arm.restart_every) for arm in controls],
        {"strategy": str, "sampler": str, "function": int, "restart_every": int},
        orient="row",
    )
    return pl.concat([runs, context.run(perform, controls)]), periods
