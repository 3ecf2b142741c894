"""Heads, charts, waterways, costs and the worth of water, against figures worked out on paper."""

import math

import pytest

from tests.verifier.river import broken, canal, levels, pump, turbines, verdict, wind

HOUR = {"load": [100]}
RISING = [
    {"plant": "Lower", "outflow": 0, "level": 100},
    {"plant": "Lower", "outflow": 4, "level": 102},
]


def true_figure(case, decisions, column):
    """What the verifier holds against a column of period 1, found by stating it wrongly."""
    violations = verdict(case | HOUR, decisions | {column: [-777]}).violations
    return next(v.limit for v in violations if v.value == -777 and v.rule in OF_STATED_FIGURES)


OF_STATED_FIGURES = (
    "water_balance",
    "hydro_output",
    "turbine_head",
    "turbine_output",
    "pump_power",
)
BOTH = {"G2_discharge": [2]}
SHARED = {"head_loss": 0.2, "penstock": "tunnel"}
# Lower's level is 225 m, and 5 m³/s pass.
HEADS = {
    "along the last segment": (turbines(tailwater=RISING), {}, 122.5),
    "with spill": (turbines(tailwater=RISING), {"Lower_spill": [3]}, 121),
    "without": (
        turbines(tailwater=RISING, lower={"spill_raises_tailwater": False}),
        {"Lower_spill": [3]},
        122.5,
    ),
    "the plant's loss": (turbines(lower={"head_loss": 0.2}), BOTH, 120),
    "its own penstock": (turbines({"head_loss": 0.2}), BOTH, 123.2),
    "a shared penstock": (turbines(SHARED, SHARED), BOTH, 120),
}


@pytest.mark.parametrize("name", HEADS)
def test_the_net_head(name):
    case, decisions, head = HEADS[name]
    assert true_figure(case, decisions, "G1_head") == pytest.approx(head)


@pytest.mark.parametrize(
    ("table", "head_volume", "head"),
    [(None, "end", 123.2), (None, "start", 125), (101, "end", 123.2), (101, "mean", 124)],
)
def test_backwater_is_the_level_downstream_where_that_is_higher(table, head_volume, head):
    # Lower drains into Upper here, whose volume and level rise by 5 × 0.36.
    case = turbines(
        lower={"downstream": "Upper", "backwater": True},
        upper={"downstream": None},
        levels=levels("Lower", (50, 225)) + levels("Upper", (50, 100), (60, 110)),
        tailwater=[{"plant": "Lower", "outflow": 0, "level": table}] * bool(table),
        head_volume=head_volume,
    )
    assert true_figure(case, {}, "G1_head") == pytest.approx(head)


@pytest.mark.parametrize(
    ("heads", "flow", "efficiency"),
    [
        ((120, 140), 5, 0.85),
        ((120, 140), 8, 0.9125),
        ((120, 140), 2, 0.775),
        ((130, 140), 5, 0.85),
        ((100, 110), 3, 0.75),
    ],
)
def test_a_chart_is_read_along_its_lines_and_then_between_them(heads, flow, efficiency):
    # The head is 125 m. The first line runs from 4 to 6, and the second from 2 to 7.
    points = [(heads[0], 4, 0.8), (heads[0], 6, 0.9), (heads[1], 2, 0.7), (heads[1], 7, 0.95)]
    chart = [{"turbine": "G1", "head": h, "discharge": q, "efficiency": e} for h, q, e in points]
    case = turbines({"efficiency": None}, efficiencies=chart)
    power = true_figure(case, {"lower": [flow]}, "G1_power_mw")
    assert power == pytest.approx(0.00981 * efficiency * 125 * flow)


def test_feet_and_cubic_feet():
    case = turbines({"efficiency": 1}, level_unit="ft", flow_unit="cfs")
    # 125 ft are 38.1 m, and 5 cfs are 0.14158423 m³/s.
    assert true_figure(case, {}, "G1_power_mw") == pytest.approx(0.00981 * 38.1 * 0.14158423)


@pytest.mark.parametrize(
    ("name", "case"), [("Lower", {"lower": {"c5": 0}}), ("G1", turbines({"efficiency": None}))]
)
def test_a_curve_is_read_at_the_volume(name, case):
    points = [(40, 0, 0), (40, 10, 10), (80, 4, 6), (80, 6, 12)]
    curves = [{"name": name, "volume": v, "discharge": q, "power_mw": p} for v, q, p in points]
    # 5 on the lower line and 9 on the upper, and a quarter of the way between.
    assert true_figure(case | {"curves": curves}, {}, f"{name}_power_mw") == pytest.approx(6)


@pytest.mark.parametrize(
    ("downstream", "lower", "lift"), [("Lower", 225, 75), (None, 225, 50), ("Lower", 301, 0)]
)
def test_a_pump_lifts_from_the_reservoir_below_or_else_from_the_tailwater(downstream, lower, lift):
    case = pump(mw_per_flow=None, efficiency=0.9, head_loss=0.5) | {
        "flow_unit": "m3/s",
        "upper": {"downstream": downstream},
        "levels": levels("Lower", (50, lower)) + levels("Upper", (50, 300)),
        "tailwater": [{"plant": "Upper", "outflow": q, "level": 250 + q} for q in (0, 9)],
    }
    power = true_figure(case, {"P_discharge": [2]}, "P_power_mw")
    assert power == pytest.approx(0.00981 * 2 * (lift + 2) / 0.9)


