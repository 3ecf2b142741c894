"""The report of a run: can I use it, what does it cost, what does each plant do, and why?"""

from functools import partial

from hydro.reporting.charts import Chart, Series
from hydro.reporting.numbers import known
from hydro.reporting.page import render
from hydro.reporting.report import power, rules, water
from hydro.reporting.report.binding import binding_limits
from hydro.reporting.report.rivers import rivers_of
from hydro.reporting.report.timetable import timetables
from hydro.reporting.report.view import View
from hydro.reporting.search import sampled, settled_scale
from hydro.schedule import Run, Verdict


def report_page(run: Run, verdict: Verdict | None) -> str:
    """`verdict` is None for a run that was never verified, or was edited since."""
    common = {"record": run.record, "case": run.case, "convergence": convergence(run)}
    if run.schedule is None:
        return render("failure.html", **common)
    view = View(run.case, run.schedule, verdict.violations if verdict else ())
    rivers = rivers_of(view.plants)
    return render(
        "schedule.html",
        **common,
        verdict=verdict,
        rules=rules,
        view=view,
        rivers=rivers,
        generation=power.generation(view, rivers),
        marginal_cost=power.marginal_cost(view),
        units=power.unit_strips(view),
        panels_of=partial(water.panels_of, view),
        water_values=water.water_values(view),
        binding=binding_limits(view),
        timetables=timetables(view, rivers),
    )


def convergence(run: Run) -> Chart | None:
    """None if the search never began."""
    record, history = run.record, run.generations
    if not known(history["best_cost"]):
        return None
    axis, shown = sampled(history.height - 1)
    best = history["best_cost"].gather(list(shown)).to_list()
    series = []
    if record.lower_bound is not None:
        series.append(Series("Lower bound", [record.lower_bound] * len(shown), "ink", "dashed"))
    if record.objective is not None:
        series.insert(0, Series("This schedule", [record.objective] * len(shown), "orange"))
    lone = len(best) == 1
    series.append(Series("Best individual, with penalties", best, kind="dots" if lone else "line"))
    scale = settled_scale([best], record.lower_bound, record.objective)
    unit = run.case.settings.currency or ""
    return Chart("Objective", unit, axis, series, "small" if lone else "medium", scale=scale)
