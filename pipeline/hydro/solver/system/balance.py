"""The power that the parts feed into the grid. `parts/grid.py` sets it against the load."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hydro.case import Case
from hydro.solver.arrays import Floats, Ints, column, places
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import UNLABELLED, Block
from hydro.solver.program.program import Program


class Injection(NamedTuple):
    power: Linear
    """By thing and period. Negative where it takes power."""
    bus: Ints
    """By thing. Without lines, all are at bus 0."""


class PowerBalance:
    def __init__(self, case: Case, program: Program) -> None:
        self.case = case
        self.program = program
        self.injections: list[Injection] = []
        self.generators: dict[str, Linear] = {}
        """The output of each that the loss formula may name."""
        self.rows = Block("power_balance", UNLABELLED, np.zeros(0, np.bool_), 0)
        """By bus and period, once they are stated."""
        self.net_sales = Linear.of(np.zeros(case.settings.periods))
        """By period: what is sold on the market, less what is bought."""

    def inject(self, power: Linear, buses: Iterable[str | None], names: Sequence[str] = ()) -> None:
        self.injections.append(Injection(power, np.maximum(0, places(buses, self.case.buses))))
        if self.case.losses.height:
            self.generators |= {name: power[row] for row, name in enumerate(names)}

    def most_taken(self) -> Floats:
        """By period: the most power that the parts stated so far can take from the grid."""
        taken = np.zeros(self.case.settings.periods)
        for power, _ in self.injections:
            taken -= np.minimum(self.program.range(power)[0], 0).sum(axis=0)
        return taken

    def scale_at(self, point: Floats) -> float:
        """The scale of a power's tolerance: the peak of the load and all else that takes power."""
        taken = sum(np.maximum(0, -power.at(point)).sum(axis=0) for power, _ in self.injections)
        return float((column(self.case.load, "load_mw") + taken).max())
