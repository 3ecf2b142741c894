"""Series as exchanges and grid operators lay them out."""

from datetime import date, datetime, timedelta

import pytest

from tests.ingestion.folders import (
    UNITS,
    counting,
    load_of,
    loaded,
    old_workbook,
    read,
    refusal,
    river,
    workbook,
    write,
)

BERLIN = 'timezone = "Europe/Berlin"\n'
DAY = "2025-02-18"


def mapped(columns):
    return f'{BERLIN}[load]\ncolumns = {{ {columns}, load_mw = "MW" }}\n'


def rows(header, labels):
    return "\n".join([f"{header},MW", *(f"{label},{100 + n}" for n, label in enumerate(labels))])


@pytest.mark.parametrize(
    ("column", "spell"),
    [
        ("time", lambda h: f"{h:02} - {(h + 1) % 24:02}"),
        ("time", lambda h: f"{h:02}\xa0-\xa0{h + 1:02}"),
        ("period", lambda h: f"{h}-{h + 1}"),
        ("time", lambda h: f"{h:02}h–{h + 1:02}h"),
        ("time", lambda h: f"{h:02}00-{h + 1:02}00"),
        ("time", lambda h: f"{h:02}00"),
        ("time", lambda h: f"{h * 100}"),
        ("time", lambda h: f"{h}h00"),
    ],
)
def test_hours_without_a_colon(tmp_path, column, spell):
    load = rows("Day,Span", (f"18-02-2025,{spell(h)}" for h in range(24)))
    assert load_of(loaded(tmp_path, load, mapped(f'day = "Day", {column} = "Span"'))) == counting(
        100, 24
    )


def test_a_range_of_hours_that_comes_twice(tmp_path):
    load = rows("Day,Span", (f"26-10-2025,{h:02} - {h + 1:02}" for h in sorted([*range(24), 2])))
    folder = loaded(tmp_path, load, mapped('day = "Day", time = "Span"'))
    assert load_of(folder, day="2025-10-26") == counting(100, 25)


def padded(blank=()):
    """Half-hourly values on quarter-hour rows."""
    times = (datetime(2025, 2, 18) + timedelta(minutes=15 * n) for n in range(96))
    cells = ("" if n % 2 or n in blank else 100 + n // 2 for n in range(96))
    return "\n".join(["time,load_mw", *(f"{t},{c}" for t, c in zip(times, cells, strict=True))])


def test_a_series_that_is_coarser_than_its_rows(tmp_path):
    assert load_of(loaded(tmp_path, padded()), day=DAY) == counting(100, 48)
    held = load_of(loaded(tmp_path, padded(), "step_minutes = 15"), day=DAY)
    assert held[:4] == [100, 100, 101, 101]


def test_its_gaps_are_still_gaps(tmp_path):
    assert "row 6, load_mw: the cell is blank" in refusal(loaded(tmp_path, padded([4])), day=DAY)
    one_more = padded().replace("00:15:00,", "00:15:00,7")
    assert "row 5, load_mw: the cell is blank" in refusal(loaded(tmp_path, one_more), day=DAY)


QUARTERS = 'day = "Day", period = ["Hour", "Part"]'


@pytest.mark.parametrize(
    ("header", "columns", "spell"),
    [
        ("Day,Hour,Part", QUARTERS, lambda h, q: f"{DAY},{h + 1},{q + 1}"),
        ("Day,Hour,Part", QUARTERS, lambda h, q: f"{DAY},{h},{q}"),
        ("Day,Hour,Part", QUARTERS, lambda h, q: f"{DAY},HE{h + 1:02},Q{q + 1}"),
        ("Day,Hour,Part", QUARTERS, lambda h, q: f"{DAY},{h + 1}:00,{15 * q + 15}"),
        ("Date,H,P", 'period = ["H", "P"]', lambda h, q: f"{DAY},{h},{q}"),
        ("H,P", 'period = ["H", "P"]', lambda h, q: f"{h},{q}"),
        ("Day,H,M", 'day = "Day", time = ["H", "M"]', lambda h, q: f"{DAY},{h},{15 * q}"),
        ("D,T", 'time = ["D", "T"]', lambda h, q: f"18.02.2025,{h}:{15 * q:02}"),
        ("Y,M,D,H,N", 'time = ["Y", "M", "D", "H", "N"]', lambda h, q: f"2025,2,18,{h},{15 * q}"),
        (
            "Y,M,D,P",
            'day = ["Y", "M", "D"], period = "P"',
            lambda h, q: f"2025,2,18,{4 * h + q + 1}",
        ),
    ],
)
def test_a_time_in_several_columns(tmp_path, header, columns, spell):
    load = rows(header, (spell(h, q) for h in range(24) for q in range(4)))
    case = read(loaded(tmp_path, load, mapped(columns)), day=DAY)
    assert (case.settings.step_minutes, case.load["load_mw"].to_list()) == (15, counting(100, 96))


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("2025-10-26", sorted([*range(1, 25), 3])),
        ("2025-10-26", range(1, 26)),
        ("2025-03-30", [hour for hour in range(1, 25) if hour != 3]),
    ],
)
def test_hours_and_quarters_on_a_day_when_the_clocks_change(tmp_path, day, hours):
    load = rows("Day,Hour,Part", (f"{day},{h},{q}" for h in hours for q in range(1, 5)))
    folder = loaded(tmp_path, load, mapped(QUARTERS))
    assert load_of(folder, day=day) == counting(100, 4 * len(hours))


