"""A bid's way: verified, recorded, exported, cleared; and what is refused on it."""

import json
import shutil

import polars as pl
import pytest

import hydro
from hydro.stages.ingest import open_case
from tests.bids.producer import plant
from tests.command import command

MARKET = {"a": [20, 45], "b/1": [60, 55]}
DAY = 'day = "2026-03-02"\n'


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bid")
    source = plant(folder / "in", MARKET, water=500, value=50, settings=DAY)
    return hydro.bid(source, out=folder / "out").path


@pytest.fixture
def bid(made, tmp_path):
    shutil.copytree(made.parents[1], tmp_path / "out")
    return tmp_path / "out/bids" / made.name


def rows(out, query):
    return json.loads(command("sql", query, "--format", "json", "--out", out).stdout)


def edited(bid, change):
    change(pl.read_csv(bid / "bid.csv")).write_csv(bid / "bid.csv")
    return bid


def at_last(**values):
    """Changes the last point of period 2."""
    is_last = pl.int_range(pl.len()) == pl.len() - 1
    return lambda curves: curves.with_columns(
        pl.when(is_last).then(value).otherwise(name).alias(name) for name, value in values.items()
    )


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (at_last(price=3000), "last price"),
        (at_last(sell_mw=9), "sell_mw"),
        (at_last(sell_mw=10.05), "sell_mw"),
        (at_last(sell_mw=101), "sell_mw"),
        (lambda curves: curves.filter(period=1), "points"),
        (lambda curves: pl.concat([curves, curves.tail(1)]), "price"),
        (
            lambda curves: pl.concat([curves, at_last(period=3)(curves).tail(1)]),
            "points outside the day",
        ),
    ],
)
def test_a_curve_that_the_exchange_would_refuse_breaks_bid_curve(bid, change, name):
    [verdict] = hydro.verify(edited(bid, change), out=bid.parents[1])
    assert [(v.rule, v.name) for v in verdict.violations if v.rule == "bid_curve"] == [
        ("bid_curve", name)
    ]
    assert command("export", bid, "--to", bid.parent / "matrix.csv").returncode == 3


def test_other_volumes_break_bid_clearing_alone(bid):
    edited(bid, lambda curves: curves.with_columns(pl.col("sell_mw") / 2))
    assert rows(bid.parents[1], "SELECT verified FROM bids") == [{"verified": None}]
    [verdict] = hydro.verify(bid, out=bid.parents[1])
    found = [(v.rule, v.name, v.period, v.value, v.limit) for v in verdict.violations]
    assert found == [("bid_clearing", "scenario b/1", t, 10, 5) for t in (1, 2)]
    assert rows(bid.parents[1], "SELECT verified FROM bids") == [{"verified": False}]
    assert "Broken" in hydro.report(bid)[0].read_text()


def test_a_scenarios_broken_run_and_a_false_objective_break_the_bid(bid):
    record = json.loads((bid / "bid.json").read_text())
    (bid / "bid.json").write_text(json.dumps(record | {"objective": -70.0}))
    hydro_csv = bid / "scenarios/a/hydro.csv"
    pl.read_csv(hydro_csv).with_columns(volume=1.0).write_csv(hydro_csv)
    result = command("verify", bid, "--out", bid.parents[1])
    assert (result.returncode, result.stdout) == (1, "")
    assert "water_balance, scenario a, H" in result.stderr
    assert "cost, objective" in result.stderr


def test_the_history_has_the_bid_and_none_of_its_runs(bid):
    out = bid.parents[1]
    (out / "history.duckdb").unlink()
    assert rows(out, "SELECT day, objective, verified FROM bids") == [
        {"day": "2026-03-02", "objective": pytest.approx(-75), "verified": True}
    ]
    revenues = rows(out, "SELECT revenue FROM bid_scenarios ORDER BY scenario")
    assert [row["revenue"] for row in revenues] == pytest.approx([0, 1150])
    assert rows(out, "FROM runs") == []
    shutil.rmtree(bid)
    assert rows(out, "FROM bid_curves") == []


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_the_matrix_has_one_row_of_prices_and_nord_pools_sign(bid, suffix, tmp_path):
    path = hydro.export(bid, to=tmp_path / f"matrix{suffix}")
    matrix = pl.read_csv(path) if suffix == ".csv" else pl.read_excel(path)
    prices = list(map(float, matrix.columns[1:]))
    assert prices == sorted(set(pl.read_csv(bid / "bid.csv")["price"]))
    assert matrix[:, 0].to_list() == [1, 2]
    assert (matrix[:, 1].to_list(), matrix[:, -1].to_list()) == ([0, 0], [-10, -10])


