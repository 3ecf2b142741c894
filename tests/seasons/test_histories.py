"""Past years as scenarios, today's wetness, and the cuts' way into a night's run."""

import json
import signal
import threading
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import hydro
from hydro.ingestion import read_season
from hydro.stages.ingest import open_case
from hydro.stages.solve import Job
from hydro.stages.value import Asked, valuing
from tests.command import command
from tests.ingestion.folders import PLANTS, write
from tests.support import EXAMPLES

DAY = "2026-01-01"


def utility(folder, history, settings="", **files):
    """H meets up to 100 MW of a load of 100, which T gives at a rising cost."""
    tables = {
        "case_toml": f'volume_unit = "hm3"\nflow_unit = "m3/s"\nday = "{DAY}"\n{settings}',
        "plants_csv": f"{PLANTS},spill\nH,0,900,0,100,100,1,controlled",
        "reservoirs_csv": "plant,volume_initial,water_value\nH,300,10000",
        "thermal_csv": "unit,power_min_mw,power_max_mw,cost_linear,cost_quadratic\nT,0,100,10,0.5",
        "load_csv": "period,load_mw\n" + "".join(f"{t},100\n" for t in range(1, 25)),
        "inflows_csv": "H\n50",
        "inflow_history_csv": history.write_csv(),
    }
    return write(folder, **tables | files)


def months(first=2006, last=2025):
    """Whole years from July to June are wet or dry."""
    rows = [(year, month) for year in range(first, last + 1) for month in range(1, 13)]
    wetness = np.random.default_rng(0).uniform(20, 80, last - first + 2).round()
    flows = [wetness[year - first + (month > 6)] for year, month in rows]
    return pl.DataFrame(rows, ["year", "month"], orient="row").with_columns(H=pl.Series(flows))


def by_days(step):
    """The flow is the year's last two digits."""
    days = [date(2020, 1, 1) + timedelta(n) for n in range(0, 6 * 365 + 2, step)]
    return pl.DataFrame({"time": days, "H": [float(day.year % 100) for day in days]})


BY_MONTH = months(2020).with_columns(H=pl.col("year") % 100)
WEEKS = [(year, week, year % 100) for year in range(2020, 2026) for week in range(1, 53)]
HISTORIES = {
    "days": by_days(1),
    "weeks": by_days(7),
    "year and month": BY_MONTH,
    "a month in one cell": BY_MONTH.select(time=pl.format("{}-{}", "year", "month"), H="H"),
    "first days": BY_MONTH.select(time=pl.date("year", "month", 1), H="H"),
    "last days": BY_MONTH.select(time=pl.date("year", "month", 1).dt.month_end(), H="H"),
    "local midnights in UTC": by_days(7).with_columns(
        pl.col("time")
        .cast(pl.Datetime)
        .dt.replace_time_zone("Europe/Oslo")
        .dt.convert_time_zone("UTC")
    ),
    "year and week": pl.DataFrame(WEEKS, ["year", "week", "H"], orient="row"),
    "a row per plant": by_days(7).select("time", plant=pl.lit("H"), inflow="H"),
}


@pytest.mark.parametrize("form", HISTORIES)
def test_each_past_year_is_a_scenario(form, tmp_path):
    source = utility(tmp_path, HISTORIES[form], 'timezone = "Europe/Oslo"')
    season, made = read_season([source], day="2025-03-01", stages=10)
    assert season.names == ["2020", "2021", "2022", "2023", "2024"]
    assert season.inflows[..., 0] == pytest.approx(np.repeat([[20], [21], [22], [23], [24]], 10, 1))
    assert season.ends[-1] == "2025-05-10T00:00:00+02:00"
    assert made["inflows"].height == 50


def test_a_stage_across_two_months_has_their_mean(tmp_path):
    history = BY_MONTH.with_columns(H=pl.col("month") * 7)
    season, _ = read_season([utility(tmp_path, history)], stages=5)
    # From 29 January, 3 days have 7 and 4 have 14.
    assert season.inflows[0, :, 0] == pytest.approx([7, 7, 7, 7, 11])


