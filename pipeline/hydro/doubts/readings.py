"""A measured volume that the plan before it cannot have drifted to."""

from collections.abc import Iterator

from hydro.doubts.doubt import Doubt, rough
from hydro.limits import along
from hydro.yields import Yields

# A trip or a wrong forecast moves a reservoir by less than a day of its full flow, and seldom by
# more than half its range. But a pond may be off by an hour's flow, and wind alone moves the gauge
# of a large lake by a few hundredths of its range.
_MOST_HOURS, _MOST_SHARE = 24, 0.5
_LEAST_HOURS, _LEAST_SHARE = 1, 0.02


def far_readings(yields: Yields) -> Iterator[Doubt]:
    handover = yields.case.handover
    for reading in handover.readings if handover else ():
        name, planned, measured = reading.name, reading.planned, reading.measured
        if reading.field != "volume_initial" or planned is None or measured is None:
            continue
        if abs(measured - planned) > _most_drift(yields, name):
            yield Doubt(
                "the measured volume is far from the plan",
                (name,),
                f"It is {_spelt(yields, name, measured)}, and the run before has "
                f"{_spelt(yields, name, planned)}: {rough(abs(measured - planned))} "
                f"{yields.case.settings.volume_unit} apart. "
                "Check the reading, its unit and its time",
            )


def _most_drift(yields: Yields, name: str) -> float:
    plant = yields.plants[name]
    span = plant["volume_max"] - plant["volume_min"]
    flow = max(yields.full_flow(name), *yields.case.inflows.filter(plant=name)["inflow"])
    most = min(yields.volume_of(flow, _MOST_HOURS), _MOST_SHARE * span)
    return float(max(most, yields.volume_of(flow, _LEAST_HOURS), _LEAST_SHARE * span))


def _spelt(yields: Yields, name: str, volume: float) -> str:
    settings, levels = yields.case.settings, yields.levels.get(name, ())
    level = f" ({along(levels, volume):,.2f} {settings.level_unit})" if len(levels) > 1 else ""
    return f"{volume:,.6g} {settings.volume_unit}{level}"
