"""Each rule is broken alone, and named with its place, value and limit."""

import pytest

from hydro.verifier import RULES
from tests.support import ROOT
from tests.verifier import test_reserves
from tests.verifier.river import (
    battery,
    broken,
    canal,
    flows,
    levels,
    limits,
    pump,
    triangle,
    turbines,
    wind,
)

RELEASE = [
    {"plant": "Lower", "period": -1, "discharge": 5},
    {"plant": "Lower", "period": 0, "discharge": 8},
]
ZONE = [{"plant": "Lower", "discharge_low": 6, "discharge_high": 9}]
MARKET = [{"price": 7, "buy_max_mw": 4, "sell_max_mw": 2}] * 3
RESERVE = [100, 100, {"load_mw": 100, "reserve_mw": 20}]
LAST_OUT = ("Base", "power_max_mw", 3, 3, 0)
ON = {"initial_hours": 1}
STATION = {"station": "North", "initial_hours": -9}

# The violation, what differs in the case, and what differs in the schedule.
WATER = [
    (("water_balance", "Lower", 3, 51, 50), {}, {"Lower_volume": [50, 50, 51]}),
    (("water_balance", "Lower", 3, 50, 49), {}, {"lower": [5, 5, 6], "Lower_volume": [50] * 3}),
    (("volume_min", "Lower", 3, 49, 50), {"lower": {"volume_min": 50}}, {"lower": [5, 5, 6]}),
    (("volume_min", "Upper", 2, 50, 60), {"limit": ("Upper", "volume_min", 2, 2, 60)}, {}),
    (("volume_max", "Lower", 3, 51, 50), {"lower": {"volume_max": 50}}, {"lower": [5, 5, 4]}),
    (("volume_final", "Lower", 3, 50, 51), {"reservoir": {"volume_final": 51}}, {}),
    (("volume_final", "Lower", 3, 50, 49), {"reservoir": {"volume_final": 49}}, {}),
    (("discharge_min", "Lower", 3, 0, 3), {"lower": {"discharge_min": 3}}, {"lower": [5, 5, 0]}),
    (
        ("discharge_min", "Lower", 3, 2, 3),
        {"lower": {"discharge_min": 3, "can_stop": True}},
        {"lower": [5, 5, 2]},
    ),
    (("discharge_max", "Upper", 3, 11, 10), {}, {"upper": [5, 5, 11]}),
    (("discharge_max", "Upper", 2, 5, 0), {"limit": ("Upper", "discharge_max", 2, 2, 0)}, {}),
    (("prohibited_zone", "Lower", 3, 7, 6), {"zones": ZONE}, {"lower": [6, 9, 7]}),
    (("discharge_ramp", "Lower", 3, 3, 2), {"lower": {"discharge_ramp": 2}}, {"lower": [1, 3, 0]}),
    (
        ("discharge_ramp", "Lower", 1, 3, 2),
        {"lower": {"discharge_ramp": 2}, "releases": RELEASE},
        {},
    ),
    (
        ("discharge_ramp", "Lower", 3, 2, 1),
        {"lower": {"discharge_ramp": 2}, "step_minutes": 30},
        {"lower": [5, 6, 8]},
    ),
    (("outflow_min", "Lower", 3, 5, 6), {"lower": {"outflow_min": 6}}, {"Lower_spill": [1, 1, 0]}),
    (("spill", "Lower", 3, -1, 0), {}, {"Lower_spill": [0, 0, -1]}),
    (("spill", "Lower", 3, 3, 2), {"lower": {"spill_max": 2}}, {"Lower_spill": [0, 2, 3]}),
    (("spill", "Lower", 3, 1, 0), {"lower": {"spill": "none"}}, {"Lower_spill": [0, 0, 1]}),
    (
        ("spill", "Lower", 3, 2, 0),
        {"lower": {"spill": "overflow", "volume_max": 50}},
        {"lower": [4, 4, 4], "Lower_spill": [1, 1, 2]},
    ),
    (
        ("hydro_output", "Upper", 3, 11, 10),
        {},
        {"Upper_power_mw": [10, 10, 11], "base": [85, 85, 84]},
    ),
    (("hydro_power_min", "Lower", 3, 3, 4), {"lower": {"power_min_mw": 4}}, {"lower": [4, 0, 3]}),
    (
        ("hydro_power_max", "Upper", 3, 12, 10),
        {"upper": {"power_max_mw": 10}},
        {"upper": [5, 5, 6]},
    ),
]

