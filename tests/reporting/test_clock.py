"""Times on the axes and in words."""

import pytest

from hydro.reporting.report.clock import Clock
from tests.store.runs import day_case


def clock(start, periods, step_minutes=60, **settings):
    return Clock(day_case(start=start, periods=periods, step_minutes=step_minutes, **settings))


@pytest.mark.parametrize(
    ("start", "periods", "minutes", "expected"),
    [
        ("00:00", 24, 60, ["00:00", "06:00", "12:00", "18:00"]),
        ("00:00", 48, 60, ["02 Mar", "12:00", "03 Mar", "12:00"]),
        ("14:00", 24, 60, ["02 Mar 18:00", "03 Mar", "06:00", "12:00"]),
        ("00:00", 672, 15, ["02 Mar", "04 Mar", "06 Mar", "08 Mar"]),
        ("14:15", 2, 15, ["14:15"]),
    ],
)
def test_ticks_fall_on_round_times_and_name_each_day(start, periods, minutes, expected):
    found = clock(f"2026-03-02T{start}:00", periods, minutes)
    assert list(found.periods.ticks.values()) == list(found.ends.ticks.values()) == expected


def test_a_wide_chart_of_a_week_names_every_day():
    finer = clock("2026-03-02T00:00:00", 168).periods.finer
    assert finer == {day / 7: f"0{2 + day} Mar" for day in range(7)}


def test_the_clock_follows_a_change_to_summer_time():
    spring = clock("2026-03-29T00:00:00+01:00", 23, timezone="Europe/Oslo")
    assert spring.times[:3] == ["00:00", "01:00", "03:00"]
    assert spring.periods.slots[2] == "Period 3, from 03:00"
    assert spring.periods.ticks[5 / 23] == "06:00"
    assert spring.when([1, 22]) == "01:00–03:00, 23:00–24:00"


def test_stretches_in_words():
    two_days = clock("2026-03-02T00:00:00", 48)
    assert two_days.when([5, 6, 23, 24]) == "02 Mar 05:00–07:00, 02 Mar 23:00 – 03 Mar 01:00"
    assert clock(None, 24).when([5, 6, 9]) == "periods 6 to 7, 10"


def test_only_a_horizon_that_is_not_a_day_is_spelt_out():
    assert clock("2026-03-02T00:00:00", 24).horizon == clock(None, 24).horizon == ""
    assert clock("2026-03-02T14:00:00", 10).horizon == "14:00–24:00"
    assert clock("2026-03-02T00:00:00", 48).horizon == "02 Mar 00:00 – 04 Mar 00:00"
