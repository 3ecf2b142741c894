"""The verifier's rules in plain words, and the chart in which each is marked."""

from collections.abc import Sequence
from itertools import groupby
from typing import Literal

from hydro.reporting.numbers import number
from hydro.schedule import Violation

Place = Literal["volume", "discharge", "output", "unit", "system"]

RULES: dict[str, tuple[Place, str]] = {
    "water_balance": ("volume", "Volume does not follow from the flows"),
    "volume_min": ("volume", "Volume below its minimum"),
    "volume_max": ("volume", "Volume above its maximum"),
    "volume_final": ("volume", "Final volume missed"),
    "discharge_min": ("discharge", "Discharge below its minimum"),
    "discharge_max": ("discharge", "Discharge above its maximum"),
    "prohibited_zone": ("discharge", "Discharge in a prohibited zone"),
    "discharge_ramp": ("discharge", "Discharge changes too fast"),
    "outflow_min": ("discharge", "Outflow below its minimum"),
    "spill": ("discharge", "Spill that is not allowed"),
    "hydro_output": ("output", "Output is not that of the curve"),
    "hydro_power_min": ("output", "Output below its minimum"),
    "hydro_power_max": ("output", "Output above its maximum"),
    "power_balance": ("system", "Supply and load do not balance"),
    "thermal_power_min": ("unit", "Output below its minimum"),
    "thermal_power_max": ("unit", "Output above its maximum"),
    "must_run": ("unit", "Off, though it must run"),
    "ramp_up": ("unit", "Output rises too fast"),
    "ramp_down": ("unit", "Output falls too fast"),
    "min_up": ("unit", "Stops after too few hours on"),
    "min_down": ("unit", "Starts after too few hours off"),
    "crew": ("system", "Too many starts at one station"),
    "reserve": ("system", "Too little reserve"),
    "market_limit": ("system", "Trade beyond its limit"),
    "cost": ("unit", "A stated figure is not the recomputed one"),
}


def place_of(rule: str) -> Place | None:
    return RULES.get(rule, (None, rule))[0]


def meaning_of(rule: str) -> str:
    return RULES.get(rule, (None, rule))[1]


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


def describe(violation: Violation) -> str:
    return "{}: {} against {}".format(meaning_of(violation.rule), *figures_of(violation))