POWER = [
    (("power_balance", None, 3, 99, 100), {}, {"base": [85, 85, 84]}),
    (("power_balance", None, 3, 101, 100), {}, {"base": [85, 85, 86]}),
    (("power_balance", "hydro_mw", 3, 16, 15), {}, {"system_hydro_mw": [15, 15, 16]}),
    (
        ("thermal_power_min", "Peak", 3, 9, 10),
        {"peak": {"power_min_mw": 10}},
        {"peak": [None, 10, 9]},
    ),
    (
        ("thermal_power_max", "Base", 3, 86, 85),
        {"base": {"power_max_mw": 85}},
        {"lower": [5, 5, 4]},
    ),
    (("thermal_power_max", "Peak", 3, 5, 0), {}, {"peak": [None, None, 5], "Peak_on": [False] * 3}),
    (("thermal_power_max", "Base", 3, 0, 0), {"limit": LAST_OUT}, {"peak": [None, None, 85]}),
    (("must_run", "Base", 3, 0, 1), {}, {"base": [85, 85, None], "peak": [None, None, 85]}),
    (("ramp_up", "Peak", 3, 11, 10), {"peak": {"ramp_up_mw": 10}}, {"peak": [10, 20, 31]}),
    (
        ("ramp_up", "Peak", 3, 16, 15),
        {"peak": {"ramp_up_mw": 10, "power_min_mw": 15}},
        {"peak": [15, None, 16]},
    ),
    (
        ("ramp_up", "Base", 1, 15, 10),
        {"base": {"ramp_up_mw": 20, "initial_mw": 70}, "step_minutes": 30},
        {},
    ),
    (("ramp_down", "Peak", 3, 11, 10), {"peak": {"ramp_down_mw": 10}}, {"peak": [31, 21, 10]}),
    (
        ("ramp_down", "Peak", 3, 16, 15),
        {"peak": {"ramp_down_mw": 10, "power_min_mw": 15}},
        {"peak": [16, 16, None]},
    ),
    (("ramp_down", "Peak", 1, 30, 10), {"peak": ON | {"ramp_down_mw": 10, "initial_mw": 30}}, {}),
    (
        ("ramp_down", "Base", 1, 15, 10),
        {"base": {"ramp_down_mw": 20, "initial_mw": 100}, "step_minutes": 30},
        {},
    ),
    (("min_up", "Peak", 3, 2, 2.5), {"peak": {"min_up_h": 2.5}}, {"peak": [5, 5, None]}),
    (("min_up", "Peak", 2, 2, 3), {"peak": ON | {"min_up_h": 3}}, {"peak": [5, None, None]}),
    (("min_down", "Peak", 3, 1, 2), {"peak": {"min_down_h": 2}}, {"peak": [5, None, 5]}),
    (("min_down", "Peak", 2, 10, 11), {"peak": {"min_down_h": 11}}, {"peak": [None, 5, 5]}),
    (
        ("min_down", "Peak", 3, 1, 2),
        {"peak": {"min_down_h": 2}, "limit": ("Peak", "power_max_mw", 2, 2, 0)},
        {"peak": [5, None, 5]},
    ),
    (
        ("crew", "North", 1, 2, 1),
        {"base": STATION, "peak": STATION, "station_starts_max": 1},
        {"peak": [5, 5, 5]},
    ),
    (("reserve", None, 3, 15, 20), {"load": RESERVE}, {}),
    (("reserve", None, 3, 18, 20), {"load": RESERVE, "lower": {"reserve_max_mw": 3}}, {}),
    (
        ("reserve", None, 3, 17, 20),
        {"load": RESERVE, "lower": {"reserve_max_mw": 9, "power_max_mw": 7}},
        {},
    ),
    (
        ("reserve", None, 3, 10, 20),
        {"load": RESERVE, "lower": {"reserve_max_mw": 30}},
        {"lower": [5, 5, 0]},
    ),
    (("market_limit", None, 3, 5, 4), {"market": MARKET}, {"market": [4, -2, 5]}),
    (("market_limit", None, 3, -3, -2), {"market": MARKET}, {"market": [4, -2, -3]}),
    (("market_limit", None, 3, 1, 0), {}, {"market": [0, 0, 1]}),
    (("cost", "Base", 3, 851, 850), {}, {"Base_cost": [850, 850, 851]}),
]

