"""Small cases end at their global optimum, where a first feasible point would not do."""

import pytest

from tests.solver.drawn.small import small_case
from tests.solver.solving import solved
from tests.solver.test_worked_plants import RISING, curved, station


def test_two_turbines_on_a_lossy_penstock_stop_short_of_full_gate():
    # Together they give 0.02 (100 − 0.3 Q²) Q, which is greatest at Q² = 1000 / 9.
    shared = {"head_loss": 0.3, "penstock": "tunnel"}
    flow = (1000 / 9) ** 0.5
    run = solved(station([10], None, shared, shared))
    assert run.record.objective == pytest.approx(
        -10 * 0.02 * (100 - 0.3 * flow**2) * flow, rel=1e-5
    )


def test_a_turbine_runs_once_the_other_has_lowered_the_head_for_it():
    # The head is 100 − Q, and G2 needs 91 or less. Both at 5 give 0.02 × 90 × 10 MW.
    run = solved(
        station([10], None, {}, {"head_max": 91}, tailwater=RISING, plant={"discharge_max": 10})
    )
    assert run.record.objective == pytest.approx(-180)


def test_a_curve_that_is_not_concave_takes_its_water_in_one_hour():
    # 5 twice would give 4 MW twice. 10 once gives 20 MW, in the dearer hour.
    case = curved((10, 11), 10, (None, 0, 0), (None, 5, 4), (None, 10, 20))
    record = solved(case).record
    assert record.objective == pytest.approx(-220)
    assert record.lower_bound == pytest.approx(-220, rel=1e-4)


def test_a_concave_curve_needs_no_search():
    # The first 5 give 3 MW each and the next 1: so 5 in each hour.
    record = solved(curved((10, 11), 10, (None, 0, 0), (None, 5, 15), (None, 10, 20))).record
    assert (record.objective, record.evaluations) == (pytest.approx(-315), 1)


SCIP = {258: 5487.723, 295: -693.559}
"""Optima from `benchmarks/small_cases.py`. The envelopes of the first flatter the wrong choices,
and HiGHS's presolve cuts off the optimum of the second."""


@pytest.mark.parametrize("seed", SCIP)
def test_a_drawn_case_reaches_the_optimum_of_scip(seed):
    assert solved(small_case(seed)).record.objective == pytest.approx(SCIP[seed], rel=1e-5)
