import ioh
import pytest

import ioh_mutations as im
from ioh_mutations.problems.objectives import refutes


@pytest.mark.parametrize(
    ("least", "stated", "is_wrong"),
    [
        (-1.0316284534898774, -1.03162842, False),  # the camel back, as ioh states it
        (-1.0316284534898774, -1.03, False),
        (0.3978873577297384, 0.4, False),  # Branin
        (-78.33233140754282, 2 * -39.16599, False),  # Styblinski-Tang, as often quoted
        (-1e-12, 0.0, False),
        (-1e-3, 0.0, True),
        (4.99, 5.0, True),
        (0.45, 0.5, True),
        (-1.0316284534898774, -1.02, True),
    ],
)
def test_only_more_than_rounding_refutes_an_optimum(least, stated, is_wrong):
    assert refutes(least, stated) == is_wrong


def to_the_optimum(problem):
    problem([0.08984201, -0.7126564])


def test_reaching_a_rounded_optimum_is_success(tmp_path):
    camel = ioh.get_problem(1105, 1, 2, ioh.ProblemClass.CEC2013)
    summary = im.run(
        out=tmp_path, problems=[camel], strategies=["cma", to_the_optimum], samplers="gaussian",
        instances="1-10", budget=2000, protocol="controlled", workers=1, outputs=False,
        progress=False,
    )  # fmt: skip
    assert not summary.failures
    assert im.load(tmp_path).runs["stop"].to_list() == ["target"] * 20
