"""What may have spoilt a case: a measurement, a change of step, or maintenance.

Each is called the cause only if the case has a schedule once it is undone.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from hydro.case import COLUMNS, Case
from hydro.handover import Handover, Reading
from hydro.prose import listing
from hydro.solver.arrays import rows_of
from hydro.solver.curves.table import Table
from hydro.solver.diagnosis.changes import Cell
from hydro.solver.diagnosis.restepping import in_earlier_step


def suspects(case: Case, conflict: Sequence[Cell]) -> Iterator[tuple[str, Case]]:
    """A sentence that names a cause, and the case without it. The narrowest comes first."""
    yield from _of_the_handover(case, conflict)
    yield from _of_maintenance(case)


def _of_maintenance(case: Case) -> Iterator[tuple[str, Case]]:
    """Each row alone, and then all together."""
    table = case.maintenance
    for row, (name, hours, first, last) in enumerate(table.iter_rows()):
        window = case.when(range(first, min(last, case.settings.periods) + 1))
        cause = f"The maintenance of {name} is the cause: {hours:g} h fit nowhere in {window}."
        others = table.filter(pl.int_range(pl.len()) != row)
        yield f"{cause} Without it, a schedule exists.", case.with_tables(maintenance=others)
    if table.height > 1:
        cause = f"The maintenance of {listing(dict.fromkeys(table['name']))} is the cause."
        yield (
            f"{cause} Without any, a schedule exists.",
            case.with_tables(maintenance=table.clear()),
        )


def _of_the_handover(case: Case, conflict: Sequence[Cell]) -> Iterator[tuple[str, Case]]:
    handover = case.handover
    if handover is None:
        return
    readings = handover.readings
    named = {cell.name for cell in conflict}
    involved = [reading for reading in readings if reading.name in named]
    for some in filter(None, [involved, readings] if involved != readings else [readings]):
        cause = f"A measurement is the cause: {_spelt(case, some)}."
        yield f"{cause} As planned, a schedule exists.", _as_planned(case, handover, some)

    step, earlier = case.settings.step_minutes, handover.step_minutes
    if step == earlier:
        return
    change = f"The change of step from {earlier} to {step} min"
    remedy = f"in periods of {earlier} min, a schedule exists."
    yield f"{change} is the cause: {remedy}", in_earlier_step(case, handover)
    if readings:
        both = f"{change} and a measurement are the cause: {_spelt(case, readings)}."
        undone = in_earlier_step(_as_planned(case, handover, readings), handover)
        yield f"{both} As planned, and {remedy}", undone


def _as_planned(case: Case, handover: Handover, readings: list[Reading]) -> Case:
    for reading in readings:
        table = case[reading.table]
        is_its_row = pl.nth(0) == reading.name
        planned = pl.when(is_its_row).then(reading.planned).otherwise(reading.field)
        case = case.with_tables(**{reading.table: table.with_columns(planned.alias(reading.field))})
    plants = [reading.name for reading in readings if reading.table == "reservoirs"]
    is_measured = pl.col("plant").is_in(plants)
    planned_past = pl.DataFrame(handover.past_volumes, COLUMNS["past_volumes"]).filter(is_measured)
    past = pl.concat([case.past_volumes.filter(~is_measured), planned_past])
    return case.with_tables(past_volumes=past.sort(past.columns))


def _spelt(case: Case, readings: list[Reading]) -> str:
    return listing(
        f"{reading.name} {reading.field} is {_figure(reading.measured)} "
        f"where the plan had {_figure(reading.planned)}"
        for reading in (_as_written(case, reading) for reading in readings)
    )


def _as_written(case: Case, reading: Reading) -> Reading:
    """A level, if that is what was read."""
    if reading.table != "reservoirs":
        return reading
    level = case.reservoirs.filter(plant=reading.name)["level_initial"].item()
    if level is None:
        return reading
    levels = Table.of(rows_of(case.levels, "plant", [reading.name], "volume", "level"))
    planned = float(levels.at(np.array([reading.planned]))[0])
    return replace(reading, field="level_initial", planned=planned, measured=level)


def _figure(value: float | None) -> str:
    return "blank" if value is None else f"{value:.7g}"