@pytest.mark.parametrize(
    ("hours", "parts", "columns", "cause"),
    [
        (12, [1, 2, 3, 4], QUARTERS, "Hour: its hours do not make up a day"),
        (24, [1, 2, 3], QUARTERS, "Part: 1, 2, 3 are not the parts of an hour"),
        (24, [1, 2], 'period = ["Day", "Hour", "Part"]', "are not one of day = [year,"),
        (24, [1, 2], 'day = "Day", period = ["Hour", "Prt"]', 'no column "Prt" (did you mean'),
    ],
)
def test_parts_that_make_no_time_are_refused(tmp_path, hours, parts, columns, cause):
    load = rows("Day,Hour,Part", (f"{DAY},{h + 1},{q}" for h in range(hours) for q in parts))
    assert cause in refusal(loaded(tmp_path, load, mapped(columns)), day=DAY)


BY_ROW = '[load]\nlayout = "series-per-row"\ncolumns = { load_mw = "North", reserve_mw = "Spare" }'


def report(title="Exchange;Issued 17/02/2025 - 12:00;;18/02/2025", slots=range(1, 25)):
    series = {"South": 500, "North": 100, "Spare": 10}
    body = ([name, *counting(first, len(slots))] for name, first in series.items())
    return "\n".join([title, "", *(";".join(map(str, row)) + ";" for row in [["", *slots], *body])])


@pytest.mark.parametrize(
    ("text", "periods"),
    [
        (report(), 24),
        (report("Results for 18 Feb 2025"), 24),
        (report(slots=[f"H{h}Q{q}" for h in range(1, 25) for q in range(1, 5)]), 96),
        (report(slots=[f"{h:02}:{m:02}" for h in range(24) for m in (0, 30)]), 48),
        (report("Exchange", [f"{DAY} {h:02}:00" for h in range(24)]), 24),
        (report("Exchange;26/10/2025", range(1, 26)), 25),
    ],
    ids=range(6),
)
def test_a_row_for_each_series(tmp_path, text, periods):
    case = read(loaded(tmp_path, text, BERLIN + BY_ROW))
    assert case.day == (date(2025, 10, 26) if periods == 25 else date(2025, 2, 18))
    assert case.load["load_mw"].to_list() == counting(100, periods)
    assert case.load["reserve_mw"].to_list() == counting(10, periods)


def test_a_report_of_another_day_is_refused_and_one_of_no_day_takes_the_case_s(tmp_path):
    assert "no value from 2025-02-19" in refusal(
        loaded(tmp_path, report(), BY_ROW), day="2025-02-19"
    )
    assert "give --day" in refusal(loaded(tmp_path, report("Exchange"), BY_ROW))
    assert load_of(tmp_path, day="2025-02-19") == counting(100, 24)


def test_a_fault_in_a_report_is_placed_as_the_file_has_it(tmp_path):
    faults = refusal(loaded(tmp_path, report().replace(";102;", ";x;"), BY_ROW))
    assert faults == 'load.csv, row 5, column "3": "x" is not a finite number'
    twice = loaded(tmp_path, report().replace("South", "North"), BY_ROW)
    assert '"North" twice' in refusal(twice)


@pytest.mark.parametrize("save", [workbook, old_workbook])
def test_a_row_for_each_day_and_plant_in_a_workbook(tmp_path, save):
    body = [
        [datetime(2025, 2, day), plant, *(day + first + hour / 4 for hour in range(24))]
        for day in (17, 18)
        for plant, first in (("A", 0), ("B", 100))
    ]
    settings = f'{UNITS}[inflows]\nlayout = "series-per-row"'
    folder = river(tmp_path, inflows_csv=None, case_toml=settings)
    name = "inflows_xlsx" if save is workbook else "inflows_xls"
    write(folder, **{name: save(Flows=[["Date", "Gauge", *range(1, 25)], *body])})
    assert read(folder, day=DAY).inflows["inflow"].to_list() == [
        18,
        118,
        18.25,
        118.25,
        18.5,
        118.5,
    ]


@pytest.mark.parametrize("day", ["01.03.2026", "1.3.26", "2026/03/01", "1 March 2026", "20260301"])
def test_the_setting_day_as_people_write_it(tmp_path, day):
    assert read(river(tmp_path, case_toml=f'{UNITS}day = "{day}"')).day == date(2026, 3, 1)


def test_a_setting_day_that_is_open_to_doubt(tmp_path):
    faults = refusal(river(tmp_path, case_toml=f'{UNITS}day = "01/03/2026"'))
    assert "may have the day or the month first; write 2026-03-01 or 2026-01-03" in faults


def test_a_midnight_that_is_typed_into_a_workbook_is_not_a_whole_day(tmp_path):
    times = [[f"2025/02/18 {hour:02}:00:00", 100 + hour] for hour in range(24)]
    folder = write(loaded(tmp_path, None), load_xlsx=workbook(S=[["time", "load_mw"], *times]))
    assert load_of(folder) == counting(100, 24)
