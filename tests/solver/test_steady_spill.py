"""Among schedules that cost the same, the default method takes the one whose spill moves least."""

import pytest

from tests.reserves import SIMPLE, selling
from tests.solver.solving import solved
from tests.solver.worked import table


def flooded(inflows, plant=(), start=50, **parts):
    """H passes 10 for 600 an hour, and has to spill what else it takes to end at 50."""
    return selling(
        [30] * len(inflows),
        [],
        [],
        plants=[
            {"plant": "H", "volume_min": 0, "volume_max": 100, "spill": "controlled"}
            | SIMPLE
            | dict(plant)
        ],
        reservoirs=[{"plant": "H", "volume_initial": start, "volume_final": 50}],
        inflows={"H": inflows},
        **parts,
    )


def spill_of(case, objective):
    run = solved(case)
    assert run.record.objective == pytest.approx(objective, abs=1e-4)
    return run.schedule.hydro["spill"].to_list()


def test_a_surplus_is_spread_over_the_horizon():
    assert spill_of(flooded([10, 50, 10, 10]), -2400) == pytest.approx([10] * 4)


def test_no_further_than_the_reservoir_allows():
    """Full at the start, it must spill 40 in hour 1. That leaves 60 for three hours."""
    case = flooded([50, 20, 10, 10], start=100)
    assert spill_of(case, -2400) == pytest.approx([40, 20, 20, 20])


def test_it_goes_on_from_the_spill_before_the_horizon():
    """From 30, to fall by 10 is the least that passes 40 in two hours."""
    before = table("plant period discharge spill", ("H", 0, 10, 30))
    assert spill_of(flooded([30, 30], releases=before), -1200) == pytest.approx([20, 20])


def test_no_head_is_given_up_for_it():
    """With 0.1 MW for each unit of volume, it holds 70, 90 and 50, for 3 × 600 + 30 × 21."""
    case = flooded([30, 30, 30], {"c4": 0.1, "power_max_mw": 50})
    assert spill_of(case, -2430) == pytest.approx([0, 0, 60], abs=1e-4)


def test_a_replan_keeps_the_spill_of_the_plan():
    plan = {"H": {"on": [True] * 5, "discharge": [10] * 5, "spill": [0, 0, 40, 0, 0]}}
    case = flooded([10, 50, 10, 10], earlier_plan=plan)
    assert spill_of(case, -2400) == pytest.approx([0, 40, 0, 0], abs=1e-6)
