"""A whole campaign in one call: the runs, then the areas, the report and the upload."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ioh_mutations.campaign.plan import make_plan

if TYPE_CHECKING:
    from ioh_mutations.campaign.runner import Summary


def run(
    file: Path | str | None = None,
    *,
    out: Path | str,
    preset: str | None = None,
    workers: int | None = None,
    shard: str | tuple[int, int] | None = None,
    scheduler: Any = None,
    outputs: bool = True,
    progress: bool = True,
    **selection: Any,
) -> "Summary":
    """Run or resume a campaign in the folder `out`, as `ioh-mutations run` does.

    `file` is a campaign file. The selection overrides it, with the same keys: `strategies`,
    `samplers`, `functions`, `problems`, `instances`, `dims`, `budget`, `repetitions`, `seed`,
    `engine`, `early_stop` and `every_improvement`. Give text as for a flag, or lists of names,
    numbers and objects. `scheduler` is the address of a Dask scheduler, or a `Client`.

    Returns `ran`, `skipped` and `failures`. Bad input raises `InputError`; a failed run does not.
    """
    plan = make_plan(file=file, preset=preset, **selection)

    from ioh_mutations.campaign.runner import run_plan

    return run_plan(
        plan,
        out,
        workers=workers,
        shard=shard,
        scheduler=scheduler,
        progress=progress,
        afterwards=_write_outputs if outputs else None,
    )


def _write_outputs(folder: Path) -> None:
    from ioh_mutations.workflows.outputs import write_outputs

    write_outputs(folder)
