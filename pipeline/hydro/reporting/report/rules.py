"""The verifier's rules in plain words, and the chart in which each is marked."""

from collections.abc import Sequence
from itertools import groupby
from typing import Literal, NamedTuple

from hydro.reporting.numbers import number
from hydro.schedule import Violation

Place = Literal["volume", "discharge", "output", "row", "system"]
"""A chart of what is stored, another of a plant's, any other asset's row, or that of the load."""


class Rule(NamedTuple):
    place: Place
    meaning: str
    quantity: str = ""
    """Of its value and limit: volume, flow, level, or a unit."""


RULES = {
    "water_balance": Rule("volume", "Volume does not follow from the flows"),
    "volume_min": Rule("volume", "Volume below its minimum", "volume"),
    "volume_max": Rule("volume", "Volume above its maximum", "volume"),
    "volume_final": Rule("volume", "Final volume missed", "volume"),
    "discharge_min": Rule("discharge", "Discharge below its minimum", "flow"),
    "discharge_max": Rule("discharge", "Discharge above its maximum", "flow"),
    "prohibited_zone": Rule("discharge", "Discharge in a prohibited zone", "flow"),
    "discharge_ramp": Rule("discharge", "Discharge changes too fast", "flow"),
    "outflow_min": Rule("discharge", "Outflow below its minimum", "flow"),
    "outflow_max": Rule("discharge", "Outflow above its maximum", "flow"),
    "spill": Rule("discharge", "Spill that is not allowed", "flow"),
    "canal_flow": Rule("row", "Flow outside its limits", "flow"),
    "change": Rule("volume", "Level, volume or outflow changes too fast"),
    "hydro_output": Rule("output", "Output is not that of the curve", "MW"),
    "hydro_power_min": Rule("output", "Output below its minimum", "MW"),
    "hydro_power_max": Rule("output", "Output above its maximum", "MW"),
    "turbine_sum": Rule("output", "Discharge or output is not the sum of its turbines'"),
    "turbine_discharge": Rule("row", "Flow outside its limits", "flow"),
    "turbine_power": Rule("row", "Output outside its limits", "MW"),
    "turbine_head": Rule("row", "Head outside its limits, or not the true one", "level"),
    "turbine_output": Rule("row", "Output or efficiency is not that of its flow and head"),
    "pump_discharge": Rule("row", "Flow outside its limits", "flow"),
    "pump_power": Rule("row", "Power taken is not that of its flow and lift", "MW"),
    "pump_or_generate": Rule("discharge", "Generates while it pumps", "flow"),
    "thermal_power_min": Rule("row", "Output below its minimum", "MW"),
    "thermal_power_max": Rule("row", "Output above its maximum", "MW"),
    "must_run": Rule("row", "Off, though it must run"),
    "ramp_up": Rule("row", "Output rises too fast", "MW"),
    "ramp_down": Rule("row", "Output falls too fast", "MW"),
    "min_up": Rule("row", "Stops after too few hours on", "h"),
    "min_down": Rule("row", "Starts after too few hours off", "h"),
    "crew": Rule("system", "Too many starts at one station"),
    "reserve": Rule("system", "Too little reserve", "MW"),
    "power_balance": Rule("system", "Supply and load do not balance", "MW"),
    "renewable_power": Rule("row", "Output outside what is available or must be taken", "MW"),
    "battery_power": Rule("row", "Charge or discharge above its limit", "MW"),
    "battery_energy": Rule(
        "volume", "Energy outside its limits, or not what its power leaves", "MWh"
    ),
    "market_limit": Rule("system", "Trade beyond its limit", "MW"),
    "line_limit": Rule("row", "Flow above its limit", "MW"),
    "line_flow": Rule("row", "Flow does not follow from the reactances", "MW"),
    "reserve_provider": Rule("row", "Holds more of a product than it may", "MW"),
    "reserve_room": Rule("row", "Holds more reserve than it has room for", "MW"),
    "reserve_energy": Rule("volume", "Too little stored to deliver its reserve"),
    "reserve_balance": Rule("row", "Less is held than is owed and sold, or too much sold", "MW"),
    "reserve_block": Rule("row", "Sales change within a block", "MW"),
    "maintenance": Rule("row", "Not at rest for the hours of its maintenance", "h"),
    "replan": Rule("row", "Departs from the earlier plan"),
    "cost": Rule("row", "A stated figure is not the recomputed one"),
    "bid_curve": Rule("system", "A curve that the exchange would not take"),
    "bid_clearing": Rule("system", "A position that is not that of the curve", "MW"),
}
CHANGES = {
    "level": Rule("volume", "Level changes too fast", "level"),
    "volume": Rule("volume", "Volume changes too fast", "volume"),
    "outflow": Rule("discharge", "Outflow changes too fast", "flow"),
}
SHORTFALLS = {
    "power_balance": "Load not served",
    "reserve": "Reserve not held",
    "reserve_balance": "Obligation not held",
}
"""Misses that are told by what is lacking."""
EVENTS = {1: "a start", 0: "no switch", -1: "a stop"}
"""What the value and the limit of a miss of `replan` stand for."""


def rule_of(name: str) -> Rule:
    """A later release's verdict may name a rule that this one does not know."""
    return RULES.get(name, Rule("system", name))


def by_rule(violations: Sequence[Violation]) -> dict[str, list[Violation]]:
    """The verifier's order is kept, which has causes before their effects on the cost."""
    return {rule: list(group) for rule, group in groupby(violations, lambda one: one.rule)}


def figures_of(violation: Violation) -> tuple[str, str]:
    """The value and the limit, to as many decimals as it takes to tell them apart."""
    for decimals in range(2, 9):
        value, limit = number(violation.value, decimals), number(violation.limit, decimals)
        if value != limit:
            break
    return value, limit
