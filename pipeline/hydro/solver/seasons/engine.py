"""One stage in HiGHS, solved again and again with other water, each time from the last basis.

Of the thousands of cuts, it holds only those that have lately mattered. A solve that lands above
one of the others takes that in, and goes on.
"""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from hydro.errors import HydroError
from hydro.solver.arrays import Floats
from hydro.solver.seasons.planes import Planes, Terminal, heights
from hydro.solver.seasons.stages import Stage

MOST_HELD = 40
"""Cuts. With more, those that have been idle longest are dropped, down to half."""
AT_ONCE = 3
SLACK = 1e-6
"""In the stage's scaled money: a cut that is missed by less is kept."""
STEEP = 1e3
"""A cut's row is scaled down to have no larger weight."""


class Decision(NamedTuple):
    objective: float
    """With the future cost, in money of the stage's start."""
    cost: float
    """Without it."""
    volumes: Floats
    plane: Floats
    """Below the objective, over the water at hand: the volume before, and the inflow."""
    point: Floats
    """Scaled."""


class Engine:
    def __init__(self, stage: Stage, terminal: Terminal | None) -> None:
        """`terminal` is given for the last stage, whose cuts are made as they are needed."""
        self.stage, self.terminal = stage, terminal
        layout, places = stage.layout, stage.places
        self.height, self.width = layout.matrix.shape
        self._balance = places.balance.astype(np.int32)
        self._of_cuts = np.append(self.width, places.volume).astype(np.int32)
        self._size = float(layout.size[places.volume[0]])
        self._start()

    def solve(self, water: Floats, scenario: int, cuts: Planes, *, exact: bool = True) -> Decision:
        """If it need not be `exact`, it ends early. Its plane is true all the same."""
        self._set_conditions(int(self.stage.figures_of[scenario]))
        scaled = water / self._size
        self._bound_rows(self._balance, scaled, scaled)
        if not self._held:
            if self.terminal:
                cuts.add(self.terminal.tangent(water))
            self._hold(cuts, [int(heights(cuts.rows, water).argmax())])
        elif len(self._held) > MOST_HELD:
            self._drop_idle()
        money, turns = self.stage.layout.money, 0
        while True:
            solution = self._run()
            if solution is None:
                return self._afresh(water, scenario, cuts)
            point = np.array(solution.col_value)
            volumes = point[self._of_cuts[1:]] * self._size
            turns += 1
            missed = self._missed(cuts, volumes, point[-1]) if exact or turns < 3 else []
            if not missed:
                break
            self._hold(cuts, missed)

        duals = np.array(solution.row_dual)
        self._solves += 1
        self._last_used[duals[self.height :] != 0] = self._solves
        cost = money * float(self._figures.cost @ point[:-1] + self._figures.constant)
        objective = cost + self.stage.discount * money * float(point[-1])
        values = duals[self._balance] * (-money / self._size)
        plane = np.concatenate([[objective + values @ water], values])
        return Decision(objective, cost, volumes, plane, point)

    def _start(self, *, is_careful: bool = False) -> None:
        stage, matrix = self.stage, self.stage.layout.matrix
        self._number, self._figures = 0, stage.figures[0]
        self._held: list[int] = []
        self._last_used = np.zeros(0)
        self._solves = 0
        self._is_careful = is_careful
        self.highs = highs = highspy.Highs()  # type: ignore[no-untyped-call]
        options: dict[str, bool | int | str] = {"output_flag": False, "threads": 1}
        if not is_careful:
            options |= {"presolve": "off", "simplex_scale_strategy": 0}
        for name, value in options.items():
            highs.setOptionValue(name, value)
        figures = self._figures
        low, high = np.append(figures.low, -np.inf), np.append(figures.high, np.inf)
        highs.addVars(len(low), low, high)
        cost = np.append(figures.cost, stage.discount)
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        highs.addRows(
            self.height, figures.floor, figures.ceiling, matrix.nnz, starts, columns, matrix.data
        )

    def _run(self) -> highspy.HighsSolution | None:
        self.highs.run()
        is_solved = self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.highs.getSolution() if is_solved else None

    def _afresh(self, water: Floats, scenario: int, cuts: Planes) -> Decision:
        """Every stage has a schedule, so only rounding can have led the engine astray."""
        if self._is_careful and not self._solves:
            status = self.highs.modelStatusToString(self.highs.getModelStatus())
            raise HydroError(
                f"HiGHS could not solve a stage ({status}). Check for prices, penalties or limits "
                "that are many orders of magnitude from the others."
            )
        self._start(is_careful=True)
        return self.solve(water, scenario, cuts)

    def _set_conditions(self, number: int) -> None:
        if number == self._number:
            return
        old, new = self._figures, self.stage.figures[number]
        self._number, self._figures = number, new
        changed = np.flatnonzero(old.cost != new.cost).astype(np.int32)
        self.highs.changeColsCost(len(changed), changed, new.cost[changed])
        changed = np.flatnonzero((old.low != new.low) | (old.high != new.high)).astype(np.int32)
        self.highs.changeColsBounds(len(changed), changed, new.low[changed], new.high[changed])
        differs = (old.floor != new.floor) | (old.ceiling != new.ceiling)
        changed = np.flatnonzero(differs).astype(np.int32)
        self._bound_rows(changed, new.floor[changed], new.ceiling[changed])

    def _bound_rows(self, rows: NDArray[np.int32], floor: Floats, ceiling: Floats) -> None:
        self.highs.changeRowsBounds(len(rows), rows, floor, ceiling)  # type: ignore[attr-defined]

    def _missed(self, cuts: Planes, volumes: Floats, future: float) -> list[int]:
        money = self.stage.layout.money
        above = heights(cuts.rows, volumes)
        if self.terminal:
            tangent = self.terminal.tangent(volumes)
            if heights(tangent[None], volumes)[0] > above.max() + SLACK * money:
                cuts.add(tangent)
                above = heights(cuts.rows, volumes)
        above[self._held] = -np.inf
        missed = np.flatnonzero(above > (future + SLACK + 1e-10 * abs(future)) * money)
        return list(missed[np.argsort(above[missed])[-AT_ONCE:]].tolist())

    def _hold(self, cuts: Planes, numbers: list[int]) -> None:
        """future + Σ value × volume ≥ constant"""
        rows = cuts.rows[numbers] / self.stage.layout.money
        weights = rows * self._size
        weights[:, 0] = 1
        scale = np.minimum(1, STEEP / np.abs(weights).max(axis=1))
        count, length = weights.shape
        self.highs.addRows(
            count,
            rows[:, 0] * scale,
            np.full(count, np.inf),
            weights.size,
            np.arange(0, weights.size, length, dtype=np.int32),
            np.tile(self._of_cuts, count),
            (weights * scale[:, None]).ravel(),
        )
        self._held += numbers
        self._last_used = np.append(self._last_used, np.full(count, self._solves))

    def _drop_idle(self) -> None:
        idle = np.argsort(self._last_used, kind="stable")[: -MOST_HELD // 2]
        # One that binds has to stay, or the basis would be lost.
        idle = np.sort(idle[self._last_used[idle] < self._solves])
        self.highs.deleteRows(len(idle), (self.height + idle).astype(np.int32))
        self._held = np.delete(self._held, idle).tolist()
        self._last_used = np.delete(self._last_used, idle)
