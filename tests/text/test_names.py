import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ioh_mutations.errors import InputError
from ioh_mutations.limits import MAX_NAME_LENGTH, MAX_NESTING
from ioh_mutations.text.names import Call, parse, spell, split_list, without_paths


@pytest.mark.parametrize(
    ("typed", "canonical"),
    [
        ("\ufeff Gaussian\r\n", "gaussian"),
        ("Double_Weibull", "double-weibull"),
        ("double weibull ( )", "double-weibull"),
        (
            "CMA( λ = 1e4 ,σ₀=10_000, Restarts=None, )",
            "cma(lambda=10000, sigma0=10000, restarts=none)",
        ),
        ("a(lambda_=2.50, µ=+3, θ-Start=−.5E-9)", "a(lambda=2.5, mu=3, theta_start=-5e-10)"),
        ("a([1,[2,3]],(4,5),TRUE,-0.0)", "a([1, [2, 3]], [4, 5], true, 0)"),
        ("scipy : exponnorm(K=2)", "scipy:exponnorm(K=2)"),
        ("pkg.Mod:Name(text='it''s, \"(')", 'pkg.Mod:Name(text="it\'s, ""(")'),
        ('"a,b.py:X"', '"a,b.py:X"()'),
    ],
)
def test_typed_names_have_one_spelling(typed, canonical):
    assert str(parse(typed)) == canonical
    assert parse(canonical) == parse(typed)


@pytest.mark.parametrize(
    "path",
    [
        r"C:\Users\new\tail.py",
        r"C:\Program Files (x86)\a.PY",
        "mes idées/o'brien [2]/é 1.py",
        "../lr=0.1/copy (2).py",
        "2024/1e4.py",
    ],
)
def test_paths_stay_as_typed(path):
    inner = Call(f"{path}:Name", (), {"N": 3})
    assert parse(f"mixture(gaussian, {path} : Name(N=3))").args == (Call("gaussian"), inner)
    assert split_list(f"{path}:Name,cauchy") == [f"{path}:Name", "cauchy"]


def test_values_have_their_types():
    args = parse('f(3, 3.0, false, none, "3", [1])').args
    assert [type(arg) for arg in args] == [int, float, bool, Call, str, tuple]
    assert parse(f"f({2**70 + 1})").args == (2**70 + 1,)


def test_lists_split_at_top_level_commas():
    assert split_list(' a(1, [2, 3]) ,, "x,y", b,') == ["a(1, [2, 3])", '"x,y"', "b"]
    assert split_list(" ") == []
    assert len(split_list("gaussian," * MAX_NAME_LENGTH)) == MAX_NAME_LENGTH


def test_spell_nests_names():
    assert spell("m", "t(df=3)", name=2.0, w=[0.5, 1e-9]) == "m(t(df=3), name=2, w=[0.5, 1e-09])"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "expected a name"),
        ("3", "Expected a name"),
        ("a(b", r"expected ',' or '\)' \(at the end"),
        ("a(b))", "nothing after it"),
        ("a(x=)", "expected a name or a value"),
        ("a(λ=1, lambda=2)", "lambda is given twice"),
        ("a(x=1, 2)", "needs a name"),
        ("a('b)", "quote is not closed"),
        ("a([x=1])", "no keywords"),
        ("__import__('os').system('x')", "nothing after it"),
        ("a(" * (MAX_NESTING + 1) + "b" + ")" * (MAX_NESTING + 1), "nest at most"),
        pytest.param("[" * 10**6, "nest at most", id="brackets"),
        pytest.param("a(" + "9" * 10**6 + ")", "at most 2,000 characters", id="digits"),
        pytest.param("a(" + "1," * 10**6 + ")", "at most 2,000 characters", id="arguments"),
    ],
)
def test_bad_names_are_refused_with_their_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


words = st.sampled_from(["cma", "double-weibull", "scipy:t", "é a/b (1).py:X", "a,b.py:X"])
keys = st.sampled_from(["lambda", "sigma0", "theta_start"])
leaves = st.integers() | st.floats(-1e15, 1e15) | st.booleans() | st.text(max_size=8)


def calls(values):
    return st.builds(
        Call, words, st.lists(values, max_size=3).map(tuple), st.dictionaries(keys, values)
    )


values = st.recursive(leaves, lambda v: calls(v) | st.lists(v, max_size=3).map(tuple), max_leaves=6)


@given(st.lists(calls(values), max_size=3))
def test_spelling_reads_back(names):
    assert [parse(text) for text in split_list(" , ".join(map(str, names)))] == names


@settings(max_examples=400)
@given(st.lists(st.sampled_from([*"()[],='\" :\\_-λ1e.\0\n", "a", ".py", "x="]), max_size=12))
def test_any_text_gives_a_stable_name_or_a_clear_error(pieces):
    try:
        call = parse("".join(pieces))
    except InputError as error:
        assert "name" in str(error)
    else:
        assert parse(str(call)) == call


@pytest.mark.parametrize(
    "folder", ["", "My Samplers/", "C:/Program Files (x86)/a/", "a,b/", "[old] ideas/", "v1.py/"]
)
@pytest.mark.parametrize(
    "form",
    [
        "{}Tri",
        "{}Tri(k=2) [revision 0]",
        "cma / {}Tri",
        "mixture(mirrored({}Tri), gaussian, {}B, weights=[1, 2, 3])",
        "{}Outer(k=[1, 2], inner={}Tri)",
    ],
)
def test_a_name_is_shortened_by_its_whole_paths(folder, form):
    name = form.replace("{}", f"{folder}my file.py:")
    assert without_paths(name) == form.replace("{}", "")
