"""Volumes, levels, energies and machines' states, as measured near the start of a horizon."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from hydro.ingestion.cells.sheet import Row, Sheet
from hydro.ingestion.checks.levels import Levels, check_unit
from hydro.ingestion.checks.machines import check_initial_hours, is_committed, with_turbines
from hydro.ingestion.checks.names import Owners, owners, refuse_ambiguous
from hydro.ingestion.checks.series import of_known
from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import GIVEN, Checked
from hydro.ingestion.files.grid import as_text
from hydro.ingestion.findings import Findings
from hydro.ingestion.timing.clock import Clock, shown
from hydro.ingestion.timing.file_zones import read_zoned
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.stamps import not_a_time
from hydro.ingestion.timing.windows import instant_of
from hydro.prose import listing
from hydro_schemas.inputs import MEASUREMENTS
from hydro_schemas.kinds import MEASURED, any_of, tables_of
from hydro_schemas.kinds.plant import PLANT

TABLES = tables_of(MEASURED)
# The columns that tell of a reservoir, of a machine, and of what any other thing stores.
WATER = ("volume", "level")
STATE = ("power_mw", "hours")
STORED = tuple(kind.stored.measured.name for kind in MEASURED if kind.stored)
# By table and name, the cells that hold a thing's state at the start, such as `initial_hours`.
States = dict[tuple[str, str], Row]


@dataclass
class Measured:
    volumes: dict[str, Row] = field(default_factory=dict)
    """By plant, `volume_initial` and `level_initial`."""
    states: States = field(default_factory=dict)


def read_measurements(system: System, horizons: list[Horizon], carried: States) -> list[Measured]:
    """For each horizon. Only rows within a period of its start are read."""
    sheet, findings = system.open(MEASUREMENTS, system.names(*TABLES)), system.findings
    if not (sheet and horizons):
        return [Measured() for _ in horizons]
    if sheet.mapping.columns:
        sheet = of_known(sheet, system.names(*TABLES), any_of(MEASURED), findings)
    instants = pl.concat(
        instants_of(part, horizons[0].clock, findings) for _, part in sheet.split()
    )
    measured = []
    for horizon in horizons:
        apart = instants - horizon.dated(sheet.origin)
        is_near = (apart.abs() < horizon.step).fill_null(False)
        _tell_of_unused(sheet, apart, is_near, horizon, findings)
        table = Checked.read(sheet.having(sheet.cells.filter(is_near)), findings)
        for row, minutes in zip(table, apart.filter(is_near), strict=True):
            row["apart"] = (abs(minutes), minutes)
        measured.append(_measured(table, system, carried))
    return measured


def instants_of(sheet: Sheet, clock: Clock, findings: Findings) -> pl.Series:
    zoned = read_zoned(sheet.cells["time"], sheet, "time", clock.zone, findings)
    stamps, zone = zoned.stamps, zoned.zone
    own = Clock(zone) if zone else clock
    for index in stamps["wall"].is_null().arg_true():
        findings.fault(not_a_time(sheet, index, "time"))
    if not clock.is_aware and (zone or stamps["offset"].count()):
        findings.fault(f"{sheet.origin}: its times have an offset; set timezone in case.toml")
    distinct = stamps.select("wall", "offset").unique().drop_nulls("wall").to_dicts()
    known = {(stamp["wall"], stamp["offset"]): instant_of(stamp, own) for stamp in distinct}
    return pl.Series(map(known.get, stamps.select("wall", "offset").iter_rows()), dtype=pl.Int64)


def _tell_of_unused(
    sheet: Sheet, apart: pl.Series, is_near: pl.Series, horizon: Horizon, findings: Findings
) -> None:
    """A file may keep old readings. One of the horizon's own day was probably meant for it."""
    start = horizon.dated(sheet.origin)
    names = as_text(sheet.cells["name"])
    is_today = apart.is_between(-horizon.minutes_skipped, horizon.step * horizon.periods - 1)
    missed = sorted({*names.filter(is_today).drop_nulls()} - {*names.filter(is_near)})
    when = f"within {horizon.step} min of the horizon's start, {shown(horizon.clock.wall(start))}"
    if missed:
        findings.warn(f"{sheet.origin}: rows for {listing(missed)} are not used, as none is {when}")
    elif not is_near.any():
        findings.note(f"{sheet.origin}: not used, as no row is {when}")


