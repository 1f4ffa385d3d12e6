"""The files in `tables/`: every number as CSV, and as LaTeX what a paper has room for."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from ioh_mutations.analysis.areas import areas
from ioh_mutations.analysis.explanations import RESTARTS, behaviour
from ioh_mutations.analysis.measures import MEASURES, TARGETS
from ioh_mutations.analysis.runtimes import success_rates, typical_runtimes
from ioh_mutations.analysis.verdicts import PAIR
from ioh_mutations.report import latex
from ioh_mutations.report.figures import file_part
from ioh_mutations.report.findings import ReportFindings
from ioh_mutations.report.formats import printable
from ioh_mutations.report.legend import Legend, family, series
from ioh_mutations.report.wording import Row, interval, places, precision, precision_name
from ioh_mutations.results import best2009
from ioh_mutations.results.runs import SHIPPED
from ioh_mutations.tables import ALGORITHM

Column = tuple[pl.DataFrame, Callable[[Row], latex.Cell]]  # its rows, and the cell of each
_MARKS = {"better": ">", "worse": "<", "equivalent": "=", "undecided": "?"}
_BEST = "Bold: the best of its strategy."


def constants(runs: pl.DataFrame, name: str) -> pl.DataFrame:
    """The `rho` or `scale` of each algorithm and dimension that has one."""
    keys = [*ALGORITHM, "dimension", name]
    return runs.select(keys).drop_nulls().unique().sort(keys)


def settings_latex(settings: pl.DataFrame) -> str:
    """Each `setting` and `value`, under its `source`. Of shipped runs, only their number."""
    brief = ~pl.col("source").str.contains(SHIPPED) | (pl.col("setting") == "runs used")
    settings = settings.filter(brief)
    blocks = {
        printable(source): [list(map(printable, row)) for row in part.drop("source").rows()]
        for (source,), part in settings.partition_by("source", as_dict=True).items()
    }
    return latex.table(["Setting", "Value"], blocks, "ll")


def _number(column: str, form: str) -> Callable[[Row], latex.Cell]:
    def cell(row: Row) -> latex.Cell:
        text = "-" if row[column] is None else f"{row[column]:{form}}".replace("-", "−")
        sign = "†" * bool(row["ties"] and not row["wins"]) if "ties" in row else None
        return latex.Marked(text, bool(row.get("wins")), sign)

    return cell


def _best(table: pl.DataFrame, value: pl.Expr, over: Sequence[str] = ()) -> pl.DataFrame:
    """With `wins` where `value` is the largest of its family, and another is smaller."""
    rivals = [pl.when(pl.col("sampler") != "").then("strategy"), *over]
    wins = (value == value.max().over(rivals)) & (value > value.min().over(rivals))
    return table.with_columns(wins=wins)


class PaperTables:
    """Iterates over each table's name, its CSV's content, and its LaTeX."""

    def __init__(self, found: ReportFindings, labels: Mapping[str, str]) -> None:
        self._found, self._legend = found, Legend(found.runs, labels)

    def __iter__(self) -> Iterator[tuple[str, pl.DataFrame, str]]:
        if self._found.paired.height:
            yield from self._pairs()
        yield from self._areas()
        yield from self._runtimes()
        yield from self._behaviour()

    def _name(self, name: str) -> str:
        return self._legend.in_latex(name)

    def _latex(self, columns: Mapping[str, Column], caption: str) -> str:
        """A row for each algorithm or pair, under its strategy. Keys are the headings."""
        cells: dict[tuple[str, ...], dict[str, latex.Cell]] = {}
        for heading, (table, cell) in columns.items():
            for row in table.iter_rows(named=True):
                key = tuple(row[name] for name in PAIR if name in row)
                cells.setdefault(key, {})[heading] = cell(row)
        blocks: dict[str, list[list[latex.Cell]]] = {}
        for key in sorted(cells, key=lambda key: (not key[1], key)):
            algorithm = key[0], key[1]
            name = " vs ".join(map(self._name, [series(algorithm), *key[2:]]))
            line = [name, *(cells[key].get(heading, "-") for heading in columns)]
            blocks.setdefault(self._name(family(algorithm)), []).append(line)
        head = ["Sampler", *(printable(heading) for heading in columns)]
        return latex.table(head, blocks, "l" + "r" * len(columns), caption)

    def _split(
        self, table: pl.DataFrame, column: str, cell: Callable[[Row], latex.Cell]
    ) -> dict[str, Column]:
        """A column for each group, dimension or target."""
        title: Callable[[Any], str] = {
            "group": lambda group: _abridged(self._legend.groups[group]),
            "dimension": "{}-D".format,
            "target": precision,
        }[column]
        parts = table.sort(column, descending=column == "target").partition_by(column)
        return {title(part[column][0]): (part, cell) for part in parts}

    def _pairs(self) -> Iterator[tuple[str, pl.DataFrame, str]]:
        def verdict(row: Row) -> latex.Cell:
            text = f"{row['difference']:+z.3f}".replace("-", "−")
            return latex.Marked(text, row["verdict"] == "better", _MARKS[row["verdict"]])

        found, table = self._found, self._found.verdicts
        overall, groups = table.filter(group="all"), table.filter(pl.col("group") != "all")
        key = "> better (bold), < worse, = equivalent, ? undecided."
        columns: dict[str, Column] = {
            "Difference": (overall, verdict),
            "95% interval": (overall, lambda row: interval(row, "+z.3f").replace("-0", "−0")),
            "Speedup": (overall, _number("speedup", ".2f")),
            " 95% interval": (
                overall,
                lambda r: interval(r, ".2f", ("speedup_low", "speedup_high")),
            ),
        }
        yield (
            "verdicts",
            table if found.asked.subjects else table.select(*PAIR, pl.exclude(PAIR)),
            self._latex(
                columns,
                f"The difference in {found.measure} and the speedup over all functions. "
                f"The verdict is that of both: {key}",
            ),
        )
        caption = f"The difference in {found.measure} by function group: {key}"
        yield (
            "verdicts-by-group",
            groups,
            self._latex(self._split(groups, "group", verdict), caption),
        )

        sums = found.contributions("dimension").group_by(*PAIR, "dimension")
        columns = self._split(
            sums.agg(pl.col("contribution").sum()), "dimension", _number("contribution", "+z.3f")
        )
        caption = f"The mean difference in {found.measure}. The CSV has it for each function."
        yield "differences", found.cells, self._latex(columns, caption)

        def part(row: Row) -> str:
            return f"f{row['function']}: {row['contribution']:+z.4f}".replace("-", "−")

        ordered = found.contributions().with_columns(place=pl.int_range(pl.len()).over(PAIR))
        columns = {
            heading: (ordered.filter(place=place), part)
            for place, heading in enumerate(("Largest", "Second", "Third"))
        }
        caption = "The functions that add most to the difference over all functions."
        yield "contributions", found.contributions(), self._latex(columns, caption)

        columns = self._split(groups, "group", _number("speedup", ".2f"))
        caption = "The speedup by function group. The CSV has it for each function."
        yield "speedups", found.by_function, self._latex(columns, caption)

    def _ranked(self, *by: str) -> pl.DataFrame:
        """The areas, with the best of each strategy and those that are tied with it."""
        if not self._found.ranks_fit_areas:  # then none of them is the best
            return self._found.areas(*by)
        table = _best(self._found.areas(*by), pl.col("area"), by)
        if not self._found.ranks_by_strategy:
            return table
        ranks = self._found.ranks(*by).select(*ALGORITHM, *by, ties=pl.col("rank") == 1)
        return table.join(ranks, [*ALGORITHM, *by], "left")

    def _areas(self) -> Iterator[tuple[str, pl.DataFrame, str]]:
        found, measure = self._found, self._found.measure
        key = (
            _BEST + r" $\dagger$: no other sampler is shown to be better." * found.ranks_by_strategy
            if found.ranks_fit_areas
            else "The algorithms differ in their runs or budgets: see the table of ranks."
        )
        others = [
            areas(found.runs, (), name)["area"].alias(name) for name in MEASURES if name != measure
        ]
        overall = self._ranked()
        columns: dict[str, Column] = {
            "Runs": (overall, lambda row: f"{row['runs']:,}"),
            measure.capitalize(): (overall, _number("area", ".3f")),
            "95% interval": (overall, lambda row: interval(row, ".3f")),
        }
        if found.ranks_fit_areas:
            columns["Rank"] = found.ranks(), places
        table = found.areas().rename({"area": measure}).with_columns(others)
        yield "areas", table, self._latex(columns, f"The {measure} over all runs. {key}")
        for column in ("group", "dimension"):
            columns = self._split(self._ranked(column), column, _number("area", ".3f"))
            tex = self._latex(columns, f"The {measure} by {column}. {key}")
            yield f"areas-by-{column}", found.areas(column).rename({"area": measure}), tex

        def rank(row: Row) -> latex.Cell:
            return latex.Marked(places(row), row["rank"] == 1)

        columns = {
            measure.capitalize(): (found.ranks(), _number("area", ".3f")),
            "All": (found.ranks(), rank),
            **self._split(found.ranks("dimension"), "dimension", rank),
        }
        table = pl.concat([found.ranks("dimension"), found.ranks()], how="diagonal")
        caption = "The ranks that each may hold at 95%, on what all ran. Bold: it may be first."
        yield "ranks", table.rename({"area": measure}), self._latex(columns, caption)

        curves = _best(found.ecdf(), pl.col("ecdf"), ["evaluations"])
        times = [10**k for k in range(1, 13) if 10**k in curves["evaluations"]] or [1]
        columns = {f"{t:,}": (curves.filter(evaluations=t), _number("ecdf", ".3f")) for t in times}
        yield "ecdf", found.ecdf(), self._latex(columns, f"The ECDF by evaluations. {_BEST}")

    def _runtimes(self) -> Iterator[tuple[str, pl.DataFrame, str]]:
        found, rates = self._found, success_rates(self._found.runs)
        kind = precision_name(found.runs)
        columns: dict[str, Column] = {
            precision(t): (_best(rates, pl.col(f"{t:.0e}")), _number(f"{t:.0e}", ".0%"))
            for t in TARGETS
        }
        caption = f"The share of runs that reach each {kind}. {_BEST}"
        yield "success-rates", rates, self._latex(columns, caption)

        typical = _best(typical_runtimes(found.runtimes), -pl.col("ert"), ["target"])
        caption = (
            f"ERT per dimension for each {kind}: the geometric mean over the functions and "
            f"dimensions on which all samplers of the strategy reach it. {_BEST}"
        )
        tex = self._latex(self._split(typical, "target", _number("ert", ",.0f")), caption)
        runtimes = found.runtimes.with_columns(pl.col("ert").round(6))
        yield "ert", runtimes, tex
        for name, algorithms in self._legend.families.items():
            ours = pl.DataFrame(algorithms, ALGORITHM, orient="row")
            chosen = runtimes.filter(target=found.target).join(
                ours, ALGORITHM, "semi", maintain_order="left"
            )
            for (n,), part in chosen.partition_by("dimension", as_dict=True).items():
                yield f"ert-{n}d-{file_part(name)}", part, self._by_function(part, n)

    def _by_function(self, runtimes: pl.DataFrame, dimension: int) -> str:
        found = self._found
        cells: dict[str, dict[int, latex.Cell]] = {}
        best = found.best2009.filter(target=found.target, dimension=dimension)
        for function, ert in best["function", "ert"].rows():
            cells.setdefault(best2009.NAME, {})[function] = f"{ert:,.0f}"
        for row in _best(runtimes, -pl.col("ert"), ["function"]).iter_rows(named=True):
            text = f"{row['ert']:,.0f}" if row["successes"] else "∞"
            column = cells.setdefault(" " + series((row["strategy"], row["sampler"])), {})
            column[row["function"]] = latex.Marked(text, row["wins"])
        rows = [
            [
                f"f{f}" if f <= 25 else printable(found.functions[f]),
                *(c.get(f, "-") for c in cells.values()),
            ]
            for f in runtimes["function"].unique().sort()
        ]
        head = ["", *(self._name(name.removeprefix(" ")) for name in cells)]
        target = f"{precision_name(found.runs)} of {precision(found.target)}"
        caption = f"ERT to a {target} in {dimension}-D. {_BEST}"
        return latex.table(head, {"": rows}, "l" + "r" * len(cells), caption)

    def _behaviour(self) -> Iterator[tuple[str, pl.DataFrame, str]]:
        runs = self._found.runs
        for name, meaning in (
            ("rho", "The length that CMA-ES takes as normal"),
            ("scale", "The factor on each sampler's vectors"),
        ):
            if (table := constants(runs, name)).height:
                columns = self._split(table, "dimension", _number(name, ".3f"))
                yield name, table, self._latex(columns, f"{meaning}.")
        table = behaviour(runs)
        forms = {"restarts": ".1f", "successful": ".1%", "repaired": ".1%"}
        known = [name for name in forms if table[name].is_not_null().any()]
        if known:
            columns = {name.capitalize(): (table, _number(name, forms[name])) for name in known}
            caption = "Restarts in a run, and shares of the evaluations."
            yield "behaviour", table, self._latex(columns, caption)
        if reasons := [name for name in RESTARTS if (table[name] > 0).any()]:
            columns = {
                name.partition("_")[2].replace("_", " ").capitalize(): (table, _number(name, ".2f"))
                for name in reasons
            }
            tex = self._latex(columns, "Restarts in a run, by reason.")
            yield "restarts", table.select(*ALGORITHM, *RESTARTS), tex


def _abridged(title: str) -> str:
    for word, short in (
        ("conditioning", "cond."),
        ("multimodal,", "multi."),
        ("structured", "struct."),
    ):
        title = title.replace(word, short)
    return title
