"""`ioh-mutations compare`."""

from collections.abc import Iterator
from typing import Annotated, Any

import typer

from ioh_mutations.cli import judging


@judging.with_shared_flags
def command(
    samplers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SAMPLER]...", help="Such as my_file.py:MySampler, or 'scipy:t(df=3)'."
        ),
    ] = None,
    against: Annotated[
        str | None,
        typer.Option(
            metavar="STRATEGY",
            help="Compare the --strategies with this one. SAMPLER is then gaussian by default.",
        ),
    ] = None,
    *,
    asked: judging.Asked,
) -> None:
    """Run samplers or strategies, and say where they are better or worse than the baselines.

    By default: the paper's six samplers as baselines, the controlled protocol, four strategies,
    24 functions, instances 1-50 and dimensions 2, 3 and 5.
    """
    from ioh_mutations.report import terminal
    from ioh_mutations.workflows.comparison import compare_on

    def advice(found: Any) -> Iterator[str]:
        from ioh_mutations.text.commands import command_line

        for step in found.next_steps:
            changes = step.changes | ({"against": against} if against else {})
            if "out" in changes:
                changes["out"] = f"{asked.out}-{changes['out']}"
            words = [*(step.samplers or samplers or ()), *asked.flags(**changes)]
            yield from terminal.wrapped(step.reason)
            yield from command_line(
                ["ioh-mutations", step.command, *words], indent="  ", wrap=True
            ).splitlines()

    found = asked.answer(
        lambda terms: compare_on(terms, samplers or None, against), terminal.summary, advice
    )
    if found:
        is_partial = found.report and not asked.keywords["run_baselines"]
        hint = "Add --run-baselines to have the shipped baselines in the upload too."
        asked.finish(found, [hint] * bool(is_partial))
