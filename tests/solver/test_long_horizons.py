"""The search in stages and windows, tried on horizons that are short enough to know the answer."""

import numpy as np
import pytest

from hydro.solver.budget import Budget
from hydro.solver.memetic import stages
from hydro.solver.model import model_of
from hydro.solver.program.candidate import Candidate
from hydro.stages.ingest import open_case
from hydro.verifier import check
from tests.solver.drawn import drawn_case
from tests.solver.solving import solved
from tests.solver.test_worked_maintenance import producer
from tests.solver.test_worked_plants import station
from tests.support import EXAMPLES


@pytest.fixture
def stages_of_four(monkeypatch):
    """The periods of each stage that a search decides."""
    limits = {"STAGE_VARIABLES": 0, "SHORTEST": 4, "FEWEST_PERIODS": 0, "FEWEST_STAGES": 1}
    for name, value in limits.items():
        monkeypatch.setattr(stages, name, value)
    seen, decide = [], stages._Stages.decide

    def noting(own, periods, **options):
        seen.append(periods)
        return decide(own, periods, **options)

    monkeypatch.setattr(stages._Stages, "decide", noting)
    return seen


@pytest.mark.parametrize("cores", [1, 2])
def test_the_first_stage_keeps_its_water_for_a_price_that_it_sees_only_in_outline(cores):
    # The turbine passes 6 at 2 MW a unit. There is water for 4 hours, and the last 4 pay 50.
    case = station([10] * 12 + [50] * 4, 24)
    model = model_of(case)
    found = stages.stage_by_stage(model, 4, 0, Budget(60), cores, None)
    assert found.objective == pytest.approx(-4 * 12 * 50)
    schedule = model.system.outputs.schedule(found)
    assert check(case, schedule).violations == ()
    assert schedule.tables["system"]["marginal_cost"].to_list() == pytest.approx(
        [10] * 12 + [50] * 4
    )


def test_maintenance_waits_for_cheap_hours_that_the_first_stage_sees_only_in_outline():
    # The plant gains 400 in an hour at 30, and 20 in one at 11.
    model = model_of(producer(("H", 2, 1, 10), prices=[30] * 7 + [11] * 2 + [30]))
    found = stages.stage_by_stage(model, 4, 0, Budget(60), 1, None)
    assert found.objective == pytest.approx(-8 * 400)


def test_a_schedule_from_elsewhere_gets_the_prices_of_stages():
    # The water lasts for 3.75 of the 4 dear hours, so one unit more would earn 2 × 50.
    model = model_of(station([10] * 12 + [50] * 4, 22.5))
    found = stages.stage_by_stage(model, 4, 0, Budget(60), 1, None)
    unpriced = Candidate(model.problem, found.point, 0 * found.duals)
    priced = stages.priced_in_stages(model, unpriced, 4, Budget(60))
    values = model.system.outputs.schedule(priced).tables["hydro"]["marginal_water_value"]
    assert values.to_list() == pytest.approx([100] * 16)


@pytest.mark.parametrize("name", ["three-plants", "ten-unit", "pumped-storage"])
def test_stages_and_windows_come_near_the_bound(name, stages_of_four):
    case = open_case(EXAMPLES / name)
    record = solved(case, generations=1).record
    assert (stages_of_four[0], stages_of_four[-1].stop) == (range(4), case.settings.periods)
    assert record.gap < 0.05


@pytest.mark.usefixtures("stages_of_four")
@pytest.mark.parametrize("seed", range(16))
def test_a_drawn_case_is_solved_in_stages_or_else_as_a_whole(seed):
    case, schedule = drawn_case(seed)
    record = solved(case, generations=1, population=4).record
    bound = -np.inf if record.lower_bound is None else record.lower_bound
    assert bound <= check(case, schedule).objective
