"""What falls in each period, of the costs that no file of a run states."""

import pytest

from hydro.plans.figures import Solution
from tests.verifier.river import battery, river, schedule


def test_a_plants_start_a_purchase_and_a_sale():
    trade = {"buy_max_mw": 9, "sell_max_mw": 9}
    case = river(
        step_minutes=30,
        load=[100] * 4,
        base={"cost_linear": 0},
        lower={"discharge_min": 1, "can_stop": True, "start_cost": 7},
        market=[{"price": 10, "sell_price": 4} | trade] * 3 + [{"price": 10} | trade],
    )
    run = Solution("run", case, schedule(case, lower=[2, 0, 2, 2], market=[0, 6, -6, -6]))
    assert run.costs == [0, 3 * 10, 7 - 3 * 4, -3 * 10]
    assert -sum(run.revenues) == 3 * 10 - 3 * 4 - 3 * 10


def test_a_battery_wears_only_as_it_discharges():
    case = river(step_minutes=30, base={"cost_linear": 0}, **battery(cost_linear=3))
    run = Solution("run", case, schedule(case, B_power_mw=[4, -5, 0]))
    assert run.costs == pytest.approx([2 * 3, 0, 0])