@pytest.mark.parametrize("gap", ["row", "blank", "marker"])
def test_a_year_with_a_gap_is_named_and_left_out_only_on_request(gap, tmp_path, caplog):
    is_gap = (pl.col("year") == 2022) & (pl.col("month") == 2)
    value = -999 if gap == "marker" else None
    history = BY_MONTH.with_columns(H=pl.when(is_gap).then(value).otherwise("H"))
    source = utility(tmp_path, history.filter(~is_gap) if gap == "row" else history)
    with pytest.raises(hydro.InputError, match=r"start in 2022\. .*--skip-gaps"):
        read_season([source], stages=8)
    assert "2022" not in read_season([source], stages=8, skip_gaps=True)[0].names
    assert "2022, which are left out" in caplog.text


def test_totals_at_each_dam_become_local_inflows(tmp_path):
    files = {
        "plants_csv": f"{PLANTS},downstream\nH,0,900,0,100,100,1,L\nL,0,9,0,100,100,1,",
        "reservoirs_csv": "plant,volume_initial\nH,300\nL,5",
        "inflows_csv": None,
    }
    history = BY_MONTH.with_columns(L=pl.col("H") + 3)
    source = utility(tmp_path, history, "inflow_history_is_total = true", **files)
    assert read_season([source], stages=2)[0].inflows[0] == pytest.approx(np.array([[20, 3]] * 2))


def test_a_forward_curve_may_turn_from_weeks_to_months(tmp_path):
    days = [f"2026-01-{day:02}" for day in (1, 8, 15, 22, 29)] + [
        f"2026-0{m}-01" for m in range(2, 8)
    ]
    market = "time,price\n" + "".join(f"{day},{7 * n}\n" for n, day in enumerate(days))
    season, _ = read_season([utility(tmp_path, BY_MONTH, market_csv=market, load_csv=None)])
    assert season.ends[-1] == "2026-08-01T00:00:00"
    assert season.conditions[0].price[::24][[0, 7, 30, 31, 59]].tolist() == [0, 7, 28, 35, 42]


def test_a_series_that_ends_too_soon_is_refused(tmp_path):
    load = "period,load_mw\n" + "".join(f"{t},100\n" for t in range(1, 200))
    with pytest.raises(hydro.InputError, match=r"load\.csv: no row for periods 200 to 336"):
        read_season([utility(tmp_path, BY_MONTH, load_csv=load)], stages=2)


def first_value(found):
    cuts = pl.read_csv(found.path / "cuts.csv").filter(period=168)
    return cuts["H"][int((cuts["constant"] - 300 * cuts["H"]).arg_max())]


def test_after_a_dry_month_the_water_is_worth_more_than_after_a_wet_one(tmp_path):
    is_last = (pl.col("year") == 2025) & (pl.col("month") == 12)
    found = []
    for flow in (15, 90):
        history = months().with_columns(H=pl.when(is_last).then(flow).otherwise("H"))
        found.append(hydro.value(utility(tmp_path / str(flow), history), stages=12, out=tmp_path))
    dry, wet = found
    assert dry.wetness < wet.wetness
    assert first_value(dry) > first_value(wet) + 1


def test_rows_from_the_first_day_on_are_not_read(tmp_path):
    later = pl.when(pl.col("year") >= 2024).then(999).otherwise("H")
    seasons = [
        read_season([utility(tmp_path / str(n), history)], day="2024-01-01", stages=4)[0]
        for n, history in enumerate((months(), months().with_columns(H=later)))
    ]
    assert (seasons[0].inflows == seasons[1].inflows).all()
    assert (seasons[0].recent.today == seasons[1].recent.today).all()


def test_a_run_takes_the_nearest_cuts_until_they_are_too_old(tmp_path):
    source = utility(tmp_path / "in", months())
    values = hydro.value(source, stages=4, out=tmp_path).path
    cuts = pl.read_csv(values / "cuts.csv")

    def run(day):
        return command("run", source, values, "--day", day, "--quiet", "--json", "--out", tmp_path)

    for day, period in (("2026-01-01", 168), ("2026-01-12", 336)):
        result = run(day)
        assert result.stderr == ""
        case = open_case(tmp_path / json.loads(result.stdout)["path"])
        assert sorted(case.cuts["constant"]) == sorted(cuts.filter(period=period)["constant"])
        assert case.reservoirs["water_value"].to_list() == [None]
    assert "have grown old" in run("2026-01-20").stderr
    (tmp_path / "case.toml").write_text('volume_unit = "1e4m3"')
    with pytest.raises(hydro.InputError, match="its volume_unit is hm3"):
        hydro.ingest(source, tmp_path / "case.toml", values, out=tmp_path)
    late = run("2026-02-06")
    assert late.returncode == 3
    assert "more than a stage of 168 h" in late.stderr


