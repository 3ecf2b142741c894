"""Times in every ordinary spelling, and horizons cut out of them."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from hydro.errors import UsageError
from hydro.ingestion import first_day, read_cases
from tests.ingestion.folders import (
    counting,
    load_of,
    loaded,
    read,
    refusal,
    river,
    series,
    workbook,
    write,
)

HOUR = timedelta(hours=1)
BERLIN = 'timezone = "Europe/Berlin"\n'
SPELLINGS = [
    "%Y-%m-%dT%H:%M:%S.000",
    "%Y-%m-%dT%H:%M+01:00",
    "%Y-%m-%d %H:%M:%S +0100",
    "%Y-%m-%d %H:%M CET",
    "%Y/%m/%d %H:%M",
    "%Y%m%d%H",
    "%Y%m%dT%H%M%S",
    "%Y년 %m월 %d일 %H시",
    "%d.%m.%y %H:%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M:%S %p",
    "%d-%b-%Y %H:%M",
    "%a, %B %d, %Y %I %p",
    lambda t: f"{t.month}/{t.day}/{t.year} {t.hour}:00",
    lambda t: f"{t - HOUR:%Y-%m-%d %H:%M}Z",
    lambda t: f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}",
    lambda t: f"{t:%Y-%m-%d %H:%M}-{t + HOUR:%H:%M}",
    lambda t: f"{t:%Y-%m-%dT%H:%M}+01:00/{t + HOUR:%Y-%m-%dT%H:%M}+01:00",
    lambda t: f"{(t - datetime(1899, 12, 30)) / timedelta(1):.5f}",
]


@pytest.mark.parametrize("spell", SPELLINGS)
def test_a_day_is_cut_out_however_its_times_are_spelt(tmp_path, spell):
    case = read(loaded(tmp_path, series("2026-03-01", 72, spell), BERLIN), day="2026-03-02")
    assert case.load["load_mw"].to_list() == counting(124, 24)
    assert case.settings.start == "2026-03-02T00:00:00+01:00"


def test_a_date_that_the_file_cannot_settle_needs_date_format(tmp_path):
    load = series("2026-03-04", 24, "%d/%m/%Y %H:%M")
    faults = refusal(loaded(tmp_path, load))
    assert faults.startswith('load.csv, row 2, time: "04/03/2026" may have the day or the month')
    assert "date_format" in faults
    for date_format, month in [("%d/%m/%Y %H:%M", 3), ("%m/%d/%Y", 4)]:
        case = read(loaded(tmp_path, load, f'[load]\ndate_format = "{date_format}"'))
        assert case.day.month == month


def test_date_format_reads_what_nothing_else_does(tmp_path):
    load, settings = series("2026-03-04", 2, "%Hh of %j/%Y"), '[load]\ndate_format = "%Hh of %j/%Y"'
    assert read(loaded(tmp_path, load, settings)).day == date(2026, 3, 4)


def test_times_stored_as_times(tmp_path):
    times = [datetime(2026, 3, 1) + n * HOUR for n in range(48)]
    rows = [["time", "load_mw"], *zip(times, counting(100, 48), strict=True)]
    apart = [["date", "time", "load_mw"], *([t.date(), time(t.hour), mw] for t, mw in rows[1:])]
    for name, cells in {"together": rows, "apart": apart}.items():
        book = write(loaded(tmp_path / name, None), load_xlsx=workbook(Sheet1=cells))
        assert load_of(book, day="2026-03-02") == counting(124, 24)
    frame = pl.DataFrame(rows[1:], schema=rows[0], orient="row")
    frame = frame.with_columns(pl.col("time").dt.replace_time_zone("UTC"))
    frame.write_parquet(loaded(tmp_path / "utc", None, BERLIN) / "load.parquet")
    assert load_of(tmp_path / "utc", day="2026-03-02") == counting(123, 24)


def test_times_of_day_alone_are_dated_by_the_case(tmp_path):
    folder = loaded(tmp_path, series("2000-01-01", 24, "%H:%M"))
    assert load_of(folder, day="2026-03-02") == counting(100, 24)
    assert "give --day" in refusal(folder)


def test_days_that_close_with_24_00_mark_the_end_of_their_periods(tmp_path, told):
    load = series("2026-03-01", 48, lambda t: f"{t:%Y-%m-%d} {t.hour + 1:02}:00")
    assert load_of(loaded(tmp_path, load), day="2026-03-02") == counting(124, 24)
    assert "times mark the end" in told.text


def local_hours(day, shift=0):
    """The Berlin wall clock, every hour from the midnight before this day."""
    zone = ZoneInfo("Europe/Berlin")
    start = datetime.fromisoformat(day).replace(tzinfo=zone).astimezone(UTC) - 24 * HOUR
    return [(start + (n + shift) * HOUR).astimezone(zone) for n in range(72)]


@pytest.mark.parametrize(("day", "periods"), [("2026-03-29", 23), ("2026-10-25", 25)])
@pytest.mark.parametrize(
    ("spell", "settings"),
    [
        (lambda start, end: f"{start:%F %R}", BERLIN),
        (lambda start, end: start.isoformat(), ""),
        (lambda start, end: f"{start:%F %R (%Z)} - {end:%F %R (%Z)}", BERLIN),
        (lambda start, end: f"{start:%F %R} - {end:%R}", BERLIN),
        (lambda start, end: f"{end:%F %R}", f'{BERLIN}[load]\ntime_marks = "end"'),
        (lambda start, end: f"{start + HOUR:%F %R}", f'{BERLIN}[load]\ntime_marks = "end"'),
    ],
)
def test_each_way_to_write_a_change_of_the_clocks(tmp_path, day, periods, spell, settings):
    labels = map(spell, local_hours(day), local_hours(day, 1))
    rows = [f"{label},{100 + n}" for n, label in enumerate(labels)]
    for order in (rows, rows[::-1]):
        folder = loaded(tmp_path, "\n".join(["time,load_mw", *order]), settings)
        assert load_of(folder, day=day) == counting(124, periods)


def test_a_value_in_the_hour_that_does_not_exist_is_refused(tmp_path):
    faults = refusal(loaded(tmp_path, series("2026-03-29", 24), BERLIN), day="2026-03-29")
    assert faults.startswith('load.csv, row 4, time: "2026-03-29 02:00" lies in an hour that')


@pytest.mark.parametrize(("heading", "mapping"), [("Time (UTC)", ""), ("Time", 'timezone = "UTC"')])
def test_a_file_may_keep_another_time_than_the_case(tmp_path, heading, mapping):
    settings = f'{BERLIN}[load]\ncolumns = {{ time = "{heading}" }}\n{mapping}'
    load = series("2026-03-01", 48, header=f"{heading},load_mw")
    assert load_of(loaded(tmp_path, load, settings), day="2026-03-02") == counting(123, 24)


@pytest.mark.parametrize(
    "headings",
    [
        [f"H{n}" for n in range(1, 25)],
        [str(n) for n in range(24)],
        [f"{n % 24:02}:00" for n in range(1, 25)],
        [f"{n // 2}:{n % 2 * 30:02}-{(n + 1) // 2}:{(n + 1) % 2 * 30:02}" for n in range(48)],
        [f"{n % 12 or 12} {'AM' if n < 12 else 'PM'}" for n in range(24)],
    ],
)
def test_a_day_per_row(tmp_path, headings):
    count = len(headings)
    rows = [["Day", *headings, "Total"]]
    rows += [[f"2026-03-0{n}", *map(str, counting(100 * n, count)), "9999"] for n in (1, 2)]
    load = "Load in 2026\n" + "\n".join(map(",".join, rows))
    case = read(loaded(tmp_path, load, '[load]\nlayout = "day-per-row"'), day="2026-03-02")
    assert case.load["load_mw"].to_list() == counting(200, count)
    assert case.settings.step_minutes == 1440 / count


@pytest.mark.parametrize(
    ("day", "cells"),
    [
        ("2026-03-28", [*counting(1, 24), 0]),
        ("2026-03-29", [*counting(1, 23), "", ""]),
        ("2026-03-29", [1, 2, "", *counting(3, 21), ""]),
        ("2026-10-25", counting(1, 25)),
    ],
)
def test_a_day_per_row_with_room_for_25_hours(tmp_path, day, cells):
    load = "\n".join(",".join(map(str, row)) for row in (["Day", *counting(1, 25)], [day, *cells]))
    folder = loaded(tmp_path, load, f'{BERLIN}[load]\nlayout = "day-per-row"')
    assert load_of(folder, day=day) == [cell for cell in cells if cell]


def test_a_blank_in_a_day_per_row_is_named_by_its_own_heading(tmp_path):
    load = "Day,H1,H2,H3,H4\n2026-03-01,1,2,,4\n"
    faults = refusal(loaded(tmp_path, load, '[load]\nlayout = "day-per-row"'))
    assert faults == "load.csv, row 2, H3: the cell is blank, and a value is required"


@pytest.mark.parametrize(
    "columns", ['day = "Date", period = "Hour"', 'time = "Date", period = "Hour"']
)
def test_a_date_and_the_hour_of_the_day_in_two_columns(tmp_path, columns):
    days = {"2026-10-24": 24, "2026-10-25": 25}
    rows = [f"{day},{n},{n}" for day, hours in days.items() for n in counting(1, hours)]
    settings = f'{BERLIN}[load]\ncolumns = {{ {columns}, load_mw = "MW" }}'
    cases = read_cases([loaded(tmp_path, "\n".join(["Date,Hour,MW", *rows]), settings)], days=2)
    assert [case.load["load_mw"].to_list() for case in cases] == [counting(1, 24), counting(1, 25)]


@pytest.mark.parametrize(
    ("top", "row", "mapping"),
    [
        # A line of metadata, and the date in a column that the mapping does not name.
        ("2026/3/3 5:40 UPDATE\n\nDATE,T,実績", "{t.year}/{t.month}/{t.day},{t.hour}:00,{mw}", ""),
        ("# gauge\n# 42\nT\t実績\n20d\t14n", "{t:%F %R}\t{mw}", ""),
        ("T;実績;", "{t:%b %d, %Y, %I:%M %p};{mw}.00;", ""),
        ("T,実績", "{t:%m/%d/%Y} {ending:02}:00,{mw}", 'time_marks = "end"'),
    ],
)
def test_exports_of_other_shapes(tmp_path, top, row, mapping):
    times = [datetime(2026, 3, 1) + n * HOUR for n in range(48)]
    rows = [row.format(t=t, ending=t.hour + 1, mw=100 + n) for n, t in enumerate(times)]
    load = "\r\n".join([top, *rows, "Source: ours, preliminary, unchecked, as is"]).encode("cp932")
    settings = f'[load]\ncolumns = {{ time = "T", load_mw = "実績" }}\n{mapping}'
    assert load_of(loaded(tmp_path, load, settings), day="2026-03-02") == counting(124, 24)


def test_a_finer_series_is_averaged_and_a_coarser_one_held(tmp_path, told):
    case = read(
        river(
            tmp_path,
            load_csv=series("2026-03-01", 4, minutes=30),
            inflows_csv="time,A,B\n2026-03-01,0.1,2\n",
            market_csv=series("2026-03-01", 8, minutes=15, header="time,price"),
        )
    )
    assert case.settings.step_minutes == 30
    assert case.inflows["inflow"].to_list() == [0.1, 2] * 4
    assert case.market["price"].to_list() == [100.5, 102.5, 104.5, 106.5]
    assert "inflows.csv: values of 1440 min are held over periods of 30 min" in told.text
    assert "market.csv: values of 15 min are averaged into periods of 30 min" in told.text


def test_a_daily_value_lasts_all_25_hours(tmp_path):
    folder = loaded(tmp_path, "time,load_mw\n2026-10-24,1\n2026-10-25,2\n", BERLIN)
    assert load_of(folder, day="2026-10-25") == [2] * 25


def test_a_reading_between_two_regular_ones_counts_for_its_time(tmp_path, told):
    load = series("2026-03-01", 6) + "2026-03-01 01:45,201\n"
    assert load_of(loaded(tmp_path, load)) == [100, 0.75 * 101 + 0.25 * 201, *counting(102, 4)]
    assert "some times fall within periods" in told.text


def test_a_file_may_change_its_step(tmp_path):
    load = series("2026-03-01", 48) + series("2026-03-03", 192, minutes=15, header="")
    cases = [read(loaded(tmp_path, load), day=day) for day in ("2026-03-02", "2026-03-03")]
    assert [case.settings.periods for case in cases] == [24, 96]


@pytest.mark.parametrize("missing", [[29], range(25, 48, 2), range(24, 48)])
def test_a_gap_is_refused_inside_the_horizon_and_harmless_outside(tmp_path, missing):
    header, *rows = series("2026-03-01", 72).splitlines()
    load = "\n".join([header, *(row for n, row in enumerate(rows) if n not in missing)])
    folder = loaded(tmp_path, load)
    gap = f"load.csv: no value from 2026-03-02 {missing[0] - 24:02}:00"
    assert refusal(folder, day="2026-03-02").startswith(gap)
    assert load_of(folder, day="2026-03-03") == counting(148, 24)


def test_a_repeated_time_is_refused(tmp_path):
    faults = refusal(loaded(tmp_path, series("2026-03-01", 3) + "2026-03-01 01:00,7\n"))
    assert faults.startswith(
        'load.csv, row 5, time: "2026-03-01 01:00" covers the same time as row 3'
    )


def test_a_damaged_last_time_does_not_shorten_the_horizon(tmp_path):
    faults = refusal(loaded(tmp_path, series("2026-03-01", 3) + "2026-03-01 0x:00,7\n"))
    assert faults.startswith('load.csv, row 5, time: "2026-03-01 0x:00" is not a date or time')


def test_units_and_footers_around_a_series_do_no_harm(tmp_path):
    load = series("2026-03-01", 24, header="time,load_mw\n,MW") + "Total,2676\nSource: us\n"
    assert load_of(loaded(tmp_path, load)) == counting(100, 24)


def test_days_and_hours(tmp_path):
    cases = read_cases(
        [loaded(tmp_path, series("2026-03-01", 96))], day="2026-03-02", days=2, hours=48
    )
    assert [case.load["load_mw"].to_list() for case in cases] == [
        counting(124, 48),
        counting(148, 48),
    ]


def test_a_table_by_period_is_only_dated_by_the_day(tmp_path):
    case = read(river(tmp_path), day="2026-03-02")
    assert case.times == [f"2026-03-02T0{hour}:00:00" for hour in range(3)]
    assert load_of(tmp_path, hours=2) == [100, 200]
    assert "load.csv: no row for period 4" in refusal(tmp_path, hours=4)


def test_today_is_that_of_the_cases_zone(tmp_path):
    # These two zones are 25 hours apart, so they never share a date.
    east, west = (
        first_day([write(tmp_path, case_toml=f'timezone = "Pacific/{zone}"')], "tomorrow")
        for zone in ("Kiritimati", "Pago_Pago")
    )
    assert west < east
    assert (east - datetime.now(UTC).date()).days in (1, 2)


def test_the_first_day_of_a_series_is_its_first_whole_one(tmp_path):
    assert first_day([loaded(tmp_path, series("2026-03-01 18:00", 48))], None) == date(2026, 3, 2)


@pytest.mark.parametrize("options", [{"day": "03/02/2026"}, {"hours": 0}, {"days": 2}])
def test_options_that_name_no_horizon_are_wrong_usage(tmp_path, options):
    with pytest.raises(UsageError):
        read_cases([river(tmp_path)], **options)
