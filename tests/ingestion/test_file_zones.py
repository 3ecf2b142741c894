"""Time zones that a file names itself. Each load counts up from 100, an hour at a time."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.ingestion.folders import (
    UNITS,
    counting,
    load_of,
    loaded,
    read,
    refusal,
    river,
    series,
)

PACIFIC = "America/Los_Angeles"


def mapped(heading, zone, more=""):
    columns = f'{{ time = "{heading}", load_mw = "MW" }}'
    return f'timezone = "{zone}"\n[load]\ncolumns = {columns}\n{more}'


def with_column(name, heading="zone"):
    rows = series("2025-07-14", 72, header="t,MW").splitlines()
    return "\n".join(f"{row},{name if n else heading}" for n, row in enumerate(rows))


def by_the_clock(start, zone, header, spell):
    """Four days of a clock that changes."""
    first = datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    times = ((first + timedelta(hours=n)).astimezone(ZoneInfo(zone)) for n in range(96))
    return "\n".join([header, *(f"{t:{spell}},{100 + n}" for n, t in enumerate(times))])


# Midnight of 15 July on the Pacific coast is 07:00 UTC, and the file's own midnight has 124.
@pytest.mark.parametrize(
    ("heading", "name", "first"),
    [
        ("zone", "PST", 123),
        ("tz_cd", "PDT", 124),
        ("Time Zone", "EDT", 127),
        ("x", "UTC", 131),
        ("TZ", "America/Denver", 125),
        ("tz", "PT", 124),
        ("UTC offset", "-8", 123),
        ("timezone", "+05:00", 136),
        ("zone", "UTC-06:00", 125),
        ("zone", "WEST", 124),
        ("country", "EST", 124),
    ],
)
def test_a_column_names_the_zone(tmp_path, heading, name, first):
    folder = loaded(tmp_path, with_column(name, heading), mapped("t", PACIFIC))
    assert load_of(folder, day="2025-07-15") == counting(first, 24)


@pytest.mark.parametrize(
    ("heading", "first"),
    [
        ("Time (PST)", 123),
        ("Date/Time (LST)", 123),
        ("Time (UTC-8)", 123),
        ("Time GMT+01:00", 132),
        ("Time (PST/PDT)", 124),
        ("datetime_beginning_ept", 127),
        ("Time (ET)", 127),
        ("Time (America/Denver)", 125),
        ("MTU (CET/CEST)", 133),
        ("Time (CET)", 133),
        ("Date et heure", 124),
        ("Time (Etc/GMT+8)", 123),
    ],
)
def test_a_heading_names_the_zone(tmp_path, heading, first):
    load = series("2025-07-14", 72, header=f"{heading},MW")
    folder = loaded(tmp_path, load, mapped(heading, PACIFIC))
    assert load_of(folder, day="2025-07-15") == counting(first, 24)


def test_a_title_or_a_cell_names_the_zone(tmp_path):
    titled = "# All times are in UTC-8\n" + series("2025-07-14", 72)
    for load in (titled, series("2025-07-14 03:00", 72, "%Y-%m-%d %H:%M EST")):
        folder = loaded(tmp_path, load, f'timezone = "{PACIFIC}"')
        assert load_of(folder, day="2025-07-15") == counting(123, 24)


def test_the_zone_of_each_row_tells_the_repeated_hour_in_any_order(tmp_path):
    header, *rows = by_the_clock(
        "2025-11-01", "America/New_York", "time,tz,load_mw", "%Y-%m-%d %H:%M,%Z"
    ).splitlines()
    load = "\n".join([header, *sorted(rows, key=lambda row: row[::-1])])
    folder = loaded(tmp_path, load, 'timezone = "America/New_York"')
    assert load_of(folder, day="2025-11-02") == counting(124, 25)


def test_standard_time_in_a_heading_is_the_local_clock_if_the_file_skips_an_hour(tmp_path):
    load = by_the_clock("2025-03-08", "America/New_York", "Time (EST),MW", "%Y-%m-%d %H:%M")
    folder = loaded(tmp_path, load, mapped("Time (EST)", "America/New_York"))
    assert load_of(folder, day="2025-03-10") == counting(100 + 24 + 23, 24)


@pytest.mark.parametrize(
    ("load", "heading", "cause"),
    [
        (with_column("CST"), "t", 'the column "zone" names CST'),
        (with_column("XYZ", "tz"), "t", 'the column "tz" names XYZ'),
        (with_column("CET").replace("CET", "IST", 1), "t", 'row 2, zone: "IST" is not'),
        (series("2025-07-14", 72, header="t (IST),MW"), "t (IST)", "names IST"),
        (series("2025-07-14", 72, header="t (WAT),MW"), "t (WAT)", "names WAT"),
        (series("2025-03-29", 2700, header="t (CET),MW"), "t (CET)", "hour that the clocks skip"),
    ],
    ids=range(6),
)
def test_a_zone_that_is_not_plain_is_asked_for(tmp_path, load, heading, cause):
    faults = refusal(loaded(tmp_path, load, mapped(heading, "Europe/Berlin")), day="2025-07-15")
    assert cause in faults
    assert "set timezone" in faults
    told = loaded(tmp_path, load, mapped(heading, "Europe/Berlin", 'timezone = "UTC+01:00"'))
    at_23 = next(row for row in load.splitlines() if "2025-07-14 23:00" in row)
    assert load_of(told, day="2025-07-15")[0] == int(at_23.split(",")[1])


def test_a_name_that_several_zones_use_is_the_case_s_own(tmp_path):
    folder = loaded(tmp_path, with_column("CST"), mapped("t", "Asia/Shanghai"))
    assert load_of(folder, day="2025-07-15")[0] == 124


def test_without_timezone_a_named_zone_matters_only_beside_another(tmp_path):
    plain = read(loaded(tmp_path / "plain", series("2025-07-14", 72)), day="2025-07-15")
    named = loaded(tmp_path / "named", with_column("PST").replace("t,MW", "time,load_mw"))
    assert read(named, day="2025-07-15").hash == plain.hash

    load = with_column("PST").replace("t,MW", "time,load_mw")
    inflows = with_column("EST").replace("t,MW", "time,A").replace("zone", "tz,B")
    inflows = inflows.replace("EST", "EST,0")
    both = river(tmp_path / "both", load_csv=load, inflows_csv=inflows, case_toml=UNITS)
    assert read(both, day="2025-07-15").inflows[0, "inflow"] == 127
    unnamed = river(tmp_path / "both", load_csv=series("2025-07-14", 72), inflows_csv=inflows)
    assert "Set timezone in case.toml" in refusal(unnamed, day="2025-07-15")