@pytest.mark.parametrize(
    ("case", "decisions", "volumes"),
    [
        (pump(), {"P_discharge": [2, 0, 0]}, [48, 48, 48]),
        (canal(to="Lower", delay_h=0.5), {"C_flow": [4, 0, 0]}, [52, 54, 54]),
        (
            canal(to="Lower", delay_h=2)
            | {"releases": [{"plant": "C", "period": 0, "discharge": 3}]},
            {},
            [50, 53, 53],
        ),
        (canal(plant="Lower"), {"C_flow": [1, 1, 1]}, [49, 48, 47]),
        ({"upper": {"spill_delay_h": 2}}, {"Upper_spill": [4, 0, 0]}, [50, 50, 54]),
        (
            {"upper": {"downstream": None, "spill_to": "Lower"}},
            {"Upper_spill": [4, 0, 0]},
            [49, 44, 39],
        ),
    ],
)
def test_where_the_water_goes(case, decisions, volumes):
    assert broken(case, decisions | {"Lower_volume": volumes}) == []


def worth(case, decisions):
    result = verdict(case, decisions)
    return result.cost - result.objective


@pytest.mark.parametrize(
    ("flows", "expected"), [([5, 5, 1], 2 * 6 + 2 * 1), ([9, 9, 9], -12 * 6 - 3 * 3)]
)
def test_a_table_of_water_values_is_integrated_over_the_growth(flows, expected):
    steps = [
        {"plant": "Lower", "volume": v, "water_value": w} for v, w in ((39, 9), (41, 6), (52, 1))
    ]
    assert worth({"water_values": steps}, {"lower": flows}) == expected


def test_cuts_value_the_fall_of_the_future_cost():
    terms = [("dry", 900, 10, 4), ("wet", 340, 2, 1)]
    cuts = [
        {"cut": cut, "constant": constant, "plant": plant, "coefficient": slope}
        for cut, constant, *slopes in terms
        for plant, slope in zip(("Lower", "Upper"), slopes, strict=True)
    ]
    # From max(200, 190) at 50 and 50, to max(148, 179) at 54 and 53.
    assert worth({"cuts": cuts}, {"upper": [5, 5, 2], "lower": [5, 3, 0]}) == 21


def test_water_in_a_canal_counts_for_where_it_leads():
    case = canal(to="Lower", delay_h=99) | {"reservoir": {"water_value": 3}}
    assert worth(case, {"C_flow": [1, 1, 2]}) == 12


CURVE = [{"unit": "Base", "power_mw": p, "cost": c} for p, c in ((20, 500), (60, 900), (80, 1000))]
GAS = [{"period": t, "fuel": "gas", "price": t} for t in (1, 2, 3)]
TIERS = [{"unit": "Peak", "after_h": h, "cost": c} for h, c in ((2, 30), (9, 70), (10.5, 90))]
MARKET = [{"price": 7, "sell_price": 4, "buy_max_mw": 9, "sell_max_mw": 9}] * 3
COSTS = {
    "a curve beyond its end adds to the other terms": ({"cost_curves": CURVE}, {}, 2550 + 3 * 1025),
    "fuel is priced by period, and a start is not": (
        {
            "fuels": GAS,
            "base": {"fuel": "gas", "cost_fixed": 50, "initial_hours": -1, "start_cost": 8},
        },
        {},
        6 * 900 + 8,
    ),
    "a start at exactly a tier, and one before the first": (
        {"start_costs": TIERS, "peak": {"start_cost": 1}},
        {"peak": [0, None, 0]},
        2550 + 70 + 1,
    ),
    "a sale earns less": ({"market": MARKET}, {"market": [6, -2, 0]}, 2550 - 40 + 42 - 8),
    "a source": (wind(cost_linear=3), {"Wind_power_mw": [20, 0, 0]}, 2550 - 200 + 60),
    "a plant's start": ({"lower": {"start_cost": 8}}, {"lower": [5, 0, 5]}, 2550 + 50 + 8),
    "a turbine's start": (turbines(g2={"start_cost": 8}), {"G2_discharge": [2, 0, 2]}, 2558),
    "a pump's start": (pump(start_cost=8), {"P_discharge": [0, 2, 2]}, 2550 + 120 + 8),
}


@pytest.mark.parametrize("name", COSTS)
def test_costs(name):
    case, decisions, cost = COSTS[name]
    result = verdict(case, decisions)
    assert (result.violations, result.cost) == ((), pytest.approx(cost))


@pytest.mark.parametrize(
    "column",
    [
        "G1_discharge",
        "G1_power_mw",
        "G1_head",
        "P_discharge",
        "C_flow",
        "Wind_power_mw",
        "system_unserved_mw",
    ],
)
def test_a_nan_never_passes(column):
    case = turbines(unserved_cost=9) | pump() | canal() | wind()
    assert not verdict(case, {column: [math.nan] * 3, "base": [85] * 3}).verified
