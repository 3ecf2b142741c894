"""Batteries, and lines with a limit each way, in cases small enough to work out on paper."""

import pytest

from tests.solver.solving import attempt, solved
from tests.solver.worked import BASE, METHODS, SPARE, assert_answer, limit, table
from tests.support import make_case

STORE = {"battery": "S", "power_max_mw": 10, "energy_max_mwh": 100, "energy_initial_mwh": 0}
LOSSY = {"charge_efficiency": 0.8, "discharge_efficiency": 0.5}


def trader(prices=(10, 50), battery=(), most=100, **parts):
    """As it stands, S buys 10 MWh at 10 and sells them at 50, for 400."""
    market = [{"price": price, "buy_max_mw": most, "sell_max_mw": most} for price in prices]
    return make_case(market=market, batteries=[STORE | dict(battery)], **parts)


def two_buses(line=(), **parts):
    """A at N gives power at 10, and B at S at 20. The line runs from S to N, and S takes 40."""
    return make_case(
        load=[40],
        bus_loads=table("period bus load_mw", (1, "N", 0), (1, "S", 40)),
        thermal=[BASE | {"bus": "N"}, SPARE | {"bus": "S"}],
        lines=[{"line": "L", "from_bus": "S", "to_bus": "N", "limit_mw": 30} | dict(line)],
        **parts,
    )


def triangle(**third):
    """With like reactances, a third of what N sends to S goes by way of M."""
    lines = table(
        "line from_bus to_bus limit_mw reactance",
        ("NS", "N", "S", 100, 1),
        ("NM", "N", "M", 100, 1),
    )
    return two_buses().with_tables(
        **{
            name: make_case(
                periods=1,
                lines=[
                    *lines,
                    {"line": "SM", "from_bus": "S", "to_bus": "M", "reactance": 1} | third,
                ],
                bus_loads=table("period bus load_mw", (1, "M", 0), (1, "N", 0), (1, "S", 40)),
            )[name]
            for name in ("lines", "bus_loads")
        }
    )


ANSWERS = {
    "arbitrage": (trader(), -400),
    # 10 MWh bought are 8 stored and 4 sold.
    "losses both ways": (trader(battery=LOSSY), 100 - 200),
    "wear": (trader(battery={"cost_linear": 15}), -250),
    "wear above the spread": (trader(battery={"cost_linear": 41}), 0),
    "a slow charger": (trader(battery={"charge_max_mw": 4}), -160),
    "a small store": (trader(battery={"energy_max_mwh": 6}), -240),
    # It starts with 3, has to keep 2, and sells 10: it buys 9.
    "a least energy": (trader(battery={"energy_initial_mwh": 3, "energy_min_mwh": 2}), 90 - 500),
    "a final energy": (trader(battery={"energy_final_mwh": 7}), 100 - 150),
    "half hours": (trader(step_minutes=30), -200),
    # It starts 4 above its maximum and has to sell those at 10, though 50 is to come.
    "a start above the maximum": (
        trader(battery={"energy_initial_mwh": 10, "energy_max_mwh": 6}),
        -40 - 300,
    ),
    "an outage stops the charging too": (trader(limits=limit("S", "power_max_mw", 1, 0)), 0),
    "a derating leaves the charging alone": (trader(limits=limit("S", "power_max_mw", 1, 2)), -400),
    "a temporary limit on charging": (trader(limits=limit("S", "charge_max_mw", 1, 3)), -120),
    # Charging 10 and discharging 4 at once would take 6 MW for ever, and earn 600.
    "a full battery burns no power": (
        trader([-100], LOSSY | {"energy_initial_mwh": 100}),
        0,
    ),
    # It pays 400 to give 4 MWh, which makes room to be paid 1,000 for taking 10.
    "it makes room at a negative price": (
        trader([-100, -100], LOSSY | {"energy_initial_mwh": 100}),
        400 - 1000,
    ),
    "ratings that stand for none": (
        trader(battery=LOSSY | {"power_max_mw": 1e9, "energy_max_mwh": 1e9}),
        1000 - 2000,
    ),
    # A is at its 50 MW in both hours, and S moves 10 of them to the peak, in place of B.
    "peak shaving": (make_case(load=[40, 60], thermal=[BASE, SPARE], batteries=[STORE]), 1000),
    # A, rated 1e9, has to give far more than the load: 900 MWh go into S.
    "a unit that charges a large battery": (
        make_case(
            load=[1],
            thermal=[BASE | {"power_max_mw": 1e9}],
            batteries=[
                STORE | {"power_max_mw": 1e3, "energy_max_mwh": 1e3, "energy_final_mwh": 900}
            ],
        ),
        9010,
    ),
    "one limit holds both ways": (two_buses(), 300 + 200),
    "a lower limit back": (two_buses({"reverse_limit_mw": 15}), 150 + 500),
    "a higher limit back": (two_buses({"reverse_limit_mw": 60}), 400),
    "a one-way line": (two_buses({"limit_mw": 0, "reverse_limit_mw": 25}), 250 + 300),
    "a derating holds both ways": (two_buses(limits=limit("L", "limit_mw", 1, 5)), 50 + 700),
    "a temporary limit back": (two_buses(limits=limit("L", "reverse_limit_mw", 1, 5)), 50 + 700),
    "an outage holds both ways": (
        two_buses({"reverse_limit_mw": 60}, limits=limit("L", "limit_mw", 1, 0)),
        800,
    ),
    # 5 MW from M to S allow 15 from N.
    "a one-way line stays in its loop": (triangle(limit_mw=0, reverse_limit_mw=5), 150 + 500),
    "a line that is closed both ways does not": (triangle(limit_mw=0), 400),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ANSWERS)
def test_the_answer_is_that_on_paper(name, method):
    assert_answer(*ANSWERS[name], method)


def test_the_run_has_each_periods_power_energy_and_wear():
    schedule = solved(trader(battery=LOSSY | {"cost_linear": 2})).schedule
    rows = schedule.batteries.select("power_mw", "energy_mwh", "cost").rows()
    assert rows == [pytest.approx((-10, 8, 0)), pytest.approx((4, 0, 8), abs=1e-7)]
    assert schedule.system["battery_mw"].to_list() == pytest.approx([-10, 4])


def test_a_final_energy_that_cannot_be_reached_is_named_with_its_cause():
    # Two hours at 10 MW store 16 MWh.
    message = attempt(trader(battery=LOSSY | {"energy_final_mwh": 30})).record.message
    assert "S charge_max_mw 10 in periods 1 to 2" in message
    assert "S energy_final_mwh from 30 to 16" in message
    assert "penalty" not in message
