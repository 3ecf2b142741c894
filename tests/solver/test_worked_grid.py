"""Fleets, wind and the grid, in cases small enough to work out on paper."""

import pytest

from hydro.solver.engines import highs
from tests.solver.solving import one_plant, solved
from tests.solver.worked import BASE, METHODS, SPARE, assert_answer, fleet, limit, table
from tests.support import make_case

IN_RAMPS = {"reserve_within_ramps": True}
HELD = {"load_mw": 40, "reserve_mw": 30}
PAIR = [BASE | {"bus": "N"}, SPARE | {"bus": "S"}]


def bidding(load, *points, linear=0):
    curve = table("unit power_mw cost", *(("A", *point) for point in points))
    return make_case(load=load, thermal=[BASE | {"cost_linear": linear}, SPARE], cost_curves=curve)


def gas(*prices):
    return table("period fuel price", *((t, "gas", price) for t, price in enumerate(prices, 1)))


def windy(available=(30, 60), source=(), **parts):
    return make_case(
        renewables=[{"source": "W"} | dict(source)],
        availability=[
            {"period": t, "source": "W", "power_mw": mw} for t, mw in enumerate(available, 1)
        ],
        **{"load": [40, 40], "thermal": [BASE]} | parts,
    )


def grid(loads, *lines, **parts):
    """One hour. A line is its two buses, its limit and its reactance."""
    buses = {bus for ends, _, _ in lines for bus in ends}
    return {
        "load": [sum(loads.values())],
        "bus_loads": [{"period": 1, "bus": bus, "load_mw": loads.get(bus, 0)} for bus in buses],
        "lines": table(
            "line from_bus to_bus limit_mw reactance",
            *((f"L{n}", *ends, mw, x) for n, (ends, mw, x) in enumerate(lines, 1)),
        ),
        "thermal": PAIR,
    } | parts


def triangle(reactance=0.1, **parts):
    """The load is at C, and the line from the cheap unit to it carries at most 35 MW."""
    lines = ("NC", 35, reactance), ("NS", 99, 0.1), ("SC", 99, 0.1)
    return make_case(**grid({"C": 60}, *lines, **parts))


