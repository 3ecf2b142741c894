"""What holds for every case, tried on random ones that are known to have a schedule."""

import numpy as np
import pytest

from hydro.solver.curves.ripple import CostShape, hull_lines
from hydro.verifier import check
from tests.solver.drawn import drawn_case
from tests.solver.solving import solved


@pytest.mark.parametrize("seed", range(48))
def test_a_drawn_case_is_solved_and_its_bound_is_true(seed):
    case, schedule = drawn_case(seed)
    drawn = check(case, schedule)
    assert drawn.violations == ()
    method = ("memetic", "memetic", "static", "memetic", "memetic", "dynamic")[seed % 6]
    assert solved(case, method, generations=4, population=4).record.lower_bound <= drawn.objective


def test_a_schedule_is_found_when_it_is_a_single_point_on_the_ridge_of_a_chart():
    case, schedule = drawn_case(293, extreme=True)
    drawn = check(case, schedule).objective
    assert solved(case, gap=0.1).record.objective == pytest.approx(drawn, rel=1e-5)


@pytest.mark.parametrize("seed", [328, 556], ids=["no machine can run", "nothing to choose"])
def test_a_case_in_which_a_move_has_nothing_to_work_on_is_solved(seed):
    case, schedule = drawn_case(seed, extreme=True)
    assert solved(case, gap=0.1).record.lower_bound <= check(case, schedule).objective


@pytest.mark.parametrize("seed", range(20))
def test_the_hull_of_a_valve_point_cost_is_never_above_it(seed):
    random = np.random.default_rng(seed)
    low, origin = random.uniform(0, 100, 2)
    high = low + random.choice([0, 30, 2000])
    quadratic, amplitude, frequency = random.uniform([-0.01, 0, 0.01], [0.05, 300, 0.2])
    power = np.linspace(low, high, 20_001)
    cost = quadratic * power**2 + amplitude * np.abs(np.sin(frequency * (origin - power)))
    intercept, slope = hull_lines(low, high, CostShape(quadratic, amplitude, frequency, origin))
    shortfall = cost - (intercept + np.outer(power, slope)).max(axis=1)
    assert -1e-7 < shortfall.min() < 15
