"""The starts and stops that differ from an earlier plan, and those that an outage excuses."""

import pytest

from hydro.verifier.wording import missed
from tests.verifier.river import pump, river, turbines, verdict

OFF = None
OUT_IN_2 = {"limit": ("Peak", "power_max_mw", 2, 2, 0)}
OUT_IN_1 = {"limit": ("Peak", "power_max_mw", 1, 1, 0)}
WAS_ON = {"peak": {"initial_hours": 9}}


def planned(name, *on):
    """From period 0, at 7 a change."""
    return {"earlier_plan": {name: {"on": on}}, "replan_cost": 7}


# The misses as period, value, limit and cost; what differs in the case; and in the schedule.
CHANGES = {
    "none": ([], planned("Peak", 0, 0, 1, 0), {"peak": [OFF, 10, OFF]}),
    "an added start and stop": (
        [(2, 1, 0, 7), (3, -1, 0, 7)],
        planned("Peak", 0, 0, 0, 0),
        {"peak": [OFF, 10, OFF]},
    ),
    "a dropped start and stop": ([(2, 0, 1, 7), (3, 0, -1, 7)], planned("Peak", 0, 0, 1, 0), {}),
    "a start in place of a stop is two": (
        [(1, 0, 1, 7), (2, 1, -1, 14)],
        planned("Peak", 0, 1, 0, 0),
        {"peak": [OFF, 10, 10]},
    ),
    "whatever the step": ([(3, 0, 1, 7)], planned("Peak", 0, 0, 0, 1) | {"step_minutes": 30}, {}),
    "beyond the plan": ([], planned("Peak", 0, 0), {"peak": [OFF, 10, OFF]}),
    "without a price": ([], planned("Peak", 0, 0, 1, 0) | {"replan_cost": 0}, {}),
    "it has tripped, and stays off": ([(1, -1, 0, 7)], planned("Peak", 1, 1, 1, 1), {}),
    "it has tripped, and is back": ([], planned("Peak", 1, 1, 1, 1), {"peak": [10] * 3}),
    "into an outage and out of it": (
        [],
        planned("Peak", 1, 1, 1, 1) | WAS_ON | OUT_IN_2,
        {"peak": [10, OFF, 10]},
    ),
    "a start within an outage": (
        [],
        planned("Peak", 0, 0, 1, 1) | OUT_IN_2,
        {"peak": [OFF, OFF, 10]},
    ),
    "a stop at the end of an outage": ([], planned("Peak", 0, 0, 1, 0) | OUT_IN_2, {}),
    "a start that no plan asks for after an outage": (
        [(3, 1, 0, 7)],
        planned("Peak", 0, 0, 0, 0) | OUT_IN_2,
        {"peak": [OFF, OFF, 10]},
    ),
    "a return as soon as the minimum time allows": (
        [],
        planned("Peak", 1, 1, 1, 1) | OUT_IN_1 | {"peak": {"initial_hours": 9, "min_down_h": 2}},
        {"peak": [OFF, OFF, 10]},
    ),
    "a later return": (
        [(3, 1, 0, 7)],
        planned("Peak", 1, 1, 1, 1) | OUT_IN_1 | WAS_ON,
        {"peak": [OFF, OFF, 10]},
    ),
    "a turbine": ([(1, -1, 0, 7)], planned("G2", 1, 1, 1, 1) | turbines(), {}),
    "a pump": ([(3, 0, 1, 7)], planned("P", 0, 0, 0, 1) | pump(), {}),
    "a plant": (
        [(3, -1, 0, 7)],
        planned("Lower", 1, 1, 1, 1) | {"lower": {"discharge_min": 3, "can_stop": True}},
        {"lower": [5, 5, 0]},
    ),
}


@pytest.mark.parametrize("name", CHANGES)
def test_each_change_is_a_miss_and_no_part_of_the_cost(name):
    misses, case, schedule = CHANGES[name]
    result = verdict(case, schedule)
    assert result.violations == ()
    assert [(m.period, m.value, m.limit, m.cost) for m in result.misses] == misses
    assert {miss.rule for miss in result.misses} <= {"replan"}
    assert result.objective == result.cost + sum(miss[-1] for miss in misses)


def test_the_changes_of_a_machine_are_told_in_one_line():
    case = planned("Peak", 0, 0, 1, 0)
    [_, line] = missed(verdict(case, {}), river(**case)).splitlines()
    what = "starts or stops differ from the earlier plan's"
    assert line == f"  replan, Peak, periods 2 to 3: {what}; costs 14.00"
