import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ioh_mutations.limits import FAR
from ioh_mutations.numerics.arrays import lane_array, view
from ioh_mutations.numerics.lanes import WIDTH
from ioh_mutations.runtime import referee
from ioh_mutations.runtime.frame import Frame
from ioh_mutations.runtime.placing import new_placing, place

LOWER, UPPER = np.array([-5.0, -5, -np.inf]), np.array([5.0, np.inf, np.inf])
ORDINARY = st.floats(-40, 40)


def points(numbers):
    lists = st.lists(numbers, min_size=3 * WIDTH, max_size=3 * WIDTH)
    return lists.map(lambda values: np.reshape(values, (3, WIDTH)))


@numba.njit
def run_confine(rules, progress, point, penalty):
    view(penalty)[0] = referee.confine(view(rules), view(progress), view(point))


@numba.njit
def run_place(placing, x, point, repaired):
    view(repaired)[0] = place(view(placing), view(x), view(point), view(repaired)[0])[1]


def confined(point):
    bounds = (lane_array(3, fill=bound) for bound in (LOWER, UPPER))
    rules = referee.Rules(9.0, np.inf, False, False, *bounds)
    point, penalty = point.copy(), lane_array(1)
    run_confine(rules, referee.new_progress(3, 1), point, penalty)
    return point, penalty[0]


@given(points(ORDINARY))
def test_the_penalty_is_the_distance_to_the_box(point):
    distance = np.linalg.norm(point - point.clip(LOWER[:, None], UPPER[:, None]), axis=0)
    same, penalty = confined(point)
    np.testing.assert_array_equal(same, point)
    np.testing.assert_allclose(penalty, 1e20 * distance, rtol=1e-14)


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e101, -1e200])
def test_a_lost_point_becomes_finite_and_ranks_last_in_its_own_lane(axis, value):
    point = np.ones((3, WIDTH))
    point[axis, 5] = value
    finite, penalty = confined(point)
    point[axis, 5] = -FAR if value < 0 else FAR
    np.testing.assert_array_equal(finite, point)
    np.testing.assert_array_equal(penalty, np.where(np.arange(WIDTH) == 5, np.inf, 0))


@given(points(ORDINARY))
def test_the_repair_reflects_into_the_widened_box_and_counts_what_lay_outside(x):
    placing = new_placing(Frame.around(LOWER, UPPER, repair_step=2.0))
    reflected, point, repaired = x.copy(), lane_array(3), lane_array(1, fill=1.0)
    run_place(placing, reflected, point, repaired)
    triangle = 5.3 - np.abs((x[0] + 5.3) % 21.2 - 10.6)
    np.testing.assert_allclose(reflected, [triangle, np.abs(x[1] + 5.3) - 5.3, x[2]], atol=1e-13)
    assert ((LOWER[:, None] <= point) & (point <= UPPER[:, None])).all()
    outside = (x < LOWER[:, None]) | (x > UPPER[:, None])
    np.testing.assert_array_equal(repaired[0], outside.any(axis=0))
