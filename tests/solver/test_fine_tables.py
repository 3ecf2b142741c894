"""Tables of many rows cost what their shape does. Every row still counts, and no bound is false."""

from dataclasses import replace

import numpy as np
import pytest

from hydro.solver.budget import Budget
from hydro.solver.curves.charts import Charts
from hydro.solver.curves.table import Table
from hydro.solver.curves.thinning import thinned
from hydro.solver.engines.highs import solve_integer
from hydro.solver.model import model_of
from hydro.solver.options import ANY_SCHEDULE
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Detail
from hydro.solver.search.refinement import refine
from hydro.solver.search.relaxation import relax
from hydro.solver.solving import solve_case
from hydro.verifier.replay.physics import read_chart
from tests.solver.solving import solved
from tests.solver.surveyed import cost, efficiency, sampled, surveyed
from tests.solver.worked import table
from tests.support import make_case

MANY = 20_000
LEVEL_FALL = [{"plant": "Lake", "field": "level", "hours": 2, "fall_max": 0.15}]
USES = {
    "a market": {},
    "a load": {"market": False},
    "a limit on the level's fall": {"changes": LEVEL_FALL},
    "plants alone": {"market": False, "thermal": [], "cost_curves": [], "load": [50, 61, 73] * 2},
}


def size(program):
    return program.width, program.height


def test_a_broken_line_is_thinned_to_its_corners_with_or_without_rounding():
    x = np.linspace(0, 100, 10_001)
    y = np.interp(x, [0, 7, 30, 100], [0, 20, 25, 90])
    assert x[thinned(x, y, 17)] == pytest.approx([0, 7, 30, 100])
    assert x[thinned(x, y.round(2), 17)] == pytest.approx([0, 7, 30, 100], abs=0.05)


def test_rough_tables_are_read_from_every_row():
    random = np.random.default_rng(0)
    tables = [np.column_stack([np.arange(n), random.normal(size=n)]) for n in (300, 1, 2, 41)]
    both = np.sort(random.uniform(0, 1, (2, 4, 50)), axis=0) * [[299], [0], [1], [40]]
    rough = Table.of(tables)
    outline = rough.outline(both[0].min(axis=1), both[1].max(axis=1))
    found = zip(rough.at(both[0]), *rough.range(*both), rough.integral(both[0]), strict=True)
    for rows, lows, highs, figures in zip(tables, *both, found, strict=True):
        for low, high, *own in zip(lows, highs, *figures, strict=True):
            values = np.interp(rows[:, 0].clip(low, high), *rows.T)
            before = rows[:, 0].clip(0, low)
            area = np.trapezoid(np.interp(before, *rows.T), before)
            assert own == pytest.approx([values[0], values.min(), values.max(), area])
    off = rough.at(both[0]) - outline.table.at(both[0])
    assert (np.abs(off - np.clip(off.T, -outline.below, outline.above).T) < 1e-12).all()


@pytest.mark.parametrize(("lines", "points"), [(1, 500), (40, 30), (300, 1), (3, 3)])
def test_a_chart_whose_lines_have_their_own_flows_is_within_its_error_of_its_outline(lines, points):
    random, chart = np.random.default_rng(lines), []
    for head in np.linspace(80, 115, lines):
        flows = np.sort(random.uniform(10, 40, points))
        chart.append((head, list(zip(flows, efficiency(flows, head).round(3), strict=True))))
    charts = Charts([np.array([(head, *point) for head, line in chart for point in line])])
    flow, head = random.uniform([[5], [75]], [[45], [120]], (2, 2000))
    true = [read_chart(chart, at, discharge) for at, discharge in zip(head, flow, strict=True)]
    only = np.zeros(1, np.int64), flow[None], head[None]
    assert charts.at(*only)[0] == pytest.approx(true)
    assert np.abs(charts.outline_at(*only)[0] - true).max() <= charts.error[0] + 1e-12


@pytest.mark.parametrize("use", USES)
def test_the_same_physics_in_five_rows_and_in_many_is_the_same_program(use):
    few, many = (model_of(surveyed(rows, **USES[use])).problem for rows in (5, MANY))
    assert size(many.relaxed(Detail())) == size(few.relaxed(Detail()))
    assert relax(many, Budget(60)).bound == pytest.approx(relax(few, Budget(60)).bound)


@pytest.mark.parametrize("use", USES)
def test_a_surveys_rounding_changes_the_result_by_no_more_than_itself(use):
    # Efficiencies are rounded by up to 0.0005 in 0.9, and the water is worth twice the objective.
    few, many = (
        solved(surveyed(rows, rounded=rows == MANY, **USES[use]), generations=1).record
        for rows in (5, MANY)
    )
    assert many.objective == pytest.approx(few.objective, rel=1e-3)
    assert many.lower_bound == pytest.approx(few.lower_bound, rel=3e-3)


