"""Random cases with every table: any accepted spelling is the same case, and no damage a crash."""

import os
import random
from datetime import UTC, date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

from hydro_schemas.inputs import INPUTS
from tests.command import command
from tests.ingestion.folders import read, write
from tests.ingestion.saving import (
    any_format,
    as_csv,
    as_parquet,
    damaged,
    rows_of,
    untidy,
)
from tests.ingestion.valley import SETTINGS, VALLEY

# For a longer hunt: HYDRO_SEEDS=500 pytest tests/ingestion/test_properties.py
SEEDS = range(int(os.environ.get("HYDRO_SEEDS", 7)))
# Names for Lake and Weir that each encoding can hold.
NAMES = {
    "utf-8": ("소양강", "Fundão"),
    "utf-8-sig": ("007", "NA"),
    "utf-16": ("黒部", "Salto, Osório"),
    "utf-16-le": ("1", "Иркутск"),
    "cp1252": ("Fundão", "BAIXO IGUAÇU"),
    "cp949": ("소양강", "충주"),
    "cp932": ("黒部", "佐久間ダム"),
}
DAYS = {
    "Europe/Oslo": ["2026-03-29", "2026-10-25", "2026-07-14", "2026-01-31"],
    "America/Denver": ["2026-03-08", "2026-11-01", "2026-06-30"],
    "Asia/Seoul": ["2026-12-31"],
}
# For each series: the column that tells its parts apart, that of its values, and their range.
SERIES = {
    "inflows": ("plant", "inflow", -5, 1500),
    "fuels": ("fuel", "price", 1, 90),
    "availability": ("source", "power_mw", 0, 40),
    "load": (None, None, 0, 2500),
    "market": (None, None, 0, 300),
}
FREE_NUMBERS = ("cost", "cost_linear", "start_cost", "constant", "final_penalty", "penalty")
UNITS = {"MW": "MW", "h": "h", "flow_unit": "m3/s", "volume_unit": "hm3", "level_unit": "m"}
UNITS |= {"currency": "$", "currency/MWh": "$/MWh"}
FORMATS = ["%Y-%m-%dT%H:%M", "%d.%m.%Y %H:%M", "%d %b %Y %I:%M %p", "%Y/%m/%d %H:%M:%S"]


