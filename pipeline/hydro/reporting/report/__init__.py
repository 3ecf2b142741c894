"""The report of a run: can I use it, what does it cost, what does each plant do, and why?"""

from collections.abc import Sequence
from functools import partial

from hydro.plans.difference import Difference
from hydro.reporting import difference
from hydro.reporting.charts import Chart, Series
from hydro.reporting.numbers import known
from hydro.reporting.page import render
from hydro.reporting.report import attention, grid, power, rules, strips, water
from hydro.reporting.report.assets import assets_of
from hydro.reporting.report.binding import binding_limits
from hydro.reporting.report.break_even import break_even
from hydro.reporting.report.clock import Clock
from hydro.reporting.report.products import products_of
from hydro.reporting.report.rivers import drawn_from, rivers_of
from hydro.reporting.report.storage import storage_charts
from hydro.reporting.report.timetable import timetables
from hydro.reporting.report.turbines import operating_charts
from hydro.reporting.report.view import View
from hydro.reporting.search import sampled, settled_scale
from hydro.schedule import Run, Verdict
from hydro_schemas.kinds import RIVER_FIRST


def report_page(
    run: Run,
    verdict: Verdict | None,
    reserve: Sequence[float] = (),
    changed: Difference | None = None,
) -> str:
    """`verdict` is None for a run that was never verified, or was edited since.

    `reserve` is what the schedule holds in each period, if the case asks for any. `changed` is
    what it changes in the plan in force.
    """
    clock = Clock(run.case)
    common = {
        "record": run.record,
        "case": run.case,
        "counts": {kind.full_noun: run.case[kind.table.name].height for kind in RIVER_FIRST},
        "horizon": clock.horizon,
        "convergence": convergence(run),
    }
    if run.schedule is None:
        outages = attention.outages(assets_of(run.case), clock)
        kinds = {"doubt": attention.doubts(run.case), "outage": outages}
        notices = {noun: found for noun, found in kinds.items() if found}
        return render("failure.html", **common, notices=notices)
    violations, misses = (verdict.violations, verdict.misses) if verdict else ((), ())
    view = View(run.case, run.schedule, (*violations, *misses), reserve)
    rivers = rivers_of(view.assets)
    return render(
        "schedule.html",
        **common,
        verdict=verdict,
        changes=changed and difference.Changes(changed),
        rules=rules,
        view=view,
        rivers=rivers,
        generation=power.generation(view, rivers),
        marginal_cost=power.marginal_cost(view),
        market_cost=-sum(view.solution.revenues),
        position=power.position(view),
        products=products_of(view),
        notices=attention.notices(view, misses),
        units=strips.unit_strips(view),
        strip_of=partial(strips.strip_of, view),
        drawn_from=partial(drawn_from, assets=view.assets),
        charts_of=partial(water.charts_of, view),
        operating_charts=operating_charts(view),
        renewables=grid.renewables(view),
        sources=grid.source_strips(view),
        storage=storage_charts(view),
        lines=grid.line_strips(view),
        bus_prices=grid.bus_prices(view),
        break_even=None if violations else break_even(view, rivers),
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
