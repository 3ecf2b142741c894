"""A case as the paper's kernels see it, which is enough to rank their individuals."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hydro.case import Case
from hydro.solver.arrays import Floats, Ints, column
from hydro.solver.paper.fleet import Fleet, read_fleet, stations
from hydro.solver.paper.river import River, read_river, upstream_first
from hydro.solver.paper.simplified import simplified


class Grid(NamedTuple):
    load: Floats
    reserve: Floats
    lossy: Ints
    """The generators of the loss formula, counting the plants first and then the units."""
    loss_matrix: Floats
    loss_linear: Floats
    loss_constant: float


class Routes(NamedTuple):
    """By plant, period and route: whose outflow of which period arrives, and what share of it."""

    plant: Ints
    period: Ints
    share: Floats


@dataclass(frozen=True, eq=False)
class Textbook:
    case: Case
    plants: list[str]
    units: list[str]
    """Without the market, which follows them in `fleet`."""
    river: River
    fleet: Fleet
    grid: Grid

    @classmethod
    def of(cls, case: Case) -> "Textbook":
        case = simplified(case)
        plants, units = upstream_first(case), case.thermal["unit"].to_list()
        count = case.losses.height
        matrix = np.array(case.losses["coefficients"].to_list(), np.float64).reshape(count, count)
        grid = Grid(
            load=column(case.load, "load_mw"),
            reserve=column(case.load, "reserve_mw"),
            lossy=np.array([(plants + units).index(n) for n in case.losses["name"]], np.int64),
            loss_matrix=(matrix + matrix.T) / 2,
            loss_linear=column(case.losses, "linear"),
            loss_constant=float(case.settings.loss_constant_mw),
        )
        return cls(case, plants, units, read_river(case, plants), read_fleet(case), grid)

    @property
    def periods(self) -> int:
        return self.case.settings.periods

    @property
    def hours(self) -> float:
        return self.case.settings.step_minutes / 60

    @cached_property
    def stations(self) -> list[str]:
        return stations(self.case)

    @property
    def size(self) -> int:
        """How many outputs a schedule has."""
        return self.river.supply.size + self.fleet.power_max.size

    @property
    def has_valves(self) -> bool:
        return bool(self.fleet.valve_amplitude.any())

    @cached_property
    def power_scale(self) -> float:
        """About the most power that is ever delivered."""
        capacity = self.river.power_max.sum(axis=0) + self.fleet.power_max.sum(axis=0)
        sales = np.minimum(capacity, -np.minimum(self.fleet.power_min, 0).sum(axis=0))
        return max(1.0, float((self.grid.load + sales).max()))

    @cached_property
    def typical_price(self) -> float:
        """Per MW and period: the units' marginal cost at half output, weighted by their range."""
        fleet = self.fleet
        slope = fleet.cost_linear + fleet.cost_quadratic[:, None] * (
            fleet.power_min + fleet.power_max
        )
        room = np.clip(fleet.power_max - fleet.power_min, 1e-9, self.power_scale)
        return float(np.average(np.abs(slope), weights=room)) or 1.0

    @cached_property
    def routes(self) -> Routes:
        river = self.river
        feeders = [np.flatnonzero(river.downstream == j) for j in range(len(self.plants))]
        shape = (len(self.plants), self.periods, max(map(len, feeders), default=0), 2)
        plant, period, share = np.zeros(shape, np.int64), np.zeros(shape, np.int64), np.zeros(shape)
        for j, above in enumerate(feeders):
            for route, i in enumerate(above):
                released = np.arange(self.periods)[:, None] - river.lag[i] - np.arange(2)
                plant[j, :, route], period[j, :, route] = i, np.maximum(released, 0)
                late = river.late_share[i]
                share[j, :, route] = np.array([1 - late, late]) * (released >= 0)
        flat = (*shape[:2], 2 * shape[2])
        return Routes(plant.reshape(flat), period.reshape(flat), share.reshape(flat))
