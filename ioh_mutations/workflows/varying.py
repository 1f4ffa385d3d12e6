"""What `sweep` and `tune` read alike: names with placeholders, and the baselines."""

from typing import Any, NamedTuple

from ioh_mutations.analysis.verdicts import REFERENCE
from ioh_mutations.campaign.choices import PRESETS
from ioh_mutations.errors import InputError
from ioh_mutations.text import placeholders
from ioh_mutations.workflows.terms import Terms


class Request(NamedTuple):
    samplers: list[Any]  # names, which may hold placeholders, and objects
    strategies: list[Any]
    baselines: list[Any]


def read_request(terms: Terms, sampler: Any) -> Request:
    strategies, baselines = terms.selection.get("strategies"), terms.baselines
    request = Request(
        placeholders.templates("samplers", sampler),
        placeholders.templates(
            "strategies", PRESETS["demo"]["strategies"] if strategies is None else strategies
        ),
        placeholders.templates("baselines", REFERENCE if baselines is None else baselines),
    )
    if stray := placeholders.found_in(*request.baselines):
        raise InputError(
            f"A baseline cannot hold the placeholder {{{stray[0]}}}. Write a value in its place."
        )
    return request
