"""Power that has nowhere to go is named, and no price lies above that of unserved load."""

import pytest

from tests.solver.solving import attempt, solved
from tests.solver.worked import BASE, limit, table
from tests.support import make_case


def windy(must_take=True, **parts):
    """Moor has 70 MW for a load of 50 in the second hour. Dale could be curtailed."""
    return make_case(
        load=[50, 50],
        thermal=[BASE],
        renewables=table("source must_take", ("Moor", must_take), ("Dale", False)),
        availability=table(
            "period source power_mw",
            (1, "Moor", 20),
            (2, "Moor", 70),
            (1, "Dale", 9),
            (2, "Dale", 9),
        ),
        **parts,
    )


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (windy(), ["Moor must_take in period 2", "Moor power_mw from 70 to 50 in period 2"]),
        (windy(limits=limit("Moor", "power_max_mw", 2, 60)), ["Moor power_max_mw from 60 to 50"]),
        (windy(False, limits=limit("Moor", "power_min_mw", 2, 65)), ["Moor power_min_mw 65"]),
    ],
)
def test_wind_that_must_be_taken_is_named(case, words):
    message = attempt(case).record.message
    assert [each for each in words if each not in message] == [], message
    assert "Dale" not in message


def test_no_price_lies_above_unserved_cost():
    """West–East carries a third of what Mid gets and two thirds of East's, and 10 MW at most.

    So Mid gets 30 and East nothing. To serve 1 at East would cost Mid 2, and is not done.
    """
    case = make_case(
        load=[60],
        bus_loads=table("period bus load_mw", (1, "East", 20), (1, "Mid", 40), (1, "West", 0)),
        thermal=[BASE | {"bus": "West"}],
        lines=table(
            "line from_bus to_bus limit_mw reactance",
            ("WM", "West", "Mid", 99, 1),
            ("ME", "Mid", "East", 99, 1),
            ("WE", "West", "East", 10, 1),
        ),
        unserved_cost=500,
    )
    schedule = solved(case).schedule
    assert schedule.buses["marginal_cost"].to_list() == pytest.approx([500, 500, 10])
    assert schedule.system["marginal_cost"].to_list() == pytest.approx([500])
