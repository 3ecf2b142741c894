"""The relaxation is as tight as it is meant to be, and leaves out no schedule."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from hydro.solver.budget import Budget
from hydro.solver.engines.highs import solve_linear
from hydro.solver.model import model_of
from hydro.solver.options import ANY_SCHEDULE
from hydro.solver.program.curve import Detail
from hydro.solver.search.relaxation import relax
from hydro.solver.solving import solve_case
from hydro.stages.ingest import open_case
from hydro.verifier import check
from tests.solver.worked import PEAKER, table
from tests.support import EXAMPLES, make_case


def test_a_fraction_of_one_stop_does_not_warm_many_starts():
    # B breaks even until the last hour, in which it earns 10 × 100. It has to start cold once.
    unit = PEAKER | {"power_max_mw": 10, "cost_fixed": 0, "start_cost": 0}
    case = make_case(
        load=[0] * 12,
        thermal=[unit],
        start_costs=table("unit after_h cost", ("B", 4, 300)),
        market=[{"price": p, "buy_max_mw": 0, "sell_max_mw": 10} for p in [20] * 11 + [120]],
    )
    assert relax(model_of(case).problem, Budget(60)).bound == pytest.approx(-700, abs=1e-3)


@pytest.mark.parametrize(("head_volume", "delay"), [("end", 3.0), ("mean", 1.0), ("start", 1.5)])
def test_the_valid_inequalities_admit_a_schedule_with_backwater_and_water_on_its_way(
    head_volume, delay
):
    case = open_case(EXAMPLES / "three-plants")
    case = replace(case, settings=replace(case.settings, head_volume=head_volume)).with_tables(
        plants=case.plants.with_columns(delay_h=pl.col("delay_h").sign() * delay)
    )
    model, outcome = solve_case(case, ANY_SCHEDULE, 0, Budget(60), 1)
    assert check(case, model.system.outputs.schedule(outcome.best)).violations == ()
    program, point = model.problem.relaxed(Detail(), tightened=True), outcome.best.point
    room = 1e-7 * np.maximum(np.abs(point), 1) * ~model.problem.statement.integer
    program.low[: len(point)], program.high[: len(point)] = point - room, point + room
    assert solve_linear(program, Budget(60)).point is not None
