"""Hydro plants, each with its reservoir."""

from hydro_schemas.common import BUS, HEAD_LOSS, STARTS, WHEN, delay, named, reference
from hydro_schemas.fields import FLOW, LEVEL, VOLUME, Field, Table, amount, number, since, unless
from hydro_schemas.kinds.kind import Kind, Power

_NAME = named("plant", "hydro plant")

_INPUT = Table(
    "plants",
    "hydro plant",
    (
        _NAME,
        unless(
            "level_min is given",
            amount("volume_min", VOLUME, "Lowest volume at the end of a period."),
        ),
        unless(
            "level_max is given",
            amount("volume_max", VOLUME, "Highest volume at the end of a period."),
        ),
        unless(
            "it has turbines", amount("discharge_min", FLOW, "Lowest turbine flow while running.")
        ),
        unless("it has turbines", amount("discharge_max", FLOW, "Highest turbine flow.")),
        unless("it has turbines", amount("power_max_mw", "MW", "Highest output.")),
        amount("power_min_mw", "MW", "Lowest output while running.", default=0),
        number("c1", "MW/volume_unit²", "Output curve: coefficient of V².", default=0),
        number("c2", "MW/flow_unit²", "Output curve: coefficient of Q².", default=0),
        number("c3", "MW/(volume_unit flow_unit)", "Output curve: coefficient of V Q.", default=0),
        number("c4", "MW/volume_unit", "Output curve: coefficient of V.", default=0),
        number("c5", "MW/flow_unit", "Output curve: coefficient of Q.", default=0),
        number("c6", "MW", "Output curve: constant term.", default=0),
        reference("downstream", "The plant that receives this one's outflow.", "plant"),
        delay("delay_h", "Travel time of the outflow to the plant downstream."),
        Field(
            "spill",
            "text",
            "When the plant may spill: never, only while full, or at will.",
            default="overflow",
            choices=("none", "overflow", "controlled"),
        ),
        amount("spill_max", FLOW, "Highest spill."),
        amount("outflow_min", FLOW, "Lowest discharge plus spill."),
        amount("discharge_ramp", f"{FLOW}/h", "Largest change of discharge in an hour."),
        Field("can_stop", "flag", "Whether the turbines may stand still.", default=False),
        amount("reserve_max_mw", "MW", "Most headroom that counts as reserve.", default=0),
        *since(
            2,
            number("level_min", LEVEL, "In place of volume_min."),
            number("level_max", LEVEL, "In place of volume_max."),
            Field(
                "backwater",
                "flag",
                "Whether the reservoir downstream can raise its tailwater.",
                default=False,
            ),
            Field(
                "spill_raises_tailwater",
                "flag",
                "Whether spill counts towards its tailwater.",
                default=True,
            ),
            amount(
                "head_loss",
                HEAD_LOSS,
                "Loss of head per square of its discharge.",
                default=0,
            ),
            reference("spill_to", "The plant that receives its spill. Blank: downstream.", "plant"),
            delay("spill_delay_h", "Travel time of its spill. Blank: delay_h.", None),
            amount(
                "volume_crest", VOLUME, "Lowest volume at which a controlled spillway passes water."
            ),
            number("level_crest", LEVEL, "In place of volume_crest."),
            amount("outflow_max", FLOW, "Highest discharge plus spill."),
            *STARTS,
            BUS,
        ),
    ),
)

_OUTPUT = Table(
    "hydro",
    "period and plant",
    (
        *WHEN,
        _NAME,
        number("discharge", FLOW, "Flow through the turbines.", required=True),
        number("spill", FLOW, "Flow past the turbines.", required=True),
        number("volume", VOLUME, "Volume at the end of the period."),
        number("power_mw", "MW", "Output."),
        number(
            "marginal_water_value",
            f"currency/{VOLUME}",
            "What one more unit of water in the reservoir in this period would save.",
        ),
        *since(2, number("level", LEVEL, "Level at the end of the period. Blank without levels.")),
    ),
)

PLANT = Kind(
    noun="plant",
    adjective="hydro",
    table=_INPUT,
    output=_OUTPUT,
    history="hydro_schedule",
    most=1_000,
    limits=_INPUT.select(
        "volume_min",
        "volume_max",
        "discharge_min",
        "discharge_max",
        "outflow_min",
        "power_min_mw",
        "power_max_mw",
        "outflow_max",
    ),
    level_limits=_INPUT.select("level_min", "level_max"),
    takes_wishes=True,
    figures=_OUTPUT.select("power_mw", "discharge", "spill", "level", "volume"),
    decisions=_OUTPUT.select("discharge", "spill"),
    power=Power("Hydro", number("hydro_mw", "MW", "Output of all plants.")),
    releases={"discharge": "discharge", "spill": "spill"},
)
