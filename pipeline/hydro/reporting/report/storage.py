"""What each battery gives and takes, and the energy that it holds."""

from hydro.reporting.charts import Chart, Series
from hydro.reporting.report.assets import Asset
from hydro.reporting.report.view import View


def storage_charts(view: View) -> dict[str, list[Chart]]:
    """By the name of each battery."""
    return {one.name: [_energy(view, one), _power(view, one)] for one in view.all("battery")}


def _energy(view: View, battery: Asset) -> Chart:
    data = battery.data
    course = [data["energy_initial_mwh"], *battery.schedule["energy_mwh"]]
    least = [data["energy_min_mwh"]] * len(course)
    most = [data["energy_max_mwh"]] * len(course)
    series = [Series("Limits", most, "grey", "band", least), Series("Energy", course, "violet")]
    if final := data["energy_final_mwh"]:
        at_the_end = [*[None] * view.case.settings.periods, final]
        series.append(Series("Least at the end", at_the_end, "ink", "dots"))
    # The course has the start as its first point, so each period's end comes one slot later.
    marks = {slot + 1: mark for slot, mark in view.marks("volume", battery.name).items()}
    return Chart("Energy", "MWh", view.clock.ends, series, "small", marks)


def _power(view: View, battery: Asset) -> Chart:
    least = [0.0 - mw for mw in battery.limits["charge_max_mw"]]
    series = [
        Series("Limits", battery.limits["power_max_mw"], "grey", "band", least),
        Series("Discharge, or charge below 0", battery.schedule["power_mw"], "violet", "area"),
    ]
    marks = view.marks("row", battery.name)
    return Chart("Power", "MW", view.clock.periods, series, "small", marks)
