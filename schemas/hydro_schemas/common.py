"""The fields that several tables share."""

from hydro_schemas.fields import EFFICIENCY, FLOW, LEVEL, Field, amount, number
from hydro_schemas.limits import HOURS

HEAD_LOSS = f"{LEVEL}/{FLOW}²"


def named(key: str, thing: str) -> Field:
    """The column that gives each thing its name."""
    return Field(key, "text", f"Name of the {thing}.", required=True)


def reference(name: str, meaning: str, *nouns: str, required: bool = False) -> Field:
    """A column that holds the name of a thing of one of these kinds."""
    return Field(name, "text", meaning, required=required, refers_to=nouns)


def delay(name: str, meaning: str, default: float | None = 0) -> Field:
    return Field(name, "number", meaning, unit="h", default=default, minimum=0, maximum=HOURS)


def efficiency(
    meaning: str, *, name: str = "efficiency", required: bool = False, default: float | None = None
) -> Field:
    return Field(name, "number", meaning, EFFICIENCY, required, default, minimum=0, maximum=100)


OF_PLANT = reference("plant", "Name of the hydro plant.", "plant", required=True)
OF_UNIT = reference("unit", "Name of the thermal unit.", "unit", required=True)
PERIOD = Field("period", "whole", "Period, counted from 1. Give this or time.", minimum=1)
TIME = Field("time", "time", "Start of the period. Give this or period.")
BUS = Field("bus", "text", "Its bus. Required with lines, and not allowed without.")

RUNNING_FLOWS = (
    amount("discharge_min", FLOW, "Lowest flow while running.", required=True),
    amount("discharge_max", FLOW, "Highest flow.", required=True),
)
MIN_UP = amount("min_up_h", "h", "Shortest time on after a start.", default=0)
MIN_DOWN = amount("min_down_h", "h", "Shortest time off after a stop.", default=0)
START_COST = amount("start_cost", "currency", "Cost of a start.", default=0)
INITIAL_HOURS = number(
    "initial_hours",
    "h",
    "Hours on (positive) or off (negative) at the start. Blank: on for long enough.",
)
STARTS = (START_COST, MIN_UP, MIN_DOWN, INITIAL_HOURS)

# The first columns of every table of a schedule.
WHEN = (
    Field("period", "whole", "Period, counted from 1.", required=True, minimum=1),
    Field("time", "time", "Local start of the period. Blank if the case has no day."),
)
STARTING = number("cost", "currency", "Cost of a start in the period.")
