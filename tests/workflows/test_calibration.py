"""A quick version of benchmarks/calibration.py."""

import pytest

from benchmarks.calibration import PLACEBOS, Scaled, first_questions, tally

SMALL = {"dims": 2, "instances": "1-16", "functions": "3,7,15-18,20-22", "workers": 1}


@pytest.mark.parametrize("strategy", ["cma", "cma(restarts=bipop, active=true)"])
def test_placebos_neither_win_nor_lose(tmp_path, strategy):
    rows = first_questions(tmp_path, 1, PLACEBOS, strategies=strategy, budget=3000, **SMALL)
    overall = tally(rows).filter(sampler="all").row(0, named=True)
    assert overall["comparisons"] == 10
    assert overall["false_verdicts"] <= 2  # more has a chance of 1% at a true rate of 5%
    assert abs(overall["mean_difference"]) < 0.01


def test_the_same_check_catches_the_papers_protocol(tmp_path):
    selection = SMALL | {"instances": "1-64", "strategies": "cma", "protocol": "paper"}
    rows = first_questions(tmp_path, 1, [Scaled(1.2)], **selection)
    assert rows["verdict"].to_list() == ["better"]
