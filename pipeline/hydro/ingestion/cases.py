"""One pass from sources to cases. A fault stops only what depends on it."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from itertools import chain
from pathlib import Path
from zoneinfo import ZoneInfo

from hydro.case import Case
from hydro.errors import InputError
from hydro.ingestion import planning
from hydro.ingestion.assembly import Tables, assemble
from hydro.ingestion.carry import State, carried_state
from hydro.ingestion.days import check_extent, named_day
from hydro.ingestion.doubts import doubts
from hydro.ingestion.findings import Findings, listing
from hydro.ingestion.forecast import SERIES, Series, cut_series, read_series
from hydro.ingestion.releases import read_releases
from hydro.ingestion.reservoirs import read_reservoirs
from hydro.ingestion.sources import read_catalog
from hydro.ingestion.summary import summary
from hydro.ingestion.system import open_table, read_system
from hydro.ingestion.tables.sheet import Row, Sheet
from hydro.ingestion.temporary import read_limits
from hydro.ingestion.timing.horizon import Horizon
from hydro.schedule import Run
from hydro_schemas.settings import SETTINGS

EarlierRun = Callable[[str, datetime | None], Run]
TIMING = ("day", "timezone", "step_minutes")


def read_cases(
    sources: Sequence[Path],
    *,
    day: date | str | None = None,
    days: int = 1,
    hours: float | None = None,
    after: EarlierRun | None = None,
) -> list[Case]:
    """A case for each day. `after` finds the earlier run from the case's name and start.

    Logs what it detected and doubts, and raises InputError with every fault.
    """
    check_extent(days, hours, chained=after is not None)
    findings = Findings()
    cases: list[Case] = []
    with findings.gathering():
        cases = _Pass(sources, day, findings).cases(days, hours, after)
        findings.note(summary(cases))
        for case in cases:
            for doubt in doubts(case):
                findings.warn(doubt)
    findings.tell()
    return cases


def first_day(sources: Sequence[Path], day: date | str | None) -> date:
    """The first day to schedule: the one named, else the case's own, else its load's first."""
    findings = Findings()
    with findings.gathering():
        reading = _Pass(sources, day, findings)
        if reading.day:
            return reading.day
        series = reading.series(SERIES[:2], None)
        return planning.own_day(reading.lead(series), planning.choose_clock(reading.zone, series))
    raise findings.error()


class _Pass:
    def __init__(self, sources: Sequence[Path], day: date | str | None, findings: Findings) -> None:
        self.findings, self.place = findings, listing(sources)
        self.catalog = read_catalog(sources, findings)
        self.settings = self.catalog.settings
        self.zone = ZoneInfo(name) if (name := self.settings.get("timezone")) else None
        self.day: date | None = named_day(day, self.zone) if day else self.settings.get("day")

    def cases(self, days: int, hours: float | None, after: EarlierRun | None) -> list[Case]:
        findings = self.findings
        self.system = system = read_system(self.catalog, findings)
        self._check_parts()
        series = self.series(SERIES, system.plant_names)
        clock = planning.choose_clock(self.zone, series)
        horizons: list[Horizon] = []
        with findings.gathering():
            step = self.settings.get("step_minutes")
            lead = self.lead(series)
            horizons = planning.plan_horizons(lead, clock, step, self.day, days, hours, findings)

        fixed: Tables = {"zones": system.zones, "losses": system.losses}
        fixed["plants"] = list((system.plants or {}).values())
        daily = [dict(fixed) for _ in horizons]
        for name, one in series.items() if horizons else ():
            with findings.gathering():
                is_cut = hours is not None
                frames = cut_series(one, horizons, system.plant_names, findings, is_cut=is_cut)
                for tables, frame in zip(daily, frames, strict=True):
                    tables[name] = frame
        with findings.gathering():
            if sheet := self._open("limits", system.generators):
                limits = read_limits(sheet, system, clock, findings)
                for tables, horizon in zip(daily, horizons, strict=True):
                    tables["limits"] = limits.within(horizon, findings, is_cut=hours is not None)

        state = None if after else State({}, {}, {})
        with findings.gathering():
            if after and horizons and system.generators is not None and self.settings["name"]:
                run = after(self.settings["name"], horizons[0].local_start)
                state = carried_state(run, system, self.settings, horizons[0], findings)
        self._add_initial_state(daily, horizons, state)
        findings.stop_if_faulty()
        return [assemble(self.settings, *pair) for pair in zip(horizons, daily, strict=True)]

    def series(self, names: Sequence[str], plants: list[str] | None) -> dict[str, Series]:
        series = {}
        for name in names:
            with self.findings.gathering():
                if sheet := self._open(name, plants or None):
                    if name == "inflows" and plants == []:
                        raise InputError(f"{sheet.origin}: there is no table plants to go with it")
                    series[name] = read_series(sheet, plants, self.zone, self.day, self.findings)
                elif name == "inflows" and plants:
                    raise InputError(f"{self.place}: there are plants, and no table inflows")
        return series

    def lead(self, series: dict[str, Series]) -> Series:
        """The series that sets the horizon."""
        named = {*self.catalog.locations, *self.catalog.mappings}
        name = "market" if "load" not in named and "market" in named else "load"
        if name not in named:
            raise InputError(f"{self.place}: no table load, and no market to do without one")
        if name not in series or any(self.settings.get(key, "") is None for key in TIMING):
            raise InputError()  # It, or a setting that it depends on, is reported already.
        return series[name]

    def _open(self, table: str, names: list[str] | None) -> Sheet | None:
        return open_table(table, self.catalog, names, self.findings)

    def _check_parts(self) -> None:
        fault, locations = self.findings.fault, self.catalog.locations
        if self.system.units == {} and "market" not in locations:
            fault(f"{self.place}: no unit in a table thermal, and no market to do without one")
        for key in ("volume_unit", "flow_unit") if self.system.plants != {} else ():
            if key not in self.settings:
                choices = listing(SETTINGS[key].choices)
                fault(f"case.toml, {key}: is required where there are plants ({choices})")

    def _add_initial_state(
        self, daily: list[Tables], horizons: list[Horizon], state: State | None
    ) -> None:
        """`state` is None if the run to follow is at fault."""
        findings, system = self.findings, self.system
        plants, carried = system.plants or {}, state or State({}, {}, {})
        units = [row | carried.units.get(name, {}) for name, row in (system.units or {}).items()]
        stated: list[list[Row]] = [[] for _ in horizons]
        with findings.gathering():
            sheet = self._open("releases", system.plant_names)
            if sheet and horizons and system.plants is not None:
                stated = read_releases(sheet, plants, horizons, self.zone, findings)
        for tables, rows in zip(daily, stated, strict=True):
            kept = [row for row in rows if row["plant"] not in carried.releases]
            tables["releases"] = [*kept, *chain.from_iterable(carried.releases.values())]
            tables["thermal"] = units

        with findings.gathering():
            sheet = self._open("reservoirs", system.plant_names)
            if sheet is None:
                if plants:
                    findings.fault(f"{self.place}: there are plants, and no table reservoirs")
                return
            days = [horizon.day for horizon in horizons]
            reservoirs = read_reservoirs(sheet, system.plant_names, days, findings)
            for tables, day in zip(daily, days, strict=True) if state else ():
                tables["reservoirs"] = reservoirs.on(day, plants, carried.volumes, findings)
