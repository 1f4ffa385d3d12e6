"""The verdicts of an audit's checks, and what they say of the gain that the first one found."""

from collections.abc import Mapping

import polars as pl

from ioh_mutations.analysis.conclusions import Row, evaluations_text, listed
from ioh_mutations.analysis.pairs import PAIR
from ioh_mutations.analysis.verdicts import COLUMNS, SPEED_MARGIN, corrected, estimates, with_words

SCHEMA = pl.Schema({**COLUMNS, "check": pl.String()})
_OF_A_GAIN = {
    "holds": "The gain holds",
    "shrinks": "It shrinks",
    "gone": "It is gone",
    "gone or worse": "It is gone, and may be a loss,",
    "loss": "It turns into a loss",
    "smaller": "It is smaller, and perhaps nothing,",
    "undecided": "It is undecided",
}
_WITHOUT_GAIN = {
    "better": "It is better",
    "equivalent": "It is equivalent",
    "worse": "It is worse",
    "undecided": "It is undecided",
}


def check_verdicts(paired: Mapping[tuple[str, str], pl.DataFrame], margin: float) -> pl.DataFrame:
    """A row for the `differences` of each check. All the tests are one family."""
    rows = []
    for (_, check), runs in paired.items():
        names = (pl.col(key).unique(maintain_order=True).str.join(", ") for key in PAIR)
        rows.append(estimates(runs.with_columns(names), PAIR).with_columns(check=pl.lit(check)))
    if not rows:
        return SCHEMA.to_frame()
    table = pl.concat(rows, how="vertical_relaxed").with_columns(group=pl.lit("all"))
    table = with_words(corrected(table, [pl.lit(True)]), margin)
    return table.select(pl.col(name).cast(kind) for name, kind in SCHEMA.items())


def fate(row: Row, first: Row, margin: float) -> str:
    """What became of the gain of `first` in this check."""
    if row["verdict"] in ("worse", "equivalent"):
        return "loss" if row["verdict"] == "worse" else "gone"
    # Areas of other problems and budgets are on other scales, but speedups are not.
    high, low = row["speedup_high"], first["speedup_low"]
    is_smaller = high is not None and low is not None and low > 1 and high < low
    if row["verdict"] == "better":
        return "shrinks" if is_smaller else "holds"
    if high is not None and high < SPEED_MARGIN and row["ci_high"] < margin:
        return "gone or worse"  # undecided only between equivalent and worse
    return "smaller" if is_smaller else "undecided"


def reading(table: pl.DataFrame, places: Mapping[str, str], name: str, margin: float) -> str:
    """One strategy's checks in plain words. `places` has the words for where each check looks."""
    first, *others = table.rows(named=True)
    where = f"{first['baseline']} in {first['strategy']}"
    if has_gain := first["verdict"] == "better":
        size = f"its area is larger by {first['difference']:.3f}"
        if (first["speedup_low"] or 0) > 1:
            size = f"it needs {evaluations_text(first['speedup'])}"
        lead = f"{name} is better than {where} {places[first['check']]}: {size}."
    else:
        lead = (
            f"{name} shows no gain over {where} {places[first['check']]}: it is {first['verdict']}."
        )
    sentences = [lead]
    for key, words in (_OF_A_GAIN if has_gain else _WITHOUT_GAIN).items():
        found = [r for r in others if (fate(r, first, margin) if has_gain else r["verdict"]) == key]
        if found:
            sentences.append(f"{words} {listed([places[row['check']] for row in found], 10)}.")
    return " ".join(sentences)