SLOPE = {"levels": levels("Lower", (40, 200), (60, 210)), "level_unit": "m"}
EARLIER = [{"plant": "Lower", "period": -1, "volume": 53}]
G2_LAST = {"G2_discharge": [0, 0, 2]}
PUMPING = {"P_discharge": [0, 0, 2]}
IN_RAMPS = {"load": RESERVE, "reserve_within_ramps": True}
PLAIN_FLOWS = flows(70 / 3, 185 / 3, 115 / 3)


def changes(field, hours, **columns):
    return {"changes": [{"plant": "Lower", "field": field, "hours": hours, **columns}]}


WATERWAYS = [
    (("water_balance", "Lower", 3, 206, 205), SLOPE, {"Lower_level": [205, 205, 206]}),
    (("volume_min", "Lower", 2, 50, 52), SLOPE | {"limit": ("Lower", "level_min", 2, 2, 206)}, {}),
    (("volume_max", "Lower", 2, 50, 38), SLOPE | {"limit": ("Lower", "level_max", 2, 2, 199)}, {}),
    (
        ("volume_min", "Lower", 2, 50, 54),
        SLOPE
        | {"limits": limits(("Lower", "level_min", 2, 2, 206), ("Lower", "volume_min", 2, 2, 54))},
        {},
    ),
    (("volume_final", "Lower", 3, 50, 51), {"reservoir": {"volume_final_min": 51}}, {}),
    (("volume_final", "Lower", 3, 50, 49), {"reservoir": {"volume_final_max": 49}}, {}),
    (
        ("discharge_ramp", "Lower", 3, 5, 2),
        {"lower": {"discharge_ramp": 2}, "limit": ("Lower", "discharge_max", 2, 2, 0)},
        {"lower": [5, 0, 5]},
    ),
    (("outflow_max", "Lower", 3, 7, 6), {"lower": {"outflow_max": 6}}, {"Lower_spill": [0, 1, 2]}),
    (("outflow_max", "Lower", 2, 5, 4), {"limit": ("Lower", "outflow_max", 2, 2, 4)}, {}),
    (("spill", "Lower", 3, 1, 0), {"lower": {"volume_crest": 49}}, {"Lower_spill": [0, 1, 1]}),
    (("canal_flow", "C", 3, 5, 4), canal(), {"C_flow": [0, 4, 5]}),
    (("canal_flow", "C", 3, 0, 1), canal(flow_min=1), {"C_flow": [1, 1, 0]}),
    (("canal_flow", "C", 2, 0, 2), canal() | {"limit": ("C", "flow_min", 2, 2, 2)}, {}),
    (
        ("outflow_min", "Upper", 3, 4, 5),
        canal() | {"upper": {"outflow_min": 5}},
        {"upper": [5, 5, 4], "C_flow": [0, 0, 1]},
    ),
    (("change", "Lower", 3, 3, 2), changes("outflow", 2, rise_max=2), {"lower": [4, 5, 7]}),
    (("change", "Lower", 1, -3, -2), changes("outflow", 1, fall_max=2) | {"releases": RELEASE}, {}),
    (("change", "Lower", 1, -2, -1), changes("volume", 1.9, fall_max=1), {"lower": [7, 6, 6]}),
    (
        ("change", "Lower", 1, -3, -2),
        changes("volume", 2, fall_max=2) | {"past_volumes": EARLIER},
        {},
    ),
    (("change", "Lower", 3, 1.5, 1), changes("level", 3, rise_max=1) | SLOPE, {"lower": [4, 4, 4]}),
    (("pump_discharge", "P", 3, 1, 2), pump(), {"P_discharge": [0, 2, 1]}),
    (("pump_discharge", "P", 3, 5, 4), pump(), {"P_discharge": [0, 4, 5]}),
    (
        ("pump_discharge", "P", 3, 2, 0),
        pump() | {"limit": ("P", "discharge_max", 3, 3, 0)},
        PUMPING,
    ),
    (
        ("pump_power", "P", 3, 5, 6),
        pump(),
        PUMPING | {"P_power_mw": [0, 0, 5], "base": [85, 85, 90]},
    ),
    (("pump_or_generate", "Upper", 3, 5, 0), pump(reversible=True), PUMPING),
    (("min_up", "P", 3, 1, 2), pump(min_up_h=2, initial_hours=-1), {"P_discharge": [0, 2, 0]}),
    (("min_down", "P", 3, 2, 3), pump(min_down_h=3), PUMPING),
    (("power_balance", "pump_mw", 3, 0, 6), pump(), PUMPING | {"system_pump_mw": [0, 0, 0]}),
    (("cost", "P", 3, 0, 7), pump(start_cost=7), PUMPING | {"P_cost": [0, 0, 0]}),
]

