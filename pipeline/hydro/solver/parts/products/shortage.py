"""For a diagnosis: what holds the providers back, where an obligation has had to give way."""

from collections.abc import Callable
from functools import partial

import numpy as np

from hydro.solver.arrays import Flags, Floats, column, places
from hydro.solver.parts.products.provision import Provision
from hydro.solver.parts.products.room import Direction
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.linear import Linear
from hydro.solver.system import System
from hydro.solver.system.limit import Limit

USED_UP = 1e-5
"""MW, or an amount that is stored. With less left, a limit counts as reached."""

IsShort = Callable[[Floats], Flags]
"""By product and period, at a point."""


def mention_causes(system: System, obligation: Limit, provisions: list[Provision]) -> None:
    case, mention = system.case, system.limits.mention
    product = places(case.providers["product"], case.products["product"].to_list())
    max_mw = column(case.providers, "max_mw", np.inf)[:, None]

    def is_short(point: Floats) -> Flags:
        return np.asarray(obligation.change.at(point) < -USED_UP)

    def is_at_max(candidate: Candidate) -> Flags:
        held = np.sum([one.by_provider(candidate.point) for one in provisions], axis=0)
        return np.asarray((held > max_mw - USED_UP) & is_short(candidate.point)[product])

    def runs_out(candidate: Candidate) -> Flags:
        emptied = [_empties_a_store(one, candidate.point) for one in provisions]
        return np.asarray(np.any(emptied, axis=0) & is_short(candidate.point))

    mention("providers", "max_mw", is_at_max)
    mention("products", "duration_h", runs_out)
    for provision in provisions:
        table = provision.room.kind.table.name
        for direction in provision.needs:
            for field, free in provision.free_room(direction).items():
                holds = partial(_has_no_room, provision, direction, free, is_short)
                mention(table, field, holds, causes_shortage=True)
        mention(
            table, "is stopped", partial(_is_stopped, provision, is_short), causes_shortage=True
        )


def _is_wanted(provision: Provision, entries: Flags, is_short: Flags) -> Flags:
    """By machine and period: whether one of these entries of its own is for a short product."""
    wanted = np.zeros((len(provision.room.names), is_short.shape[1]), np.bool_)
    np.logical_or.at(wanted, provision.thing[entries], is_short[provision.product[entries]])
    return wanted[provision.room.thing_of_each]


def _has_no_room(
    provision: Provision, direction: Direction, free: Linear, is_short: IsShort, solved: Candidate
) -> Flags:
    room, point = provision.room, solved.point
    thing, band = room.thing_of_each, room.band_of_each(point)
    left = room.share_of_each(free.at(point)[thing], thing, band, point)
    wanted = _is_wanted(provision, provision.needs[direction], is_short(point))
    return np.asarray(wanted & (band >= 0) & (left < USED_UP))


def _is_stopped(provision: Provision, is_short: IsShort, solved: Candidate) -> Flags:
    wanted = _is_wanted(provision, ~provision.from_stop, is_short(solved.point))
    return np.asarray(wanted & (provision.room.band_of_each(solved.point) < 0))


def _empties_a_store(provision: Provision, point: Floats) -> Flags:
    """By product and period: whether a provider has no more stored to deliver it from."""
    system = provision.system
    empties = np.zeros((system.case.products.height, system.horizon.periods), np.bool_)
    for pool, spare in zip(provision.room.pools, provision.spare, strict=True):
        if pool.is_energy:
            draws = provision.needs[pool.direction] & (provision.duration > 0)
            is_empty = spare.at(point)[pool.member[provision.thing]] < USED_UP
            np.logical_or.at(empties, provision.product[draws], is_empty[draws])
    return empties
