"""A table of verdicts in words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from ioh_mutations.analysis.coverage import algorithm_name, some
from ioh_mutations.analysis.pairs import PAIR, Pair, is_first_question
from ioh_mutations.analysis.verdicts import DECIDED, estimates, with_words

Row = Mapping[str, Any]
_PHRASES = {
    "better": "better than",
    "worse": "worse than",
    "equivalent": "equivalent to",
    "undecided": "undecided against",
}


def listed(items: Sequence[str], most: int = 8) -> str:
    """`a, b and c`."""
    if not 1 < len(items) <= most:
        return some(items, most)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def verdict_text(row: Row) -> str:
    """The verdict, and the measure that gave it."""
    if row["verdict"] not in DECIDED:
        return "undecided (split)" if _is_split(row) else row["verdict"]
    by = [name for name in ("area", "speed") if row[f"{name}_verdict"] == row["verdict"]]
    return f"{row['verdict']} ({'both' if len(by) > 1 else by[0]})"


def _is_split(row: Row) -> bool:
    return {row["area_verdict"], row["speed_verdict"]} == set(DECIDED)


def evaluations_text(speedup: float) -> str:
    """Such as `1.5 times fewer evaluations`."""
    factor = max(speedup, 1 / speedup)
    digits = 0 if factor >= 10 else 1 if factor >= 1.25 else 2
    return f"{factor:,.{digits}f} times {'fewer' if speedup >= 1 else 'more'} evaluations"


def _reason(row: Row, measure: str) -> str:
    """What decided a row, and what the other measure says if that disagrees."""
    if row["verdict"] not in DECIDED and not _is_split(row):
        return " (no run reached a target)" * (row["speedup"] is None)
    area = f"{measure} {row['difference']:+z.3f}"
    by_area, by_speed = row["area_verdict"], row["speed_verdict"]
    if row["speedup"] is None:
        return f" ({area})"
    speed = f"it needs {evaluations_text(row['speedup'])}"
    if _is_split(row):
        return f" ({by_area} by {area}, but {by_speed} by speed: {speed})"
    if by_speed in DECIDED:
        return f" ({speed}; {f'equivalent in {measure}' if by_area == 'equivalent' else area})"
    if by_speed == "equivalent":
        return f" ({area}; equivalent in speed)"
    is_shown = row["speedup_low"] is not None and not row["speedup_low"] <= 1 <= row["speedup_high"]
    return f" ({area}; {speed})" if is_shown else f" ({area})"


def sentence(table: pl.DataFrame, pairs: Sequence[Pair] = (), measure: str = "area") -> str:
    """The answer to the first question: a sentence for each sampler, or each whole algorithm."""
    whole = {(*pair[:2], pair.baseline) for pair in pairs if pair.strategy != pair[2]}
    subjects: dict[tuple[str, str, bool], list[Row]] = {}
    for row in table.filter(is_first_question()).iter_rows(named=True):
        is_whole = tuple(row[key] for key in PAIR) in whole or not row["sampler"]
        name = algorithm_name(row["strategy"], row["sampler"]) if is_whole else row["sampler"]
        subjects.setdefault((name, row["baseline"], is_whole), []).append(row)
    return " ".join(_sentence(*subject, rows, measure) for subject, rows in subjects.items())


def _sentence(name: str, baseline: str, is_whole: bool, rows: Sequence[Row], measure: str) -> str:
    clauses: list[str] = []
    for verdict, phrase in _PHRASES.items():
        found = [
            ("" if is_whole else row["strategy"]) + _reason(row, measure)
            for row in rows
            if row["verdict"] == verdict
        ]
        if found:
            lead = verdict if clauses else f"{phrase} {baseline}"
            clauses.append(f"{lead}{'' if is_whole else ' in '}{listed(found)}")
    return f"{name} is {'; '.join(clauses)}."


def extent(table: pl.DataFrame) -> str:
    """How many runs and evaluations the answer to the first question rests on."""
    rows = table.filter(is_first_question())

    def span(column: str) -> str:
        ends = (
            f"{end:,.0f}" if end >= 10 else f"{end:.3g}" for end in rows[column].sort()[[0, -1]]
        )
        return " to ".join(dict.fromkeys(ends))

    return (
        f"{'Each verdict' if rows.height > 1 else 'The verdict'} rests on {span('paired_runs')} "
        f"paired runs, over the {span('budget_per_dim')} evaluations per dimension that both "
        "sides had."
    )


def carriers(table: pl.DataFrame, paired: pl.DataFrame, margin: float) -> Iterator[str]:
    """A sentence for each win or loss that falls by half without one group, and is not shown."""
    first = table.filter(is_first_question())
    for row in first.filter(pl.col("verdict").is_in(DECIDED)).iter_rows(named=True):
        runs = paired.filter(**{key: row[key] for key in PAIR})
        if runs["group"].n_unique() < 2:
            continue
        sign = 1 if row["verdict"] == "better" else -1
        by_area = row["area_verdict"] == row["verdict"]
        shares = runs.group_by("group").agg(
            share=sign * pl.sum("difference" if by_area else "log_speedups")
        )
        group = shares.sort("share", "group")["group"][-1]
        rest = estimates(runs.filter(pl.col("group") != group), PAIR)
        left = with_words(rest.with_columns(p_adjusted="p"), margin).row(0, named=True)
        if by_area:
            kept = left["difference"] / row["difference"]
        else:
            kept = math.log(left["speedup"] or 1) / math.log(row["speedup"])
        if left["verdict"] != row["verdict"] and kept < 0.5:
            who = f" of {algorithm_name(row['strategy'], row['sampler'])}" * (first.height > 1)
            speed = f" and the speedup {left['speedup']:.2f}" if left["speedup"] else ""
            yield (
                f"{_group(group).capitalize() if group.isdigit() else _group(group)} carries the "
                f"{'win' if sign > 0 else 'loss'}{who}: without it, the difference is "
                f"{left['difference']:+z.3f}{speed}."
            )


def _group(name: str) -> str:
    return f"group {name}" if name.isdigit() else name


def wins_and_losses(table: pl.DataFrame, most: int = 3) -> list[str]:
    """Sentences on the decided rows that are left: groups, and then the other baselines."""
    reference = pl.col("baseline").is_in(table.filter(is_first_question())["baseline"].to_list())
    is_group = (pl.col("group") != "all") & (pl.len().over(PAIR) > 2)
    others = table.filter((reference & is_group) | (~reference & (pl.col("group") == "all")))
    others = others.sort(~reference, -pl.col("difference").abs(), maintain_order=True)
    several = table["sampler"].n_unique() > 1
    sentences = []
    for verdict, word in (("better", "Other wins"), ("worse", "Other losses")):
        found = []
        for row in others.filter(verdict=verdict).iter_rows(named=True):
            group = row["group"]
            place = f"on {_group(group)}" if group != "all" else f"against {row['baseline']}"
            who = algorithm_name(row["strategy"], row["sampler"] if several else "")
            by_area = row["area_verdict"] == verdict
            size = f"{row['difference']:+z.3f}" if by_area else f"speedup {row['speedup']:.2f}"
            found.append(f"{who} {place} ({size})")
        if found:
            sentences.append(f"{word}: {some(found, most)}.")
    return sentences