class Drawn:
    """The valley with other names, costs and series, on some day in some zone."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.encoding = list(NAMES)[seed % len(NAMES)]
        self.zone = ZoneInfo(rng.choice(list(DAYS)))
        self.day = date.fromisoformat(rng.choice(DAYS[self.zone.key]))
        self.step = timedelta(minutes=rng.choice([60, 60, 30]))
        start, end = (
            datetime.combine(self.day + timedelta(n), time(), self.zone).astimezone(UTC)
            for n in (0, 1)
        )
        self.times = [start + n * self.step for n in range((end - start) // self.step)]
        self.settings = (
            f'{SETTINGS}timezone = "{self.zone}"\nday = "{self.day}"\n'
            f"step_minutes = {self.step.seconds // 60}\n"
        )
        names = dict(zip(("Lake", "Weir"), NAMES[self.encoding], strict=True))
        self.tables = {}
        for file, text in VALLEY.items():
            if (table := file.removesuffix("_csv")) != file:
                rows = [[names.get(cell, cell) for cell in row] for row in rows_of(text)]
                self.tables[table] = (self._series if table in SERIES else self._priced)(
                    table, rows
                )

    def _series(self, table, rows):
        header = [heading for heading in rows[0] if heading != "sell_price"]
        draw = lambda: round(self.rng.uniform(*SERIES[table][2:]), 2)  # noqa: E731
        periods = range(1, len(self.times) + 1)
        return [header, *([float(t), *(draw() for _ in header[1:])] for t in periods)]

    def _priced(self, _, rows):
        header, *body = rows
        factor = self.rng.uniform(0.5, 30)
        for row in body:
            for at, heading in enumerate(header):
                if heading in FREE_NUMBERS and row[at]:
                    row[at] = round(row[at] * factor, 2)
        return rows

    def plain(self, folder):
        files = {f"{table}_csv": as_csv(rows) for table, rows in self.tables.items()}
        return write(folder, case_toml=self.settings, **files)

    def respelt(self, folder):
        files, sections = {}, []
        for table, (header, *body) in self.tables.items():
            rng, mapping = self.rng, ""
            if table in SERIES:
                rows, mapping = rng.choice(self.LAYOUTS)(self, table, header, body)
            else:
                rows = [header, *rng.sample(body, len(body))]
            if "layout" in mapping:
                suffix, content = any_format(rows, rng, self.encoding)
            elif rng.random() < 0.15 and rows[-1][0] != "Total":
                suffix, content = "parquet", as_parquet(rows)
            else:
                rows = untidy(self._with_units(table, rows), rng)
                suffix, content = any_format(rows, rng, self.encoding)
            files[f"{table}_{suffix}"] = content
            sections += [f"[{table}]\n{mapping}\n"] * bool(mapping)
        return write(folder, case_toml=self.settings + "".join(sections), **files)

    def _with_units(self, table, rows):
        header, *body = rows
        own = {field.name: UNITS.get(field.unit, "") for field in INPUTS[table].fields}
        units = [own.get(heading, "") for heading in header]
        where = self.rng.choice(["nowhere", "row", "headings", "cells"])
        if where == "row" and any(units):
            return [header, units, *body]
        if where == "headings":
            return [[f"{h} [{u}]" if u else h for h, u in zip(header, units, strict=True)], *body]
        if where == "cells":
            body = [
                [
                    f"{c:.0f} {u}" if u and c != "" and c % 1 == 0 else c
                    for c, u in zip(row, units, strict=True)
                ]
                for row in body
            ]
        return [header, *body]

    # Each layout gives the rows of a series, and what its mapping has to say.

    def by_period(self, table, header, body):
        totals = ["Total", *(round(sum(column), 2) for column in list(zip(*body, strict=True))[1:])]
        return [header, *self.rng.sample(body, len(body)), *[totals] * self.rng.randrange(2)], ""

    def long(self, table, header, body):
        key, value, *_ = SERIES[table]
        if key is None:
            return self.by_period(table, header, body)
        cells = [[t, *cell] for t, *row in body for cell in zip(header[1:], row, strict=True)]
        return [["period", key, value], *self.rng.sample(cells, len(cells))], ""

    def _timed(self, headings, spell, header, body):
        rows = ([*spell(t), *row[1:]] for t, row in zip(self.times, body, strict=True))
        return [[*headings, *header[1:]], *rows]

    def local(self, _, header, body):
        form = self.rng.choice([*FORMATS, "%Y-%m-%d %H:%M%z", "%Y-%m-%d %H:%M %Z"])
        return self._timed(
            ["time"], lambda t: [f"{t.astimezone(self.zone):{form}}"], header, body
        ), ""

    def by_their_ends(self, _, header, body):
        rows = self._timed(["time"], lambda t: [(t + self.step).isoformat()], header, body)
        return rows, 'time_marks = "end"'

    def in_a_named_zone(self, _, header, body):
        zones = [self.zone, UTC, ZoneInfo("America/New_York"), timezone(timedelta(hours=-8), "PST")]
        form, zone = self.rng.choice(FORMATS), self.rng.choice(zones)

        def spell(moment):
            return [f"{moment.astimezone(zone):{form}}", moment.astimezone(zone).tzname()]

        return self._timed(["timestamp", "tz"], spell, header, body), ""

    def as_ranges(self, _, header, body):
        form = "%H" if self.step.seconds == 3600 else "%H:%M"

        def spell(moment):
            start = moment.astimezone(self.zone)
            return [f"{start:%d.%m.%Y}", f"{start:{form}} - {start + self.step:{form}}"]

        return self._timed(["date", "time"], spell, header, body), ""

    def padded(self, _, header, body):
        header, *body = self._timed(["time"], lambda t: [t.isoformat()], header, body)
        blanks = ([(t + self.step / 2).isoformat(), *[""] * len(header[1:])] for t in self.times)
        return [header, *(row for pair in zip(body, blanks, strict=True) for row in pair)], ""

    def series_per_row(self, _, header, body):
        slots, *rows = map(list, zip(header, *body, strict=True))
        title, labels = ["Report", f"{self.day:%d.%m.%Y}"], [f"P{slot:.0f}" for slot in slots[1:]]
        return [title, ["", *labels], *rows], 'layout = "series-per-row"'

    LAYOUTS = (
        by_period,
        long,
        local,
        by_their_ends,
        in_a_named_zone,
        as_ranges,
        padded,
        series_per_row,
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_every_spelling_of_a_case_gives_the_same_hash(tmp_path, seed):
    drawn = Drawn(seed)
    plain = read(drawn.plain(tmp_path / "plain"))
    assert {*NAMES[drawn.encoding]} < {*plain.plants["plant"]}
    assert read(drawn.respelt(tmp_path / "respelt")).hash == plain.hash


@pytest.mark.parametrize("seed", SEEDS)
def test_a_damaged_case_is_read_or_refused(tmp_path, seed):
    drawn = Drawn(seed)
    folder, rng = drawn.respelt(tmp_path / "case"), drawn.rng
    tables = sorted(path for path in folder.iterdir() if path.suffix != ".toml")
    for paths in ([rng.choice(sorted(folder.iterdir()))], rng.sample(tables, 5)):
        for path in paths:
            path.write_bytes(damaged(path.read_bytes(), rng))
        done = command("ingest", folder, "--out", tmp_path / "out")
        assert done.returncode in (0, 3), done.stderr
