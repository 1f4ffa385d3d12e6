import functools
import math
import re
import subprocess
import sys
from pathlib import Path

import cloudpickle
import numpy as np
import pytest
from scipy import special, stats

import ioh_mutations as im
from ioh_mutations import InputError, sampler
from ioh_mutations.samplers import plugins, trial_draw


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.chdir(tmp_path)


def draw(one, size=2000, n=2):
    return one.sample(np.random.default_rng(0), size, n)


class Normal:
    def __init__(self, scale=1.0, mode="plain"):
        self.scale, self.mode = scale, mode

    def sample(self, rng, size, n):
        return self.scale * rng.standard_normal((size, n))


class Logistic(stats.rv_continuous):
    def _ppf(self, p):
        return special.logit(p)

    def _cdf(self, x):
        return special.expit(x)


def logit(p, scale=1):
    return scale * np.log(p / (1 - p))


def make(scale=1):
    return stats.logistic(scale=scale)


@pytest.mark.parametrize(
    ("source", "name"),
    [
        (logit, "logit"),
        (special.logit, "logit"),
        (functools.partial(logit, scale=1), "logit(scale=1)"),
        (lambda p: math.log(p / (1 - p)), "lambda"),
        (lambda rng, size, n: rng.logistic(size=(size, n)).tolist(), "lambda"),
        (stats.logistic.ppf, "ppf"),
        (make, "scipy:logistic"),
        (Logistic(), "user:Logistic"),
        (Logistic()(), "user:Logistic"),
        (stats.make_distribution(stats.logistic)(), "user:Logistic()"),
    ],
)
def test_every_way_to_give_a_distribution(source, name):
    one = sampler(source)
    trial_draw(one, [2])
    assert one.name == name
    assert stats.kstest(draw(one).ravel(), stats.logistic.cdf).pvalue > 1e-3


def test_a_quantile_function_works_with_sequences():
    expected = draw(sampler("sobol(scipy:logistic(scale=2))"))
    np.testing.assert_allclose(draw(sampler("sobol", sampler(logit, scale=2))), expected)


def test_objects_are_named_by_class_and_settings():
    assert sampler(Normal).name == sampler(Normal()).name == "Normal"
    assert sampler(Normal(2, "a b")).name == 'Normal(scale=2, mode="a b")'
    assert sampler(Normal, 2).fingerprint == sampler(Normal(2)).fingerprint
    wrapped = {sampler("mirrored", Normal(np.array([k]))).fingerprint for k in (1, 1, 2)}
    assert len(wrapped) == 2


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("<b>=1+1", "<b>=1+1"),
        ("a\nb\x1b", "a b"),
        ("<object object at 0x7f3c6dcafa20>", "<object object>"),
        (" ", "Normal"),
        ("gaussian", "user:gaussian"),
        (" Double_Weibull\u200b", "user:Double_Weibull"),
        ("mirrored(gaussian)", "user:mirrored(gaussian)"),
        ("scipy:t(df=3)", "user:scipy:t(df=3)"),
    ],
)
def test_a_name_attribute_is_text_and_never_a_built_in(given, name):
    thing = Normal()
    thing.name, thing.fingerprint = given, ""
    assert sampler(thing).name == name
    assert sampler(thing).fingerprint


def test_a_sampler_inside_a_users_object_counts_by_its_own_fingerprint():
    digests = [sampler(Normal(mode=sampler(Normal(k)))).fingerprint for k in (2, 2, 3)]
    assert digests[0] == digests[1] != digests[2]


