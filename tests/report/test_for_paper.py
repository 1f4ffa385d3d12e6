"""The methods paragraph, and figures that fit a paper."""

import math
import re
import shutil
import subprocess

import matplotlib.figure
import numpy as np
import polars as pl
import pytest

import ioh_mutations as im
from ioh_mutations.analysis.pairs import reference_pairs
from ioh_mutations.analysis.verdicts import VerdictSettings
from ioh_mutations.problems.objectives import Objective
from ioh_mutations.report import descriptions, style
from ioh_mutations.report.findings import ReportFindings
from ioh_mutations.report.for_paper import write_for_paper
from ioh_mutations.report.prose import Prose
from ioh_mutations.strategies import STRATEGIES, strategy
from tests.analysis.synthetic import SAMPLERS, campaign, store
from tests.report.conftest import MARKUP

FORMULA = r"$\mathcal{N}(0, \sigma^2)$ 5%"


def results_of(folder, protocol="controlled", **selection):
    runs = campaign(**selection).with_columns(protocol=pl.lit(protocol))
    return im.load(store(folder, runs))


def keys(paragraph):
    cited = {
        key for each in re.findall(r"\\cite\{(.*?)\}", paragraph.latex) for key in each.split(",")
    }
    assert cited == set(re.findall(r"(?m)^@\w+\{(.*),$", paragraph.bibtex))
    return cited


def test_the_paragraph_tells_and_cites_only_what_was_run(tmp_path):
    strategies = ["cma(lambda=28, restarts=bipop)", "one-plus-one"]
    results = results_of(
        tmp_path, strategies=strategies, samplers=["gaussian", "mirrored(gaussian)"]
    )
    whole = results.methods()
    for words in ("λ = 28", "BIPOP", "one-fifth", "functions 1 and 6", "100·n", "Holm", "40 runs"):
        assert words in whole
    assert {"hansen2009bipop", "auger2011mirrored", "holm1979"} <= keys(whole)

    part = results.select(strategies="one-plus-one", samplers="gaussian").methods(measure="aocc")
    for words in ("CMA", "mirrored", "Holm", "speedup"):
        assert words not in part
    assert "(2 - log₁₀ p)/10" in part
    assert "\\" not in whole + part
    assert not {"hansen2016tutorial", "auger2011mirrored", "holm1979"} & keys(part)


def test_the_paragraph_describes_a_switch_only_where_it_is_on(tmp_path):
    samplers = ["balanced(gaussian)", "balanced(gaussian, pairs=true)"]
    results = results_of(tmp_path, strategies=["cma"], samplers=samplers)
    told = ["first mirrors" in results.select(samplers=[each]).methods() for each in samplers]
    assert told == [False, True]


def test_the_protocol_decides_the_restarts_and_the_bounds(tmp_path):
    paper, controlled = (
        results_of(tmp_path / name, name, strategies=["cma"]).methods()
        for name in ("paper", "controlled")
    )
    for words in ("degenerates", "own scale", "ranked behind"):
        assert (words in paper, words in controlled) == (True, False)
    for words in ("stagnation", "scaled to the Gaussian", "reflected"):
        assert (words in paper, words in controlled) == (False, True)


def value_of(formula, **known):
    for tex, python in {
        r"\\lfloor": "int(", r"\\rfloor": ")", r"(\d) ?\\ln n": r"\1*log(n)", r"\\lambda": "lam",
        r"\\sqrt": "sqrt", r"\^": "**", r"\{": "(", r"\}": ")", r"(\d)n": r"\1*n",
    }.items():  # fmt: skip
        formula = re.sub(tex, python, formula)
    return eval(formula, vars(math) | known)


