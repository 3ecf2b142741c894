"""A battery's run in the store, the history, a difference, an export and a report."""

import json

import pytest

import hydro
from hydro.store import history
from hydro.store.folders import write_run
from tests.batteries import battery_run, source
from tests.command import command
from tests.ingestion.folders import read, write
from tests.reporting.valley import words
from tests.store.runs import edit

DERATED = "name,field,first,last,value\nCell,power_max_mw,2,2,0\nCell,power_max_mw,3,3,2\n"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def run(tmp_path, out):
    path = write_run(battery_run(read(source(tmp_path / "case", limits_csv=DERATED))), out)
    [verdict] = hydro.verify(path, out=out)
    assert (verdict.violations, verdict.cost) == ((), -2046)
    hydro.publish(path)
    return path


@pytest.fixture
def evening(tmp_path, out, run):
    """From 18:00, with 42 MWh measured where the plan has 44, it gives 2 MW in place of 1."""
    measured = "name,time,energy_mwh\nCell,2026-03-01 18:00,42\n"
    case = read(source(tmp_path / "case", measurements_csv=measured), start="2026-03-01 18:00")
    path = write_run(battery_run(case, power=[2], energy=[18], cost=36 - 600), out)
    assert hydro.verify(path, out=out)[0].verified
    return path


def test_the_history_has_each_period_with_its_limits_and_its_cost(run, out):
    query = """
        SELECT power_mw, energy_mwh, power_max_mw, charge_max_mw, battery_mw, period_cost
        FROM battery_schedule JOIN system_schedule USING (run_id, period) ORDER BY period"""
    assert history.query(out, query).rows == [
        (-10, 68, 10, 10, -10, -600),
        (0, 68, 0, 0, 0, 0),
        (2, 44, 2, 10, 2, 36 - 1200),
        (1, 32, 10, 10, 1, 18 - 300),
    ]


def test_the_plan_in_force_joins_two_runs(evening, out):
    hydro.publish(evening)
    query = (
        "SELECT power_mw, energy_mwh FROM published_schedule WHERE kind = 'battery' ORDER BY time"
    )
    assert history.query(out, query).rows == [(-10, 68), (0, 68), (2, 44), (2, 18)]
    days = history.query(out, "SELECT battery_mwh, market_mwh, cost FROM published_days")
    assert days.rows == [(-36, 36, -600 - 1164 - 564)]


def test_a_difference_has_the_energy_at_both_ends(evening):
    found = hydro.diff(evening)
    assert [(c.table, c.field, c.old, c.new) for c in found.inputs] == [
        ("batteries", "energy_initial_mwh", 44, 42)
    ]
    assert [(c.kind, c.name, c.old, c.new) for c in found.power if c.kind != "market"] == [
        ("battery", "Cell", 1, 2)
    ]
    assert [(c.name, c.old, c.new) for c in found.energies] == [("Cell", 32, 18)]
    assert (found.cost.old, found.cost.new) == (-282, -564)
    assert "Energy stored at the end" in command("diff", evening).stdout


def test_an_export_has_power_and_energy(run, tmp_path):
    header, first, *_ = (
        hydro.export(run, to=tmp_path / "plan.csv").read_text("utf-8-sig").split("\n")
    )
    assert header == "period,time,Cell [MW],market bought [MW],Cell energy at end [MWh],run"
    assert first.startswith("1,2026-03-01 00:00,-10.0,10.0,68.00,")


def test_the_report_shows_it(run):
    page = words(hydro.report(run)[0].read_text(encoding="utf-8"))
    assert "1 battery ·" in page
    assert "Running costs 54.00, and the market earns 2,100.00" in page
    assert "Outage of a battery Cell 06:00–12:00" in page
    assert "Batteries Charging" in page
    assert "Storage Cell Energy MWh" in page
    assert "Cell: maximum charge" in page
    assert "Cell: maximum discharge" in page
    assert "Start 20.00 1 00:00 −10.0 68.00 2 06:00 outage 68.00" in page


def test_an_edited_energy_voids_the_verdict_and_is_marked(run, out):
    edit(run / "batteries.csv", "32.0", "33.0")
    assert history.query(out, "SELECT verified FROM runs").rows == [(None,)]
    hydro.verify(run, out=out)
    page = hydro.report(run)[0].read_text(encoding="utf-8")
    assert "not what its power leaves: 33.00 against 32.00 MWh" in page


def test_another_tool_need_give_only_the_powers(tmp_path, out):
    theirs = write(
        tmp_path / "theirs",
        batteries_csv="period,battery,power_mw\n1,Cell,-10\n2,Cell,0\n3,Cell,2\n4,Cell,4\n",
        system_csv="period,market_mw\n1,10\n2,0\n3,-2\n4,-4\n",
    )
    [verdict] = hydro.verify(theirs, case=source(tmp_path / "case"), out=out)
    assert verdict.violations == (hydro.Violation("battery_energy", "Cell", 4, -4, 0),)
    assert verdict.cost == 108 - 600 - 1200 - 1200


def test_a_replay_hands_the_energy_from_day_to_day(tmp_path, out):
    """A stored MWh costs 25 at the price of 20, and earns 0.5 × (100 − 3) at noon.

    So the first day fills Cell from 20 MWh and empties it: −600 + 40 × 20 − 50 × 97 = −4,650.
    The second starts empty, and stores only 96 MWh: −600 + 60 × 20 − 48 × 97 = −4,056.
    """
    arguments = ["--days", 2, "--format", "json", "--out", out]
    done = command("replay", source(tmp_path / "case"), *arguments)
    assert done.returncode == 0, done.stderr
    [total] = json.loads(done.stdout)
    assert total["cost"] == pytest.approx(-4650 - 4056, abs=0.01)