@pytest.mark.parametrize("head_volume", ["end", "mean", "start"])
def test_every_relaxation_admits_a_schedule_on_rough_tables(head_volume):
    case = surveyed(3000, smooth=True, rounded=True, changes=LEVEL_FALL)
    case = replace(case, settings=replace(case.settings, head_volume=head_volume))
    model, outcome = solve_case(case, ANY_SCHEDULE, 0, Budget(60), 1)
    point = outcome.best.point
    room = 1e-7 * np.maximum(np.abs(point), 1) * ~model.problem.statement.integer
    for pieces in (1, 3):
        detail = Detail(pieces=pieces, both_sides=True, linear=True)
        program = model.problem.relaxed(detail, tightened=pieces == 1)
        program.low[: len(point)], program.high[: len(point)] = point - room, point + room
        relaxed = solve_integer(program, Budget(60), nodes=1000, gap=0.0)
        assert relaxed.bound <= outcome.best.objective


def one_turbine(chart):
    """At a head of 100 m and a price of 50, with water that is worth 36 per unit of flow."""
    return make_case(
        plants=[{"plant": "H", "volume_min": 0, "volume_max": 10, "spill": "none"}],
        reservoirs=[{"plant": "H", "volume_initial": 5, "water_value": 10_000}],
        inflows={"H": [0]},
        levels=table("plant volume level", ("H", 0, 200)),
        tailwater=table("plant outflow level", ("H", 0, 100)),
        turbines=table("turbine plant discharge_min discharge_max", ("T", "H", 12, 40)),
        efficiencies=[{"turbine": "T", "discharge": x, "efficiency": y} for x, y in chart],
        market=[{"price": 50, "sell_max_mw": 100}],
        volume_unit="hm3",
        flow_unit="m3/s",
        level_unit="m",
    )


def test_the_bound_allows_for_a_peak_in_one_row_of_a_chart():
    # No outline can follow every other row. The highest, at a flow of 30, earns most.
    chart = np.array(sampled(lambda flow: 0.8 + 0 * flow, 12, 40, 2800, smooth=True))
    chart[1::2, 1] -= 0.02
    chart[1800, 1] = 0.85
    bound = relax(model_of(one_turbine(chart.tolist())).problem, Budget(60)).bound
    assert bound <= -30 * (50 * 0.981 * 0.85 - 36)


def test_refinement_crosses_a_fine_chart_in_a_few_steps():
    chart = np.array(sampled(lambda flow: efficiency(flow, 100), 12, 40, MANY, smooth=True))
    optimum = (chart[:, 0] * (36 - 50 * 0.981 * chart[:, 1])).min()
    model = model_of(one_turbine(chart.tolist()))
    (curve,) = (curve for curve in model.problem.curves if curve.switched)
    point = model.problem.statement.integer + 0.0
    point[curve.flow.column] = 12
    candidate = Candidate.at(model.problem, point, model.usual_duals())
    for _ in range(3):
        candidate = refine(candidate, Budget(60))
    assert candidate.objective == pytest.approx(optimum, rel=1e-3)


def one_unit(rows, price, **parts):
    return make_case(
        thermal=[{"unit": "G", "power_min_mw": 10, "power_max_mw": 110} | parts.pop("unit", {})],
        cost_curves=[{"unit": "G", "power_mw": x, "cost": y} for x, y in rows],
        market=[{"price": price, "sell_max_mw": 500}],
        **parts,
    )


def test_a_rounded_convex_table_of_costs_needs_no_choice():
    # 25 + 0.24 P is 43 at 75 MW, which cost 2,850 and earn 3,225.
    case = one_unit(sampled(cost, 10, 110, MANY, smooth=True, digits=2), 43)
    assert not model_of(case).problem.genes.any()
    record = solved(case).record
    assert record.lower_bound <= -375 <= record.objective + 0.005
    assert record.objective - record.lower_bound < 2850 * 2e-4


def test_a_fine_table_of_costs_may_be_concave_and_its_fuel_paid_for_taking():
    # To burn earns 300 + 25 P + 0.12 P² and to sell costs 38 P, so an end is best: 110 MW.
    rows = sampled(cost, 10, 110, MANY, smooth=True, digits=2)
    fuels = table("period fuel price", (1, "Waste", -1))
    record = solved(one_unit(rows, -38, unit={"fuel": "Waste"}, fuels=fuels)).record
    assert record.objective == pytest.approx(4180 - 4502)
    assert record.lower_bound <= 4180 - 4502
