"""Batteries. Each has one power in a period, so it never charges and discharges at once."""

from hydro_schemas.common import BUS, WHEN, efficiency, named
from hydro_schemas.fields import Field, Table, amount, number, since
from hydro_schemas.kinds.kind import Kind, Power, Stored

_NAME = named("battery", "battery")

_INPUT = Table(
    "batteries",
    "battery",
    since(
        3,
        _NAME,
        amount(
            "power_max_mw",
            "MW",
            "Highest discharge. 0: it is out of service both ways.",
            required=True,
        ),
        amount("energy_max_mwh", "MWh", "Most energy at the end of a period.", required=True),
        amount("energy_initial_mwh", "MWh", "Energy when the horizon starts.", required=True),
        amount("charge_max_mw", "MW", "Highest charge. Blank: this table's power_max_mw."),
        amount("energy_min_mwh", "MWh", "Least energy at the end of a period.", default=0),
        amount("energy_final_mwh", "MWh", "Least energy at the end of the horizon.", default=0),
        efficiency(
            "Energy stored per energy taken from the grid.", name="charge_efficiency", default=1
        ),
        efficiency(
            "Energy given to the grid per energy drawn from the store.",
            name="discharge_efficiency",
            default=1,
        ),
        amount("cost_linear", "currency/MWh", "Wear per MWh discharged.", default=0),
        BUS,
    ),
)

_OUTPUT = Table(
    "batteries",
    "period and battery",
    since(
        3,
        *WHEN,
        _NAME,
        number("power_mw", "MW", "Discharge. Negative while it charges.", required=True),
        number("energy_mwh", "MWh", "Energy at the end of the period."),
        number("cost", "currency", "Wear in the period."),
    ),
)

BATTERY = Kind(
    noun="battery",
    table=_INPUT,
    output=_OUTPUT,
    history="battery_schedule",
    most=2_000,
    limits=_INPUT.select("power_max_mw", "charge_max_mw"),
    context=_INPUT.select("energy_min_mwh", "energy_max_mwh"),
    figures=_OUTPUT.select("power_mw", "energy_mwh"),
    decisions=_OUTPUT.select("power_mw"),
    power=Power(
        "Batteries",
        Field("battery_mw", "number", "Discharge less charge of all batteries.", "MW", since=3),
    ),
    stored=Stored(
        "energy_initial_mwh",
        Field("energy_mwh", "number", "Energy in the battery.", "MWh", minimum=0, since=3),
    ),
)
