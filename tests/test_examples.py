"""The synthetic examples show what inputs/README.md says they do."""

import logging

import polars as pl
import pytest

import hydro
from hydro.stages.ingest import open_case
from tests.command import command
from tests.reporting.valley import words
from tests.support import EXAMPLES

SYNTHETIC = (
    "three-plants",
    "bad-night",
    "pumped-storage",
    "windy-grid",
    "battery",
    "reserves",
    "producer",
)


def solved(name, out, **horizon):
    """A verified run's verdict, a reader of its tables, and the words of its report."""
    [case] = hydro.ingest(EXAMPLES / name, out=out, **horizon)
    [run] = hydro.solve(case, seed=1, gap=0.05, time_limit=120, out=out)
    [verdict] = hydro.verify(run.path, out=out)
    assert verdict.verified
    page = words(hydro.report(run.path)[0].read_text(encoding="utf-8"))
    return verdict, lambda table: pl.read_csv(run.path / f"{table}.csv"), page


def test_each_example_is_credited():
    listed = (EXAMPLES / "README.md").read_text(encoding="utf-8")
    assert all(f"| `{case.parent.name}` |" in listed for case in EXAMPLES.glob("*/case.toml"))


@pytest.mark.parametrize("name", SYNTHETIC)
def test_init_writes_an_example_that_ingests_without_a_warning(name, tmp_path, caplog):
    assert command("init", tmp_path / name, "--example", name).returncode == 0
    hydro.ingest(tmp_path / name, out=tmp_path)
    assert [record for record in caplog.records if record.levelno >= logging.WARNING] == []


def test_the_week_can_be_cut_into_quarters_of_an_hour(tmp_path):
    (tmp_path / "case.toml").write_text("step_minutes = 15")
    [case] = hydro.ingest(EXAMPLES / "pumped-storage", tmp_path / "case.toml", out=tmp_path / "out")
    assert open_case(case).settings.periods == 7 * 24 * 4


def test_three_plants_follow_the_price(tmp_path):
    _, table, page = solved("three-plants", tmp_path)
    running = table("turbines").filter("on")
    assert running.filter(period=4)["turbine"].to_list() == ["Cedar 1"]
    assert running.filter(period=19).height == 5
    assert page.count("Efficiency %") == 4


def test_the_bad_night_sheds_what_nothing_can_supply(tmp_path):
    verdict, table, page = solved("bad-night", tmp_path)
    # Without Steam there are 54 + 20 MW of water, 50 of Gas and 20 to buy, for 156 and 161 MW.
    assert table("system")["unserved_mw"][18:20].to_list() == pytest.approx([12, 17], abs=0.01)
    assert {"power_balance", "reserve", "volume_final"} <= {miss.rule for miss in verdict.misses}
    assert "Load not served System 18:00–20:00" in page
    assert "Outage of a unit Steam 16:00–22:00" in page


def test_the_pumps_run_at_a_negative_price(tmp_path):
    _, table, page = solved("pumped-storage", tmp_path, day="2026-04-19")
    assert table("pumps").filter(period=14)["on"].all()
    assert "pumps from Mill into Tarn" in page
    assert "Fish pass from Mill, out of the system" in page


def test_the_valley_line_holds_back_the_wind(tmp_path):
    _, table, page = solved("windy-grid", tmp_path)
    # At 04:00 the wind alone offers 172 MW, to a load of 11 and a line of 140.
    assert table("renewables").filter(period=5)["curtailed_mw"].sum() >= 21
    assert "Line at its limit Valley line" in page


def test_the_battery_charges_at_noon_and_sells_in_the_evening(tmp_path):
    _, table, page = solved("battery", tmp_path)
    power, energy = table("batteries").select("power_mw", "energy_mwh")
    # At 12:00 the price is −22, so it pays to buy the 10 MW that the line takes towards the valley.
    # Only the battery can use them.
    assert table("lines")["flow_mw"][12] == pytest.approx(-10, abs=0.01)
    assert power[12] <= -10 + 0.01
    # Curtailed wind fills the rest for nothing, and at 19:00 the price is highest.
    assert energy[15] == pytest.approx(80, abs=0.01)
    assert power[19] > 0
    assert "60 MW to Grid, 10 MW to Valley" in page


def test_the_reserves_are_held_sold_and_shown(tmp_path):
    _, table, page = solved("reserves", tmp_path)
    products = table("products")
    # aFRR is owed from 08:00 to 20:00, and is not for sale.
    assert products.filter(product="aFRR")["held_mw"].to_list() == pytest.approx(
        [0] * 8 + [6] * 12 + [0] * 4, abs=1e-4
    )
    # At night Alder stands still, and its 66 MW can sell all 30 of mFRR for nothing.
    assert products.filter(product="mFRR")["sold_mw"][:4].to_list() == pytest.approx([30] * 4)
    assert "Product Direction Owed, MW Sold, MW Missed, MW Earned One more MW costs" in page
    assert "aFRR down 3.0 0.0 0.0 0.00" in page
