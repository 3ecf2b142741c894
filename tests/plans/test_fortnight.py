"""Two weeks at a control desk, by the manual's commands alone. The clocks go on on 29 March."""

import json
import shlex
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from tests.command import command

OSLO = ZoneInfo("Europe/Oslo")
MIDNIGHT = datetime(2026, 3, 21, 23, tzinfo=UTC)
TIMES = [(MIDNIGHT + timedelta(hours=n)).astimezone(OSLO) for n in range(16 * 24)]
NIGHT = "run system --day {} --hours 48 --after latest --publish"
UPPER, LOWER, DELAY = 5, 1, 3


def load(extra):
    return "time,load_mw\n" + "".join(
        f"{time.isoformat()},{100 + extra + 40 * (8 <= time.hour < 20)}\n" for time in TIMES
    )


FILES = {
    "system/case.toml": 'name = "valley"\ntimezone = "Europe/Oslo"\nlevel_unit = "m"\n'
    'volume_unit = "1e4m3"\nflow_unit = "1e4m3/h"\n',
    "system/plants.csv": "plant,downstream,delay_h,volume_min,volume_max,"
    "discharge_min,discharge_max,power_max_mw,c5\n"
    f"Upper,Lower,{DELAY},0,4000,0,10,100,2\nLower,,,0,4000,0,12,100,1\n",
    "system/levels.csv": "plant,volume,level\nUpper,0,500\nUpper,4000,540\n",
    "system/reservoirs.csv": "plant,volume_initial,water_value\nUpper,2000,55\nLower,2000,15\n",
    "system/thermal.csv": "unit,power_min_mw,power_max_mw,cost_linear,committable\n"
    "Base,20,110,10,true\nPeak,0,200,30,false\n",
    "system/inflows.csv": "time,Upper,Lower\n"
    + "".join(f"{time.isoformat()},{UPPER},{LOWER}\n" for time in TIMES),
    "system/load.csv": load(0),
    "revised/load.csv": load(7),
    "trip/limits.csv": "name,field,first,last,value\n"
    "Base,power_max_mw,2026-03-26 14:00,2026-03-26 21:00,0\n",
    "trip/measurements.csv": "name,time,level,power_mw,hours\n"
    "Upper,2026-03-26 14:00,519.5,,\nBase,2026-03-26 14:00,,0,-0.25\n",
}


def hydro(line):
    words = shlex.split(line)
    result = command(
        *words, *["--generations", 1] * (words[0] in ("run", "replay")), "--out", "out"
    )
    assert result.returncode == 0, result.stderr
    return result


def rows(query):
    return json.loads(hydro(f'sql "{query}" --format json').stdout)


def test_a_fortnight(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)

    def nights(*days):
        for day in days:
            assert "stale" not in hydro(NIGHT.format(date(2026, 3, 1) + timedelta(day - 1))).stderr

    hydro("run system --day 2026-03-22 --hours 48 --publish")
    nights(23, 25, 26)  # The job does not run for the 24th.

    trip = hydro(
        "run system trip --from '2026-03-26 14:00' --hours 34 --after latest"
    ).stdout.strip()
    changes = json.loads(hydro(f"diff {trip} --json").stdout)
    today = [switch for switch in changes["switches"] if switch["period"] <= 10]
    assert [(s["time"][11:16], s["event"]) for s in today if s["name"] == "Base"] == [
        ("14:00", "stop"),
        ("22:00", "start"),
    ]
    assert "stale" not in hydro(f"publish {trip}").stderr
    nights(27, 28)

    plan = "FROM published_schedule ORDER BY ALL"
    before = rows(plan)
    hydro("replay system --day 2026-03-27 --days 2 --after latest -m memetic -m dynamic")
    hydro("compare")
    assert rows(plan) == before
    nights(29, 30, 31)

    revised = hydro("run system revised --day 2026-03-30 --hours 48 --after latest --publish")
    assert "2026-04-01 00:00 to 2026-04-02 00:00" in revised.stderr
    assert rows("SELECT starts FROM stale_plans") == [{"starts": "2026-04-01T00:00:00"}]
    hydro("run system revised --day 2026-03-31 --days 5 --hours 48 --after latest --publish")
    assert rows("FROM stale_plans") == []

    times, by_plant = (
        TIMES[: 15 * 24 - 1],
        "FROM published_schedule WHERE name = '{}' ORDER BY day, period",
    )
    upper, lower = (rows(by_plant.format(plant)) for plant in ("Upper", "Lower"))
    assert [row["time"] for row in upper] == [time.isoformat()[:19] for time in times]
    released = [0] * DELAY + [row["discharge"] + row["spill"] for row in upper]
    for plant, arriving in ((upper, [UPPER] * len(times)), (lower, [LOWER + q for q in released])):
        volume = 2000
        for row, arrival in zip(plant, arriving, strict=False):
            if (row["name"], row["time"]) == ("Upper", "2026-03-26T14:00:00"):
                assert volume != pytest.approx(1950)
                volume = 1950  # What the level of 519.5 m holds.
            volume += arrival - row["discharge"] - row["spill"]
            assert row["volume"] == pytest.approx(volume, abs=1e-3), row

    days = rows("FROM published_days ORDER BY day")
    assert [day["hours"] for day in days] == [24] * 7 + [23] + [24] * 7
    assert [day["load_mwh"] for day in days] == [2880] * 7 + [2780] + [2880 + 7 * 24] * 7
    hydro("export --day 2026-03-29 --to day.csv")
    assert len(Path("day.csv").read_text().splitlines()) == 1 + 23
