"""Verdicts along the values of one or two parameters.

`where` is a table with a row for each point: its `curve` (the strategy as it was written), its
`strategy` and `sampler`, and a column for each parameter.
"""

from collections.abc import Sequence
from typing import Any

import polars as pl

from ioh_mutations.analysis.coverage import some
from ioh_mutations.analysis.verdicts import COLUMNS, RELEASED, is_first_question
from ioh_mutations.tables import ALGORITHM

CURVE_COLUMNS = ("curve", *COLUMNS, "own_mean", "baseline_mean")


def parameters(table: pl.DataFrame) -> list[str]:
    return [name for name in table.columns if name not in CURVE_COLUMNS]


def with_parameters(verdicts: pl.DataFrame, where: pl.DataFrame) -> pl.DataFrame:
    """The verdicts in the order of the points, with a column for each parameter."""
    joined = where.join(verdicts, ALGORITHM, maintain_order="left_right")
    return joined[list(dict.fromkeys([*RELEASED, *parameters(where), *COLUMNS]))]


def curves(
    verdicts: pl.DataFrame, where: pl.DataFrame, runs: pl.DataFrame, measure: str
) -> pl.DataFrame:
    """Each point's verdict over all functions against the reference, and both sides' means."""
    means = runs.group_by(ALGORITHM).agg(own_mean=pl.col(measure).mean())
    return (
        where.join(verdicts.filter(is_first_question()), ALGORITHM, maintain_order="left")
        .join(means, ALGORITHM, maintain_order="left")
        .with_columns(baseline_mean=pl.col("own_mean") - pl.col("difference"))
    )


def spell_point(names: Sequence[str], values: Sequence[Any]) -> str:
    """Such as `df=3`."""
    texts = (value if isinstance(value, str) else f"{value:.12g}" for value in values)
    return " ".join(f"{name}={text}" for name, text in zip(names, texts, strict=True))


def sentence(table: pl.DataFrame) -> str:
    """For each of the `curves`, the points that have each verdict."""
    names, sentences = parameters(table), []
    for curve in table.partition_by("curve"):
        clauses = []
        for part in curve.partition_by("verdict"):
            points = [spell_point(names, values) for values in part[names].rows()]
            clauses.append(f"{part['verdict'][0]} at {some(points, 6)}")
        strategy, baseline = curve["curve", "baseline"].row(0)
        sentences.append(f"Against {baseline} with {strategy}: {'; '.join(clauses)}.")
    return " ".join(sentences)