def test_curve_orders_have_the_users_names(bid, tmp_path):
    path, names = tmp_path / "orders.json", ["--auction", "A", "--portfolio", "P", "--area", "SE2"]
    result = command("export", bid, "--to", path, *names, "--contracts", "C-{period:02}")
    order = json.loads(path.read_text())
    assert result.stderr == ""
    assert (order["auctionId"], order["portfolio"], order["areaCode"]) == ("A", "P", "SE2")
    assert [curve["contractId"] for curve in order["curves"]] == ["C-01", "C-02"]
    assert order["curves"][0]["curvePoints"][-1] == {"price": 4000, "volume": -10}
    assert "Give --contracts" in command("export", bid, "--to", path, *names).stderr
    (tmp_path / "names.txt").write_text("one\n")
    result = command("export", bid, "--to", path, "--contracts", tmp_path / "names.txt")
    assert "has 1 name" in result.stderr


@pytest.mark.parametrize(
    ("market", "settings", "positions"),
    [
        ("period,price\n1,70\n2,10\n3,70\n", "", [10, 0, None]),
        ("period,price\n1,70\n2,70\n3,10\n4,10\n", "step_minutes = 30", [10, 10, 0, 0]),
    ],
)
def test_a_run_takes_its_position_from_the_bid(bid, market, settings, positions, tmp_path):
    source = plant(tmp_path / "in", market, water=500, value=50, settings=DAY + settings)
    result = command("run", source, "--bid", bid, "--out", tmp_path / "out")
    assert pl.read_csv(f"{result.stdout.strip()}/system.csv")["position_mw"].to_list() == positions
    again = command(
        "run", source, "--after", result.stdout.strip(), "--from", "01:00", "--out", tmp_path
    )
    assert "The run before has a position" in again.stderr


@pytest.mark.parametrize(
    ("market", "settings", "message"),
    [
        ("period,price\n1,70\n", 'day = "2026-03-03"', "has no period of that day"),
        ("period,price\n1,4001\n", DAY, "4001 is above price_cap"),
        ("period,price,position_mw\n1,70,3\n", DAY, "there is a position for period 1"),
        ("period,price\n1,70\n", DAY + "step_minutes = 120", "do not fit into them"),
    ],
)
def test_a_bid_that_does_not_fit_the_case_is_refused(bid, market, settings, message, tmp_path):
    with pytest.raises(hydro.InputError, match=message):
        hydro.ingest(plant(tmp_path / "in", market, settings=settings), bid=bid, out=tmp_path)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"market": {"a": [1, 2], "b": [1]}}, r"market.csv: no row for period 2 \(scenario b\)"),
        ({"market": {"a": [1, 2], "b": [1, 5000]}}, "row 5, price: 5000 is above price_cap"),
        ({"scenarios_csv": "scenario,probability\na,0.5\nb/1,0.4\n"}, "row 3, probability.*0.9"),
        ({"scenarios_csv": "scenario,probability\na,1\n"}, "row 4, scenario"),
        ({"settings": "price_cap = -600"}, "price_floor: -500 is not below"),
        ({"case_toml": 'volume_unit = "m3"\nflow_unit = "m3/h"'}, "imbalance_cost: is required"),
    ],
)
def test_bad_input_names_its_place(files, message, tmp_path):
    with pytest.raises(hydro.InputError, match=message):
        hydro.bid(plant(tmp_path / "in", **{"market": MARKET} | files), out=tmp_path)


def test_other_commands_take_one_scenario_by_name(tmp_path):
    source = plant(tmp_path / "in", "period,dry,wet\n1,30,10\n2,70,20\n")
    refused = command("run", source, "--out", tmp_path)
    assert refused.returncode == 3
    assert "hydro bid and hydro value take scenarios" in refused.stderr
    picked = command("solve", source, "--scenario", "wet", "--json", "--out", tmp_path)
    assert json.loads(picked.stdout)["cost"] == pytest.approx(-200)


def test_a_scenario_without_a_schedule_is_named(tmp_path):
    inflows = "scenario,H\na,0\nb/1,-9\n"
    result = command("bid", plant(tmp_path / "in", MARKET, inflows_csv=inflows), "--out", tmp_path)
    assert (result.returncode, result.stdout) == (4, "")
    assert "has no bid. Scenario b/1" in result.stderr


def test_workers_give_the_same_bid(made, tmp_path):
    source = plant(tmp_path / "in", MARKET, water=500, value=50, settings=DAY)
    bid = hydro.bid(source, workers=2, out=tmp_path)
    assert (bid.path / "bid.csv").read_text() == (made / "bid.csv").read_text()


def test_a_bid_without_times_starts_at_midnight(tmp_path):
    bid = hydro.bid(
        plant(tmp_path / "in", {"a": [20, 55], "b": [45, 60]}, water=500, value=50), out=tmp_path
    )
    pl.read_csv(bid.path / "bid.csv").with_columns(
        sell_mw=pl.when(period=1).then(0.0).otherwise("sell_mw")
    ).write_csv(bid.path / "bid.csv")
    [case] = hydro.ingest(
        tmp_path / "in", scenario="b", start="2026-03-02 01:00", bid=bid.path, out=tmp_path
    )
    assert open_case(case).market["position_mw"].to_list() == [10]
