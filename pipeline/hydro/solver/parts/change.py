"""Limits on how fast a level, a volume or an outflow may change."""

from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import ROUNDING, Floats, column
from hydro.solver.parts.plant import Plants
from hydro.solver.parts.reservoir import Reservoirs
from hydro.solver.parts.waterway import released
from hydro.solver.program.linear import Linear
from hydro.solver.system import System
from hydro.solver.system.accounts import Scale
from hydro.solver.system.limit import InForce, Side


class _Series(NamedTuple):
    """By plant and period."""

    past: Floats
    """NaN where it is not known."""
    planned: Linear
    scale: Scale


def define_changes(system: System, plants: Plants) -> None:
    """change:  −fall_max ≤ x[t] − x[s] ≤ rise_max, for every s at most `hours` before t."""
    changes = system.case.changes
    if not changes.height:
        return
    reservoirs = plants.reservoirs
    plant = reservoirs.places(changes["plant"])
    window = (column(changes, "hours") / system.horizon.hours + ROUNDING).astype(np.int64)
    depth = max(1, int(window.max()))

    volumes = _past_volumes(system, reservoirs, depth)
    outflows = released(system, reservoirs.names, "discharge", depth)
    outflows += released(system, reservoirs.names, "spill", depth)
    by_level = np.isin(np.arange(len(volumes)), plant[changes["field"].to_numpy() == "level"])
    level = reservoirs.level_at("changing_level", reservoirs.volume, by_level)
    by_field = {
        "volume": _Series(volumes, reservoirs.volume, reservoirs.scale_at),
        "level": _Series(reservoirs.levels.at(volumes), level, reservoirs.level_scale),
        "outflow": _Series(outflows, plants.outflow, plants.outflow_scale_at),
    }

    for row in np.flatnonzero(window).tolist():
        series = by_field[changes["field"][row]]
        planned = series.planned[plant[row]]
        timeline = Linear.stack([Linear.of(series.past[plant[row]]), planned])
        now = depth + np.arange(system.horizon.periods)
        before = timeline[now[:, None] - 1 - np.arange(window[row])]
        rise = (planned[..., None] - before)[None]
        if changes["penalty"][row] is None:
            _require(system, row, rise)
        else:
            _penalise(system, row, rise, plant[row], series.scale)


def _past_volumes(system: System, reservoirs: Reservoirs, depth: int) -> Floats:
    """At the end of the last `depth` periods before the horizon."""
    table = system.case.past_volumes
    volumes = np.full((len(reservoirs.names), depth), np.nan)
    volumes[:, -1] = reservoirs.initial
    plant = reservoirs.places(table["plant"])
    place = table["period"].to_numpy() + depth - 1
    known = place >= 0
    volumes[plant[known], place[known]] = column(table, "volume")[known]
    return volumes


def _require(system: System, row: int, rise: Linear) -> None:
    """`rise` is by period, and by how far back the value is that it is compared with."""
    change = system.case.changes.row(row, named=True)
    for field, sign in (("rise_max", 1), ("fall_max", -1)):
        if change[field] is not None:
            limit = system.limits.read(
                "changes",
                field,
                Side.MAX,
                rule="change",
                given=InForce(np.full(rise.shape[:2], change[field]), np.full(rise.shape[:2], row)),
                names=[change["plant"]],
                scale=system.scales.of(change["field"]),
            )
            above = rise * sign - limit.value[..., None]
            system.limits.require(limit, above, which=f"{change['field']}_{field}")


def _penalise(system: System, row: int, rise: Linear, plant: int, scale: Scale) -> None:
    change = system.case.changes.row(row, named=True)
    excesses = [
        rise[:, :, back] * sign - change[field]
        for field, sign in (("rise_max", 1), ("fall_max", -1))
        if change[field] is not None
        for back in range(rise.shape[2])
    ]
    if excesses:
        by_plant = (system.case.plants.height, 1)
        system.accounts.penalise(
            "change",
            system.horizon.axes([change["plant"]]),
            Linear.side_by_side(excesses),
            system.horizon.hours * change["penalty"],
            lambda point: np.broadcast_to(scale(point), by_plant)[plant],
        )
