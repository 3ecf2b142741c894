"""What the cases that are worked out on paper are built from, and what is asked of each."""

import pytest

from tests.solver.solving import one_plant, solved
from tests.support import make_case

METHODS = ("memetic", "static", "dynamic")
OF_PLANTS = ("plants", "reservoirs", "inflows")

BASE = {"unit": "A", "power_min_mw": 0, "power_max_mw": 50, "cost_linear": 10}
SPARE = BASE | {"unit": "B", "cost_linear": 20}
PEAKER = SPARE | {
    "power_min_mw": 10,
    "cost_fixed": 100,
    "committable": True,
    "start_cost": 50,
    "initial_hours": -5,
}


def assert_answer(case, objective, method):
    """The default method finds the optimum. The paper's keep the rules, and no bound is false."""
    within = 1e-6 * max(1, abs(objective))
    if method == "memetic":
        record = solved(case).record
        assert record.objective == pytest.approx(objective, abs=max(within, 1e-4))
    else:
        record = solved(case, method, generations=20).record
        assert record.objective >= objective - max(within, 1e-4)
    assert record.lower_bound <= objective + within / 1000


def fleet(load, base=(), peaker=(), **parts):
    """A gives up to 50 MW at 10. A start of B costs 50, and an hour at its minimum 200 extra."""
    return make_case(load=load, thermal=[BASE | dict(base), PEAKER | dict(peaker)], **parts)


def producer(prices=(10, 30), water=10, reservoir=(), **parts):
    """H sells 2 MW per unit of flow, and passes up to 10. It starts at 50, and releases `water`.

    As it stands, all goes in hour 2 for 600, and each unit moved to hour 1 loses 40. With
    `water=None` it may end at any volume.
    """
    market = [{"price": price, "buy_max_mw": 100, "sell_max_mw": 100} for price in prices]
    end = {"volume_final": None if water is None else 50 - water}
    tables = {"load": [0] * len(prices), "thermal": [], "market": market}
    return one_plant(reservoir=end | dict(reservoir), **tables | parts)


def cascade(lower, *, lower_end=(), **parts):
    """The producer with a second plant L. `lower_end` is its row of `reservoirs`."""
    case = producer(**parts)
    row = {"plant": "L", "volume_min": 0, "discharge_min": 0, "spill": "none"} | lower
    second = make_case(
        periods=case.settings.periods,
        plants=[row],
        reservoirs=[{"plant": "L", "volume_initial": 0} | dict(lower_end)],
        inflows={"L": [0] * case.settings.periods},
    )
    tables = {name: getattr(case, name).vstack(getattr(second, name)) for name in OF_PLANTS}
    return case.with_tables(**{name: rows.sort(rows.columns) for name, rows in tables.items()})


def limit(name, field, period, value, penalty=None):
    row = {"name": name, "field": field, "value": value, "penalty": penalty}
    return [row | {"first": period, "last": period}]


def table(columns, *rows):
    return [dict(zip(columns.split(), row, strict=True)) for row in rows]
