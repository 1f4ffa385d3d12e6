"""Short runs of every strategy and variant, against those that a release made.

If an algorithm is meant to change, raise its revision, and write the runs again with

    python -m tests.strategies.test_pinned_runs

The runs are short, because rounding differs between processors and grows with each generation.
Even so, about one run of CMA-ES in a hundred forks at a rounding. A change of algorithm moves every
run. So each case has three runs, and two of them must agree. None is in 2-D, where rounding
decides the signs of the eigenvectors in one short run of three.
"""

import json
import tempfile
from collections import defaultdict
from functools import cache
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import ioh_mutations as im
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.strategies import STRATEGIES
from ioh_mutations.tables import COUNTS
from tests.campaign import helpers

PINNED = Path(__file__).with_name("pinned_runs.jsonl")
TOLERANCE = 1e-4  # the finite differences of a Hessian differ by 2e-6 without fused multiply-adds
INEXACT = ("precision", "trace", "best_x", "sigma", "rho", "scale")
PROTOCOLS = ("paper", "controlled")
MAIN = ["one-plus-one", "sigma-sa", "cma", "cma-elitist"]
VARIANTS = [
    "one-plus-one(axes=hessian)",
    "annealed(axes=hessian)",
    "stable-es(alpha=0.5, floor=0.1)",
    "stable-es(adapt=false)",
    "cma(active=true)",
    "cma(separable=true)",
    "cma(pairwise=true)",
    "cma(step_size=tpa)",
    "cma(gap=3)",
    "cma(lambda=12, mu=8)",
    "cma(active=true, separable=true)",
    "cma(active=true, pairwise=true, step_size=tpa)",
    "cma-elitist(active=true)",
    "cma-elitist(pairwise=true, separable=true)",
]
RESTARTING = [
    "cma(restarts=ipop)",
    "cma(restarts=bipop)",
    "cma(restarts=bipop, active=true)",
    "cma(restart_every=100)",
    "cma(rho=0.3, boundary=penalty)",  # σ grows without end; reflecting would magnify rounding
    "cma(rho=100, sigma0=1e-14)",  # σ collapses
    "cma-elitist(restarts=ipop)",
]


def terraces(x):
    """Flat in pieces, so that runs converge early. No point attains the stated optimum."""
    return 1 + np.floor(np.sum((x - [3.3, -1.1, 0.6]) ** 2) / 2)


ON_TERRACES = {
    "problems": [im.problems.custom(terraces, 3, optimum=0, bounds=(-5, 5))],
    "samplers": "gaussian",
    "functions": None,
    "dims": 3,
    "budget": 220,
}
SCENES = {
    "valley": {
        "strategies": [*STRATEGIES, *VARIANTS],
        "samplers": "gaussian",
        "functions": 8,
        "dims": 3,
        "budget": 40,
    },
    # The optimum of f5 is a corner of the box, so points are repaired or penalised.
    "corner": {
        "strategies": [*STRATEGIES, *VARIANTS],
        "samplers": "cauchy",
        "functions": 5,
        "dims": 3,
        "budget": 30,
    },
    "samplers": {
        "strategies": "one-plus-one,cma",
        "samplers": "uniform,laplace,logistic,double-weibull",
        "functions": 10,
        "dims": 3,
        "budget": 30,
    },
    # From 20-D up, the protocols decompose C at other times. With few parents, C would have equal
    # eigenvalues at first, and rounding alone would choose its axes.
    "large": {
        "strategies": [
            f"{name}(lambda=44{more})"
            for name in ("cma", "cma-elitist")
            for more in ("", ", active=true")
        ],
        "samplers": "gaussian",
        "functions": 10,
        "dims": 20,
        "budget": 16,
    },
    "policies": {"strategies": RESTARTING, **ON_TERRACES},
    "convergence": {"strategies": [*MAIN, *(v for v in VARIANTS if "cma" in v)], **ON_TERRACES},
}
# Under `paper`, a run that has converged walks at random, and soon follows its rounding.
CASES = [case for case in product(SCENES, PROTOCOLS) if case != ("convergence", "paper")]


def digest(run):
    """What is kept of a run. Its last σ and its successes show what came after its best point."""
    exact = ("evaluations", "stop", *COUNTS)
    return {key: run[key] for key in exact if run[key]} | {
        "last_improvement": run["trace_evaluations"][-1],
        "precision": run["precision"],
        "trace": float(np.log10(np.add(run["trace_precision"], 1)).sum()),
        "best_x": (run["best_x"] or [])[:3],
        "sigma": (run["trace_sigma"] or [])[::-4][:3],
        "rho": run["rho"] or 0,
        "scale": run["scale"],
    }


def made(scene, protocol):
    cases = defaultdict(list)
    # The release seeded the runs on a user's function by its name.
    by_name = mock.patch.object(Plan, "_stand_ins", return_value={}, create=True)
    with by_name, tempfile.TemporaryDirectory() as folder:
        assert not helpers.run(folder, protocol=protocol, instances="1-3", **SCENES[scene]).failures
        for run in helpers.stored(folder).iter_rows(named=True):
            cases[f"{run['strategy']} / {run['sampler']}"].append(digest(run))
    return cases


@cache
def pinned(scene, protocol):
    rows = map(json.loads, PINNED.read_text("utf-8").splitlines())
    return {name: runs for *where, name, runs in rows if where == [scene, protocol]}


def difference(was, now):
    for key in was | now:
        close = (
            pytest.approx(was.get(key), rel=TOLERANCE, abs=0) if key in INEXACT else was.get(key)
        )
        if now.get(key) != close:
            return f"{key} was {was.get(key)}, and is {now.get(key)}"
    return None


@pytest.mark.parametrize(("scene", "protocol"), CASES)
def test_the_runs_are_those_of_the_release(scene, protocol):
    found, expected = made(scene, protocol), pinned(scene, protocol)
    assert found.keys() == expected.keys()
    changed = [
        f"{name}: {differences[0]}"
        for name, runs in expected.items()
        if len(differences := list(filter(None, map(difference, runs, found[name])))) > 1
    ]
    assert not changed, "\n".join(changed)


@pytest.mark.parametrize("name", MAIN)
def test_a_restart_and_a_repair_are_among_them(name):
    converged = pinned("convergence", "controlled")[f"{name} / gaussian"]
    assert all(run["restarts_flat"] for run in converged)
    assert all(run["repairs"] for run in pinned("corner", "controlled")[f"{name} / cauchy"])


if __name__ == "__main__":
    with PINNED.open("w", encoding="utf-8") as file:
        for case in CASES:
            for name, runs in made(*case).items():
                short = json.loads(json.dumps(runs), parse_float=lambda x: float(f"{float(x):.8g}"))
                print(json.dumps([*case, name, short]), file=file)
