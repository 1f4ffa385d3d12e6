"""Options that several commands share. None means that a flag was not given.

Numbers arrive as text, so that the plan reads `1e4` and `10_000` the same way everywhere.
"""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ioh_mutations.store.settings import DECLARATIONS, Settings


def _option(flag: str, value: str, meaning: str) -> Any:
    return typer.Option(flag, metavar=value, help=meaning, show_default=False)


def _text(flag: str, value: str, meaning: str) -> Any:
    return Annotated[str | None, _option(flag, value, meaning)]


Out = Annotated[Path, _option("--out", "DIR", "The folder to write to.")]
Samplers = Annotated[
    str | None, _option("--samplers", "LIST", "Samplers, such as 'gaussian,my_file.py:MySampler'.")
]
Dims = Annotated[str | None, _option("--dims", "RANGES", "Dimensions, such as 2,5,10.")]
Workers = Annotated[int | None, _option("--workers", "N", "Local processes. Default: one a core.")]
Scheduler = Annotated[
    str | None, _option("--scheduler", "ADDRESS", "Run on the workers of this Dask scheduler.")
]
DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Count the runs, and estimate their cost. Run nothing.")
]
Overwrite = Annotated[
    bool,
    typer.Option("--overwrite", help="Replace the runs of samplers and strategies that changed."),
]

_AXES = {
    "strategies": _text("--strategies", "LIST", "Strategies, such as 'cma(lambda=20),mine.py:es'."),
    "functions": _text("--functions", "RANGES", "The suite's, such as 1-5,10. Default: all."),
    "problems": _text(
        "--problems", "LIST", "Other problems. The suite then runs only if --functions is given."
    ),
    "instances": _text("--instances", "RANGES", "Instances, such as 1-15."),
    "dims": Dims,
    "repetitions": _text("--repetitions", "N", "Runs on each instance. Default: 1."),
}


def _selection_flags() -> dict[str, tuple[Any, Any]]:
    """The annotation of each key of a selection, and its value if the flag is left out."""
    flags: dict[str, tuple[Any, Any]] = {key: (option, None) for key, option in _AXES.items()}
    for key, declared in DECLARATIONS.items():
        name = f"no_{key}" if getattr(Settings(), key) is True else key
        flag = "--" + name.replace("_", "-")
        if declared.placeholder:
            flags[name] = _text(flag, declared.placeholder, declared.meaning), None
        else:
            flags[name] = Annotated[bool, typer.Option(flag, help=declared.meaning)], False
    return flags


def standing_for(name: str, make: Callable[..., Any]) -> Callable[[Callable], Callable]:
    """A decorator that puts the flags of `make` in the place of a command's parameter `name`.

    The command gets what `make` returns for them.
    """
    flags = inspect.signature(make).parameters

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def expanded(**arguments: Any) -> Any:
            made = make(**{key: arguments.pop(key) for key in flags})
            return command(**{name: made}, **arguments)

        own = inspect.signature(command).parameters.values()
        return _with_parameters(
            expanded,
            [new for old in own for new in (flags.values() if old.name == name else [old])],
        )

    return decorate


def _with_parameters(function: Any, parameters: list[inspect.Parameter]) -> Callable[..., Any]:
    keywords = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]
    function.__signature__ = inspect.Signature(keywords)
    function.__annotations__ = {each.name: each.annotation for each in keywords}
    return function


def _selection() -> Callable[..., dict[str, Any]]:
    """A function of the flags that select runs. It returns those given, for `make_plan`."""
    flags = _selection_flags()

    def given(**values: Any) -> dict[str, Any]:
        return {key: value for key, value in values.items() if value is not flags[key][1]}

    keyword = inspect.Parameter.KEYWORD_ONLY
    return _with_parameters(
        given,
        [
            inspect.Parameter(k, keyword, default=absent, annotation=o)
            for k, (o, absent) in flags.items()
        ],
    )


with_selection = standing_for("selection", _selection())
