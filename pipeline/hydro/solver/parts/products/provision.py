"""What the providers of one kind hold. R is the MW of one product at one provider."""

import numpy as np

from hydro.solver.arrays import Flags, Floats, column, places
from hydro.solver.parts.products.room import Direction, Pool, Room, Standby
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program, RowKind
from hydro.solver.system import System


class Provision:
    """Arrays are by entry, which is a row of `providers` that names one of the room's things."""

    def __init__(self, system: System, program: Program, room: Room) -> None:
        self.system = system
        self.program = program
        self.room = room
        providers, products = system.case.providers, system.case.products
        thing = places(providers["name"], room.names)
        self.rows = np.flatnonzero(thing >= 0)
        """Of `providers`."""
        self.thing = thing[self.rows]
        terms = providers[self.rows]
        self.product = places(terms["product"], products["product"].to_list())
        self.cost = column(terms, "cost")
        self.from_stop = column(terms, "from_stop") > 0
        self.duration = column(products, "duration_h")[self.product]
        direction = products["direction"].to_numpy()[self.product]
        self.needs: dict[Direction, Flags] = {"up": direction != "down", "down": direction != "up"}
        labels = [f"{product}:{name}" for product, name in terms.select("product", "name").rows()]
        self.axes = system.horizon.axes(labels)
        useful = system.reserve.most_useful[self.product]
        self.most = np.minimum(column(terms, "max_mw", np.inf)[:, None], useful)

        self.spinning = self._hold_while_running()
        self.standing = Linear.of(np.zeros(self.axes.shape))
        if room.standby and self.from_stop.any():
            self.standing = self._hold_while_stopped(room.standby)
        self.held = self.spinning.sum(2) + self.standing
        self.spare = [self._share(pool) for pool in room.pools]
        """What is left of each pool."""

    def free_room(self, direction: Direction) -> dict[str, Linear]:
        """By thing, period and band: what is left of each limit."""
        entries = np.where(self.needs[direction], self.thing, -1)
        taken = self.spinning.sum_by(entries, len(self.room.names))
        return {field: room - taken for field, room in self.room.limits[direction].items()}

    def _hold_while_running(self) -> Linear:
        """reserve_provider:  0 ≤ R ≤ running × max_mw.   reserve_room:  Σ R ≤ room, each way"""
        program, room, noun = self.program, self.room, self.room.kind.noun
        self.spinning = program.semicontinuous(
            f"{noun}_spinning",
            self.axes,
            room.running[self.thing],
            0,
            self.most[..., None],
            rules=("reserve_provider.min", "reserve_provider"),
            size=self.system.scales.power,
        )
        _, most_running = program.range(room.running)
        axes = self.system.horizon.axes(room.names)
        for direction, needs in self.needs.items():
            provides = np.isin(np.arange(len(room.names)), self.thing[needs])
            where = provides[:, None, None] & (most_running > 0)
            for field, free in self.free_room(direction).items():
                # Their duals tell a turbine's curve what its output is worth.
                name = f"reserve_room.{direction}_{field}"
                program.require(name, axes, free, low=0, where=where, kind=RowKind.PRICED)
        return self.spinning

    def _hold_while_stopped(self, standby: Standby) -> Linear:
        """reserve_room:  Σ R ≤ stopped × power_max_mw, and R = 0 while it cannot start"""
        program, room = self.program, self.room
        most = np.minimum(self.most, standby.rating[self.thing]) * self.from_stop[:, None]
        standing = program.semicontinuous(
            f"{room.kind.noun}_standing",
            self.axes,
            standby.stopped[self.thing],
            0,
            most,
            rules=("reserve_provider.min", "reserve_provider.stopped"),
            size=self.system.scales.power,
        )
        count = len(room.names)
        axes = self.system.horizon.axes(room.names)
        total = standing.sum_by(self.thing, count)
        has_several = np.bincount(self.thing, self.from_stop, count)[:, None] > 1
        free = standby.stopped * standby.rating - total
        program.require("reserve_room.stopped", axes, free, low=0, where=has_several)
        _, most_of_all = program.range(total)
        for cause, is_barred in standby.barred.items():
            _, may_be_barred = program.range(is_barred)
            free = (1 - is_barred) * most_of_all - total
            where = (may_be_barred > 0) & (most_of_all > 0)
            program.require(f"reserve_room.{cause}", axes, free, low=0, where=where)
        return standing

    def _share(self, pool: Pool) -> Linear:
        per_mw: Floats = pool.per_mw[self.thing] * self.needs[pool.direction]
        if pool.is_energy:
            per_mw = per_mw * self.duration
        member = np.where(per_mw > 0, pool.member[self.thing], -1)
        spare = pool.spare - (self.held * per_mw[:, None]).sum_by(member, len(pool.names))
        is_used = np.isin(np.arange(len(pool.names)), member)[:, None]
        axes = self.system.horizon.axes(pool.names)
        self.program.require(pool.rule, axes, spare, low=0, where=is_used)
        return spare + np.where(is_used, 0.0, np.nan)

    def by_provider(self, point: Floats) -> Floats:
        """By row of `providers` and period. Like machines in the same state hold equal parts."""
        room, providers = self.room, self.system.case.providers
        names = self.system.case[room.kind.table.name][room.kind.noun].to_list()
        machine = places(providers["name"], names)
        rows = np.flatnonzero(machine >= 0)
        thing = room.thing_of_each[machine[rows]]
        products = places(
            providers["product"][rows], self.system.case.products["product"].to_list()
        )
        entry_of = {
            key: index for index, key in enumerate(zip(self.product, self.thing, strict=True))
        }
        entry = np.array([entry_of[key] for key in zip(products, thing, strict=True)])

        band = room.band_of_each(point)[machine[rows]]
        held = np.zeros((providers.height, band.shape[1]))
        held[rows] = room.share_of_each(self.spinning.at(point)[entry], thing, band, point)
        if room.standby:
            stopped = np.maximum(room.standby.stopped.at(point)[thing], 1)
            held[rows] += self.standing.at(point)[entry] / stopped * (band < 0)
        return held
