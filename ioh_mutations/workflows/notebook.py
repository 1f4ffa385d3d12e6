"""How results show in a notebook."""

import html
from collections.abc import Sequence

import polars as pl

from ioh_mutations.report.formats import cell

_MOST_ROWS = 40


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
