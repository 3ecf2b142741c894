"""What each plant does with its water, and what that water is worth."""

from dataclasses import dataclass
from statistics import fmean

from hydro.reporting.charts import Chart, Range, Series, Strip
from hydro.reporting.numbers import known, number
from hydro.reporting.report.power import output_strip
from hydro.reporting.report.rivers import River, Stop
from hydro.reporting.report.view import Generator, View
from hydro.reporting.scale import Scale


@dataclass(frozen=True)
class Panel:
    """All that is drawn of one plant."""

    stop: Stop
    output: Strip
    charts: list[Chart]

    @property
    def marked(self) -> bool:
        return bool(self.output.marks) or any(chart.marks for chart in self.charts)


def panels_of(view: View, river: River) -> list[Panel]:
    return [_panel(view, stop) for stop in river.stops]


def water_values(view: View) -> list[Range]:
    """The dearest water first."""
    ranges = [
        Range(plant.name, min(worth), fmean(worth), max(worth), number(fmean(worth)), "green")
        for plant in view.plants
        if (worth := known(plant.schedule["marginal_water_value"]))
    ]
    return sorted(ranges, key=lambda row: -row.middle)


def running(plant: Generator) -> list[bool]:
    return [abs(flow) > trace(plant) for flow in plant.schedule["discharge"]]


def spills(plant: Generator) -> bool:
    return any(abs(flow) > trace(plant) for flow in plant.schedule["spill"])


def trace(plant: Generator) -> float:
    """A flow that the model's tolerance does not tell from none."""
    return 1e-6 * max(1.0, float(plant.data["discharge_max"]))


def _panel(view: View, stop: Stop) -> Panel:
    plant = stop.plant
    peak, marks = max(plant.schedule["power_mw"]), view.marks("output", plant.name)
    output = output_strip(plant, running(plant), peak, f"peak {number(peak, 0)} MW", "blue", marks)
    charts = [_volume(view, plant), _discharge(view, plant)]
    if known(worth := plant.schedule["marginal_water_value"]):
        unit = f"{view.currency} per {view.volume_unit}"
        series = [Series("Water value", worth, "green")]
        scale = Scale.around([0.0, *worth])
        charts.append(Chart("Water value", unit, view.clock.periods, series, "small", scale=scale))
    return Panel(stop, output, charts)


def _volume(view: View, plant: Generator) -> Chart:
    low, high = plant.limits["volume_min"], plant.limits["volume_max"]
    volumes = [plant.data["volume_initial"], *plant.schedule["volume"]]
    series = [
        Series("Limits", [high[0], *high], "grey", "band", [low[0], *low]),
        Series("Volume", volumes),
    ]
    if (final := plant.data["volume_final"]) is not None:
        series.append(Series("Final volume", [*[None] * len(low), final], "ink", "dots"))
    marks = {slot + 1: text for slot, text in view.marks("volume", plant.name).items()}
    return Chart("Volume", view.volume_unit, view.clock.ends, series, "small", marks)


def _discharge(view: View, plant: Generator) -> Chart:
    limits = plant.limits
    high = [
        flow if mw else 0.0
        for flow, mw in zip(limits["discharge_max"], limits["power_max_mw"], strict=True)
    ]
    series = [Series("Limits", high, "grey", "band", list(map(min, limits["discharge_min"], high)))]
    if spills(plant):
        series.append(Series("Spill", plant.schedule["spill"], "sky", "area"))
    if any(limits["outflow_min"]):
        series.append(Series("Minimum outflow", limits["outflow_min"], "ink", "dashed"))
    series.append(Series("Discharge", plant.schedule["discharge"]))
    marks, zones = view.marks("discharge", plant.name), view.zones[plant.name]
    return Chart("Discharge", view.flow_unit, view.clock.periods, series, "small", marks, zones)
