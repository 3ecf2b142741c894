"""The objective, in three accounts:  objective = cost + penalty + water (the worth that is lost)"""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from hydro.solver.arrays import Floats, Ints
from hydro.solver.program.candidate import TOLERANCE, Candidate
from hydro.solver.program.curve import Curve
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import Axes
from hydro.solver.program.statement import Statement

Account = Literal["cost", "penalty", "water"]
Scale = Callable[[Floats], ArrayLike]
"""Gives the scale of a quantity at a point. The verifier's tolerance is a millionth of it."""

HUGE_PENALTY = 1e-2
"""A penalty is huge if a miss of just the tolerance costs this share of a usual period."""


class Accounts:
    """Closed accounts take no charge: a diagnosis asks what is possible, not what it costs."""

    def __init__(self, program: Statement, weight: float, *, is_closed: bool) -> None:
        self.program = program
        self.weight = weight
        self.is_closed = is_closed
        self._amounts: dict[Account, list[Linear]] = {name: [] for name in get_args(Account)}
        self._curves: list[Curve] = []

    def charge(self, amount: Linear, account: Account = "cost") -> None:
        if not self.is_closed:
            self.program.minimise(amount * self.weight)
            self._amounts[account].append(amount)

    def charge_curve(self, cost: Curve) -> None:
        if not self.is_closed:
            self.program.derived.append(cost.weighted(self.weight))
            self._curves.append(cost)

    def penalise(
        self, rule: str, axes: Axes, excesses: Linear, price: ArrayLike, scale: Scale
    ) -> None:
        """penalty = price × max(0, the excesses along the last axis), if beyond the tolerance."""
        if self.is_closed:
            return

        def tolerance(point: Floats) -> Floats:
            return np.asarray(TOLERANCE * np.maximum(1.0, scale(point)))

        # At a huge price, an error in the last digit would raise the bound above a schedule.
        least = tolerance(np.zeros(self.program.width))
        is_huge = least * np.asarray(price) > HUGE_PENALTY * self.program.usual_cost
        miss = self.program.maximum(
            f"{rule}_miss", axes, excesses, tolerance=tolerance, margin=least / 100 * is_huge
        )
        self.charge(miss * price, "penalty")

    def total(self, account: Account, candidate: Candidate) -> float:
        """This system's own, whatever its weight."""
        linear = sum(amount.at(candidate.point).sum() for amount in self._amounts[account])
        curves = self._curves if account == "cost" else []
        return float(linear + sum(curve.value(candidate.point).sum() for curve in curves))

    @property
    def misses(self) -> Ints:
        """The variables that a penalty is charged on."""
        charged = [amount.columns[amount.weights > 0] for amount in self._amounts["penalty"]]
        return np.concatenate([np.zeros(0, np.int64), *charged])
