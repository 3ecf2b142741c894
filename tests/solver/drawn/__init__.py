"""Random cases that have a schedule: it is drawn first, and the case is built around it."""

import polars as pl

from hydro.schedule import Schedule
from hydro_schemas import outputs
from hydro_schemas.dtypes import dtypes
from tests.solver.drawn.batteries import draw_battery
from tests.solver.drawn.drawing import Drawing
from tests.solver.drawn.extremes import exaggerate
from tests.solver.drawn.fleet import draw_source, draw_unit
from tests.solver.drawn.machines import draw_output, draw_pump_power
from tests.solver.drawn.system import draw_system
from tests.solver.drawn.water import draw_river
from tests.support import make_case


def drawn_case(seed, *, extreme=False):
    """A case with a random mix of rules, and a schedule that keeps them all.

    Every third seed keeps to the tables of format 1, and only some use those of format 3.
    With `extreme`, some prices, penalties and
    limits that are never reached lie between 10⁶ and 10¹²; the schedule stays the same.
    """
    d = Drawing(seed)
    river = draw_river(d)
    for plant in river.values():
        draw_output(d, plant, river)
        draw_pump_power(d, plant, river)
    for g in range(d.pick(0, 1, 1, 2, 3, 4) if river else d.pick(1, 2, 3, 5)):
        draw_unit(d, f"U{g}")
    for s in range(d.pick(1, 2) * d.extra(0.3)):
        draw_source(d, f"W{s}")
    for b in range(d.pick(1, 1, 2) if d.has_format_3 else 0):
        draw_battery(d, f"S{b}")
    draw_system(d)
    if extreme:
        exaggerate(d)
    frames = {
        table.name: pl.DataFrame(d.schedule[table.name], schema=dtypes(table))
        for table in outputs.SCHEDULE
    }
    ordered = {name: frame.sort("period", frame.columns[2]) for name, frame in frames.items()}
    return make_case(f"drawn-{seed}", **d.tables, **d.settings), Schedule(**ordered)
