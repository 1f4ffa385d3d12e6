"""Numbers and verdicts as text, worded alike on the page, in LaTeX and in a notebook."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import polars as pl

from ioh_mutations.analysis.conclusions import verdict_text
from ioh_mutations.analysis.coverage import some
from ioh_mutations.analysis.verdicts import PAIR, SPEED_MARGIN
from ioh_mutations.text.ranges import spell_ranges

Row = dict[str, Any]
_MEANINGS = {
    "area": "the mean of the ECDF over the budget",
    "log-area": "the mean of the ECDF over the budget, on a logarithmic axis",
    "paper-area": "the paper's measure: the ECDF at 47 points up to 400,000 evaluations",
    "aocc": "the area with precisions held between 1e-8 and 1e2",
}


def precision(target: float) -> str:
    """A target as a heading: `10`, `1`, `1e-2`."""
    return f"{target:g}" if target >= 1 else f"{target:.0e}".replace("-0", "-")


def is_relative(runs: pl.DataFrame) -> bool:
    """Whether any of these runs' precisions are relative to what the runs reached."""
    return "relative" in runs and runs["relative"].is_not_null().any()


def precision_name(runs: pl.DataFrame) -> str:
    return "relative precision" if is_relative(runs) else "precision"


def places(row: Row) -> str:
    """The ranks that an algorithm may hold, as `1` or `2–4`."""
    return "–".join(map(str, dict.fromkeys([row["rank"], row["rank_worst"]])))


def interval(row: Row, form: str, columns: Sequence[str] = ("ci_low", "ci_high")) -> str:
    low, high = (row[name] for name in columns)
    return "-" if low is None else f"[{low:{form}}, {min(high, 999):{form}}]"


def with_interval(value: Any, low: Any, high: Any, form: str) -> str:
    if value is None:
        return "-"
    ends = {"ci_low": low, "ci_high": high}
    return f"{value:{form}}" + ("" if low is None else f" {interval(ends, form)}")


def how_to_read(measure: str, margin: float) -> str:
    """What the numbers and the four words of a verdict mean."""
    return (
        f"A difference is in {measure}, {_MEANINGS[measure]}, paired by function, dimension and "
        "instance. The speedup is how many times fewer evaluations reach the same targets. "
        f"Equivalent: the difference's interval lies within ±{margin:g}, and the speedup's within "
        f"a factor of {SPEED_MARGIN}. Better or worse: the difference is significant and may pass "
        "its margin, or the speedup is significant and its interval lies beyond its margin. The "
        "tests of both measures are corrected together by Holm's method, at 5%. Undecided: neither "
        "is shown, or the measures disagree (split)."
    )


def check_labels(table: pl.DataFrame) -> list[str]:
    """The rows of an audit by their checks, and by their strategies if it has several."""
    is_first = pl.col("check") == table["check"][0]
    if table.filter(is_first).height == 1:
        return table["check"].to_list()
    owner = pl.when(is_first).then("strategy").forward_fill()
    return table.select(pl.format("{}: {}", owner, "check")).to_series().to_list()


def texts(rows: Sequence[Sequence[Any]], head: Sequence[str]) -> pl.DataFrame:
    return pl.DataFrame(rows, dict.fromkeys(head, pl.String), orient="row")


def pair_cells(row: Mapping[str, Any], short: Callable[[str], str] = str) -> tuple[str, str]:
    """The strategy, and `sampler vs baseline`."""
    own = row["sampler"] or row["strategy"]
    strategy = short(row["strategy"]) if row["sampler"] else ""
    return strategy, f"{short(own)} vs {short(row['baseline'])}"


def row_labels(table: pl.DataFrame, short: Callable[[str], str] = str) -> list[str]:
    """A name for each pair, without the parts that all of them share."""
    rows = table.select(PAIR).rows()
    varies = [len({row[place] for row in rows}) > 1 for place in range(3)]
    if not any(varies):
        varies = [True, True, True]
    labels = []
    for row in rows:
        strategy, sampler, baseline = (
            short(name) * shown for name, shown in zip(row, varies, strict=True)
        )
        ours = " / ".join(filter(None, [strategy, sampler])) or short(row[0])
        labels.append(f"{ours} vs {baseline}" if baseline else ours)
    return labels


def verdict_rows(table: pl.DataFrame, short: Callable[[str], str] = str) -> pl.DataFrame:
    """Rows of `judge`, as text for people, with the names that `short` gives."""
    rows = [
        (
            *pair_cells(row, short),
            verdict_text(row),
            f"{row['difference']:+z.3f} {interval(row, '+z.3f')}",
            row["speedup"]
            and f"{row['speedup']:.2f} {interval(row, '.2f', ('speedup_low', 'speedup_high'))}",
            None if row["p_adjusted"] is None else f"{row['p_adjusted']:.2g}",
        )
        for row in table.iter_rows(named=True)
    ]
    return texts(rows, ["strategy", "samplers", "verdict", "difference", "speedup", "p"])


def basis(runs: pl.DataFrame, judged: bool = False) -> str:
    """Which runs these are, and under which protocol. `judged` says that verdicts rest on them."""
    functions, dimensions, instances = (
        spell_ranges(runs[name].unique()).replace(",", ", ")
        for name in ("function", "dimension", "instance")
    )
    suites = some(sorted(runs["suite"].drop_nulls().unique()))
    text = f"{runs.height:,} runs: functions {functions} ({suites}), "
    text += f"dimensions {dimensions}, instances {instances}. "
    protocols = sorted(runs["protocol"].drop_nulls().unique())
    if len(protocols) > 1:
        text += f"The protocols, {' and '.join(protocols)}, are in brackets, and never paired."
    else:
        text += f"Protocol: {protocols[0] if protocols else 'none is stated'}."
    if protocols and runs["protocol"].has_nulls():
        text += " Other tools' logs state none."
    if judged and "paper" in protocols:
        text += (
            " Under paper, a verdict also reflects restarts, scale and the bound's penalty; "
            "controlled is the protocol that judges the distribution alone."
        )
    return text