def test_the_manuals_examples_run():
    page = (Path(__file__).parents[3] / "docs/samplers.md").read_text("utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    Path("mine.py").write_text(code, encoding="utf-8")
    assert sampler("mine.py:StudentT(df=3)").expected_norm(3) == pytest.approx(3, rel=0.1)
    run = sampler("mine.py:Momentum").start(np.random.default_rng(0), 1, 1)
    z = run.draw(5000).ravel()
    assert np.corrcoef(z[1:], z[:-1])[0, 1] == pytest.approx(0.6, abs=0.05)


def test_a_subclass_of_a_baseline_is_not_the_baseline():
    class Mine(type(sampler("gaussian"))):
        def sample(self, rng, size, n):
            return np.ones((size, n))

    one = sampler(Mine("gaussian"))
    assert one.name == "user:gaussian" and one.fingerprint


SOURCE = """
class S:
    def __init__(self, k=1, mode=None):
        self.k, self.mode = k, mode
    def sample(self, rng, size, n):
        return self.k * rng.uniform(1, 2, (size, n)) * (-1 if self.mode == "Down" else 1)
    def expected_norm(self, n):
        return 7 * n
ready = S()
"""


def test_a_file_with_arguments():
    Path("é a.py").write_text(SOURCE, encoding="utf-8")
    one = sampler("mirrored(./é a.py:S(1, mode=Down))")
    assert one.name == sampler(one.name).name == "mirrored(é a.py:S(mode=Down))"
    assert draw(one)[0, 0] < 0 and one.expected_norm(3) == 21
    assert sampler("é a.py:ready").fingerprint == sampler("é a.py:S").fingerprint
    for text, cause in {"S(kk=1)": "Did you mean 'k'", "ready(1)": "no class"}.items():
        with pytest.raises(InputError, match=cause):
            sampler(f"é a.py:{text}")


def test_an_installed_plugin(tmp_path, monkeypatch):
    (tmp_path / "my_plugin.py").write_text(SOURCE, encoding="utf-8")
    info = tmp_path / "my_plugin-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: my-plugin\nVersion: 1.0\n", encoding="utf-8")
    (info / "entry_points.txt").write_text(
        "[ioh_mutations.samplers]\nMy_Box = my_plugin:S\ngaussian = my_plugin:S\nbad = absent:S\n",
        encoding="utf-8",
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert list(plugins()) == ["bad", "my-box"]
    one = sampler("my-box(k=3)")
    assert one.name == "my-box(k=3)" and one.fingerprint and draw(one).min() >= 3
    assert draw(sampler("gaussian")).min() < 0
    with pytest.raises(InputError, match=r"bad.*No module named"):
        sampler("bad")


class Counting:
    def __init__(self):
        self.calls, self.heard, self.buffer = 0, [], np.zeros((10_000, 2))

    def sample(self, rng, size, n):
        self.calls += 1
        self.buffer += 1
        return self.buffer[:size]

    def feedback(self, evaluations, best):
        self.buffer += best


def test_state_belongs_to_one_run():
    thing = Counting()
    one = sampler("scaled", thing, 10)
    thing.buffer += 100
    first, second = (one.start(np.random.default_rng(0), 2, 1) for _ in range(2))
    first.feedback(5, 3.0)
    assert [run.draw(1)[0, 0] for run in (first, first, second)] == [40, 50, 10]
    assert thing.calls == 0


def test_pickling_leaves_the_users_class_attached_to_its_globals():
    notebook = {"__name__": "notebook", "SCALE": 1}
    exec("class S:\n  def sample(self, rng, size, n): return [[SCALE] * n] * size", notebook)
    before = sampler(notebook["S"])
    assert draw(cloudpickle.loads(cloudpickle.dumps(before)), 1)[0, 0] == 1
    notebook["SCALE"] = 2
    after = sampler(notebook["S"])
    assert draw(after, 1)[0, 0] == 2 and after.fingerprint != before.fingerprint


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (
            lambda rng, size, n: 1 / (3 - n) + np.ones((size, n)),
            r"ZeroDivision.*test_user.py, line",
        ),
        (lambda rng, size, n: sys.exit(0), "SystemExit"),
        (lambda rng, size, n: np.ones((n, size)), "shape"),
        (lambda rng, size, n: np.ones(n), "shape"),
        (lambda rng, size, n: None, "NoneType"),
        (lambda rng, size, n: np.full((size, n), "1"), "not real numbers"),
        (lambda rng, size, n: np.full((size, n), 1j), "complex"),
        (lambda rng, size, n: [[1], [1, 2]], "not real numbers"),
        (lambda rng, size, n: np.full((size, n), np.nan), "NaN"),
        (lambda rng, size, n: np.zeros((size, n)), "only zeros"),
        (lambda p: 1.0, "shape"),
    ],
)
def test_a_trial_draw_names_the_sampler_and_its_error(function, cause):
    function.name = "broken"
    with pytest.raises(InputError, match=f"sampler broken.*{cause}"):
        trial_draw(sampler("switch", "gaussian", function), [2, 3])


def test_a_bad_expected_norm_is_refused():
    thing = Normal()
    thing.expected_norm = lambda n: -1
    with pytest.raises(InputError, match=r"expected_norm\(2\) of the sampler Normal"):
        trial_draw(thing, [2])


@pytest.mark.parametrize(
    ("function", "warning"),
    [
        (lambda rng, size, n: np.random.default_rng().random((size, n)), "will not repeat"),
        (lambda rng, size, n: np.random.default_rng(0).random((size, n)), "ignores `rng`"),
        (lambda rng, size, n: rng.random((size, n)), "^$"),
    ],
)
def test_randomness_from_elsewhere_is_warned_of(function, warning, caplog):
    trial_draw(function, [2])
    assert re.search(warning, caplog.text)


def test_a_solver_tells_a_stream_how_its_run_goes():
    heard = []

    class Run:
        def __init__(self, rng, n):
            self.draw = lambda size: rng.normal(size=(size, n))

        def feedback(self, evaluations, best):
            heard.append((evaluations, best))

    class Listening:
        def start(self, rng, n, population):
            return Run(rng, n)

    values = []
    solver = im.OnePlusOneES(sampler=sampler("mirrored", Listening), budget=200, seed=0)
    solver(lambda x: values.append(float(x @ x)) or values[-1], x0=[3.0, 4])
    told = [(spent, best) for spent, best in heard if spent]
    assert len(told) > 3 and all(best == min(values[:spent]) for spent, best in told)


def test_a_sampler_from_a_notebook_works_in_a_fresh_process():
    notebook = {"__name__": "__main__", "np": np, "stats": stats}
    exec(
        "def helper(z): return np.sinh(z)\n"
        "class S:\n"
        "  def __init__(self): self.law = stats.t(9)\n"
        "  def sample(self, rng, size, n): return helper(self.law.rvs((size, n), rng))",
        notebook,
    )
    one = sampler("scaled", notebook["S"], 2)
    script = (
        "import pickle, sys, numpy as np; s = pickle.load(sys.stdin.buffer)\n"
        "print(s.name, s.sample(np.random.default_rng(0), 1, 1)[0, 0], s.expected_norm(2))"
    )
    output = subprocess.check_output([sys.executable, "-c", script], input=cloudpickle.dumps(one))
    assert output.decode().strip() == f"{one.name} {draw(one, 1, 1)[0, 0]} {one.expected_norm(2)}"
