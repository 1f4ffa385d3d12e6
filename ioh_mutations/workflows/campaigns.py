"""A whole campaign in one call: the runs, then the areas, the report and the upload."""

from functools import partial
from pathlib import Path
from typing import Any

from ioh_mutations.campaign.plan import doubts, make_plan
from ioh_mutations.errors import InputError
from ioh_mutations.text.progress import notify


def run(
    file: Path | str | None = None,
    *,
    out: Path | str | None = None,
    preset: str | None = None,
    workers: int | None = None,
    shard: str | tuple[int, int] | None = None,
    scheduler: Any = None,
    outputs: bool = True,
    progress: bool = True,
    overwrite: bool = False,
    dry_run: bool = False,
    **selection: Any,
) -> Any:
    """Run or resume a campaign in the folder `out`, as `ioh-mutations run` does.

    Args:
        file: A campaign file. `preset` lies beneath it, and the selection overrides both.
        workers: Local processes, one a core by default.
        shard: "K/N", to run only that part.
        scheduler: The address of a Dask scheduler, or a `Client`.
        outputs: Whether to write the areas, the report and the upload.
        overwrite: Replace the runs of samplers and strategies whose code has changed.
        dry_run: Run nothing, and return the forecast as text.
        selection: The flags by name, such as `strategies`, `samplers`, `functions`, `instances`,
            `dims`, `budget`, `seed` and `protocol`. Give text as for a flag, or lists of names,
            numbers and objects.

    Returns:
        `ran`, `skipped` and `failures`. Bad input raises `InputError`; a failed run does not.

    Example:
        im.run(out="results", strategies="cma", samplers=["gaussian", "laplace"], dims=[2, 5])
    """
    plan = make_plan(file=file, preset=preset, folder=out, rehearse=workers != 1, **selection)
    for doubt in dict.fromkeys(doubts(plan)):
        notify(f"Warning: {doubt}")
    if dry_run:
        from ioh_mutations.campaign.forecast import forecast

        return forecast(plan, None if out is None else Path(out), workers, shard, overwrite)
    if out is None:
        raise InputError("Give a folder for the results, as in --out results.")

    from ioh_mutations.campaign.runner import run_plan

    return run_plan(
        plan,
        out,
        workers=workers,
        shard=shard,
        scheduler=scheduler,
        progress=progress,
        overwrite=overwrite,
        afterwards=partial(_write_outputs, workers, progress) if outputs else None,
    )


def _write_outputs(workers: int | None, progress: bool, folder: Path) -> None:
    from ioh_mutations.workflows.outputs import write_outputs

    write_outputs(folder, workers, progress)
