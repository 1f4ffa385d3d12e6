"""A table of verdicts in words."""

import polars as pl

from ioh_mutations.analysis.coverage import some
from ioh_mutations.analysis.verdicts import is_first_question

_PHRASES = {
    "better": "better than",
    "worse": "worse than",
    "equivalent": "equivalent to",
    "undecided": "undecided against",
}


def sentence(table: pl.DataFrame) -> str:
    """Each sampler's `verdicts` over all functions, against the Gaussian or the first baseline."""
    return " ".join(_sentence(part) for part in table.partition_by("sampler"))


def _sentence(table: pl.DataFrame) -> str:
    rows = table.filter(is_first_question())
    name, baseline = rows.select("sampler", "baseline").row(0)
    clauses: list[str] = []
    for verdict, phrase in _PHRASES.items():
        found = rows.filter(verdict=verdict).select("strategy", "difference").rows()
        if found:
            strategies = some([f"{strategy} ({gain:+.3f})" for strategy, gain in found], 8)
            clauses.append(f"{phrase} {'it' if clauses else baseline} with {strategies}")
    text = f"Over all functions, {name} is {'; '.join(clauses)}"
    groups = table.filter(pl.col("group") != "all", baseline=baseline)["verdict"].to_list()
    if len(groups) > rows.height:
        wins, losses = groups.count("better"), groups.count("worse")
        text += f"; by strategy and group, it wins {wins} and loses {losses} of {len(groups)}"
    return f"{text}."


def wins_and_losses(table: pl.DataFrame, most: int = 3) -> list[str]:
    """Two sentences on the other rows: groups against the reference, then the other baselines."""
    reference = pl.col("baseline").is_in(table.filter(is_first_question())["baseline"].to_list())
    is_group = (pl.col("group") != "all") & (pl.len().over("strategy", "sampler", "baseline") > 2)
    others = table.filter((reference & is_group) | (~reference & (pl.col("group") == "all")))
    if others.is_empty():
        return []
    several = table["sampler"].n_unique() > 1
    others = others.sort(~reference, -pl.col("difference").abs(), maintain_order=True)
    sentences = []
    for verdict, word in (("better", "Other wins"), ("worse", "Other losses")):
        found = []
        for row in others.filter(verdict=verdict).iter_rows(named=True):
            group = row["group"]
            place = f"on group {group}" if group != "all" else f"against {row['baseline']}"
            who = f"{row['sampler']} in {row['strategy']}" if several else row["strategy"]
            found.append(f"{who} {place} ({row['difference']:+.3f})")
        unlisted = table.filter(~reference & is_group, verdict=verdict).height
        rest = "only on single groups against other baselines" if unlisted else "none"
        sentences.append(f"{word}: {some(found, most) or rest}.")
    return sentences
