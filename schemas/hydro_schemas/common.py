"""The fields that several tables share."""

from hydro_schemas.fields import Field, amount, number
from hydro_schemas.limits import HOURS

VOLUME, FLOW, LEVEL = "volume_unit", "flow_unit", "level_unit"


def named(key: str, thing: str) -> Field:
    return Field(key, "text", f"Name of the {thing}.", required=True)


def delay(name: str, meaning: str, default: float | None = 0) -> Field:
    return Field(name, "number", meaning, unit="h", default=default, minimum=0, maximum=HOURS)


PLANT = named("plant", "hydro plant")
UNIT = named("unit", "thermal unit")
TURBINE = named("turbine", "turbine")
PUMP = named("pump", "pump")
CANAL = named("canal", "canal")
SOURCE = named("source", "source of wind, sun or the like")
LINE = named("line", "line")
PERIOD = Field("period", "whole", "Period, counted from 1. Give this or time.", minimum=1)
TIME = Field("time", "time", "Start of the period. Give this or period.")
BUS = Field("bus", "text", "Its bus. Required with lines, and not allowed without.")

MIN_UP = amount("min_up_h", "h", "Shortest time on after a start.", default=0)
MIN_DOWN = amount("min_down_h", "h", "Shortest time off after a stop.", default=0)
START_COST = amount("start_cost", "currency", "Cost of a start.", default=0)
INITIAL_HOURS = number(
    "initial_hours",
    "h",
    "Hours on (positive) or off (negative) at the start. Blank: on for long enough.",
)
STARTS = (START_COST, MIN_UP, MIN_DOWN, INITIAL_HOURS)
