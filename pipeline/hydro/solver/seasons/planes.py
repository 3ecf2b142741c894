"""A convex cost of the stored water, as the largest of some planes below it."""

import numpy as np

from hydro.case import Case
from hydro.solver.arrays import Floats, column, places, rows_of


def heights(planes: Floats, volumes: Floats) -> Floats:
    """constant − Σ value × volume. A plane is a row of its constant and then its values.

    `volumes` are by plant, or by point and plant. The planes are the result's last axis.
    """
    return np.asarray(planes[:, 0] - volumes @ planes[:, 1:].T)


def highest(planes: Floats, volumes: Floats) -> Floats:
    """By point: the plane that holds there."""
    return np.asarray(planes[heights(planes, volumes).argmax(axis=-1)])


class Planes:
    """They can be added quickly. With a limit, each new one then replaces the oldest."""

    def __init__(self, plants: int, most: int | None = None) -> None:
        self._rows = np.empty((most or 16, 1 + plants))
        self._most = most
        self.added = 0

    @property
    def rows(self) -> Floats:
        return self._rows[: self.added]

    def add(self, plane: Floats) -> None:
        if not self._most and self.added == len(self._rows):
            self._rows = np.vstack([self._rows, self._rows])
        self._rows[self.added % len(self._rows)] = plane
        self.added += 1


class Terminal:
    """After the last stage: minus the worth of the growth since the start, as in a night's run."""

    def __init__(self, case: Case) -> None:
        names = case.plants["plant"].to_list()
        self._values = column(case.reservoirs, "water_value", 0.0)
        self._tables = rows_of(case.water_values, "plant", names, "volume", "water_value")
        _, cut = np.unique(case.cuts["cut"].to_numpy(), return_inverse=True)
        self._cuts = np.zeros((cut.max(initial=0) + 1, 1 + len(names)))
        self._cuts[cut, 0] = column(case.cuts, "constant")
        self._cuts[cut, 1 + places(case.cuts["plant"], names)] = column(case.cuts, "coefficient")
        self._at_start = 0.0
        initial = column(case.reservoirs, "volume_initial")
        self._at_start = float(heights(self.tangent(initial)[None], initial)[0])

    @property
    def most_value(self) -> float:
        values = [self._values, self._cuts[:, 1:].ravel(), *(own[:, 1] for own in self._tables)]
        return float(np.abs(np.concatenate(values)).max())

    def tangent(self, volumes: Floats) -> Floats:
        plane = highest(self._cuts, volumes) + np.append(-self._at_start, self._values)
        for plant, table in enumerate(self._tables):
            if len(table):
                # ∫ value dV is concave, and so the least of one line for each step.
                steps, value = table.T
                at_zero = np.append(0, np.cumsum(value[:-1] * np.diff(steps))) - value * steps
                step = (at_zero + value * volumes[plant]).argmin()
                plane[[0, 1 + plant]] += -at_zero[step], value[step]
        return np.asarray(plane)
