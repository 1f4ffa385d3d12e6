"""The flags and the output that `compare`, `sweep`, `tune` and `audit` share."""

import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from ioh_mutations.cli import analyze, options
from ioh_mutations.text.safe import printable


@dataclass(frozen=True)
class Asked:
    """The shared flags of one command."""

    keywords: dict[str, Any]  # of `Terms`
    form: str | None

    @property
    def out(self) -> Path:
        return self.keywords["out"]

    def answer(
        self,
        work: Callable[[Any], Any],
        summary: Callable[[Any, str], str],
        advice: Callable[[Any], Iterable[str]] = lambda found: (),
    ) -> Any:
        """Do the `work` on these terms, and print its verdicts before it writes its outputs.

        Returns what it found, or None after a dry run.
        """
        from ioh_mutations.text.progress import notify
        from ioh_mutations.workflows.terms import Terms

        def announce(found: Any) -> None:
            self._show(found, lambda: summary(found, terms.measure))
            for line in advice(found):
                notify(line)

        terms = Terms(**self.keywords, announce=announce)
        found = work(terms)
        if terms.dry_run:
            print("\n".join(map(printable, found.splitlines())))
            return None
        if found.report:
            notify(f"Report: {found.report}")
        return found

    def _show(self, found: Any, summary: Callable[[], str]) -> None:
        """A summary in a terminal, and every row elsewhere."""
        from ioh_mutations.report.formats import render
        from ioh_mutations.text.progress import notify

        lines = [printable(line) for line in [*str(found).splitlines(), *found.details]]
        for warning in found.warnings:
            notify(f"Warning: {warning}")
        if self.form is None and sys.stdout.isatty() and found.verdicts.height:
            print(f"\n{summary()}", flush=True)
            return
        table = render(found.verdicts, self.form or "table")
        if self.form is None:
            print(*lines, "", table, sep="\n", end="", flush=True)
        elif self.form == "table":
            print(table, *lines, sep="\n", flush=True)
        else:
            print(table, end="", flush=True)
            for line in lines:
                notify(line)

    def finish(self, found: Any, hints: Iterable[str] = ()) -> None:
        """Name the upload, and exit with 1 if runs failed."""
        from ioh_mutations.text.progress import notify

        upload = self.out / "iohanalyzer"
        for hint in [*[f"Upload: {upload}"] * bool(found.report and upload.exists()), *hints]:
            notify(hint)
        if found.failures:
            notify(f"Failed runs: {len(found.failures):,}. The same command tries them again.")
        if found.failures or found.verdicts.is_empty():
            raise typer.Exit(1)

    def flags(self, **changes: Any) -> list[str]:
        """The words that ask the same again, with these changes."""
        given = self.keywords
        flags = {key: given[key] for key in ("baselines", "run_baselines", "measure", "margin")}
        flags |= {**given["selection"], "out": self.out, **changes}
        usual = {"measure": "area", "margin": 0.01}
        words = []
        for key, value in flags.items():
            if value is not None and value is not False and value != usual.get(key):
                words += ["--" + key.replace("_", "-"), *([] if value is True else [str(value)])]
        return words


@options.with_selection
def _asked(
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder to write to. Required, except for a dry run."),
    ] = None,
    baselines: Annotated[
        str | None,
        typer.Option(
            "--baselines", "--samplers", metavar="LIST", help="The samplers to compare with."
        ),
    ] = None,
    *,
    selection: dict[str, Any],
    run_baselines: Annotated[
        bool,
        typer.Option("--run-baselines", help="Run the baselines too, to have them in the upload."),
    ] = False,
    measure: analyze.Measure = None,
    margin: Annotated[
        float, typer.Option(metavar="AREA", help="A difference in area within this is equivalent.")
    ] = 0.01,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    no_outputs: Annotated[
        bool, typer.Option("--no-outputs", help="Print the verdicts; write no report or upload.")
    ] = False,
    form: Annotated[
        str | None,
        typer.Option("--format", metavar="table|csv|json", help="Print every row, in this format."),
    ] = None,
    dry_run: options.DryRun = False,
    overwrite: options.Overwrite = False,
) -> Asked:
    keywords: dict[str, Any] = {"out": out, "baselines": baselines, "run_baselines": run_baselines}
    keywords |= {"measure": "area" if measure is None else measure, "margin": margin}
    keywords |= {"workers": workers, "scheduler": scheduler, "outputs": not no_outputs}
    keywords |= {"overwrite": overwrite, "dry_run": dry_run, "selection": selection}
    return Asked(keywords, form and analyze.parse_format(form))


with_shared_flags = options.standing_for("asked", _asked)
