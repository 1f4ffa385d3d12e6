import subprocess
import sys

import cloudpickle
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from ioh_mutations import InputError, sampler
from ioh_mutations.samplers import BASELINE_NAMES, MODIFIERS, SAMPLERS, trial_draw

EXAMPLES = {
    **{name.upper(): name for name in BASELINE_NAMES},
    "Stable(α=1.50, β=0)": "stable(alpha=1.5)",
    "spectral(1, [[1,0,0],[0,2,1]], [1, 2.0])": (
        "spectral(alpha=1, support=[[1, 0, 0], [0, 2, 1]], weights=[1, 2])"
    ),
    "spectral(1, support=axes, weights=equal)": "spectral(alpha=1)",
    "scale_free(1e-8, 2)": "scale-free(high=2)",
    "SciPy:T(3, loc=0, Unit-Variance=True)": "scipy:t(df=3, unit_variance=true)",
    "scipy:exponnorm(k=2)": "scipy:exponnorm(K=2)",
    "normalized(sampler=cauchy)": "normalized(cauchy)",
    "scaled(cauchy,2.0)": "scaled(cauchy, factor=2)",
    "orthogonal(mirrored(gaussian))": "mirrored(orthogonal(gaussian))",
    "sphered(scaled(mirrored(cauchy), 2))": "scaled(mirrored(sphered(cauchy)), factor=2)",
    "sphered(scaled(cauchy, 2))": "sphered(scaled(cauchy, factor=2))",
    "orthogonal(uniform)": "orthogonal(uniform)",
    "sobol(mirrored(scipy:t(3)))": "mirrored(sobol(scipy:t(df=3)))",
    "sobol(spectral(1.5))": "sobol(spectral(alpha=1.5))",
    "sobol(balanced(scaled(uniform, 2)))": "scaled(balanced(sobol(uniform)), factor=2)",
    "balanced(gaussian)": "balanced(gaussian)",
    "halton(rotated(scaled(cauchy, 2)))": "scaled(rotated(halton(cauchy)), factor=2)",
    "rotated(cauchy)": "rotated(cauchy)",
    "cached(uniform, 16)": "cached(uniform, size=16)",
    "halton(scale-free)": "halton(scale-free)",
    "mixture(gaussian,cauchy,weights=[2,2])": "mixture(gaussian, cauchy)",
    "mixture(gaussian,cauchy,weights=equal)": "mixture(gaussian, cauchy)",
    "mixture(gaussian,cauchy,weights=[9,1])": "mixture(gaussian, cauchy, weights=[0.9, 0.1])",
    "switch(gaussian,cauchy,50,1e-3)": "switch(gaussian, cauchy, tolerance=0.001)",
}


def draw(one, size=7, n=3):
    return one.sample(np.random.default_rng(0), size, n)


def test_the_examples_cover_the_catalog():
    assert {name.partition("(")[0] for name in EXAMPLES.values()} >= {*SAMPLERS, *MODIFIERS}


@pytest.mark.parametrize(("typed", "name"), EXAMPLES.items())
def test_a_name_is_canonical_and_says_all(typed, name):
    one = sampler(typed)
    assert (one.name, str(one), one.fingerprint) == (name, name, "")
    assert sampler(one) is one
    z = draw(one)
    assert z.shape == (7, 3) and z.dtype == np.float64 and np.isfinite(z).all()
    assert draw(one, 0).shape == (0, 3)
    for same in (sampler(name), cloudpickle.loads(cloudpickle.dumps(one))):
        np.testing.assert_array_equal(draw(same), z)


def test_scipy_objects_are_their_names():
    assert sampler(stats.t(5, scale=2)).name == sampler(stats.t, 5, 0, 2).name
    unit = sampler(stats.t(5, scale=2), unit_variance=True)
    assert unit.name == "scipy:t(df=5, scale=2, unit_variance=true)"
    for one in (unit, sampler("sobol", unit)):
        assert stats.kstest(draw(one, 3000).ravel(), stats.t(5, scale=0.6**0.5).cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("gausian", "Did you mean 'gaussian'"),
        ("gaussian(2)", "Wrong arguments for gaussian"),
        ("mirrored", "missing.*sampler"),
        ("mirrored(3)", "3 is not a sampler"),
        ("stable(alfa=1)", "Did you mean 'alpha'"),
        *((f"stable({alpha})", "alpha of stable") for alpha in (0, 2.01, "nan", "x", "true")),
        ("stable(1, -1.5)", "beta of stable"),
        ("spectral(1, [[1, 0], [0, 0]])", "Vector 2 in the support.*length zero"),
        ("spectral(1, [[1, 0], [1]])", "same dimension"),
        ("spectral(1, [1, 0])", "must be a list"),
        ("mirrored(spectral(1, [[1, 0]]))", "support vectors.*dimension 2.*dimension 3"),
        ("spectral(1, [[1, 0, 0]], [-1])", "weights of spectral"),
        ("spectral(1, [[1, 0, 0]], [1, 1])", "needs 1 weights"),
        ("spectral(1, weights=[1, 1])", "needs 6 weights"),
        ("scale-free(2, 1)", "must be below"),
        ("scaled(gaussian, 0)", "factor of scaled"),
        ("mixture(gaussian)", "two samplers"),
        ("mixture(gaussian, cauchy, weights=[0, 0])", "not all be zero"),
        ("mixture(gaussian, cauchy, [1, 2])", "weights="),
        ("switch(gaussian, cauchy, patience=-1)", "patience"),
        ("sobol(mixture(gaussian, cauchy))", "quantile function"),
        ("scipy:nrom", "Did you mean 'norm'"),
        ("scipy:t", "missing.*df"),
        ("scipy:t(-1)", "outside their range"),
        ("scipy:t([1, 2])", "df of scipy:t"),
        ("scipy:t(2, unit_variance=true)", "no finite variance"),
        ("scipy:poisson(2)", "discrete"),
        (stats.poisson(2), "discrete"),
        (None, "not a sampler"),
    ],
)
def test_bad_samplers_are_refused_by_name(source, cause):
    with pytest.raises(InputError, match=cause):
        trial_draw(source, [3])


@settings(max_examples=400)
@given(
    st.sampled_from(list(EXAMPLES.values())),
    st.integers(0, 60),
    st.integers(0, 4),
    st.sampled_from([*"()[],=-0 ", "", "e400", "e-400", "nan", "9" * 400, "[]", "true", '"a"']),
)
def test_a_damaged_name_gives_a_sampler_or_a_clear_error(name, place, cut, insert):
    place = len(name) - place % len(name)
    try:
        one = sampler(name[:place] + insert + name[place + cut :])
        trial_draw(one, [3])
    except InputError as error:
        assert len(str(error)) > 20
    else:
        assert sampler(one.name).name == one.name
        assert not np.isnan(draw(one)).any()


def test_looking_up_names_imports_nothing_slow():
    script = (
        "import sys, ioh_mutations as im; im.sampler('mirrored(sobol(stable(1.5)))')\n"
        "assert not {'numba', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
