"""Scenarios that are made from a history, and the backtest."""

import json

import polars as pl
import pytest

import hydro
from hydro.ingestion import read_outlooks
from tests.bids.producer import history, with_history
from tests.command import command
from tests.support import EXAMPLES

DAY = "2026-03-10"


def curves(bid):
    return (bid.path / "bid.csv").read_text()


@pytest.mark.parametrize("hours", [None, 48])
def test_no_price_from_the_bids_day_on_changes_the_bid(hours, tmp_path):
    prices = history()
    later = pl.when(pl.col("time") >= DAY).then(3 * pl.col("price") + 7).otherwise("price")
    versions = (prices, prices.with_columns(price=later), prices.filter(pl.col("time") < DAY))
    bids = [
        hydro.bid(with_history(tmp_path / str(n), own), day=DAY, hours=hours, out=tmp_path)
        for n, own in enumerate(versions)
    ]
    assert len({curves(bid) for bid in bids}) == len({bid.objective for bid in bids}) == 1
    earlier = pl.when(pl.col("time") >= "2026-03-09").then(200).otherwise("price")
    other = with_history(tmp_path / "other", prices.with_columns(price=earlier))
    assert hydro.bid(other, day=DAY, hours=hours, out=tmp_path).objective != bids[0].objective


def test_the_scenarios_lie_around_the_forecast_and_are_saved_as_a_table(tmp_path):
    forecast = "period,price\n" + "".join(f"{t},{100 + t}\n" for t in range(1, 25))
    source = with_history(tmp_path / "in", history(), market_csv=forecast)
    bid = hydro.bid(source, day=DAY, scenarios=8, out=tmp_path)
    made = pl.read_csv(bid.path / "market.csv")
    means = made.group_by("time").agg(pl.mean("price")).sort("time")["price"]
    assert made["scenario"].n_unique() == 8
    assert means.to_list() == pytest.approx(range(101, 125), abs=0.01)
    again = hydro.bid(source, bid.path / "market.csv", day=DAY, out=tmp_path)
    assert again.objective == pytest.approx(bid.objective)


@pytest.mark.parametrize(
    ("first", "day", "minutes", "periods"),
    [("2026-03-20", "2026-03-29", 60, 23), ("2026-10-16", "2026-10-25", 15, 100)],
)
def test_a_day_on_which_the_clocks_change_has_its_own_curves(
    first, day, minutes, periods, tmp_path
):
    source = with_history(tmp_path / "in", history(first, minutes=minutes), "Europe/Oslo")
    bid = hydro.bid(source, day=day, scenarios=4, out=tmp_path)
    assert bid.verdict.verified
    assert pl.read_csv(bid.path / "bid.csv")["time"].n_unique() == periods


def test_the_zone_that_a_history_is_written_in_changes_nothing(tmp_path):
    prices = history().slice(5)
    west = pl.col("time").str.to_datetime("%Y-%m-%dT%H:%MZ") + pl.duration(hours=-9)
    shifted = prices.with_columns(west.dt.strftime("%Y-%m-%dT%H:%M-09:00"))
    made = [
        read_outlooks([with_history(tmp_path / str(n), own)], day=DAY)[0].scenarios
        for n, own in enumerate((prices, shifted))
    ]
    assert [one.case.hash for one in made[0]] == [one.case.hash for one in made[1]]


def test_too_short_a_history_is_refused(tmp_path):
    with pytest.raises(hydro.InputError, match=r"price_history\.csv: has 3 whole days before"):
        hydro.bid(with_history(tmp_path / "in", history()), day="2026-03-04", out=tmp_path)


@pytest.mark.parametrize("example", ["reserves", "pumped-storage"])
def test_turbines_pumps_batteries_and_reserve_are_bid(example, tmp_path):
    market = pl.read_csv(EXAMPLES / example / "market.csv")
    scaled = (market.with_columns(pl.col("price") * n, scenario=n) for n in (0.7, 1.3))
    pl.concat(scaled).write_csv(tmp_path / "market.csv")
    (tmp_path / "case.toml").write_text("imbalance_cost = 15")
    bid = hydro.bid(EXAMPLES / example, tmp_path, hours=8, gap=0.1, out=tmp_path / "out")
    assert bid.verdict.verified
    assert bid.lower_bound <= bid.objective


def test_a_backtest_sets_three_strategies_side_by_side(tmp_path):
    # What is sold in the auction earns the price, and not this.
    prices, out = history().with_columns(sell_price=pl.col("price") - 3), tmp_path / "out"
    source = with_history(tmp_path / "in", prices)
    result = command(
        "backtest", source, "--day", DAY, "--days", 2, "--format", "json", "--out", out
    )
    scores = {row["strategy"]: row for row in json.loads(result.stdout)}
    # With water to spare, foresight sells 10 MW whenever the price is above 50.
    real = prices.filter(pl.col("time").is_between(pl.lit(DAY), pl.lit("2026-03-12")))["price"]
    dear = real.filter(real > 50)
    assert scores["foresight"]["objective"] == pytest.approx(-10 * (dear - 50).sum())
    # So does a curve that steps at the water value, within the width of its step.
    assert 0 <= scores["curves"]["loss"] + 1e-6 < 0.02 * scores["fixed"]["loss"]
    assert [path.name for path in out.iterdir()] == ["backtests"]
    [store] = (out / "backtests").iterdir()
    chained = "SELECT count(*), count(after_run_id) FROM runs WHERE verified"
    assert command("sql", chained, "--format", "csv", "--out", store).stdout.endswith("6,3\n")


def test_a_backtest_past_the_history_keeps_the_days_that_it_has(tmp_path):
    source = with_history(tmp_path / "in", history(days=10))
    result = command("backtest", source, "--day", DAY, "--days", 2, "--out", tmp_path)
    assert result.returncode == 3
    assert "price_history.csv: no value from 2026-03-11 00:00" in result.stderr
    assert "foresight     1" in result.stdout