def test_ctrl_c_keeps_the_cuts(tmp_path):
    def progress(text, _):
        if text.startswith("pass") and not sent.is_set():
            sent.set()
            signal.raise_signal(signal.SIGINT)

    sent = threading.Event()
    job = Job.of("memetic", seed=0, trials=1, workers=None, scheduler=None)
    found = valuing(Asked([EXAMPLES / "producer"], stages=20), job, tmp_path, progress)
    assert found.message == "The search was interrupted."
    assert found.verdict.verified
    assert pl.read_csv(found.path / "cuts.csv")["period"].n_unique() == 20
    assert "Water value by level" in (found.path / "report.html").read_text()


def test_turbines_and_levels_give_the_curve(tmp_path):
    files = {
        "case_toml": 'volume_unit = "hm3"\nflow_unit = "m3/s"\nlevel_unit = "m"\nstage_h = 1\n'
        "sell_max_mw = 99",
        "plants_csv": "plant,volume_min,volume_max\nH,0,30",
        "levels_csv": "plant,volume,level\nH,0,100\nH,30,130",
        "tailwater_csv": "plant,outflow,level\nH,0,20\nH,99,20",
        "turbines_csv": "turbine,plant,discharge_min,discharge_max,efficiency\n"
        "T,H,5,10,0.9\nU,H,5,10,0.8",
        "reservoirs_csv": "plant,volume_initial\nH,20",
        "inflows_csv": "H\n0",
        "market_csv": "period,price\n1,10\n2,10",
    }
    found = hydro.value(write(tmp_path / "in", **files), out=tmp_path)
    # Two thirds full, the head is 100 m.
    assert found.lower_bound == pytest.approx(-2 * 10 * 0.00981 * 100 * 10 * (0.9 + 0.8))
    assert "changes of head" in found.left_out


def test_a_spreadsheets_count_of_days_is_no_month(tmp_path):
    history = by_days(1).with_columns(pl.col("time").cast(pl.Int64) + 25569)
    season, _ = read_season([utility(tmp_path, history)], stages=1)
    assert season.inflows.ravel().tolist() == [20, 21, 22, 23, 24, 25]


def test_52_weeks_in_every_year_leave_no_gap_and_the_scenarios_can_be_read_again(tmp_path):
    source = utility(tmp_path / "in", HISTORIES["year and week"])
    season, made = read_season([source], day="2025-12-01", stages=8)
    assert season.names[0] == "2020"
    made["inflows"].write_csv(tmp_path / "inflows.csv")
    again, _ = read_season([source, tmp_path / "inflows.csv"], day="2025-12-01", stages=8)
    assert again.inflows == pytest.approx(season.inflows)


def test_a_forward_curve_may_end_in_quarters(tmp_path):
    market = "time,price\n" + "".join(
        f"2026-{month:02}-01,{month}\n" for month in (1, 2, 3, 4, 7, 10)
    )
    season, _ = read_season([utility(tmp_path, BY_MONTH, market_csv=market, load_csv=None)])
    assert season.ends[-1] == "2027-01-01T00:00:00"
    assert season.conditions[0].price[::24][[150, 240, 360]].tolist() == [4, 7, 10]


def test_past_prices_lie_around_the_forward_curve(tmp_path):
    files = {
        "price_history_csv": months(2016).select("year", "month", price="H").write_csv(),
        "market_csv": "time,price\n" + "".join(f"2026-0{month}-01,50\n" for month in (1, 2, 3)),
    }
    season, _ = read_season([utility(tmp_path, months(2023), load_csv=None, **files)], stages=4)
    prices = np.array([season.conditions[own].price.mean() for own in season.conditions_of])
    assert prices.std() > 1
    assert prices.mean() == pytest.approx(50)


def test_one_calendar_year_of_prices_serves_any_season(tmp_path):
    prices = months(2025).select("year", "month", price="month").write_csv()
    source = utility(tmp_path, months(), load_csv=None, price_history_csv=prices)
    season, _ = read_season([source], day="2026-03-10", stages=52)
    assert season.conditions[0].price[::24][[0, 100, 310]].tolist() == [3, 6, 1]
