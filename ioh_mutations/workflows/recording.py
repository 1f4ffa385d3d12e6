"""A call from Python, as the command that a folder records."""

import functools
import inspect
import re
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

from ioh_mutations.store import history

_LONGEST = 300


def recorded(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function itself, unless it writes to a folder `out`."""
    if "out" not in inspect.signature(function).parameters:
        return function

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        def spell() -> str:
            parts = [*map(_spelt, args), *(f"{k}={_spelt(v)}" for k, v in kwargs.items())]
            return f"im.{function.__name__}({', '.join(parts)})"

        with history.command(spell):
            return function(*args, **kwargs)

    call.__module__ = "ioh_mutations"  # where pickle finds it
    return call


def _spelt(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_spelt, value))}]"
    if isinstance(value, str | PurePath):
        return repr(str(value))
    try:
        text = getattr(value, "__name__", None) or repr(value)
    except Exception:
        text = type(value).__name__
    return re.sub(r" at 0x[0-9a-fA-F]+", "", " ".join(str(text).split()))[:_LONGEST]
