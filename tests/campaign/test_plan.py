import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ioh_mutations.campaign.plan import make_plan
from ioh_mutations.campaign.seeds import run_seed
from ioh_mutations.errors import InputError
from ioh_mutations.text.ranges import parse_number, parse_ranges, spell_ranges

CLEAN = """\
strategies = ["cma(restarts=none)", "one-plus-one"]
samplers = "gaussian, sphered(cauchy)"
functions = "1-3,10"
instances = [1, 2, "5-7"]
dims = [2, 5]
budget = 10000
seed = 7
early_stop = false
"""
SAMPLER = "class S:\n    def sample(self, rng, size, n):\n        return rng.normal(size=(size, n))"


def plan_of(path, text, encoding="utf-8", **flags):
    path.write_bytes(text.encode(encoding))
    return make_plan(file=path, **flags)


def test_presets():
    paper, demo = make_plan(preset="paper"), make_plan()
    assert paper.grid.size == 345_600
    assert paper.dimensions == (2, 3, 5, 10, 20, 40)
    assert (paper.settings.budget, paper.settings.seed) == (10_000, 0)
    assert demo.manifest == make_plan(preset="demo").manifest
    assert (len(demo.grid.algorithms), len(demo.families)) == (24, 24)


def test_flags_override_the_file_the_preset_and_the_defaults(tmp_path):
    plan = plan_of(
        tmp_path / "c.toml",
        'preset = "paper"\ndims = 5\nseed = 3\nearly_stop = false',
        defaults={"instances": 9, "budget": 77},
        seed=0,
        dims=None,
        no_early_stop=False,
    )
    assert (plan.settings.seed, plan.dimensions, plan.settings.early_stop) == (0, (5,), False)
    assert (len(plan.instances), plan.settings.budget) == (100, 77)


def test_problems_alone_bring_no_bbob():
    def names(**flags):
        return [family.name for family in make_plan(problems="rosenbrock", **flags).families]

    assert names() == names(preset="paper") == ["rosenbrock"]
    assert names(functions=1) == ["Sphere", "rosenbrock"]


def test_a_strategy_that_owns_its_distribution_runs_once():
    plan = make_plan(strategies="stable-es,cma", samplers="gaussian,cauchy,Gaussian")
    assert plan.grid.algorithms == (("stable-es", ""), ("cma", "gaussian"), ("cma", "cauchy"))


