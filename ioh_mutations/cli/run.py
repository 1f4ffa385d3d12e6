"""`ioh-mutations run`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ioh_mutations.cli import options
from ioh_mutations.text.safe import printable

_FAILURES_SHOWN, _AREAS_SHOWN = 5, 5


@options.with_selection
def command(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="CAMPAIGN.toml", help="A campaign file. Flags override it."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The campaign's folder. Required, except for a dry run."),
    ] = None,
    preset: Annotated[
        str | None, typer.Option(metavar="demo|paper", help="What to start from. Default: demo.")
    ] = None,
    samplers: options.Samplers = None,
    *,
    selection: dict[str, Any],
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    shard: Annotated[
        str | None, typer.Option(metavar="K/N", help="Run only part K of N, for a job array.")
    ] = None,
    no_outputs: Annotated[
        bool, typer.Option("--no-outputs", help="Store the runs, and write no report or upload.")
    ] = False,
    dry_run: options.DryRun = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Run or resume a campaign, and write its areas, report and IOHanalyzer upload."""
    selection |= {"preset": preset, "samplers": samplers}

    from ioh_mutations.logs.iohprofiler_out import RANGE_NOTE
    from ioh_mutations.text.progress import notify
    from ioh_mutations.workflows.campaigns import run

    done = run(
        file,
        out=out,
        workers=workers,
        shard=shard,
        scheduler=scheduler,
        outputs=not no_outputs,
        overwrite=overwrite,
        dry_run=dry_run,
        **selection,
    )
    if dry_run or out is None:
        print(printable(done))
        return
    ran, skipped, failures = done
    print(
        printable(
            f"{out}: {ran:,} runs made, {skipped:,} stored already, {len(failures):,} failed."
        )
    )
    if not no_outputs and ran + skipped:
        print(printable(f"Areas:  {out / 'areas.csv'}\nReport: {out / 'report.html'}"))
        print(printable(f"Upload: {out / 'iohanalyzer'}"))
        notify(RANGE_NOTE)
    if ran + skipped and shard is None:
        print(_best_areas(out))
    if failures:
        for failure in failures[:_FAILURES_SHOWN]:
            notify(f"Failed: {failure}")
        notify(f"{out / 'failures.jsonl'} lists the failures. The same command tries them again.")
        raise typer.Exit(1)


def _best_areas(folder: Path) -> str:
    from ioh_mutations.report.terminal import best_areas
    from ioh_mutations.results.runs import load, open_sources

    return best_areas(load(open_sources([folder])).runs, _AREAS_SHOWN)
