"""What released programs rely on. A later release may add to these tables, and take nothing out."""

import inspect
import operator
import subprocess
import sys

import pytest
import typer.main

import ioh_mutations as im
from ioh_mutations.campaign.runner import Summary
from ioh_mutations.cli.app import app
from ioh_mutations.report.methods import Methods
from ioh_mutations.strategies import strategy
from ioh_mutations.strategies.solver import Result
from ioh_mutations.workflows.comparison import Comparison
from ioh_mutations.workflows.exploration import Results

SOLVER = "sampler budget seed; x0 bounds"
# Positional parameters in their order; then keywords.
PARAMETERS = {
    "AnnealedEA": f"{SOLVER} theta_start theta_final",
    "CMAES": f"{SOLVER} elitist lambda_ mu sigma0 rho restarts restart_every lazy",
    "OnePlusOneES": f"{SOLVER} sigma0 damping",
    "SigmaSAES": f"{SOLVER} lambda_ mu sigma0 tau tau_i",
    "StableES": f"{SOLVER} alpha lambda_ mu sigma support weights adapt rescale floor",
    "CMAES.__call__": "self problem x0 bounds;",
    "CMAES.start": "self x0 bounds;",
    "CMAES.ask": "self;",
    "CMAES.tell": "self points values;",
    "analyze": "paths; by measure bounds budget strategies samplers functions dims instances",
    "audit": "sampler out; baselines run_baselines measure margin workers scheduler outputs "
    "progress",
    "compare": "sampler out; against baselines run_baselines measure margin workers scheduler "
    "outputs progress",
    "estimate_weights": "steps alpha support; sigma radius",
    "load": "paths; bounds budget latest",
    "mutation_cost": "problem x weights alpha support; samples seed vectorized",
    "optimal_weights": "problem x alpha support; sigma samples seed vectorized",
    "randn": "sampler seed;",
    "run": "file; out preset workers shard scheduler outputs progress",
    "sampler": "source args;",
    "score": "sampler; strategies measure workers",
    "sweep": "sampler out; vary baselines measure margin workers scheduler outputs progress",
    "tune": "sampler out; vary trials train baselines measure margin workers scheduler outputs "
    "progress",
    "verify": "folder; runs all seed workers progress",
    "problems.custom": "function n; optimum x0 bounds name instance noise_free",
    "problems.quadratic": "n condition instance;",
    "problems.rastrigin": "n rotated instance;",
    "problems.rosenbrock": "n instance;",
}
SELECTION = (
    "strategies samplers functions problems instances dims budget repetitions seed workers engine "
    "no-early-stop no-outputs scheduler out"
)
FILTERS = "strategies samplers functions dims instances"
FLAGS = {
    "run": f"{SELECTION} preset dry-run shard every-improvement",
    "compare": f"{SELECTION} against baselines run-baselines measure margin format",
    "audit": f"{SELECTION} baselines run-baselines measure margin format dry-run overwrite",
    "sweep": f"{SELECTION} vary baselines run-baselines measure margin format dry-run overwrite",
    "tune": f"{SELECTION} vary trials train baselines measure margin format dry-run overwrite",
    "analyze": f"{FILTERS} by measure format bounds budget",
    "report": f"{FILTERS} out measure bounds budget baseline width label",
    "export": f"{FILTERS} to out",
    "inspect": "out dims",
    "merge": "out",
    "reproduce": "out quick only samplers campaign seed workers",
    "verify": "runs all seed workers",
    "status": "",
    "list": "",
}
STRATEGIES = ["one-plus-one", "sigma-sa", "cma", "cma-elitist", "annealed", "stable-es"]
# Stores know a sampler by this spelling, and seed its runs with it.
SAMPLERS = [
    *("cauchy", "double-weibull", "gaussian", "laplace", "logistic", "uniform"),
    *("stable(alpha=1.5, beta=0.5)", "spectral(alpha=1.5)", "scale-free(low=0.1, high=2)"),
    *("normalized(cauchy)", "sphered(cauchy)", "scaled(cauchy, factor=2)", "mirrored(cauchy)"),
    *("orthogonal(cauchy)", "sobol(cauchy)", "halton(cauchy)", "scipy:t(df=3)"),
    "mixture(gaussian, cauchy, weights=[0.9, 0.1])",
    "switch(gaussian, cauchy, patience=9)",
    *("balanced(gaussian)", "rotated(cauchy)"),
]


@pytest.mark.parametrize("name", PARAMETERS)
def test_parameters(name):
    positional, keywords = (part.split() for part in PARAMETERS[name].split(";"))
    found = list(inspect.signature(operator.attrgetter(name)(im)).parameters)
    assert found[: len(positional)] == positional
    assert set(keywords) <= set(found)


def test_every_exported_function_is_pinned():
    assert set(im.__all__) - set(PARAMETERS) == {
        "InputError",
        "__version__",
        "problems",
        "samplers",
    }


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    parameters = typer.main.get_command(app).commands[command].params
    found = {flag for parameter in parameters for flag in parameter.opts}
    assert {f"--{flag}" for flag in FLAGS[command].split()} <= found


def test_names():
    assert [strategy(name).name for name in STRATEGIES] == STRATEGIES
    assert [im.sampler(name).name for name in SAMPLERS] == SAMPLERS


@pytest.mark.parametrize(
    ("result", "fields"),
    [
        (Result, "x f evaluations restarts stop"),
        (Summary, "ran skipped failures"),
        (Comparison, "sentence verdicts report warnings failures"),
    ],
)
def test_results(result, fields):
    assert set(fields.split()) <= set(result.__annotations__)


def test_results_give_methods_and_take_axes():
    assert {"labels", "baseline", "measure"} <= set(inspect.signature(Results.methods).parameters)
    assert "ax" in inspect.signature(Results.plot).parameters
    assert {"text", "latex", "bibtex"} <= set(dir(Methods))


def test_help_loads_no_slow_library():
    command = [sys.executable, "-X", "importtime", "-m", "ioh_mutations", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numba", "matplotlib", "iohinspector"}
