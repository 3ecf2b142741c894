"""The files of turbines, pumps and all the other later things, ours and another tool's."""

from dataclasses import replace

import pytest

from hydro import InputError
from hydro.stages.verify import judge
from hydro.store.folders import write_run
from hydro.store.schedules import read_schedule, written
from hydro_schemas.outputs import OUTPUTS
from tests.store.runs import make_run
from tests.verifier.river import (
    battery,
    canal,
    flows,
    pump,
    river,
    schedule,
    triangle,
    turbines,
    wind,
)

GRID = triangle()
CASE = river(
    **GRID | turbines(lower=GRID["lower"]) | pump() | canal() | wind(bus="A") | battery(bus="C")
)
SCHEDULE = schedule(CASE, **flows(70 / 3, 185 / 3, 115 / 3))


@pytest.fixture
def theirs(tmp_path):
    """A folder that holds only the decisions."""
    for name, frame in written(SCHEDULE).items():
        decisions = [field.name for field in OUTPUTS[name].fields if field.required]
        frame.select(decisions).write_csv(tmp_path / f"{name}.csv")
    return tmp_path


def test_a_run_has_a_new_file_only_where_its_case_has_such_things(tmp_path):
    plain = make_run()
    full = replace(make_run(), case=CASE, schedule=SCHEDULE)
    few, many = (
        {file.stem for file in write_run(run, tmp_path).glob("*.csv")} for run in (plain, full)
    )
    assert few == {"hydro", "thermal", "system", "generations"}
    assert many - few == {
        "turbines",
        "pumps",
        "canals",
        "renewables",
        "lines",
        "buses",
        "batteries",
    }


def test_the_decisions_are_enough(theirs):
    (theirs / "buses.csv").unlink()
    (theirs / "system.csv").unlink()
    text = (theirs / "hydro.csv").read_text()
    (theirs / "hydro.csv").write_text(text.replace("Lower,5.0", "Lower,"))
    verdict = judge(theirs, case=CASE)
    assert (verdict.violations, verdict.cost) == ((), pytest.approx(2550))


@pytest.mark.parametrize("name", ["turbines", "pumps", "canals", "renewables", "lines"])
def test_a_missing_decision_is_bad_input(theirs, name):
    (theirs / f"{name}.csv").unlink()
    with pytest.raises(InputError, match=f"{name}.csv: no such file"):
        judge(theirs, case=CASE)


def test_a_plant_without_turbines_needs_its_discharge(theirs):
    SCHEDULE.hydro.select("period", "plant", "spill").write_csv(theirs / "hydro.csv")
    with pytest.raises(InputError, match="row 3, discharge: none is given, and Upper has no turb"):
        judge(theirs, case=CASE)


def test_a_file_of_things_that_the_case_lacks_is_not_passed_over(theirs):
    with pytest.raises(InputError, match="row 2: the case has no pump P in period 1"):
        read_schedule(theirs, CASE.with_tables(pumps=CASE.pumps.clear()), decisions_only=True)