@pytest.mark.parametrize("name", STRATEGIES)
def test_the_stated_constants_are_those_that_run(name):
    solver, n, about = strategy(name), 7, descriptions.STRATEGIES[name]
    frame = solver.frame(Objective(np.zeros(n), np.full(n, -5.0), np.full(n, 5.0)))
    constants = solver.constants(n, 1000, frame)._asdict()
    real = (
        {"lambda": solver.population(n)} | {k: v for k, v in vars(solver).items() if v} | constants
    )
    if name == "one-plus-one":
        real["damping"] = 0.8 / math.log(solver.factors(n, 1)[0])
    elif name.startswith("cma"):
        real["mu"] = solver._parents(n)
    elif name == "stable-es":
        real["mu"] = len(solver.state(n).selected)
    for key, (_, formula) in about.constants.items():
        assert value_of(formula, n=n, lam=solver.population(n)) == pytest.approx(real[key]), key
    assert about.restarts == getattr(solver, "restarts", "")
    assert "\\" not in (prose := Prose()).text(descriptions.strategy_words(prose, name, "paper"))


@pytest.mark.parametrize("is_comparison", [True, False])
def test_all_three_compile_in_two_columns(tmp_path, is_comparison):
    if not (shutil.which("pdflatex") and shutil.which("bibtex")):
        pytest.skip("needs pdflatex and bibtex on PATH")
    samplers = ["gaussian", MARKUP, "sobol(spectral(alpha=1.5))"]
    strategies = ["cma(active=true, sigma0=1e-05)", "sigma-sa", "annealed"]
    loaded = results_of(tmp_path, strategies=strategies, samplers=samplers)._loaded
    asked = VerdictSettings().about(reference_pairs(loaded.runs) * is_comparison)
    found = ReportFindings(loaded.runs, asked)
    write_for_paper(found, loaded.settings, {"gaussian": FORMULA}, tmp_path)
    folder, typeset = tmp_path / "for-paper", ["pdflatex", "-interaction=nonstopmode", "article"]
    for command in (typeset, ["bibtex", "article"], typeset, typeset):
        done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
        assert done.returncode == 0, done.stdout[-1500:]
    assert not re.search("Overfull|Citation|too large", done.stdout), done.stdout[-1500:]
    assert r"$\mathcal{N}(0, \sigma^2)$ 5\%" in " ".join((folder / "table.tex").read_text().split())


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    selection = {"strategies": ["a", "b", "c", "d", "e"], "samplers": ["aaa", *SAMPLERS]}
    folder = tmp_path_factory.mktemp("many")
    return results_of(folder, functions=range(1, 25), instances=(1, 2), **selection)


@pytest.mark.parametrize("name", ["verdicts", "ecdf-by-strategy", "convergence-2d-a", "forest"])
def test_no_figure_is_taller_than_a_page(many, name):
    assert many.plot(name, width="column").get_figheight() <= style.TALLEST < 9


def test_the_users_curve_lies_on_top(many):
    few = many.select(strategies="a", functions=1)
    for name in ("ecdf", "convergence"):
        few.plot(name, ax=(ax := matplotlib.figure.Figure().subplots()))
        assert ax.lines[-1].get_color() == style.OTHER_COLOURS[0]


def test_one_panel_goes_into_the_users_axes(many):
    few, figure = many.select(strategies="a", functions=1), matplotlib.figure.Figure()
    names = [
        "ecdf",
        "ecdf-by-strategy",
        "forest",
        "verdicts",
        "ranks",
        "areas-by-group",
        "targets",
        "ert",
        "speedup",
    ]
    for name, ax in zip(names, figure.subplots(len(names)), strict=True):
        assert few.plot(name, ax=ax) is figure
        assert ax.has_data()
        assert ax.get_xlabel()
    assert (len(figure.axes), figure.legends) == (len(names), [])
    with pytest.raises(im.InputError, match="24 panels"):
        many.select(strategies="a").plot("convergence", ax=figure.axes[0])


def test_only_a_label_may_hold_mathematics(tmp_path):
    results = results_of(tmp_path, samplers=["gaussian", "$x^2$"])
    figure = results.plot("ecdf", labels={"gaussian": FORMULA})
    assert {text.get_text() for text in figure.legends[0].texts} == {FORMULA, r"\$x^2\$"}
    with pytest.raises(im.InputError, match="cannot be drawn"):
        results.plot(labels={"gaussian": r"$\input{secret}$"})
