"""The program has names, and a slip in a part is an error."""

import numpy as np
import polars as pl
import pytest

from hydro.solver import parts
from hydro.solver.budget import Budget
from hydro.solver.model import model_of
from hydro.solver.program.names import Axes
from hydro.solver.program.problem import Problem
from hydro.solver.program.statement import Statement
from hydro.solver.search.relaxation import relax
from hydro.solver.system import System
from hydro.solver.system.elastic import Elasticity
from hydro.solver.system.limit import Side
from tests.solver.solving import one_plant
from tests.solver.worked import BASE
from tests.support import make_case


def names_of(blocks):
    return {f"{block.name}[{','.join(labels)}]" for block in blocks for labels in block.labels()}


def test_a_block_is_named_after_its_rule_its_thing_and_its_period():
    statement = model_of(one_plant()).problem.statement
    assert {"water_balance[H,2]", "volume_final[H,2]", "power_balance[1]"} <= names_of(
        statement.row_blocks
    )
    assert sum(len(block.numbers) for block in statement.row_blocks) == statement.height
    assert sum(len(block.numbers) for block in statement.variable_blocks) == statement.width - 1


def test_a_variables_period_is_that_of_its_labels_and_not_of_its_shape():
    statement = Statement(1.0)
    by_period_then_name = Axes.periods(2).by(Axes.named(["a", "b", "c"]))
    timed = statement.variables("timed", by_period_then_name, 0, 1)
    timeless = statement.variables("timeless", Axes.named(["a", "b"]), 0, np.ones((2, 3)))
    assert statement.period[timed.column].tolist() == [[0, 0, 0], [1, 1, 1]]
    assert (statement.period[timeless.column] == -1).all()


SLIPS = {
    "a limit's field": lambda system: system.limits.read("plants", "volume_mx", Side.MAX),
    "a temporary field": lambda system: system.limits.temporary("plants", "power_mx_mw", 0),
    "a wish's field": lambda system: system.limits.wished("level_mn", ["H"]),
    "an output column": lambda system: system.outputs.report("hydro", ["H"], spil=np.zeros),
    "an elastic field": lambda _: Elasticity(("volume_finl",)),
    "axes that do not fit": lambda system: system.program.variables(
        "x", system.horizon.axes(["H"]), 0, np.ones((2, 2, 2))
    ),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_is_an_error(slip):
    system = System(one_plant(), Statement(1.0))
    with pytest.raises((KeyError, ValueError, pl.exceptions.ColumnNotFoundError)):
        SLIPS[slip](system)


def charged_by_a_vast_unit():
    battery = {"battery": "S", "power_max_mw": 1e3, "energy_max_mwh": 1e3}
    battery |= {"energy_initial_mwh": 0, "energy_final_mwh": 900}
    return make_case(load=[1], thermal=[BASE | {"power_max_mw": 1e9}], batteries=[battery])


@pytest.mark.parametrize("units_first", [True, False])
def test_the_order_of_the_parts_does_not_change_the_bound(units_first):
    system = System(charged_by_a_vast_unit(), Statement(10.0))
    most_taken = parts.most_charging(system)
    steps = [lambda: parts.Units(system, most_taken), lambda: parts.Batteries(system)]
    for step in steps if units_first else reversed(steps):
        step()
    parts.define_grid(system, most_taken)
    assert relax(Problem(system.program), Budget(60)).bound == pytest.approx(9010)


def test_a_part_that_takes_power_unannounced_is_an_error(monkeypatch):
    monkeypatch.setattr(parts, "most_charging", lambda _: 0.0)
    with pytest.raises(ValueError, match="more power"):
        model_of(charged_by_a_vast_unit())
