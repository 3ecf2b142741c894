"""Where a horizon starts from measurements, and not from the state that was planned."""

from collections.abc import Iterator, Mapping
from itertools import chain

import polars as pl

from hydro.handover import Handover, Reading
from hydro.ingestion.building.carried_state import State
from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.levels import Levels, along
from hydro.ingestion.checks.system import System


def without_drift(carried: State, reservoirs: pl.DataFrame, system: System) -> list[Row]:
    """The past volumes, moved so that they lead up to the initial ones as they did to the plan's.

    A reading that is off the plan tells of an error that has built up, and not of a sudden fall.
    """
    if not carried.past_volumes:
        return []
    initial = dict(reservoirs.select("plant", "volume_initial").rows())
    limited = {(row["plant"], row["field"]) for row in system["changes"]}
    levels = Levels(system).tables
    moved = []
    for row in carried.past_volumes:
        plant, volume = row["plant"], row["volume"]
        planned, now = carried.planned_volumes[plant], initial[plant]
        shifted = []
        if now != planned and (plant, "volume") in limited:
            shifted.append(volume + now - planned)
        if now != planned and (plant, "level") in limited and len(levels.get(plant, ())) > 1:
            shifted.append(_shifted_by_level(levels[plant], volume, planned, now))
        # With limits on both, neither change may come out larger than it was planned.
        nearest = min(shifted, key=lambda past: abs(past - now), default=volume)
        moved.append(row | {"volume": nearest})
    return moved


def _shifted_by_level(table: list[Row], volume: float, planned: float, now: float) -> float:
    drift = along(table, "volume", "level", now) - along(table, "volume", "level", planned)
    return along(table, "level", "volume", along(table, "volume", "level", volume) + drift)


def handover_of(carried: State, tables: Mapping[str, pl.DataFrame], step: int) -> Handover | None:
    """None if the case starts just as the run before it leaves off."""
    readings = list(_readings(carried, tables))
    if carried.own_step is None or (carried.own_step == step and not readings):
        return None
    measured = {reading.name for reading in readings if reading.table == "reservoirs"}
    return Handover(
        readings=readings,
        past_volumes=[row for row in carried.past_volumes if row["plant"] in measured],
        step_minutes=carried.own_step,
        releases=list(chain(*carried.own_releases.values())),
    )


def _readings(carried: State, tables: Mapping[str, pl.DataFrame]) -> Iterator[Reading]:
    planned = {("reservoirs", plant): cells for plant, cells in carried.volumes.items()}
    planned |= carried.states
    rows = {
        table: tables[table].rows_by_key(tables[table].columns[0], named=True, unique=True)
        for table in {table for table, _ in planned}
    }
    for (table, name), cells in planned.items():
        row = rows[table][name]
        for field, value in cells.items():
            if field in row and row[field] != value:
                yield Reading(table, name, field, value, row[field])
