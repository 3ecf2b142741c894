"""What ingest understood, in a few lines."""

from collections.abc import Sequence

import polars as pl

from hydro.case import Case
from hydro.prose import counted

# The rules that a case may or may not use: the table that says so, and when it does.
RULES = {
    "travel times": ("plants", pl.col("delay_h") > 0),
    "spill": ("plants", pl.col("spill") != "none"),
    "minimum outflows": ("plants", pl.col("outflow_min") > 0),
    "discharge ramps": ("plants", pl.col("discharge_ramp").is_not_null()),
    "plants that can stop": ("plants", pl.col("can_stop")),
    "prohibited zones": ("zones", pl.len() > 0),
    "final volumes": ("reservoirs", pl.col("volume_final").is_not_null()),
    "water values": ("reservoirs", pl.col("water_value").is_not_null()),
    "commitment": ("thermal", pl.col("committable")),
    "thermal ramps": ("thermal", pl.coalesce("ramp_up_mw", "ramp_down_mw").is_not_null()),
    "valve points": ("thermal", pl.col("valve_amplitude") * pl.col("valve_frequency") > 0),
    "reserve": ("load", pl.col("reserve_mw") > 0),
    "losses": ("losses", pl.len() > 0),
    "market": ("market", pl.len() > 0),
    "temporary limits": ("limits", pl.len() > 0),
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
        if pl.concat(getattr(case, table) for case in cases).select(used.any()).item()
    ]
    if settings.station_starts_max is not None:
        rules.append("crews")
    return (
        f"{first.name}: {counted(first.plants.height, 'plant')}, "
        f"{counted(first.thermal.height, 'unit')}, {horizon.strip()}, peak load {peak:,.6g} MW\n"
        f"{first.name}: rules in play: {', '.join(['power balance', *rules])}"
    )
