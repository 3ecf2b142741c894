"""Limits on how fast a level, a volume or an outflow may change."""

from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import ROUNDING, Floats, Ints, column
from hydro.solver.parts.plant import Plants
from hydro.solver.parts.reservoir import Reservoirs
from hydro.solver.parts.waterway import released
from hydro.solver.program.linear import Linear
from hydro.solver.program.windows import falls_within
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
    window = _windows(system)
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
        change = changes.row(row, named=True)
        past, planned = series.past[plant[row]], series.planned[plant[row]]
        # By how much it has moved that way: by period, and by what it is compared with.
        moves = {
            field: falls_within(
                system.program,
                f"change.{change['field']}_{extreme}",
                system.horizon.axes([change["plant"]]),
                past * -sign,
                planned * -sign,
                int(window[row]),
            )
            for field, sign, extreme in (("rise_max", 1, "lowest"), ("fall_max", -1, "highest"))
            if change[field] is not None
        }
        if change["penalty"] is None:
            _require(system, row, moves)
        elif moves:
            _penalise(system, row, moves, plant[row], series.scale)


def _windows(system: System) -> Ints:
    """By row, in periods. None reaches further back than anything is known."""
    case, horizon = system.case, system.horizon
    known = np.concatenate(
        [[0], column(case.past_volumes, "period"), column(case.releases, "period")]
    )
    periods = column(case.changes, "hours") / horizon.hours + ROUNDING
    return np.asarray(np.minimum(periods, horizon.periods - known.min()), np.int64)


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


def _require(system: System, row: int, moves: dict[str, Linear]) -> None:
    change = system.case.changes.row(row, named=True)
    shape = (1, system.horizon.periods)
    for field, move in moves.items():
        limit = system.limits.read(
            "changes",
            field,
            Side.MAX,
            rule="change",
            given=InForce(np.full(shape, change[field]), np.full(shape, row)),
            names=[change["plant"]],
            scale=system.scales.of(change["field"]),
        )
        above = move[None] - limit.value[..., None]
        system.limits.require(limit, above, which=f"{change['field']}_{field}")


def _penalise(system: System, row: int, moves: dict[str, Linear], plant: int, scale: Scale) -> None:
    change = system.case.changes.row(row, named=True)
    excesses = [
        move[None, :, back] - change[field]
        for field, move in moves.items()
        for back in range(move.shape[1])
    ]
    by_plant = (system.case.plants.height, 1)
    system.accounts.penalise(
        "change",
        system.horizon.axes([change["plant"]]),
        Linear.side_by_side(excesses),
        system.horizon.hours * change["penalty"],
        lambda point: np.broadcast_to(scale(point), by_plant)[plant],
    )
