"""`hydro diff`, and the report's lines on what changed."""

import json
from dataclasses import replace

import polars as pl
import pytest

import hydro
from hydro.stages.verify import judge
from hydro.store.folders import write_run
from tests.command import command
from tests.store.runs import day_case, grid_run, make_run, store_verified


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """A night of two days, and a plan from noon for 36 MW in place of 30 with `dear` out."""
    out = tmp_path_factory.mktemp("out")
    night = store_verified(out, day_case(periods=4), dear_mw=1)
    outage = {"name": "dear", "field": "power_max_mw", "first": 1, "last": 8, "value": 0}
    case = day_case(
        start="2026-03-01T12:00:00", step_minutes=360, periods=8, load=36, limits=[outage]
    )
    run = make_run(case)
    thermal = run.schedule.thermal.with_columns(on=pl.col("unit") == "cheap")
    noon = write_run(replace(run, schedule=run.schedule.with_tables(thermal=thermal)), out)
    assert judge(noon).verified
    hydro.publish(night)
    return night, noon


def test_against_the_plan_over_the_time_that_both_cover(runs):
    night, noon = runs
    found = json.loads(command("diff", noon, "--json").stdout)
    shared = [1, 2, 3, 4, 5, 6]
    assert (found["against"], found["periods"]) == ([night.name], shared)
    assert [list(change.values()) for change in found["inputs"]] == [
        ["load", None, "load_mw", 30, 36, shared],
        ["limits", "dear", "power_max_mw", None, 0, shared],
        ["settings", None, "step_minutes", 720, 360, []],
    ]
    assert [list(switch.values()) for switch in found["switches"]] == [
        ["unit", "dear", 1, "2026-03-01T12:00:00", "stop", "added"]
    ]
    assert [(each["name"], each["old"], each["new"]) for each in found["power"]] == [
        *[("cheap", 19, 26)] * 6,
        *[("dear", 1, 0)] * 6,
    ]
    assert found["volumes"] == [{"plant": "H", "old": 50, "new": 50}]
    assert found["cost"] == {"old": 36 * 210, "new": 36 * 260}
    assert json.loads(command("diff", night, noon, "--json").stdout) == found
    assert [(s.event, s.change) for s in hydro.diff(noon, night).switches] == [("stop", "dropped")]


def test_the_table_the_page_and_the_report_say_the_same(runs, tmp_path):
    printed = command("diff", "--html", tmp_path / "page.html", stdin=f"{runs[1]}\n").stdout
    assert "01 Mar 18:00   +7.0  -1.0" in printed
    for text in (
        printed,
        *(page.read_text() for page in (tmp_path / "page.html", *hydro.report(runs[1]))),
    ):
        assert "The cost goes from 7,560.00 to 9,360.00 (+1,800.00)." in text
        assert "Starts and stops change for dear." in text


def test_a_published_run_against_itself_and_against_what_it_replaced(tmp_path):
    first, second = store_verified(tmp_path), store_verified(tmp_path, dear_mw=1)
    with pytest.raises(hydro.InputError, match="no plan of river"):
        hydro.diff(first)
    hydro.publish(first, second)
    assert "No input, start, stop, output or cost changes." in command("diff", second).stdout
    assert hydro.diff(second, replaced=True).cost.by == 240
    assert "(+240.00)" in hydro.report(second)[0].read_text()


def test_a_measured_start_and_a_changed_table(tmp_path):
    old, run = write_run(grid_run(), tmp_path), grid_run()
    case = replace(
        run.case, settings=replace(run.case.settings, start="2026-03-01T12:00:00")
    ).with_tables(
        reservoirs=run.case.reservoirs.with_columns(volume_initial=48.0),
        levels=run.case.levels.with_columns(pl.col("level") + 1),
    )
    new = write_run(
        replace(run, case=case, record=replace(run.record, case_hash=case.hash)), tmp_path
    )
    assert [(c.table, c.name, c.old, c.new) for c in hydro.diff(old, new).inputs] == [
        ("availability", "W", 9, 8),
        ("limits", "L", 13, None),
        ("reservoirs", "H", 50, 48),
        ("levels", "H", "a table", "a table"),
    ]
