"""What the studies' figures share."""

from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullLocator
from numpy import log10

from ioh_mutations.report import style
from ioh_mutations.report.legend import keyed_figure
from ioh_mutations.report.plots import power_of_ten


def with_key(width: float, height: float, names: Iterable[str]) -> tuple[Figure, dict[str, str]]:
    """A figure with a key to these samplers below it, and their colours."""
    colours = style.colours(names)
    handles = [Line2D([], [], color=c, lw=2.5, label=style.label(k)) for k, c in colours.items()]
    return keyed_figure(width, height, handles), colours


def panels(
    count: int, side: float, columns: int = 3, **options: object
) -> tuple[Figure, list[Axes]]:
    """`count` square panels of `side` inches."""
    columns = min(count, columns)
    rows = -(-count // columns)
    fig = style.figure(side * columns, (side + 0.3) * rows)  # with room for the titles
    return fig, [fig.add_subplot(rows, columns, k + 1, **options) for k in range(count)]


def decades(*axes: Axis) -> None:
    """Label logarithmic axes in plain text, which draws many times faster than mathematics."""
    for axis in axes:
        axis.set_major_formatter(FuncFormatter(lambda x, _: power_of_ten(round(log10(x)))))
        axis.set_minor_locator(NullLocator())