TURBINES = [
    (("turbine_sum", "Lower", 3, 6, 5), turbines(), {"Lower_discharge": [5, 5, 6]}),
    (
        ("turbine_sum", "Lower", 3, 6, 5),
        turbines(),
        {"Lower_power_mw": [5, 5, 6], "base": [85, 85, 84]},
    ),
    (
        ("discharge_max", "Lower", 3, 7, 6),
        turbines(lower={"discharge_max": 6}),
        {"lower": [5, 5, 7]},
    ),
    (
        ("discharge_min", "Lower", 3, 3, 4),
        turbines(lower={"discharge_min": 4}),
        {"lower": [4, 0, 3]},
    ),
    (
        ("hydro_power_max", "Lower", 3, 7, 6),
        turbines(lower={"power_max_mw": 6}),
        {"lower": [5, 5, 7]},
    ),
    (("turbine_discharge", "G1", 3, 1, 2), turbines(), {"lower": [0, 2, 1]}),
    (("turbine_discharge", "G1", 3, 9, 8), turbines(), {"lower": [5, 8, 9]}),
    (
        ("turbine_discharge", "G2", 3, -1, 0),
        turbines(),
        {"G2_discharge": [0, 0, -1], "base": [85, 85, 84]},
    ),
    (
        ("turbine_discharge", "G2", 3, 2, 0),
        turbines(limit=("G2", "discharge_max", 3, 3, 0)),
        G2_LAST,
    ),
    (("turbine_discharge", "G2", 3, 0, 1), turbines(), G2_LAST | {"G2_on": [False] * 3}),
    (("turbine_discharge", "G2", 3, 1, 0), turbines(), {"G2_on": [False, False, True]}),
    (("turbine_power", "G2", 3, 2, 3), turbines(g2={"power_min_mw": 3}), G2_LAST),
    (("turbine_power", "G1", 2, 5, 4), turbines(limit=("G1", "power_max_mw", 2, 2, 4)), {}),
    (("turbine_head", "G2", 3, 125, 126), turbines(g2={"head_min": 126}), G2_LAST),
    (("turbine_head", "G2", 3, 125, 124), turbines(g2={"head_max": 124}), G2_LAST),
    (("turbine_head", "G1", 3, 126, 125), turbines(), {"G1_head": [125, 125, 126]}),
    (
        ("turbine_output", "G1", 3, 6, 5),
        turbines(),
        {"G1_power_mw": [5, 5, 6], "base": [85, 85, 84]},
    ),
    (
        ("turbine_output", "G2", 3, 0.9, 0.815494393),
        turbines(),
        G2_LAST | {"G2_efficiency": [None, None, 0.9]},
    ),
    (
        ("prohibited_zone", "G1", 3, 7, 6),
        turbines(zones=[{"turbine": "G1", "discharge_low": 6, "discharge_high": 9}]),
        {"lower": [5, 9, 7], "G2_discharge": [0, 3, 0]},
    ),
    (("min_up", "G2", 3, 1, 2), turbines(g2={"min_up_h": 2}), {"G2_discharge": [0, 2, 0]}),
    (("min_down", "G2", 3, 4, 5), turbines(g2={"min_down_h": 5, "initial_hours": -2}), G2_LAST),
    (("min_down", "Lower", 3, 1, 2), {"lower": {"min_down_h": 2}}, {"lower": [5, 0, 5]}),
    (("cost", "G2", 3, 0, 7), turbines(g2={"start_cost": 7}), G2_LAST | {"G2_cost": [0, 0, 0]}),
    # Base holds 15. G1 reaches to its full flow, or to its rating; G2 stands still.
    (("reserve", None, 3, 18, 20), turbines(lower={"reserve_max_mw": 9}, load=RESERVE), {}),
    (
        ("reserve", None, 3, 16, 20),
        turbines({"power_max_mw": 6}, lower={"reserve_max_mw": 9}, load=RESERVE),
        {},
    ),
    (("reserve", None, 3, 17, 20), turbines(lower={"reserve_max_mw": 2}, load=RESERVE), {}),
]

