"""Each rule of reserve products is broken alone, in a schedule that is written out by hand."""

import polars as pl
import pytest

from hydro.schedule import Schedule
from hydro.verifier import check
from hydro_schemas.dtypes import dtypes
from hydro_schemas.outputs import OUTPUTS
from tests.reserves import BATTERY, UNIT, one_product, river, with_turbines
from tests.solver.test_worked_reserves import AT_A_HEAD, FROM_STOP, PUMP, WIND, ZONE
from tests.solver.worked import limit

KEYS = {"hydro": "plant", "turbines": "turbine", "pumps": "pump", "thermal": "unit"}
KEYS |= {"batteries": "battery", "renewables": "source"}


def schedule(sells, held, sold=(0,), **things):
    """By table: a name and its columns, the same in each period. `held` is by name."""
    periods = range(1, len(sold) + 1)
    rows = {
        "system": [{"period": t, "market_mw": -sells} for t in periods],
        "products": [{"period": t, "product": "R", "sold_mw": sold[t - 1]} for t in periods],
        "provision": [
            {"period": t, "product": "R", "name": name, "reserve_mw": mw}
            for t in periods
            for name, mw in held.items()
        ],
    }
    for name, by_name in things.items():
        rows[name] = [
            {"period": t, KEYS[name]: thing, "spill": 0} | columns
            for t in periods
            for thing, columns in by_name.items()
        ]
    return Schedule(
        **{name: pl.DataFrame(own, dtypes(OUTPUTS[name])) for name, own in rows.items()}
    )


def plant(flow, held, **more):
    return schedule(2 * flow, held, hydro={"H": {"discharge": flow}}, **more)


def pumping(flow, held):
    flows = {"hydro": {"H": {"discharge": 0}}, "pumps": {"P": {"discharge": flow}}}
    return schedule(-3 * flow, held, **flows)


def battery(mw, held):
    return schedule(mw, {"S": held}, batteries={"S": {"power_mw": mw}})


def turbines(sells, held, **flows):
    own = {name: {"discharge": flow} for name, flow in flows.items()}
    return schedule(sells, held, hydro={"H": {}}, turbines=own)


