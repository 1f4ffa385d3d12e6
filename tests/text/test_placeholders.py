import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ioh_mutations import InputError
from ioh_mutations.text import placeholders
from ioh_mutations.text.placeholders import Interval, parse_intervals, parse_values


def test_numbers_come_in_order_and_once():
    assert parse_values("df=10, 2,1e0,1,inf") == {"df": [1, 2, 10, math.inf]}
    assert parse_values({"df": np.array([3, 0.5]), "k": 2}) == {"df": [0.5, 3], "k": [2]}


def test_words_keep_their_order_and_their_commas():
    found = parse_values(["s=uniform,scaled(cauchy, 2)", "on=true,false"])
    assert found == {"s": ["uniform", "scaled(cauchy, 2)"], "on": ["true", "false"]}


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ("df=", "empty"),
        ({"df": []}, "empty"),
        ("df", "NAME="),
        ("=1", "needs a name"),
        ("df=1..30", "takes a list"),
        ("df=1,nan", "nan"),
        (["df=1", "df=2"], "twice"),
    ],
)
def test_bad_values(vary, cause):
    with pytest.raises(InputError, match=cause):
        parse_values(vary)


def test_ranges_as_text_and_as_tuples():
    wanted = {"r": Interval(1, 20, log=True), "b": Interval(-0.5, 1e3)}
    assert parse_intervals(["r=1..20:log", "b = -0.5 .. 1e3"]) == wanted
    assert parse_intervals({"r": (1, 20, "log"), "b": [-0.5, 1000]}) == wanted


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("20..1", "reversed. Did you mean 1..20"),
        ("2..2", "empty"),
        ("0..2:log", "above zero"),
        ("1..inf", "finite"),
        ("nan..1", "finite"),
        (f"1..{'9' * 400}", "finite"),
        *((text, "LOW..HIGH") for text in ("", "1..", "1,2", "1..2..3", "1..2:lin", "a..b")),
    ],
)
def test_bad_ranges(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_intervals(f"r={text}")


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e6), st.floats(0, 1))
def test_rounding_stays_inside_and_close(low, width, share):
    value = low + share * width
    rounded = Interval(low, low + width).nearest(value)
    assert low <= rounded <= low + width
    assert abs(rounded - value) <= 0.051 * width


def test_filling():
    name = "mixture(scipy:t(df={Df}), gaussian, weights=[{w}, { w }])"
    assert placeholders.found_in(name, object()) == ["Df", "w"]
    filled = placeholders.fill(name, {"Df": 3.0, "w": 0.5})
    assert filled == "mixture(scipy:t(df=3), gaussian, weights=[0.5, 0.5])"
