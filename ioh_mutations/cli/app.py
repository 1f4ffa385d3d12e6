"""The commands, and how their errors end.

Commands import their work inside the function, so that `--help` stays quick.
"""

import functools
import io
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ioh_mutations import __version__
from ioh_mutations.cli import (
    analyze,
    audit,
    compare,
    export,
    inspect,
    listing,
    merge,
    report,
    reproduce,
    run,
    status,
    sweep,
    tune,
    verify,
)
from ioh_mutations.errors import InputError
from ioh_mutations.store import history
from ioh_mutations.text.commands import command_line
from ioh_mutations.text.safe import printable


class _Commands(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        line = command_line(["ioh-mutations", *args])
        ctx.with_resource(history.command(lambda: line))  # for the folders that it writes
        return super().parse_args(ctx, args)


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"ioh-mutations {__version__}")
        raise typer.Exit


@app.callback()
def _start(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Benchmark mutation distributions in evolution strategies, for IOHprofiler and COCO."""
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows cannot encode the papers' Greek letters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _exit(message: str, code: int) -> typer.Exit:
    print(printable(message), file=sys.stderr)
    return typer.Exit(code)


def _register(name: str, command: Callable[..., None]) -> None:
    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        try:
            command(**arguments)
        except InputError as error:
            raise _exit(f"Error: {error}", 2) from None
        except BrokenPipeError:
            raise  # as after `| head`: Typer leaves quietly
        except OSError as error:
            place = f": {error.filename}" if error.filename else ""
            raise _exit(f"Error: {error.strerror or error}{place}.{_notes(error)}", 1) from None
        except KeyboardInterrupt as error:
            raise _exit(f"Interrupted.{_notes(error)}", 130) from None

    app.command(name)(guarded)


def _notes(error: BaseException) -> str:
    return "".join(f" {note}" for note in getattr(error, "__notes__", ()))


_register("run", run.command)
_register("status", status.command)
_register("analyze", analyze.command)
_register("report", report.command)
_register("export", export.command)
_register("compare", compare.command)
_register("audit", audit.command)
_register("sweep", sweep.command)
_register("tune", tune.command)
_register("inspect", inspect.command)
_register("merge", merge.command)
_register("verify", verify.command)
_register("reproduce", reproduce.command)
_register("list", listing.command)
