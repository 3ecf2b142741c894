"""Days that are solved one after another join into one schedule that keeps every rule."""

import json
from datetime import datetime
from pathlib import Path

import polars as pl

import hydro
from tests.command import command

DAYS = 7
TABLES = {
    "case.toml": 'volume_unit = "1e4m3"\nflow_unit = "1e4m3/h"\n',
    "plants.csv": (
        "plant,downstream,delay_h,volume_min,volume_max,"
        "discharge_min,discharge_max,power_max_mw,c5,discharge_ramp\n"
        "Upper,Lower,30.5,0,4000,0,10,100,2,2\nLower,,,0,4000,0,12,100,1,3\n"
    ),
    "reservoirs.csv": "plant,volume_initial,water_value\nUpper,2000,45\nLower,2000,15\n",
    "thermal.csv": (
        "unit,power_min_mw,power_max_mw,cost_linear,committable,"
        "min_up_h,min_down_h,ramp_up_mw,ramp_down_mw\n"
        "Base,0,100,10,false,,,15,15\nPeak,30,100,30,true,6,4,,\n"
    ),
}


def test_transit_ramps_and_minimum_times_hold_across_each_midnight(tmp_path):
    source, out, joined = tmp_path / "source", tmp_path / "outputs", tmp_path / "joined"
    source.mkdir()
    for name, text in TABLES.items():
        (source / name).write_text(text)
    time = pl.datetime_range(
        datetime(2026, 5, 1), datetime(2026, 5, 1 + DAYS), "1h", closed="left", eager=True
    )
    hours = pl.DataFrame({"time": time})
    # The peak comes so late that its unit's minimum time runs on into the next day.
    late = pl.col("time").dt.hour() >= 22
    hours.with_columns(load_mw=pl.when(late).then(135).otherwise(120)).write_csv(
        source / "load.csv"
    )
    hours.with_columns(Upper=5, Lower=1).write_csv(source / "inflows.csv")

    options = ("--generations", 2, "--out", out)
    first = command("run", source, "--day", "2026-05-01", *options)
    rest = command(
        "run", source, "--day", "2026-05-02", "--days", DAYS - 1, "--after", "latest", *options
    )
    assert (first.returncode, rest.returncode) == (0, 0), first.stderr + rest.stderr
    runs = [Path(line) for line in (first.stdout + rest.stdout).splitlines()]
    assert len(runs) == DAYS
    followed = [json.loads((run / "run.json").read_text())["after_run_id"] for run in runs]
    assert followed == [None, *(run.name for run in runs[:-1])]

    joined.mkdir()
    for name in ("hydro.csv", "thermal.csv", "system.csv"):
        days = [
            pl.read_csv(run / name).with_columns(pl.col("period") + 24 * n)
            for n, run in enumerate(runs)
        ]
        pl.concat(days, how="vertical_relaxed").write_csv(joined / name)
    [week] = hydro.ingest(source, day="2026-05-01", hours=24 * DAYS, out=out)
    assert hydro.verify(joined, case=week, out=out)[0].violations == ()
    assert pl.read_csv(runs[-1] / "thermal.csv").filter(unit="Peak", period=1)["on"].item()
