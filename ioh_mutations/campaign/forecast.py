"""What a plan will cost, for `--dry-run`."""

from pathlib import Path

from ioh_mutations.campaign.executors import worker_count
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.campaign.schedule import Schedule, Shard
from ioh_mutations.store.writer import Inventory
from ioh_mutations.text.progress import spell_duration
from ioh_mutations.text.ranges import spell_ranges

_BYTES_PER_TRACE_POINT = 8


def forecast(
    plan: Plan,
    out: Path | None,
    workers: int | None,
    shard: str | tuple[int, int] | None,
    overwrite: bool = False,
) -> str:
    """The selection, the number of runs, and estimates of time and disk. Writes nothing."""
    count = worker_count(workers)
    finished = Inventory(out, plan.manifest, overwrite).ledger.finished[plan.grid]
    schedule = Schedule(plan, finished, Shard.parse(shard))
    size = sum(
        runs * _bytes_per_run(plan, dimension)
        for dimension, runs in schedule.runs_by_dimension.items()
    )
    stored = f" to do, {schedule.skipped:,} stored already" if schedule.skipped else ""
    cores = "1 core" if count == 1 else f"{count} cores"
    bbob = [family.id for family in plan.families if family.suite == "BBOB"]
    lines = {
        "Strategies": ", ".join(strategy.name for strategy in plan.strategies),
        "Samplers": ", ".join(sampler.name for sampler in plan.samplers),
        "Functions": spell_ranges(bbob),
        "Problems": ", ".join(family.name for family in plan.families if family.id not in bbob),
        "Instances": spell_ranges(plan.instances),
        "Dimensions": spell_ranges(plan.dimensions),
        "Repetitions": f"{plan.repetitions:,}",
        "Protocol": plan.settings.protocol,
        "Budget": f"{plan.settings.budget:,} evaluations per dimension",
        "Runs": f"{schedule.runs:,}{stored}",
        "Time": f"about {spell_duration(schedule.seconds / count)} on {cores}",
        "Disk": f"about {_spell_size(size)} for the store, and twice that for the upload",
    }
    return "\n".join(f"{key + ':':<13}{value}" for key, value in lines.items() if value)


def _bytes_per_run(plan: Plan, dimension: int) -> float:
    budget = plan.settings.budget * dimension
    # Fitted to the paper's campaign in dimensions 2 to 10.
    points = 220 * dimension if plan.settings.every_improvement else 30 + 12 * dimension
    return 30 + 8 * dimension + _BYTES_PER_TRACE_POINT * min(points, budget / 10)


def _spell_size(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 1):.0f} MB"
