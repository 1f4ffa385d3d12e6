from itertools import cycle, product

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from ioh_mutations.analysis.conclusions import extent, sentence
from ioh_mutations.analysis.verdicts import COLUMNS
from ioh_mutations.report import terminal
from ioh_mutations.samplers import BASELINE_NAMES
from ioh_mutations.workflows.contest import Comparison

STRATEGIES = ["cma", "cma-elitist", "one-plus-one", "sigma-sa"]


def table(strategies, samplers, baselines):
    keys = product(strategies, samplers, baselines, [*"12345", "all"])
    outcomes = cycle(
        [(0.05, "better"), (-0.05, "worse"), (0, "equivalent"), (0, "undecided"), (0, "equivalent")]
    )
    rows = [
        (
            strategy,
            baseline,
            group,
            d,
            d - 0.004,
            d + 0.004,
            0.5,
            verdict,
            sampler,
            1.1,
            1.0,
            1.2,
            verdict,
            "undecided",
            0.5,
            100,
            1000,
        )
        for (strategy, sampler, baseline, group), (d, verdict) in zip(keys, outcomes, strict=False)
    ]
    return pl.DataFrame(rows, COLUMNS, orient="row")


def summary(verdicts):
    found = Comparison(sentence(verdicts), verdicts, None, [], [], details=[extent(verdicts)])
    return terminal.summary(found, "area")


def test_several_samplers_keep_their_intervals():
    text = summary(table(STRATEGIES, ["one", "two", "three"], BASELINE_NAMES))
    assert text.count("1.10 [1.00, 1.20]") == 12
    assert "-0.000" not in text


def test_the_default_grid_shows_each_verdict_under_its_baseline():
    verdicts = table(STRATEGIES, ["mine"], BASELINE_NAMES)
    lines = summary(verdicts).splitlines()
    (head,) = (k for k, line in enumerate(lines) if line.split() == list(BASELINE_NAMES))
    marks = {"better": ">", "worse": "<", "equivalent": "=", "undecided": "?"}
    for line, strategy in zip(lines[head + 1 :], STRATEGIES, strict=False):
        expected = verdicts.filter(strategy=strategy, group="all")["verdict"]
        assert line.split()[::2] == [strategy, *map(marks.get, expected)]
    assert "Other wins" in summary(verdicts) and "Other losses" in summary(verdicts)


NAMES = st.lists(st.text("ab\x1b( ", min_size=1, max_size=90), min_size=1, max_size=9, unique=True)


@given(NAMES, NAMES, NAMES)
def test_any_comparison_fits_the_screen_and_sends_no_control_code(strategies, samplers, baselines):
    text = summary(table(strategies, samplers, baselines))
    assert max(map(len, text.splitlines())) <= 80
    assert len(text.splitlines()) <= 37
    assert "\x1b" not in text