FLEET = [
    (
        ("must_run", "Base", 3, 0, 1),
        {"base": {"min_down_h": 2}, "limit": ("Base", "power_max_mw", 1, 1, 0)},
        {"base": [None] * 3, "peak": [85] * 3},
    ),
    (("ramp_up", "Peak", 3, 6, 5), {"peak": {"start_max_mw": 5}}, {"peak": [5, None, 6]}),
    (
        ("ramp_down", "Peak", 3, 6, 5),
        {"peak": {"stop_max_mw": 5, "ramp_down_mw": 50}},
        {"peak": [9, 6, None]},
    ),
    (("reserve", None, 3, 4, 20), IN_RAMPS | {"base": {"ramp_up_mw": 4}}, {}),
    # Base gives 80 and holds 2.
    (
        ("reserve", None, 3, 5, 20),
        IN_RAMPS | {"base": {"power_max_mw": 82}, "peak": {"start_max_mw": 8}},
        {"upper": [7, 7, 5], "peak": [None, None, 5]},
    ),
    (
        ("reserve", None, 3, 23, 30),
        IN_RAMPS
        | {"load": [100, 100, {"load_mw": 100, "reserve_mw": 30}, 100], "peak": {"stop_max_mw": 8}},
        {"peak": [5, 5, 5, None]},
    ),
    (("renewable_power", "Wind", 3, 21, 20), wind(), {"Wind_power_mw": [0, 20, 21]}),
    (("renewable_power", "Wind", 3, 19, 20), wind(must_take=True), {"Wind_power_mw": [20, 20, 19]}),
    (
        ("renewable_power", "Wind", 3, 0, 20),
        wind() | {"limit": ("Wind", "power_min_mw", 3, 3, 30)},
        {},
    ),
    (
        ("renewable_power", "Wind", 3, 9, 8),
        wind() | {"limit": ("Wind", "power_max_mw", 3, 3, 8)},
        {"Wind_power_mw": [9] * 3},
    ),
    (("renewable_power", "Wind", 3, 0, 20), wind(), {"Wind_curtailed_mw": [20, 20, 0]}),
    (("power_balance", "unserved_mw", 3, 5, 0), {}, {"system_unserved_mw": [0, 0, 5]}),
    (
        ("power_balance", "unserved_mw", 3, -5, 0),
        {"unserved_cost": 9},
        {"system_unserved_mw": [0, 0, -5]},
    ),
    (("power_balance", "C", 3, 99, 100), triangle(), {"base": [85, 85, 84]} | flows(23, 61, 38)),
    (("power_balance", "C", 3, 99, 100), triangle(), PLAIN_FLOWS | {"C_load_mw": [100, 100, 99]}),
    # B has no load to shed.
    (
        ("power_balance", "B", 3, 3, 0),
        triangle(unserved_cost=9),
        flows(64 / 3, 182 / 3, 118 / 3) | {"B_unserved_mw": [0, 0, 3], "base": [85, 85, 82]},
    ),
    (
        ("line_limit", "AC", 3, 61.666666667, 60),
        triangle(limit=("AC", "limit_mw", 3, 3, 60)),
        PLAIN_FLOWS,
    ),
    (
        ("line_limit", "AC", 3, 1, 0),
        triangle(
            limits=limits(
                ("AC", "limit_mw", 3, 3, 0),
                ("AB", "limit_mw", 3, 3, 99),
                ("BC", "limit_mw", 3, 3, 99),
            )
        ),
        flows(84, 1, 99),
    ),
    # The angles fall by 2.5 along AB and by 4 along BC, so by 6.5 along AC.
    (("line_flow", "AC", 3, 60, 65), triangle(), flows(25, 60, 40)),
]
# Giving 4 MW for an hour draws 8 MWh from B, and taking 5 MW stores 4.
BATTERIES = [
    (("battery_power", "B", 3, 9, 8), battery(), {"B_power_mw": [0, 0, 9]}),
    (("battery_power", "B", 3, -9, -8), battery(), {"B_power_mw": [0, 0, -9]}),
    (("battery_power", "B", 3, -5, -3), battery(charge_max_mw=3), {"B_power_mw": [0, 0, -5]}),
    (
        ("battery_power", "B", 3, 4, 2),
        battery() | {"limit": ("B", "power_max_mw", 3, 3, 2)},
        {"B_power_mw": [0, 4, 4]},
    ),
    (
        ("battery_power", "B", 3, -5, -1),
        battery() | {"limit": ("B", "charge_max_mw", 3, 3, 1)},
        {"B_power_mw": [0, -5, -5]},
    ),
    # An outage stops the charging too, whatever its own limit says.
    (
        ("battery_power", "B", 3, -5, 0),
        battery(charge_max_mw=8) | {"limit": ("B", "power_max_mw", 3, 3, 0)},
        {"B_power_mw": [0, -5, -5]},
    ),
    (("battery_energy", "B", 3, -4, 0), battery(), {"B_power_mw": [4, 4, 4]}),
    (("battery_energy", "B", 2, 4, 5), battery(energy_min_mwh=5), {"B_power_mw": [4, 4, -5]}),
    (("battery_energy", "B", 3, 32, 30), battery(energy_max_mwh=30), {"B_power_mw": [-5, -5, -5]}),
    (("battery_energy", "B", 3, 16, 20), battery(energy_final_mwh=20), {"B_power_mw": [4, 0, -5]}),
    (
        ("battery_energy", "B", 2, 17, 16),
        battery(),
        {"B_power_mw": [4, -5, 0], "B_energy_mwh": [12, 17, 17]},
    ),
    (
        ("battery_energy", "B", 1, 15, 16),
        battery() | {"step_minutes": 30},
        {"B_power_mw": [4, 0, 0], "B_energy_mwh": [15, 15, 15]},
    ),
    # The tolerance is 40 × 10⁻⁶ MWh. No error alone exceeds it, but the first two together do.
    (
        ("battery_energy", "B", 2, 20.00006, 20),
        battery(),
        {"B_energy_mwh": [20.00003, 20.00006, 20.00006]},
    ),
    # A limit written for "none" counts as 10 × 20 MWh, for a tolerance of 0.0002.
    (
        ("battery_energy", "B", 3, 20.0003, 20),
        battery(energy_max_mwh=1e9),
        {"B_energy_mwh": [20, 20, 20.0003]},
    ),
    (
        ("cost", "B", 2, 15, 0),
        battery(cost_linear=3),
        {"B_power_mw": [4, -5, 0], "B_cost": [12, 15, 0]},
    ),
    (("power_balance", None, 3, 104, 100), battery(), {"B_power_mw": [0, 0, 4], "base": [85] * 3}),
    (
        ("power_balance", "battery_mw", 3, 5, -5),
        battery(),
        {"B_power_mw": [0, 0, -5], "system_battery_mw": [0, 0, 5]},
    ),
]
# AC is turned round, so that the power from A to C counts as negative.
TURNED = {"from_bus": "C", "to_bus": "A"}
TURNED_FLOWS = PLAIN_FLOWS | {"AC_flow_mw": [-185 / 3] * 3}
TURNED_LINK = TURNED | {"reactance": None}
LINK_FLOWS = {"AB_flow_mw": [45, 45, 25], "BC_flow_mw": [60, 60, 40], "AC_flow_mw": [-40, -40, -60]}
TWO_LIMITS = [
    (
        ("line_limit", "AC", 3, -60, -50),
        triangle(TURNED_LINK | {"reverse_limit_mw": 50}),
        LINK_FLOWS,
    ),
    (
        ("line_limit", "AC", 3, -60, -50),
        triangle(TURNED_LINK, limit=("AC", "reverse_limit_mw", 3, 3, 50)),
        LINK_FLOWS,
    ),
    (
        ("line_limit", "AC", 3, -60, -50),
        triangle(TURNED_LINK, limit=("AC", "limit_mw", 3, 3, 50)),
        LINK_FLOWS,
    ),
    (
        ("line_limit", "AC", 3, -60, 0),
        triangle(TURNED_LINK | {"reverse_limit_mw": 70}, limit=("AC", "limit_mw", 3, 3, 0)),
        LINK_FLOWS,
    ),
    # A one-way line is still in service, and ties the angles.
    (
        ("line_flow", "AC", 3, -60, -65),
        triangle(TURNED | {"limit_mw": 0, "reverse_limit_mw": 70}),
        flows(25, 60, 40) | {"AC_flow_mw": [-185 / 3, -185 / 3, -60]},
    ),
]
BROKEN = WATER + POWER + WATERWAYS + TURBINES + FLEET + BATTERIES + TWO_LIMITS

