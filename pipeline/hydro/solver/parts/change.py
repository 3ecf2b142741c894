"""Limits on how fast a level, a volume or an outflow may change."""

import numpy as np

from hydro.solver.arrays import ROUNDING, Floats, column, places
from hydro.solver.parts.plant import Plants
from hydro.solver.parts.system import Scale, System
from hydro.solver.parts.waterway import released
from hydro.solver.program.linear import Linear


def define_changes(system: System, plants: Plants) -> None:
    changes, reservoirs = system.case.changes, plants.reservoirs
    if not changes.height:
        return
    plant = places(changes["plant"], system.plants)
    apart = (column(changes, "hours") / system.hours + ROUNDING).astype(np.int64)
    depth, earlier = max(1, int(apart.max())), system.case.past_volumes
    volumes = np.full((len(system.plants), depth), np.nan)
    volumes[:, -1], place = reservoirs.initial, earlier["period"].to_numpy() + depth - 1
    known = place >= 0
    volumes[places(earlier["plant"], system.plants)[known], place[known]] = column(
        earlier, "volume"
    )[known]
    levelled = np.isin(np.arange(len(volumes)), plant[changes["field"].to_numpy() == "level"])
    outflows = np.add(
        *(released(system, system.plants, field, depth) for field in ("discharge", "spill"))
    )
    series: dict[str, tuple[Floats, Linear, Scale]] = {
        "volume": (volumes, reservoirs.volume, reservoirs.scale_at),
        "level": (
            reservoirs.levels.at(volumes),
            reservoirs.level_at(reservoirs.volume, levelled),
            reservoirs.level_scale,
        ),
        "outflow": (outflows, plants.outflow, plants.outflow_scale_at),
    }
    for row in np.flatnonzero(apart).tolist():
        past, now, scale = series[changes["field"][row]]
        whole = Linear.stack([Linear.of(past[plant[row]]), now[plant[row]]])
        before = whole[
            np.arange(depth, depth + system.periods)[:, None] - 1 - np.arange(apart[row])
        ]
        _limit_change(system, row, plant[row], (now[plant[row]].each() - before)[None], scale)


def _limit_change(system: System, row: int, plant: int, rise: Linear, scale: Scale) -> None:
    """`rise` is by period, and by how far back the value is that it is compared with."""
    change, excesses = system.case.changes.row(row, named=True), []
    for field, sign in (("rise_max", 1), ("fall_max", -1)):
        if change[field] is None:
            continue
        if change["penalty"] is None:
            given = np.full(rise.shape[:2], change[field]), np.full(rise.shape[:2], row)
            size = system.scales.of(change["field"])
            limit = system.limit(
                "changes", field, 1, given=given, names=[change["plant"]], scale=size
            )
            system.hold(limit, rise * sign - limit.value.each())
        else:
            excesses += [rise[:, :, back] * sign - change[field] for back in range(rise.shape[2])]
    if excesses:
        price, shape = system.hours * change["penalty"], (len(system.plants), 1)
        system.penalise(
            Linear.side_by_side(excesses),
            price,
            lambda at: np.broadcast_to(scale(at), shape)[plant],
        )
