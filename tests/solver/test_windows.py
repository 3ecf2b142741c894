"""Long windows in `changes`: the same rule as a short one, in a few rows for each period."""

import numpy as np
import pytest

from hydro.solver.budget import Budget
from hydro.solver.engines.highs import solve_linear
from hydro.solver.model import model_of
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.names import Axes
from hydro.solver.program.problem import Problem
from hydro.solver.program.statement import Statement
from hydro.solver.program.windows import falls_within
from hydro.solver.search.neighbourhood import Neighbourhood
from tests.solver.solving import attempt, solved
from tests.solver.surveyed import surveyed
from tests.solver.worked import assert_answer, limit, producer, table


def change(field, hours, **columns):
    return [{"plant": "H", "field": field, "hours": hours} | columns]


def prices(periods, by_period):
    return [by_period.get(period, 0) for period in range(1, periods + 1)]


def peaks(hours):
    """So many hours in a row pass 6 between them, which earn 12 times the price."""
    paid = prices(30, {5: 30, 16: 50, 17: 25, 29: 20})
    return producer(paid, None, changes=change("volume", hours, fall_max=6))


WORKED = {
    "hours 5, 16 and 29": (peaks(11), -1200),
    "hours 5, 17 and 29": (peaks(12), -900),
    "hours 16 and 29": (peaks(13), -840),
    "hours 5 and 29 earn what 16 does": (peaks(24), -600),
    "far longer than the horizon": (peaks(1e12), -600),
    # Until hour 9, the 4 that went before the horizon count. So 2 and 4.
    "a fall that began before": (
        producer(
            prices(12, {9: 30, 10: 20}),
            None,
            changes=change("volume", 12, fall_max=6),
            past_volumes=table("plant period volume", ("H", -3, 54)),
        ),
        -280,
    ),
    # 2 m are 2 units down to 48, and 4 below it. So 2 in hour 1, and 4 in hour 11.
    "a fall of a high level": (
        producer(
            prices(11, {1: 30, 10: 10, 11: 30}),
            None,
            changes=change("level", 10, fall_max=2),
            levels=table("plant volume level", ("H", 0, 2100), ("H", 48, 2124), ("H", 100, 2176)),
            level_unit="m",
        ),
        -360,
    ),
    # Nothing in hour 1, and then 10. Hours 2 to 11 each miss by 8: −11 × 600 + 10 × 8 × 15.
    "a rise at a price": (
        producer(
            [-100] + [30] * 11,
            None,
            inflows={"H": [10] * 12},
            changes=change("outflow", 10, rise_max=2, penalty=15),
        ),
        -5400,
    ),
}


@pytest.mark.parametrize("name", WORKED)
def test_the_answer_on_paper(name):
    assert_answer(*WORKED[name], "memetic")


@pytest.mark.parametrize(
    ("periods", "window"), [(1, 9), (9, 9), (10, 9), (40, 13), (20, 50), (9, 3)]
)
def test_the_largest_fall_is_that_over_every_pair_of_periods(periods, window):
    random = np.random.default_rng(periods)
    past, values = random.uniform(0, 9, window), random.uniform(0, 9, periods)
    past[random.random(window) < 0.5] = np.nan
    is_fixed = random.random(periods) < 0.3
    program, axes = Statement(1.0), Axes.named(["H"]).by(Axes.periods(periods))
    x = program.variables("x", axes, values * is_fixed, np.where(is_fixed, values, 9))[0]
    falls = falls_within(program, "highest", axes, past, x, window)
    largest = program.maximum("fall", axes, falls[None], least=-99)[0]
    program.minimise(largest)
    timeline = np.concatenate([past, values])
    expected = [np.nanmax([-90, *timeline[t : t + window]]) - values[t] for t in range(periods)]

    point = np.zeros(program.width)
    point[x.column] = values * ~is_fixed
    candidate = Candidate.at(Problem(program), point, np.zeros(program.height))
    assert largest.at(candidate.point) == pytest.approx(expected)
    program.restrict(x, values, values)
    assert largest.at(solve_linear(program, Budget(60)).point) == pytest.approx(expected)


@pytest.mark.parametrize("penalty", [None, 5])
@pytest.mark.parametrize("hours", [24, 168, 1000])
def test_a_window_of_any_length_takes_a_few_rows_for_each_period(hours, penalty):
    changes = change("volume", hours, fall_max=6, penalty=penalty)
    without, with_it = (
        model_of(producer([10] * 400, None, changes=rows)).problem.statement
        for rows in ([], changes)
    )
    assert with_it.height - without.height <= 6 * 400
    assert with_it.width - without.width <= 3 * 400


def test_a_diagnosis_names_the_row():
    limits = limit("H", "outflow_max", 2, 1) + limit("H", "outflow_min", 14, 5)
    case = producer([10] * 20, None, limits=limits, changes=change("outflow", 12, rise_max=2))
    record = attempt(case).record
    assert record.status == "infeasible"
    assert "rise_max 2" in record.message


def test_a_few_free_periods_may_set_a_new_highest_value_for_the_rest():
    # From a flow of 0, hours 3 and 4 may rise to 4, which the later hours are within a fall of.
    changes = change("outflow", 20, fall_max=4)
    model = model_of(producer([30] * 30, None, changes=changes))
    plants, point = model.parts.plants, np.zeros(model.problem.width)
    point[plants.reservoirs.volume.column] = 50
    standing = Candidate.at(model.problem, point, model.usual_duals())
    free = np.isin(np.arange(30), (2, 3))
    neighbourhood = Neighbourhood(standing.point, model.problem.genes, periods=free)
    program, _ = neighbourhood.restrict(standing, with_objective=False)
    # The later volumes have to give way, or no water could be released at all.
    program.low[plants.reservoirs.volume.column] = 0
    program.minimise(-plants.discharge)
    flows = plants.discharge.at(solve_linear(program, Budget(60)).point)[0]
    assert flows == pytest.approx(4 * free)


@pytest.mark.parametrize("penalty", [None, 2000])
def test_a_long_horizon_keeps_a_window_that_is_longer_than_its_stages(penalty):
    row = {"plant": "Lake", "field": "level", "hours": 130, "fall_max": 1.5, "penalty": penalty}
    solved(surveyed(5, periods=400, changes=[row]), gap=1)