ALLOWED = {
    "the plain schedule": ({}, {}),
    "a stop, which gives 0 whatever the curve": (
        {"lower": {"discharge_min": 3, "power_min_mw": 4, "can_stop": True, "c6": 1}},
        {"lower": [5, 5, 1e-7], "base": [84, 84, 90]},
    ),
    "a forced stop of a plant that cannot stop": (
        {"lower": {"discharge_min": 3}, "limit": ("Lower", "power_max_mw", 3, 3, 0)},
        {"lower": [5, 5, 0]},
    ),
    "a first volume outside the limits": ({"lower": {"volume_min": 52}}, {"lower": [3, 5, 5]}),
    "overflow at a lowered maximum": (
        {"lower": {"spill": "overflow"}, "limit": ("Lower", "volume_max", 3, 3, 48)},
        {"Lower_spill": [0, 0, 2]},
    ),
    "an outage that ends must-run, the time up and the ramp down": (
        {"base": ON | {"min_up_h": 9, "ramp_down_mw": 1}, "limit": LAST_OUT},
        {"base": [85, 85, None], "peak": [None, None, 85]},
    ),
    "any first output without initial_mw": ({"base": {"ramp_up_mw": 1, "ramp_down_mw": 1}}, {}),
    "a time up that the horizon cuts off": ({"peak": {"min_up_h": 9}}, {"peak": [None, 5, 5]}),
    "a stop after long enough on": ({"peak": {"min_up_h": 99, "initial_hours": None}}, {}),
    "an hour made of six steps": (
        {"peak": {"min_up_h": 1}, "step_minutes": 10, "load": [100] * 7},
        {"peak": [5] * 6 + [None]},
    ),
    "starts of one station in turn": (
        {"base": STATION, "peak": STATION, "station_starts_max": 1},
        {"peak": [None, 5, 5]},
    ),
    "starts at once of units without a station": (
        {"base": {"initial_hours": -9}, "station_starts_max": 1},
        {"peak": [5, 5, 5]},
    ),
    "a trip that does not ramp": (
        {"lower": {"discharge_ramp": 1}, "limit": ("Lower", "power_max_mw", 3, 3, 0)},
        {"lower": [5, 5, 0]},
    ),
    "a trip of all turbines, which is the plant's": (
        turbines(
            lower={"discharge_ramp": 1},
            limits=limits(("G1", "power_max_mw", 3, 3, 0), ("G2", "discharge_max", 3, 3, 0)),
        ),
        {"lower": [5, 5, 0]},
    ),
    "a plant's outage, which ends its turbine's time up": (
        turbines(ON | {"min_up_h": 9}, limit=("Lower", "discharge_max", 3, 3, 0)),
        {"lower": [5, 5, 0]},
    ),
    "a must-run unit's rest after an outage": (
        {"base": {"min_down_h": 1.5}, "limit": ("Base", "power_max_mw", 1, 1, 0)},
        {"base": [None, None, 85], "peak": [85, 85, None]},
    ),
    "a level that lowers the standing minimum": (
        SLOPE | {"lower": {"volume_min": 50}, "limit": ("Lower", "level_min", 3, 3, 204)},
        {"lower": [5, 5, 7]},
    ),
    "a plant's discharge left to its turbines": (turbines(), {"Lower_discharge": [None] * 3}),
    "a start above the ramp, within its own limit": (
        {"peak": {"ramp_up_mw": 1, "start_max_mw": 9}},
        {"peak": [None, 9, 10]},
    ),
    "an outage that ends the limit before a stop": (
        {"base": {"stop_max_mw": 1}, "limit": LAST_OUT},
        {"base": [85, 85, None], "peak": [None, None, 85]},
    ),
    "a reversible pump while its plant stands": (
        pump(reversible=True),
        PUMPING | {"upper": [5, 5, 0], "lower": [5, 5, 8]},
    ),
    "any first outflow without releases": (changes("outflow", 9, rise_max=0, fall_max=0), {}),
    "flows that follow the angles": (triangle(), PLAIN_FLOWS),
    "a one-way line": (triangle(TURNED | {"limit_mw": 0, "reverse_limit_mw": 70}), TURNED_FLOWS),
    "a derating that leaves the line's own reverse limit": (
        triangle(TURNED | {"reverse_limit_mw": 70}, limit=("AC", "limit_mw", 1, 3, 5)),
        TURNED_FLOWS,
    ),
    "a derating that leaves the battery's charge at its standing power": (
        battery() | {"limit": ("B", "power_max_mw", 1, 3, 2)},
        {"B_power_mw": [-8, 0, 0]},
    ),
    "a battery that starts below its minimum": (
        battery(energy_min_mwh=24),
        {"B_power_mw": [-5, 0, 0]},
    ),
    "a battery that ends above its final energy": (battery(energy_final_mwh=10), {}),
    "a battery that charges at its own bus": (
        triangle() | battery(bus="A"),
        PLAIN_FLOWS | {"B_power_mw": [0, 0, -5]},
    ),
    "any flow on a link": (triangle({"reactance": None}), flows(40, 45, 55)),
    "an open line, which ties no angles": (
        triangle(limit=("AB", "limit_mw", 3, 3, 0)),
        flows(0, 70, 15) | {"peak": [None, None, 15]},
    ),
}


@pytest.mark.parametrize(
    ("violation", "case", "schedule"), BROKEN, ids=[row[0][0] for row in BROKEN]
)
def test_a_rule_broken_alone_is_named(violation, case, schedule):
    assert broken(case, schedule) == [violation]


def test_every_rule_is_broken_above():
    # That rule is only a price, and `test_replan.py` has its misses.
    named = {violation[0] for violation, _, _ in BROKEN} | {"replan"}
    named |= {violation[0] for violation, _, _ in test_reserves.BROKEN}
    named |= {"maintenance"}  # In `test_maintenance_rule.py`.
    assert named == {r.__name__ for r in RULES}


@pytest.mark.parametrize("name", ALLOWED)
def test_what_the_model_allows_passes(name):
    assert broken(*ALLOWED[name]) == []


def test_every_rule_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/model*.md"))
    assert [rule.__name__ for rule in RULES if f"**{rule.__name__}**" not in manual] == []