WORKED = {
    # A costs 10 up to 20 MW and then 25, so B gives the other 20.
    "a cost curve": (bidding([40], (0, 0), (20, 200), (50, 950)), 600),
    # A's first 20 MW are dear. It gives all 40 for 700, and B all 25 for 500.
    "a curve that is not convex": (bidding([40, 25], (0, 0), (20, 600), (50, 750)), 1200),
    # 5 a MWh, also beyond its end, and 10 more.
    "a curve adds to the other terms": (bidding([40], (0, 0), (10, 50), linear=10), 600),
    # Two starts at 50 would come to 2,900. B starts an hour early, for 200 in place of 700.
    "start tiers": (
        fleet(
            [40, 70, 40, 70], start_costs=table("unit after_h cost", ("B", 3, 200), ("B", 6, 700))
        ),
        3250,
    ),
    # One hour of B at 20 MW would come to 1,450. In these two it needs a second, at its minimum.
    "the most in a start": (fleet([40, 70], peaker={"start_max_mw": 15}), 1650),
    "the most before a stop": (fleet([70, 40], peaker={"stop_max_mw": 15}), 1650),
    "a start above the ramp": (fleet([40, 70], peaker={"ramp_up_mw": 5, "start_max_mw": 20}), 1450),
    # A costs 10 and then 30, so B gives the second hour.
    "a fuel's price": (
        make_case(load=[40, 40], thermal=[BASE | {"fuel": "gas"}, SPARE], fuels=gas(1, 3)),
        1200,
    ),
    # 500 + 2 × (100 + 400) + 50.
    "a start burns no fuel": (fleet([70], peaker={"fuel": "gas"}, fuels=gas(2)), 1550),
    # A gives 10 MW in hour 1, and 20 MW are curtailed in hour 2.
    "wind": (windy(), 100),
    # A gives 10 and 30.
    "wind that is capped": (windy(limits=limit("W", "power_max_mw", 2, 10)), 400),
    "wind that is dearer than the unit": (windy(source={"cost_linear": 15}), 800),
    # 20 MWh at 15 and 60 at 10.
    "a source's minimum": (
        windy(source={"cost_linear": 15}, limits=limit("W", "power_min_mw", 1, 20)),
        900,
    ),
    # 30 MWh are sold at −5.
    "must take": (
        windy([30], {"must_take": True}, load=[0], market=[{"price": -5, "sell_max_mw": 99}]),
        150,
    ),
    # A alone could rise by only 5, so B starts.
    "reserve within the ramp": (
        fleet([{"load_mw": 40, "reserve_mw": 8}], {"ramp_up_mw": 5, "initial_mw": 40}, **IN_RAMPS),
        650,
    ),
    # With B, 62 MW could be given, which leaves 8 short.
    "reserve within the start": (
        fleet([HELD], peaker={"start_max_mw": 12}, reserve_short_cost=100, **IN_RAMPS),
        1450,
    ),
    # B could not hold enough before a stop, so it stays on: 650 + 600.
    "reserve before a stop": (fleet([HELD, 40], peaker={"stop_max_mw": 12}, **IN_RAMPS), 1250),
    # A gives 25 and B 15.
    "a link": (make_case(**grid({"S": 40}, ("NS", 25, None))), 550),
    "a line against its direction": (make_case(**grid({"S": 40}, ("SN", 25, 0.1))), 550),
    # The first carries three quarters, so together they carry 20.
    "parallel lines": (make_case(**grid({"S": 40}, ("NS", 15, 0.1), ("NS", 15, 0.3))), 600),
    # 30 × 10 + 10 × 20.
    "islands": (make_case(**grid({"E": 30, "W": 10}, ("NE", 99, 0.1), ("SW", 99, 0.1))), 500),
    # NC carries 2/3 of A's output and 1/3 of B's, so A gives 45 and B 15.
    "a congested triangle": (triangle(), 750),
    # A gives all its 50, and B 10.
    "a link in a triangle": (triangle(None), 700),
    # A gives 35 and B 25, which the angles of a closed NS would not allow.
    "an open line": (triangle(limits=limit("L2", "limit_mw", 1, 0)), 850),
    # 25 × 10 + 15 × 100.
    "load behind a line": (
        make_case(**grid({"S": 40}, ("NS", 25, 0.1), thermal=PAIR[:1], unserved_cost=100)),
        1750,
    ),
    # 25 × 5 + 15 × 20.
    "the market's bus": (
        make_case(
            **grid(
                {"S": 40}, ("NS", 25, 0.1), market=[{"price": 5, "buy_max_mw": 99}], market_bus="N"
            )
        ),
        425,
    ),
    # S takes 20 + 12 MW, of which B gives 7.
    "a pump is at its plant's bus": (
        one_plant(
            water=-4,
            plant={"bus": "S"},
            pumps=table("pump plant discharge_min discharge_max mw_per_flow", ("P", "H", 2, 4, 3)),
            **grid({"S": 20}, ("NS", 25, 0.1)),
        ),
        390,
    ),
}


@pytest.mark.parametrize("name", WORKED)
@pytest.mark.parametrize("method", METHODS)
def test_the_answer_on_paper(name, method):
    assert_answer(*WORKED[name], method)


@pytest.mark.parametrize("as_a_large_grid", [False, True])
def test_the_prices_on_a_congested_triangle(as_a_large_grid, monkeypatch):
    if as_a_large_grid:
        monkeypatch.setattr(highs, "ONE_BUS_FROM", 0)
    # One more MW at C must leave NC as it is: 2 MW more from B and 1 less from A.
    schedule = solved(triangle()).schedule
    prices = dict(schedule.buses.select("bus", "marginal_cost").iter_rows())
    assert prices == pytest.approx({"N": 10, "S": 20, "C": 30}, rel=1e-4)
    assert schedule.lines["flow_mw"].to_list() == pytest.approx([35, 10, 25], abs=1e-3)
