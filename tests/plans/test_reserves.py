"""Who holds reserve, in the history, the export and the diff, and from one plan to the next."""

import polars as pl
import pytest

import hydro
from hydro.store import history
from tests.command import command
from tests.ingestion.folders import write


def planned(folder, out, *options, cost_of_b=0, sold=5):
    """A and B have room to spare. 10 MW are owed, and so many more sell at 9."""
    source = write(
        folder,
        case_toml='name = "grid"\nday = "2026-03-02"',
        thermal_csv="unit,power_min_mw,power_max_mw,cost_linear\nA,0,100,10\nB,0,100,20\n",
        load_csv="period,load_mw\n1,50\n2,50\n3,50\n",
        products_csv=f"product,direction,sell_max_mw\nmFRR,up,{sold}\n",
        providers_csv=f"product,name,cost\nmFRR,A,1\nmFRR,B,{cost_of_b}\n",
        obligations_csv="mFRR\n10\n",
        reserve_prices_csv="mFRR\n9\n",
    )
    return out / command("run", source, *options, "--out", out).stdout.strip()


def test_the_history_the_export_and_the_diff_have_the_providers(tmp_path):
    planned(tmp_path / "in", tmp_path, "--publish")
    held = "SELECT name, sum(reserve_mw) FROM provision_schedule GROUP BY ALL"
    assert history.query(tmp_path, held).rows == [("B", pytest.approx(45))]
    earned = history.query(tmp_path, "SELECT reserve_revenue FROM published_days").rows
    assert earned == [(pytest.approx(3 * 5 * 9),)]
    plan = pl.read_csv(hydro.export(to=tmp_path / "plan.csv", out=tmp_path))
    assert plan.select("B mFRR [MW]", "mFRR sold [MW]").row(0) == (15, 5)
    changed = hydro.diff(planned(tmp_path / "in", tmp_path, cost_of_b=2), out=tmp_path)
    moved = {(one.name, round(one.by)) for one in changed.reserve}
    assert moved == {("A", 15), ("B", -15)}


@pytest.mark.parametrize(("cost_of_b", "holder"), [(0, "B"), (2, "A")])
def test_reserve_stays_where_it_is_if_moving_gains_nothing(cost_of_b, holder, tmp_path):
    first = planned(tmp_path / "in", tmp_path, cost_of_b=cost_of_b)
    second = planned(tmp_path / "in", tmp_path, "--after", first, "--from", "01:00", cost_of_b=1)
    assert set(pl.read_csv(second / "provision.csv")["name"]) == {holder}
