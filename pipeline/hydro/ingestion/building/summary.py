"""What ingest understood, in a few lines."""

from collections.abc import Sequence

import polars as pl

from hydro.case import Case
from hydro.prose import counted
from hydro_schemas.kinds import KINDS

COMMITTED = pl.any_horizontal(pl.col("start_cost", "min_up_h", "min_down_h") > 0)
# The rules that a case may or may not use: the table that says so, and when it does.
RULES = {
    "travel times": ("plants", pl.col("delay_h") > 0),
    "spill": ("plants", pl.col("spill") != "none"),
    "minimum outflows": ("plants", pl.col("outflow_min") > 0),
    "discharge ramps": ("plants", pl.col("discharge_ramp").is_not_null()),
    "plants that can stop": ("plants", pl.col("can_stop")),
    "prohibited zones": ("zones", pl.len() > 0),
    "final volumes": ("reservoirs", pl.coalesce("^volume_final.*$").is_not_null()),
    "water values": ("reservoirs", pl.col("water_value").is_not_null()),
    "commitment": ("thermal", pl.col("committable")),
    "thermal ramps": ("thermal", pl.coalesce("ramp_up_mw", "ramp_down_mw").is_not_null()),
    "valve points": ("thermal", pl.col("valve_amplitude") * pl.col("valve_frequency") > 0),
    "reserve": ("load", pl.col("reserve_mw") > 0),
    "reserve obligations": ("obligations", pl.col("reserve_mw") > 0),
    "reserve for sale": ("reserve_prices", pl.col("price") != 0),
    "losses": ("losses", pl.len() > 0),
    "market": ("market", pl.len() > 0),
    "temporary limits": ("limits", pl.col("penalty").is_null()),
    "maintenance": ("maintenance", pl.len() > 0),
    "wishes": ("limits", pl.col("penalty").is_not_null()),
    "final penalties": ("reservoirs", pl.col("final_penalty").is_not_null()),
    "levels": ("levels", pl.len() > 0),
    "backwater": ("plants", pl.col("backwater")),
    "efficiency charts": ("efficiencies", pl.len() > 0),
    "output curves": ("curves", pl.len() > 0),
    "shared penstocks": ("turbines", pl.col("penstock").is_not_null()),
    "turbine starts": ("turbines", COMMITTED),
    "pump starts": ("pumps", COMMITTED),
    "plant starts": ("plants", COMMITTED),
    "crests": ("plants", pl.col("volume_crest").is_not_null()),
    "maximum outflows": ("plants", pl.col("outflow_max").is_not_null()),
    "limits on change": ("changes", pl.len() > 0),
    "water value tables": ("water_values", pl.len() > 0),
    "cuts": ("cuts", pl.len() > 0),
    "cost curves": ("cost_curves", pl.len() > 0),
    "start tiers": ("start_costs", pl.len() > 0),
    "start and stop limits": ("thermal", pl.coalesce("start_max_mw", "stop_max_mw").is_not_null()),
    "fuel prices": ("fuels", pl.len() > 0),
    "reverse limits": ("lines", pl.col("reverse_limit_mw").is_not_null()),
    "a sold position": ("market", pl.col("position_mw").is_not_null()),
    "sale prices": ("market", pl.col("sell_price").is_not_null()),
}
SETTING_RULES = {
    "crews": "station_starts_max",
    "unserved load": "unserved_cost",
    "short reserve": "reserve_short_cost",
}


def summary(cases: Sequence[Case]) -> str:
    first, settings = cases[0], cases[0].settings
    lengths = " or ".join(map(str, sorted({case.settings.periods for case in cases})))
    horizon = f"{lengths} period{'' if lengths == '1' else 's'} of {settings.step_minutes} min"
    if len(cases) > 1:
        horizon = f"{len(cases)} days of {horizon}"
    if settings.start:
        horizon += f" from {settings.start[:16].replace('T', ' ')} {settings.timezone or ''}"
    peak = max(max(case.load["load_mw"]) for case in cases)
    rules = [
        rule
        for rule, (table, used) in RULES.items()
        if pl.concat(case[table] for case in cases).select(used.any()).item()
    ]
    rules += [rule for rule, key in SETTING_RULES.items() if getattr(settings, key) is not None]
    if settings.reserve_within_ramps:
        rules.append("reserve within ramps")
    if settings.replan_cost and first.earlier_plan["on"].count():
        rules.append("a price on changed starts and stops")
    things = [
        counted(count, kind.noun)
        for kind in KINDS
        if (count := first[kind.table.name].height) or kind.noun in ("plant", "unit")
    ]
    if first.buses:
        things.append(f"{len(first.buses):,} buses")
    return (
        f"{first.name}: {', '.join(things)}, {horizon.strip()}, peak load {peak:,.6g} MW\n"
        f"{first.name}: rules in play: {', '.join(['power balance', *rules])}"
    )