def _measured(table: Checked, system: System, carried: States) -> Measured:
    things = owners(system, MEASURED)
    table.check_known("name", things, any_of(MEASURED))
    check_unit(system, table)
    rows = [row for row in table if row["name"] in things and table.is_sound(row)]
    for row in rows:
        table.require(row, *WATER, *STATE, *STORED)
    measured, levels = Measured(), Levels(system)

    for name, row in _nearest(table, rows, WATER).items():
        if PLANT not in things[name]:
            table.fault(row, "name", f"is a {any_of(things[name])}, and has no volume or level")
            continue
        levels.fill_volumes(table.having([row]), "volume")
        measured.volumes[name] = {"volume_initial": row["volume"], "level_initial": row["level"]}

    for name, row in _nearest(table, rows, STATE).items():
        (kind, machine), *others = things[name].items()
        if others:
            refuse_ambiguous(table, row)
        elif not kind.is_machine:
            reason = f"a {kind.noun} neither starts nor stops"
            table.warn(row, "name", f"has power_mw or hours to no effect, as {reason}")
        elif kind is PLANT and not is_committed(machine):
            reason = (
                "its turbines have the states"
                if name in with_turbines(system)
                else "it has no start cost or minimum time"
            )
            table.warn(row, "name", f"has power_mw or hours to no effect, as {reason}")
        else:
            known = machine | carried.get((kind.table.name, name), {})
            measured.states[kind.table.name, name] = _state(table, row, known)

    measured.states |= _stored(table, rows, things)
    if used := sorted({*measured.volumes, *(name for _, name in measured.states)}):
        table.findings.note(f"{table.sheet.origin}: the measured state is used for {listing(used)}")
    return measured


def _stored(table: Checked, rows: list[Row], things: Owners) -> States:
    states: States = {}
    for column in STORED:
        for name, row in _nearest(table, rows, [column]).items():
            kind = next(iter(things[name]))
            stored = kind.stored
            if stored and stored.measured.name == column:
                states[kind.table.name, name] = {stored.initial: row[column]}
            else:
                table.fault(row, "name", f"is a {kind.noun}, and has no {column}")
    return states


def _nearest(table: Checked, rows: list[Row], columns: Sequence[str]) -> dict[str, Row]:
    """By name, the row with any of these columns that is nearest to the start."""
    nearest: dict[str, Row] = {}
    for row in sorted(rows, key=lambda row: row["apart"]):
        if row[GIVEN].intersection(columns):
            first = nearest.setdefault(row["name"], row)
            if first is not row and first["apart"] == row["apart"]:
                table.fault(
                    row, "name", f"is measured at this time in {table.row_name(first)} already"
                )
    return nearest


def _state(table: Checked, row: Row, known: Row) -> Row:
    """`known` is the machine's row, with its state as the files or the earlier run have it."""
    check_initial_hours(table, row, "hours")
    hours, power = row["hours"], row["power_mw"]
    was_on = (known["initial_hours"] or 1) > 0
    if hours is None:
        hours = known["initial_hours"]
        may_idle = "unit" in known and known["power_min_mw"] == 0
        if (power > 0) != was_on and not (was_on and may_idle):
            now, before = ("off", "on") if was_on else ("on", "off")
            complaint = f"says that {row['name']} is {now}, where it was {before}; give hours too"
            table.fault(row, "power_mw", complaint)
    elif hours < 0 and power:
        table.fault(
            row, "power_mw", f"is the output of a machine that hours ({hours:g}) says is off"
        )
    is_on = (hours or 1) > 0
    if power is None and was_on:
        power = known.get("initial_mw")
    return {"initial_hours": hours, "initial_mw": power if is_on else None}
