"""What `sweep` and `tune` read alike: names with placeholders, the baselines and the folder."""

from pathlib import Path
from typing import Any, NamedTuple

from ioh_mutations.analysis.verdicts import REFERENCE
from ioh_mutations.campaign.choices import PRESETS
from ioh_mutations.errors import InputError
from ioh_mutations.results.runs import PathLike
from ioh_mutations.text import placeholders


class Request(NamedTuple):
    samplers: list[Any]  # names, which may hold placeholders, and objects
    strategies: list[Any]
    baselines: list[Any]
    folder: Path
    selection: dict[str, Any]  # the other keywords of a plan


def read_request(
    sampler: Any, out: PathLike | None, baselines: Any, dry_run: bool, selection: dict[str, Any]
) -> Request:
    rest = dict(selection)
    strategies, also_baselines = rest.pop("strategies", None), rest.pop("samplers", None)
    if baselines is not None and also_baselines is not None:
        raise InputError("samplers is another name for baselines. Give only one of them.")
    baselines = next(each for each in (baselines, also_baselines, REFERENCE) if each is not None)
    if strategies is None:
        strategies = PRESETS["demo"]["strategies"]
    request = Request(
        placeholders.templates("samplers", sampler),
        placeholders.templates("strategies", strategies),
        placeholders.templates("baselines", baselines),
        Path("" if out is None else out).expanduser(),
        rest,
    )
    if stray := placeholders.found_in(*request.baselines):
        raise InputError(
            f"A baseline cannot hold the placeholder {{{stray[0]}}}. Write a value in its place."
        )
    if out is None and not dry_run:
        raise InputError("Give a folder for the results, as in --out results.")
    return request
