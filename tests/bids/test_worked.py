"""Bids and positions that are worked out on paper."""

import json

import numpy as np
import polars as pl
import pytest

import hydro
from hydro.bids import Curve
from hydro.price_row import on_fewer_prices, price_row
from hydro.solver import bidding
from tests.bids.producer import plant, sold
from tests.command import command

# Hour 1 tells nothing: it is 30 in both. Foresight would sell then in low, and wait in high.
BLIND = {"low": [30, 10], "high": [30, 70]}


def test_with_water_to_spare_the_curve_steps_at_the_water_value(tmp_path):
    source = plant(tmp_path / "in", {"a": [20, 45], "b": [60, 55]}, water=500, value=50)
    bid = hydro.bid(source, out=tmp_path)
    assert bid.verdict.verified
    # Only b sells, and gains 10 × (10 + 5).
    assert bid.objective == pytest.approx(-75)
    assert bid.lower_bound == pytest.approx(-75, abs=1e-3)
    assert bid.revenue == pytest.approx(0.5 * 10 * (60 + 55))
    for period in (1, 2):
        volumes = [sold(bid.path, period, price) for price in (-500, 0, 47, 53, 300, 4000)]
        assert volumes == pytest.approx([0, 0, 0, 10, 10, 10])
    assert pl.read_csv(bid.path / "bid.csv").height <= 2 * 5


@pytest.mark.parametrize("is_hedged", [False, True])
@pytest.mark.parametrize(
    ("fee", "objective"),
    [
        # Both sell nothing in hour 1. Low then delivers it anyway, for 30 − 5.
        (5, -(250 + 700) / 2),
        # At this fee low waits, and sells for 10.
        (50, -(100 + 700) / 2),
    ],
)
def test_a_curve_cannot_tell_scenarios_of_one_price_apart(
    fee, objective, is_hedged, tmp_path, monkeypatch
):
    source = plant(tmp_path / "in", BLIND)
    (tmp_path / "case.toml").write_text(f"imbalance_cost = {fee}")
    if is_hedged:
        monkeypatch.setattr(bidding, "LARGEST_EXTENSIVE_FORM", 0)
    bid = hydro.bid(source, tmp_path / "case.toml", out=tmp_path)
    assert bid.verdict.verified
    assert bid.objective == pytest.approx(objective, rel=0.05 if is_hedged else 1e-6)
    assert -(300 + 700) / 2 - 1e-3 <= bid.lower_bound <= objective + 1e-6


def test_a_scenario_of_probability_0_is_evaluated_and_decides_nothing(tmp_path):
    alone = hydro.bid(plant(tmp_path / "a", BLIND), out=tmp_path)
    likelihood = "scenario,probability\nlow,0.5\nhigh,0.5\nodd,0\n"
    source = plant(tmp_path / "b", BLIND | {"odd": [900, 5]}, scenarios_csv=likelihood)
    both = hydro.bid(source, out=tmp_path)
    assert (both.path / "bid.csv").read_text() == (alone.path / "bid.csv").read_text()
    assert both.objective == alone.objective
    assert hydro.verify(both.path / "scenarios/odd", out=tmp_path)[0].verified


def test_at_the_floor_it_offers_only_what_must_run(tmp_path):
    plants = (
        "plant,volume_min,volume_max,discharge_min,discharge_max,power_max_mw,c5\nH,0,999,3,10,10,1"
    )
    source = plant(tmp_path / "in", BLIND, water=500, value=20, plants_csv=plants)
    bid = hydro.bid(source, out=tmp_path)
    assert [sold(bid.path, 1, price) for price in (-500, 4000)] == [3, 10]


def test_the_terms_are_kept(tmp_path):
    prices = np.random.default_rng(0).uniform(10, 90, (9, 4)).round(2)
    terms = "bid_points = 4\nprice_tick = 5\nvolume_tick = 2\nprice_floor = -100\nprice_cap = 200\n"
    market = {f"s{n}": own for n, own in enumerate(prices)}
    bid = hydro.bid(plant(tmp_path / "in", market, water=17, settings=terms), out=tmp_path)
    curves = pl.read_csv(bid.path / "bid.csv")
    assert bid.verdict.verified
    assert curves["period"].value_counts()["count"].max() <= 4
    assert set(curves["price"] % 5) | set(curves["sell_mw"] % 2) == {0}


def test_a_second_day_trades_freely(tmp_path):
    market = {"a": [20] * 24 + [90] * 24, "b": [60] * 24 + [10] * 24}
    bid = hydro.bid(plant(tmp_path / "in", market), out=tmp_path)
    assert pl.read_csv(bid.path / "bid.csv")["period"].max() == 24
    assert bid.objective == pytest.approx(-(900 + 600) / 2)


@pytest.mark.parametrize(
    ("position", "cost", "imbalance"),
    [
        # 4 of the 14 are bought back at 30 + 5.
        (14, -30 * 14 + 35 * 4, 4),
        # 3 more are delivered, for 28 − 5.
        (7, -30 * 7 - 23 * 3, -3),
        # A purchase that cannot be taken goes back too.
        (-2, 30 * 2 - 23 * 12, -12),
    ],
)
def test_an_imbalance_is_priced_and_never_silent(position, cost, imbalance, tmp_path):
    market = f"period,price,sell_price,position_mw\n1,30,28,{position}\n2,1,,\n"
    source = plant(tmp_path / "in", market, settings='day = "2026-03-02"')
    result = command("run", source, "--quiet", "--publish", "--json", "--out", tmp_path)
    run = json.loads(result.stdout)
    assert run["cost"] == pytest.approx(cost)
    assert f"{abs(imbalance)} MWh {'short' if imbalance > 0 else 'long'}" in result.stderr
    system = pl.read_csv(f"{run['path']}/system.csv")
    assert system["imbalance_mw"].to_list() == pytest.approx([imbalance, None])
    page = hydro.report(run["path"])[0].read_text()
    assert page.index("Imbalance: this") < page.index("Verified")

    query = "SELECT position_mwh, imbalance_mwh, revenue FROM published_days"
    [day] = json.loads(command("sql", query, "--format", "json", "--out", tmp_path).stdout)
    assert list(day.values()) == pytest.approx([position, abs(imbalance), -cost])
    plan = pl.read_csv(hydro.export(to=tmp_path / "plan.csv", out=tmp_path))
    columns = ("market position [MW]", "market imbalance [MW]", "revenue")
    assert plan.select(columns).row(0) == pytest.approx((position, imbalance, -cost))

    (source / "market.csv").write_text(market.replace(f",{position}\n", ",10\n"))
    again = command("run", source, "--quiet", "--out", tmp_path)
    assert again.stderr == ""
    changed = hydro.diff(again.stdout.strip(), out=tmp_path)
    assert (changed.imbalance_mwh.old, changed.imbalance_mwh.new) == pytest.approx(
        (abs(imbalance), 0), abs=1e-6
    )
    assert changed.revenue.new == pytest.approx(300)


def test_steps_can_share_their_prices_without_moving_a_position():
    # Each steps somewhere between its scenarios' 20 and 60.
    curves = [Curve(np.array([0, 30 + t, 31 + t, 99.0]), np.array([0, 0, 9, 9.0])) for t in (0, 5)]
    prices = np.array([[20.0, 20], [60, 60]])
    shared = on_fewer_prices(curves, prices, np.ones((2, 2)), 4)
    assert len(price_row(shared)) == 4
    assert [curve.at(prices[:, 0]).tolist() for curve in shared] == [[0, 9], [0, 9]]
