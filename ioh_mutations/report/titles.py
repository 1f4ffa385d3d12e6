"""What functions and their groups are called."""

import polars as pl

from ioh_mutations.problems.catalog import NOISY_GROUPS, NOISY_SUITE
from ioh_mutations.tables import completed

_BBOB_GROUPS = {
    "1": "separable",
    "2": "moderate conditioning",
    "3": "high conditioning",
    "4": "multimodal, structured",
    "5": "multimodal, unstructured",
}
_NOISY_GROUPS = dict(
    zip(NOISY_GROUPS, ("moderate noise", "severe noise", "severe noise, multimodal"), strict=True)
)
_WITH_BBOB_GROUPS = ("BBOB", "SBOX", "bbob-largescale", None)  # shipped runs state no suite


def group_titles(runs: pl.DataFrame) -> dict[str, str]:
    """Each group's name, in order. A second suite's groups have the suite in front: `SBOX 1`."""
    titles = {}
    groups = completed(runs).select("group", "suite").unique().drop_nulls("group")
    for group, suite in groups.sort("group", "suite").rows():
        number = group.removeprefix(f"{suite} ")
        if suite in _WITH_BBOB_GROUPS and number in _BBOB_GROUPS:
            titles[group] = group.removesuffix(number) + _BBOB_GROUPS[number]
        elif suite == NOISY_SUITE and group in _NOISY_GROUPS:
            titles[group] = _NOISY_GROUPS[group]
        else:
            titles[group] = f"group {group}" if group.isdigit() else group
    return titles


def function_titles(runs: pl.DataFrame) -> dict[int, str]:
    """Each function's name, in order, with its suite where another has the same name."""
    found = runs.group_by("function").agg(pl.col("function_name", "suite").min()).sort("function")
    shared = found["function_name"].is_duplicated()
    return {
        number: f"f{number} {name or ''}".strip()
        if number <= 25 or suite == NOISY_SUITE or not name
        else f"{suite} {name}" * twice or name
        for (number, name, suite), twice in zip(found.rows(), shared, strict=True)
    }
