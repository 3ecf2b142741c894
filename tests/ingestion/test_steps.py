"""Series that are steady, that have a value a day, or that turn coarser."""

import pytest

from tests.ingestion.folders import (
    RIVER,
    UNITS,
    counting,
    load_of,
    loaded,
    read,
    refusal,
    river,
    series,
)

OSLO = 'timezone = "Europe/Oslo"\n'


def daily(folder, time, more="", days=(14, 15, 16)):
    rows = "".join(f"2025-01-{day}{time},{100 + n}\n" for n, day in enumerate(days))
    return loaded(folder, "time,load_mw\n" + rows, f"{OSLO}[load]\n{more}")


@pytest.mark.parametrize(("time", "hour"), [(" 12:00", 12), ("T11:00Z", 12), ("T00:00Z", 1)])
def test_days_that_start_at_another_hour(tmp_path, caplog, time, hour):
    as_stamped = [100] * hour + [101] * (24 - hour)
    assert load_of(daily(tmp_path, time), day="2025-01-15") == as_stamped
    assert f"starts at {hour:02}:00 local time" in caplog.text
    assert 'time_marks = "day"' in caplog.text
    caplog.clear()
    assert load_of(daily(tmp_path, time, 'time_marks = "start"'), day="2025-01-15") == as_stamped
    assert load_of(daily(tmp_path, time, 'time_marks = "day"'), day="2025-01-15") == [101] * 24
    assert "local time" not in caplog.text


def test_a_local_midnight_in_utc_is_of_the_next_date(tmp_path, caplog):
    for more in ("", 'time_marks = "day"'):
        assert load_of(daily(tmp_path, "T23:00Z", more), day="2025-01-15") == [100] * 24
    assert "local time" not in caplog.text


def test_hours_are_no_days(tmp_path):
    folder = loaded(tmp_path, series("2025-01-15", 24), '[load]\ntime_marks = "day"')
    assert refusal(folder).count("\n") == 0
    assert "needs one row for each day" in refusal(folder)


def turning(without=(), start="2025-01-15 00:00", turn="2025-01-17 00:00", hours=120):
    """Two days of quarters from 100, and then hours from 100."""
    rows = series(start, 192, minutes=15).splitlines() + series(turn, hours).splitlines()[1:]
    return "\n".join(row for row in rows if not any(time in row for time in without))


TURNED = counting(100, 192) + [100 + quarter // 4 for quarter in range(480)]


def test_a_series_may_turn_coarser(tmp_path, caplog):
    assert load_of(loaded(tmp_path, turning())) == TURNED
    assert "fall within" not in caplog.text
    assert load_of(tmp_path, day="2025-01-16", hours=48) == TURNED[96:288]


def test_so_may_one_whose_times_mark_the_end(tmp_path):
    rows = turning(start="2025-01-15 00:15", turn="2025-01-17 01:00")
    assert load_of(loaded(tmp_path, rows, '[load]\ntime_marks = "end"')) == TURNED


def test_so_may_one_that_keeps_blank_rows(tmp_path):
    blanks = "".join(
        f"\n2025-01-17 {hour:02}:{minute}," for hour in range(24) for minute in (15, 30, 45)
    )
    assert load_of(loaded(tmp_path, turning(hours=24) + blanks)) == TURNED[:288]


@pytest.mark.parametrize(
    ("time", "gap"),
    [
        ("15 10:15", "2025-01-15 10:15 to 2025-01-15 10:30"),
        ("16 23:45", "2025-01-16 23:45 to 2025-01-17 00:00"),
        ("17 02:00", "2025-01-17 02:00 to 2025-01-17 03:00"),
    ],
)
def test_its_gaps_are_gaps_on_either_side(tmp_path, time, gap):
    assert refusal(loaded(tmp_path, turning([time]), OSLO)) == f"load.csv: no value from {gap}"


def test_a_few_coarse_hours_are_gaps_with_one_message(tmp_path):
    assert refusal(loaded(tmp_path, turning(hours=8))) == (
        "load.csv: no value from 2025-01-17 00:15 to 2025-01-17 01:00, and in 6 more gaps, "
        "the last from 2025-01-17 06:15 to 2025-01-17 07:00"
    )


@pytest.mark.parametrize(
    "files",
    [
        {"inflows_csv": "plant,inflow\nA,7.5\nB,0\n"},
        {"inflows_csv": "A,B\n7.5,0\n"},
        {"inflows_csv": None, "case_toml": UNITS + "[inflows]\nconstants = { A = 7.5, B = 0 }"},
        {
            "inflows_csv": "period;A\n1;7,5\n2;7,5\n3;7,5\n",
            "case_toml": UNITS + "[inflows]\nconstants.B = 0.0",
        },
    ],
)
def test_a_steady_inflow_is_said_once(tmp_path, files):
    rows = [(period, *pair) for period in (1, 2, 3) for pair in (("A", 7.5), ("B", 0))]
    assert read(river(tmp_path, **files)).inflows.rows() == rows


@pytest.mark.parametrize(
    ("inflows", "fault"),
    [
        ("A,B\n1,0\n2,0\n", "no column period or time"),
        ("plant,inflow\nA,1\nA,2\nB,0\n", "no column period or time"),
        ("Datum,A,B\n2025-01-15,1,0\n", "no column period or time"),
        ("plant,inflow\nA,1\n", "no row for plant B"),
    ],
)
def test_what_is_not_steady_needs_its_times(tmp_path, inflows, fault):
    assert fault in refusal(river(tmp_path, inflows_csv=inflows))


def test_a_steady_release_reaches_as_far_back_as_the_delay(tmp_path, caplog):
    plants = RIVER["plants_csv"].replace("B,2\n", "B,48\n")
    files = {"plants_csv": plants, "case_toml": UNITS + "step_minutes = 15"}
    releases = read(river(tmp_path, releases_csv="plant,discharge\nA,12\n", **files)).releases
    assert releases.rows() == [("A", period, 12, 0) for period in range(-191, 1)]
    assert "delay_h" not in caplog.text
