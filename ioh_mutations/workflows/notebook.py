"""How results and errors show in a notebook."""

import functools
import html
from collections.abc import Callable, Sequence
from typing import ParamSpec, TypeVar

import polars as pl

from ioh_mutations.errors import InputError
from ioh_mutations.report.formats import cell, printable

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_MOST_ROWS = 40


def brief_errors(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Have IPython show the message of an `InputError` without a traceback."""

    @functools.wraps(function)
    def guarded(*args: _Arguments.args, **options: _Arguments.kwargs) -> _Returned:
        try:
            return function(*args, **options)
        except InputError as error:
            lines = [f"InputError: {printable(str(error))}"]
            error._render_traceback_ = functools.partial(list, lines)  # type: ignore[attr-defined]
            raise

    return guarded


def as_html(lead: str, table: pl.DataFrame, warnings: Sequence[str]) -> str:
    """A sentence, the first rows of a table, and warnings."""

    def line(tag: str, values: Sequence[object]) -> str:
        cells = (f'<{tag} style="text-align: left">{_text(value)}</{tag}>' for value in values)
        return f"<tr>{''.join(cells)}</tr>"

    rows = "".join(line("td", row) for row in table.head(_MOST_ROWS).iter_rows())
    more = [f"And {table.height - _MOST_ROWS:,} more rows."] * (table.height > _MOST_ROWS)
    below = (f"<p>{_text(text)}</p>" for text in [*more, *(f"Warning: {w}" for w in warnings)])
    # These classes keep Jupyter from reading a name with dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{_text(lead)}</p>'
        f"<table><thead>{line('th', table.columns)}</thead><tbody>{rows}</tbody></table>"
        f"{''.join(below)}</div>"
    )


def _text(value: object) -> str:
    return html.escape(cell(value))