def test_python_values():
    plan = make_plan(functions=range(3, 0, -1), dims=np.array([5, 2]), instances={4}, budget=1e3)
    assert (
        plan.manifest == make_plan(functions="1-3", dims="2,5", instances=4, budget=1000).manifest
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(tmp_path, encoding):
    messy = (
        "# première\n" + CLEAN.replace("10000", "1e4").replace("gaussian", " Gaussian ")
    ).replace("dims =", "Dimensions\xa0=")
    messy = messy.replace("1-3,10", "1 – 3, 10,").replace("\n", "  \r\n")
    found = plan_of(tmp_path / "mon été.toml", messy, encoding)
    assert found.manifest == plan_of(tmp_path / "clean.toml", CLEAN).manifest
    assert (found.grid.functions, found.instances) == ((1, 2, 3, 10), (1, 2, 5, 6, 7))


def test_paths_start_at_the_campaign_file_and_flags_at_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    (tmp_path / "study" / "mine.py").write_text(SAMPLER, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    file = tmp_path / "study" / "c.toml"
    outside = plan_of(file, 'samplers = ["mirrored(mine.py:S)"]')
    with pytest.raises(InputError, match=r"no file mine\.py"):
        make_plan(file=file, samplers="mine.py:S")
    monkeypatch.chdir(file.parent)
    assert outside.manifest == make_plan(file="c.toml").manifest


@pytest.mark.parametrize(
    ("selection", "cause"),
    [
        ({"samplers": "gausian"}, "Did you mean 'gaussian'"),
        ({"strategies": ""}, "list of strategies is empty"),
        ({"preset": "papr"}, "Did you mean 'paper'"),
        ({"engine": "gpu"}, "Unknown engine"),
        ({"functions": "25"}, "from 1 to 24"),
        ({"functions": ""}, "empty"),
        ({"instances": "5-1"}, "reversed"),
        ({"instances": "0"}, "from 1 to 65,535"),
        ({"instances": "1-"}, "'1-'"),
        ({"dims": "1"}, "imension"),
        ({"budget": "0"}, "budget"),
        ({"budget": "1.5"}, "budget"),
        ({"budget": float("nan")}, "budget"),
        ({"seed": "-1"}, "seed"),
        ({"repetitions": True}, "repetitions"),
        ({"instance": 3}, "Did you mean 'instances'"),
    ],
)
def test_bad_input_names_its_cause(selection, cause):
    with pytest.raises(InputError, match=cause):
        make_plan(**selection)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("budjet = 5", "Did you mean 'budget'"),
        ("instances = 1-5", "line 1.*quotes"),
        ("[campaign]\nseed = 1", "top level"),
        ("dims = 2\ndimensions = 3", "twice"),
        ("", "sets nothing"),
        ("workers = 2", "--workers"),
        ("samplers = [3]", "sampler"),
        ("dims = " + "[" * 5000, "not valid TOML"),
        ("#" * 1_000_001, "too large"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files_name_their_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        plan_of(tmp_path / "c.toml", text)


@pytest.mark.parametrize(
    "selection",
    [
        {"instances": "1-99999999999"},
        {"instances": range(1, 10**11)},
        {"instances": "1-60000," * 10_000, "repetitions": 100_000},
        {"dims": "1e99"},
    ],
)
def test_limits_refuse_in_little_memory(selection):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"from 1 to|limit"):
            make_plan(**selection)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_numbers_are_exact():
    assert [parse_number("n", text, 0, 2**64) for text in ("1e4", " 10_000", "2.5E3")] == [
        10_000,
        10_000,
        2_500,
    ]
    assert parse_number("n", str(2**63 + 1), 0, 2**64) == 2**63 + 1


def test_the_seed_of_a_run_is_fixed_for_ever():
    # printf '[0, "cma", "gaussian", 1, 2, 3, 4]' | sha256sum
    assert run_seed(0, "cma", "gaussian", 1, 2, 3, 4) == 0x0A5F39139CDFBA2B2AAD1A06F150FCEE


@given(st.lists(st.tuples(st.integers(1, 50), st.integers(0, 9)), min_size=1))
def test_ranges_are_the_union_of_their_parts(spans):
    numbers = sorted({number for low, more in spans for number in range(low, low + more + 1)})
    text = ", ".join(f"{low}-{low + more}" for low, more in spans)
    assert list(parse_ranges("n", text, 1, 99)) == numbers
    assert list(parse_ranges("n", spell_ranges(numbers), 1, 99)) == numbers


@settings(max_examples=300)
@given(st.text("0123456789-,. e_+–٣²x", max_size=12))
def test_any_range_gives_numbers_or_a_clear_error(text):
    with suppress(InputError):
        numbers = parse_ranges("n", text, 1, 500)
        assert numbers and all(1 <= number <= 500 for number in numbers)


@pytest.fixture(scope="module")
def scratch_file(tmp_path_factory):
    return tmp_path_factory.mktemp("mutated") / "c.toml"


@settings(max_examples=300)
@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 6),
    st.binary(max_size=3) | st.text("[]{}\"',=-.0129e()\n", max_size=3).map(str.encode),
)
def test_a_mutated_file_gives_a_plan_or_a_clear_error(scratch_file, at, cut, new):
    scratch_file.write_bytes(CLEAN.encode()[:at] + new + CLEAN.encode()[at + cut :])
    with suppress(InputError):
        assert make_plan(file=scratch_file).grid.size > 0


@pytest.mark.parametrize(
    "value", ["true", "1.5", "inf", "2020-01-01", "[]", "[[2]]", "{a = 1}", "[{a = 1}]", '" "']
)
def test_a_value_of_any_type_gives_a_plan_or_a_clear_error(scratch_file, value):
    keys = "preset strategies samplers problems functions dims budget engine early_stop"
    for key in keys.split():
        with suppress(InputError):
            assert plan_of(scratch_file, f"{key} = {value}").grid.size > 0
