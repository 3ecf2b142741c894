"""What each plant does with its water, and what that water is worth."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from hydro.reporting.charts import Chart, Range, Series
from hydro.reporting.numbers import Values, known, number
from hydro.reporting.report.assets import Asset
from hydro.reporting.report.view import View
from hydro.reporting.scale import Scale

# A limit further from the values than this many times their spread would flatten them.
_REACH = 4


def charts_of(view: View, plant: Asset) -> list[Chart]:
    charts = [_storage(view, plant), _discharge(view, plant)]
    if known(worth := plant.schedule["marginal_water_value"]):
        unit = f"{view.currency} per {view.volume_unit}"
        series = [Series("Water value", worth, "green")]
        scale = Scale.around([0.0, *worth])
        charts.append(Chart("Water value", unit, view.clock.periods, series, "small", scale=scale))
    return charts


def water_values(view: View) -> list[Range]:
    """The dearest water first."""
    ranges = [
        Range(plant.name, min(worth), fmean(worth), max(worth), number(fmean(worth)), "green")
        for plant in view.plants
        if (worth := known(plant.schedule["marginal_water_value"]))
    ]
    return sorted(ranges, key=lambda row: -row.middle)


def _storage(view: View, plant: Asset) -> Chart:
    """In levels where the plant has them, since those are what its gauges show."""
    title, unit = (
        ("Level", view.level_unit) if len(plant.levels) > 1 else ("Volume", view.volume_unit)
    )

    def shown(volumes: Values) -> list[float | None]:
        convert = plant.level_at if title == "Level" else float
        return [None if volume is None else convert(volume) for volume in volumes]

    limits, data, periods = plant.limits, plant.data, view.case.settings.periods
    low, high = (shown([limits[end][0], *limits[end]]) for end in ("volume_min", "volume_max"))
    course = shown([data["volume_initial"], *plant.schedule["volume"]])
    band = Series("Limits", high, "grey", "band", known(low))
    wishes = [
        Series("Wish", shown([None, *wish]), "orange", "dashed")
        for wish in _wishes(plant, "volume")
    ]
    targets = [
        Series("Final target", shown([*[None] * periods, data[end]]), "ink", "dots")
        for end in ("volume_final", "volume_final_min", "volume_final_max")
        if data[end] is not None
    ]
    series = [band, *wishes, Series(title, course), *targets]
    scale = _showing(course, [value for one in series for value in (*one.values, *one.base)])
    marks = {slot + 1: mark for slot, mark in view.marks("volume", plant.name).items()}
    return Chart(title, unit, view.clock.ends, series, "small", marks, scale=scale, name_cut=True)


def _discharge(view: View, plant: Asset) -> Chart:
    limits, schedule = plant.limits, plant.schedule
    high = [_most_discharge(plant, slot) for slot in range(view.case.settings.periods)]
    low = [
        min(least or 0.0, most) for least, most in zip(limits["discharge_min"], high, strict=True)
    ]
    series = [Series("Limits", high, "grey", "band", low)]
    if plant.spilling:
        series.append(Series("Spill", schedule["spill"], "sky", "area"))
    for label, field in (("Minimum outflow", "outflow_min"), ("Maximum outflow", "outflow_max")):
        if any(limits[field]):
            series.append(Series(label, limits[field], "ink", "dashed"))
    wishes = [*_wishes(plant, "discharge"), *_wishes(plant, "outflow")]
    series += [Series("Wish", wish, "orange", "dashed") for wish in wishes]
    series.append(Series("Discharge", schedule["discharge"]))

    values = known(value for one in series for value in (*one.top, *one.floor))
    peak = max(*schedule["discharge"], *schedule["spill"])
    scale = Scale.around(v for v in values if v <= 5 * _REACH * peak or peak <= plant.trace)
    marks, axis = view.marks("discharge", plant.name), view.clock.periods
    unit, zones = view.flow_unit, plant.zones
    return Chart("Discharge", unit, axis, series, "small", marks, zones, scale, name_cut=True)


def _most_discharge(plant: Asset, slot: int) -> float:
    caps = [0.0 if slot in plant.out else plant.limits["discharge_max"][slot]]
    if plant.turbines:
        caps.append(
            sum(t.limits["discharge_max"][slot] for t in plant.turbines if slot not in t.out)
        )
    return min(known(caps))


def _wishes(plant: Asset, quantity: str) -> Iterator[Values]:
    return (wish for field, wish in plant.wishes.items() if field.startswith(quantity))


def _showing(course: Values, limits: Sequence[float | None]) -> Scale:
    """A scale on which the course's movement shows, with those limits that are near it."""
    low, high = min(known(course)), max(known(course))
    size = max(1.0, abs(low), abs(high))
    # What stands still has no movement to show, only its place between the limits.
    reach = _REACH * (high - low) if high - low > 1e-6 * size else 100 * size
    near = [limit for limit in known(limits) if low - reach <= limit <= high + reach]
    # A limit that is left out below is named inside the chart, and needs room there.
    room = 0.2 * (max(near) - min(near)) * (min(known(limits)) < min(near))
    return Scale.around([*near, min(near) - room])
