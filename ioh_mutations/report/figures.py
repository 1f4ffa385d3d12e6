"""The figures of a report, by name, at the width of a paper's column or page."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ioh_mutations.analysis.pairs import PAIR
from ioh_mutations.errors import InputError, unknown
from ioh_mutations.report import forest, plots, style
from ioh_mutations.report.findings import ReportFindings
from ioh_mutations.report.fonts import WHOLE
from ioh_mutations.report.grid import Line, Panel, Scale, small_plots
from ioh_mutations.report.legend import Legend, family
from ioh_mutations.report.wording import is_relative, precision_name, row_labels
from ioh_mutations.results import best2009
from ioh_mutations.tables import ALGORITHM
from ioh_mutations.text.safe import safe_filename

REFERENCE_COLOUR = "#C8BC9B"
_TYPE_SIZES = (style.PAPER_TYPE, 7, 6, 5, 4)  # a figure takes the first at which it fits a page
_CURVE = ("evaluations", "ecdf", "ci_low", "ci_high")


def file_part(name: str) -> str:
    """A strategy's name within that of a figure or table."""
    return safe_filename(name).replace("_", "-")


class Figures:
    """Draws what was `found`, with the user's `labels`, `width` inches wide."""

    def __init__(
        self, found: ReportFindings, labels: Mapping[str, str], width: float, ax: Axes | None = None
    ) -> None:
        """With `ax`, a figure of one panel is drawn there, under the user's own settings."""
        self._found, self._width, self._ax = found, width, ax
        self._legend = Legend(found.runs, labels, 14 if width < 5 else 22, found.asked.subjects)
        self._small_plots = partial(small_plots, given=ax)
        self._makers = dict(self._catalogue())
        self.names = list(self._makers)

    def draw(self, name: str, fonts: Sequence[str] = (WHOLE,)) -> Figure:
        """The figure of this name, or the only one whose name starts so, as with `ert`."""
        longer = [known for known in self.names if known.startswith(f"{name}-")]
        if name not in self.names and len(longer) > 1:
            raise InputError(
                f"Several figures are called {name}. Choose from: {', '.join(longer)}."
            )
        if name not in self.names and not longer:
            raise unknown("figure", str(name), self.names)
        make = self._makers[name if name in self.names else longer[0]]
        if self._ax is not None:
            return make()
        for size in _TYPE_SIZES:
            with style.theme(size, fonts):
                figure = make()
                for axes in figure.axes:  # ticks are made later, under whatever settings hold then
                    axes.tick_params(labelsize=size, labelfontfamily=fonts, grid_color="#E4E4E4")
            if figure.get_figheight() <= style.TALLEST:
                return figure
        figure.set_figheight(style.TALLEST)
        return figure

    def _catalogue(self) -> Iterator[tuple[str, Callable[[], Figure]]]:
        found, legend, width, asked = self._found, self._legend, self._width, self._found.asked
        ax, relative = self._ax, "relative " * is_relative(found.runs)
        if found.paired.height:
            yield "forest", self._forest
            yield "speedup-by-function", self._speedups
            subject = asked.subjects[0] if len(asked.subjects) == 1 else None
            yield (
                "verdicts",
                lambda: plots.verdict_plot(
                    found.verdicts, asked.margin, legend, subject, width, ax
                ),
            )
            yield "differences", self._differences
        yield (
            "ecdf",
            lambda: plots.ecdf_and_areas(
                found.ecdf(), found.areas(), legend, found.measure, width, ax
            ),
        )
        yield "ecdf-by-strategy", lambda: plots.ecdf_by_strategy(found.ecdf(), legend, width, ax)
        yield "ecdf-by-dimension", partial(self._by_dimension, found.ecdf, f"{relative}ECDF")
        yield (
            "targets",
            partial(self._by_dimension, found.solved, f"share of {relative}targets reached"),
        )
        for column in ("group", "dimension"):
            yield f"areas-by-{column}", partial(self._areas_by, column)
        yield "ranks", self._ranks
        if (found.runs["trace_sigma"].list.len() > 0).any():
            yield "step-sizes", self._step_sizes
        for name in legend.families:
            yield f"ert-{file_part(name)}", partial(self._runtimes, name)
        cells = found.runs.select("dimension", *ALGORITHM).unique().rows()
        for n, name in sorted({(n, family((strategy, sampler))) for n, strategy, sampler in cells}):
            yield f"convergence-{n}d-{file_part(name)}", partial(self._convergence, name, n)

    def _forest(self) -> Figure:
        found, table = self._found, self._found.first_question
        labels = row_labels(table, self._legend.label)
        if self._width < 5:
            labels = [
                label.replace(" vs ", "\nvs ").replace(" / ", " /\n", table.height < 5)
                for label in labels
            ]
        return forest.forest_plot(
            table, labels, found.measure, found.asked.margin, self._width, self._ax
        )

    def _speedups(self) -> Figure:
        """Of the first question's largest differences, if it has too many to tell apart."""
        found = self._found
        table = found.first_question.top_k(
            len(style.MARKERS) - 1, by=pl.col("difference").abs()
        ).sort(PAIR)
        labels = row_labels(table, self._legend.label)
        looks = zip(labels, style.OTHER_COLOURS, strict=False)
        pairs = dict(zip(table.select(PAIR).rows(), looks, strict=True))
        return forest.speedups_by_function(
            found.by_function, pairs, found.functions, self._width, self._ax
        )

    def _differences(self) -> Figure:
        if self._ax is not None:
            raise InputError("The figure differences needs room for its colour bar. Leave out ax.")
        found = self._found
        return plots.difference_map(found.cells, found.functions, self._legend, self._width)

    def _areas_by(self, column: str) -> Figure:
        areas = self._found.areas(column)
        return plots.areas_by(
            areas, column, self._legend, self._found.measure, self._width, self._ax
        )

    def _ranks(self) -> Figure:
        found = self._found
        tables = {f"{n}-D": found.ranks("dimension").filter(dimension=n) for n in found.dimensions}
        overall = {"all dimensions": found.ranks()} if len(tables) > 1 else {}
        return plots.rank_plot(overall | tables, self._legend, self._width, self._ax)

    def _panels(
        self,
        table: pl.DataFrame,
        name: str,
        column: str,
        titles: Mapping[int, str],
        line: Callable[[str, pl.DataFrame], Line],
    ) -> list[Panel]:
        """For each value of `column`, a `line` for each algorithm of the family `name`."""
        algorithms = self._legend.drawing_order(self._legend.families[name])
        table = table.filter(pl.col("strategy").is_in([strategy for strategy, _ in algorithms]))
        parts = table.partition_by(*ALGORITHM, column, as_dict=True)
        return [
            (
                title,
                [
                    line(self._legend.colour(a), parts[*a, value])
                    for a in algorithms
                    if (*a, value) in parts
                ],
            )
            for value, title in titles.items()
        ]

    def _by_dimension(self, table: Callable[[str], pl.DataFrame], name_up: str) -> Figure:
        def line(colour: str, part: pl.DataFrame) -> Line:
            t, mean, low, high = part.filter(pl.col("evaluations") >= 1).select(_CURVE).to_numpy().T
            return Line(colour, np.log10(t), mean, (low, high))

        legend, titles = self._legend, {n: f"{n}-D" for n in self._found.dimensions}
        curves = table("dimension")
        curves = curves.with_columns(pl.col("evaluations") / pl.col("dimension"))
        blocks = {
            legend.label(name): self._panels(curves, name, "dimension", titles, line)
            for name in legend.families
        }
        up = Scale(name_up, 0, 1, {0: "0", 0.25: "0.25", 0.5: "0.5", 0.75: "0.75", 1: "1"})
        across = _time_scale("evaluations / dimension", curves)
        return self._small_plots(blocks, across, up, legend.handles(legend.algorithms), self._width)

    def _convergence(self, name: str, dimension: int) -> Figure:
        def line(colour: str, part: pl.DataFrame) -> Line:
            t, *attained = part.select(_CURVE).to_numpy().T
            mean, low, high = 8 - 16 * np.array(attained)
            return Line(colour, np.log10(t), mean, (low, high))

        curves = self._found.ecdf("dimension", "function").filter(dimension=dimension)
        panels = self._panels(curves, name, "function", self._found.functions, line)
        return self._small_plots(
            {f"{self._legend.label(name)}, {dimension}-D": [p for p in panels if p[1]]},
            _time_scale("evaluations", curves),
            _decades(f"best {precision_name(self._found.runs)}", -8, 8),
            self._legend.handles(self._legend.families[name]),
            self._width,
        )

    def _runtimes(self, name: str) -> Figure:
        def line(colour: str, part: pl.DataFrame) -> Line:
            n, ert = part["dimension", "ert"].to_numpy().T
            return Line(colour, np.log2(n), np.where(np.isinf(ert), np.nan, np.log10(ert / n)))

        found, handles = self._found, self._legend.handles(self._legend.families[name])
        ours, best = (t.filter(target=found.target) for t in (found.runtimes, found.best2009))
        panels = self._panels(ours, name, "function", found.functions, line)
        if best.height:
            handles.append(Line2D([], [], color=REFERENCE_COLOUR, lw=2.5, label=best2009.NAME))
            panels = [
                (
                    title,
                    [line(REFERENCE_COLOUR, best.filter(function=f))._replace(thickness=2), *lines],
                )
                for f, (title, lines) in zip(found.functions, panels, strict=True)
            ]
        ticks = {np.log2(n): str(n) for n in found.dimensions[:: -(-len(found.dimensions) // 6)]}
        ends = np.log2([found.dimensions[0], found.dimensions[-1]])
        heights = np.concatenate([line.y for _, lines in panels for line in lines] + [[1]])
        kind = "relative target" if is_relative(found.runs) else "target"
        target = plots.power_of_ten(round(np.log10(found.target)))
        return self._small_plots(
            {f"{self._legend.label(name)}, {kind} {target}": panels},
            Scale("dimension", ends[0] - 0.25, ends[1] + 0.25, ticks),
            _decades("ERT / dimension", 0, np.nanmax(heights)),
            handles,
            self._width,
            dots=True,
        )

    def _step_sizes(self) -> Figure:
        def line(colour: str, part: pl.DataFrame) -> Line:
            t, sigma = np.log10(part["evaluations", "sigma"].to_numpy().T)
            return Line(colour, t, sigma)

        found, legend = self._found, self._legend
        sizes = found.step_sizes.filter(pl.col("dimension") == pl.col("dimension").max())
        titles = {function: found.functions[function] for function in found.typical}
        blocks = {}
        for name in legend.families:
            panels = self._panels(sizes, name, "function", titles, line)
            if any(lines for _, lines in panels):
                blocks[f"{legend.label(name)}, {sizes['dimension'][0]}-D"] = panels
        exponents = np.log10(
            sizes.filter(pl.col("function").is_in(found.typical))["sigma"].to_numpy()
        )
        up = _decades(
            "median σ", max(-16, exponents.min(initial=-1)), min(8, exponents.max(initial=0))
        )
        handles = legend.handles(sizes.select(ALGORITHM).unique(maintain_order=True).rows())
        return self._small_plots(
            blocks or {"": [("", [])]}, _time_scale("evaluations", sizes), up, handles, self._width
        )


def _decades(name: str, low: float, high: float) -> Scale:
    """Powers of ten, with at most five ticks."""
    first, last = int(np.floor(low)), int(np.ceil(high))
    step = max(1, -(-(last - first) // 4))
    ticks = range(-(-first // step) * step, last + 1, step)
    return Scale(name, first, last, {tick: plots.power_of_ten(tick) for tick in ticks})


def _time_scale(name: str, table: pl.DataFrame) -> Scale:
    end = max(1, np.log10(table["evaluations"].to_numpy().max()))
    ticks = np.arange(0, end - 0.1 * end).astype(int)
    return Scale(name, 0, end, {tick: plots.power_of_ten(tick) for tick in ticks})