LASTING = {"duration_h": 2}
BLOCKS = {"paid": 5, "product": {"block_h": 2}}
BROKEN = [
    (
        ("reserve_provider", "H", 1, 4, 3),
        one_product("H", "up", terms={"max_mw": 3}, **river()),
        plant(5, {"H": 4}),
    ),
    (
        ("reserve_provider", "G2", 1, 1, 0),
        one_product("G1", "up", **with_turbines("G1", "G2")),
        turbines(20, {"G2": 1}, G1=5, G2=5),
    ),
    (("reserve_room", "H", 1, 11, 10), one_product("H", "up", **river()), plant(5, {"H": 11})),
    (("reserve_room", "H", 1, 7, 6), one_product("H", "both", **river()), plant(5, {"H": 7})),
    (
        ("reserve_room", "H", 1, 3, 2),
        one_product("H", "up", zones=ZONE, **river()),
        plant(5, {"H": 3}),
    ),
    (
        ("reserve_room", "H", 1, 3, 2),
        one_product("H", "down", zones=ZONE, **river()),
        plant(10, {"H": 3}),
    ),
    (("reserve_room", "H", 1, 1, 0), one_product("H", "up", **river()), plant(0, {"H": 1})),
    (
        ("reserve_room", "H", 1, 21, 20),
        one_product("H", "up", terms=FROM_STOP, **river()),
        plant(0, {"H": 21}),
    ),
    (
        ("reserve_room", "H", 1, 1, 0),
        one_product(
            "H", "up", terms=FROM_STOP, limits=limit("H", "discharge_max", 1, 0), **river()
        ),
        plant(0, {"H": 1}),
    ),
    (
        ("reserve_room", "H", 1, 1, 0),
        one_product("H", "up", terms=FROM_STOP, pumps=[PUMP], **river()),
        pumping(5, {"H": 1}),
    ),
    (
        ("reserve_room", "P", 1, 10, 9),
        one_product("P", "up", pumps=[PUMP], **river()),
        pumping(5, {"P": 10}),
    ),
    (
        ("reserve_room", "P", 1, 16, 15),
        one_product("P", "down", pumps=[PUMP], **river()),
        pumping(5, {"P": 16}),
    ),
    # Its rating of 50 MW is far above what the head gives.
    (
        ("reserve_room", "G", 1, 5, 4.4145),
        one_product("G", "up", **AT_A_HEAD),
        turbines(4.4145, {"G": 5}, G=5),
    ),
    (
        ("reserve_room", "H", 1, 6, 5),
        one_product("G1", "up", **with_turbines("G1", "G2", plant={"power_max_mw": 25})),
        turbines(20, {"G1": 6}, G1=5, G2=5),
    ),
    (
        ("reserve_room", "A", 1, 11, 10),
        one_product("A", "down", thermal=[UNIT]),
        schedule(20, {"A": 11}, thermal={"A": {"on": True, "power_mw": 20}}),
    ),
    (
        ("reserve_room", "W", 1, 5, 4),
        one_product("W", "up", **WIND),
        schedule(8, {"W": 5}, renewables={"W": {"power_mw": 8}}),
    ),
    (
        ("reserve_room", "S", 1, 15, 14),
        one_product("S", "down", batteries=[BATTERY]),
        battery(4, 15),
    ),
    (
        ("reserve_energy", "H", 1, 4, 3),
        one_product("H", "up", product=LASTING, **river(volume=8)),
        plant(5, {"H": 4}),
    ),
    (
        ("reserve_energy", "S", 1, 10, 8),
        one_product("S", "up", product=LASTING, batteries=[BATTERY]),
        battery(2, 5),
    ),
    (
        ("reserve_energy", "S", 1, 10, 8),
        one_product("S", "down", product=LASTING, batteries=[BATTERY]),
        battery(-2, 5),
    ),
    (
        ("reserve_balance", "R", 1, 4, 5),
        one_product("H", "up", owed=5, **river()),
        plant(5, {"H": 4}),
    ),
    (
        ("reserve_balance", "R", 1, 1, 0),
        one_product("H", "up", **river()),
        plant(5, {"H": 4}, sold=[1]),
    ),
    # A price lets the obligation be missed, and never what is sold.
    (
        ("reserve_balance", "R", 1, 2, 8),
        one_product("H", "up", owed=5, paid=1, product={"short_cost": 9}, **river()),
        plant(5, {"H": 2}, sold=[3]),
    ),
    (
        ("reserve_block", "R", 2, 3, 2),
        one_product("H", "up", [30] * 3, **BLOCKS, **river(3)),
        plant(5, {"H": 4}, sold=[2, 3, 4]),
    ),
    # The clocks go back at 03:00, so the block from 02:00 has three hours.
    (
        ("reserve_block", "R", 4, 4, 3),
        one_product(
            "H",
            "up",
            [30] * 5,
            start="2026-10-25T01:00:00+02:00",
            timezone="Europe/Berlin",
            **BLOCKS,
            **river(5),
        ),
        plant(5, {"H": 4}, sold=[1, 3, 3, 4, 2]),
    ),
]


@pytest.mark.parametrize(("violation", "case", "decided"), BROKEN, ids=[b[0][0] for b in BROKEN])
def test_a_rule_broken_alone_is_named(violation, case, decided):
    [found] = check(case, decided).violations
    assert (found.rule, found.name, found.period) == violation[:3]
    assert (found.value, found.limit) == pytest.approx(violation[3:])


def test_the_cost_has_the_providers_cost_less_the_sales_and_a_miss_has_its_price():
    product = {"short_cost": 9}
    case = one_product("H", "up", owed=5, paid=7, product=product, terms={"cost": 2}, **river())
    verdict = check(case, plant(5, {"H": 6}, sold=[3]))
    assert verdict.violations == ()
    assert verdict.cost == -10 * 30 + 6 * 2 - 3 * 7
    assert [(miss.rule, miss.cost) for miss in verdict.misses] == [("reserve_balance", 2 * 9)]
