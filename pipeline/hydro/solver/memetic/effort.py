"""Effort goes to the moves that have paid off in this run, per second of counted work."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydro.solver.memetic.child import Child, Task

MEMORY = 0.97
"""What is left of a move's record after each child, so that about the last 30 count."""
FAIR_SHARE = 0.3
"""The part of the effort that is spread by the moves' weights, whatever has paid off."""
GAIN_POWER = 0.25
"""A root of each gain is counted, so that one early windfall does not outweigh later evidence."""
LATEST_WORK = 0.3
"""The weight of a move's last job in what its next is expected to take."""
GROWTH = 1.4
SHRINKAGE = 0.75
"""Of a neighbourhood. With these it settles where about half of the searches are quick."""
SMALLEST_SIZE = 8
"""Cells. Fewer would hardly hold a start and its stop."""


@dataclass(eq=False)
class Move:
    make: Callable[[Task], Child]
    work: float
    """What it is expected to take."""
    size: float = 60.0
    """How many cells it makes anew."""
    weight: float = 1.0
    needs_the_best: bool = False
    """As its mother."""
    needs_a_father: bool = False
    owed: float = 0.0
    """The work by which it is behind its share."""
    gained: float = 0.0
    spent: float = 0.0

    def resize(self, *, was_quick: bool, cells: int) -> None:
        """It may pass the number of `cells`, since a move picks its own within that size."""
        size = self.size * (GROWTH if was_quick else SHRINKAGE)
        self.size = float(np.clip(size, SMALLEST_SIZE, 2 * cells + SMALLEST_SIZE))


class Effort:
    def __init__(self, moves: list[Move]) -> None:
        self.moves = moves

    def next(self) -> Move:
        """The move whose share would first come to one job of it, as work is handed out."""
        shares = self._shares()
        waits = [(move.work - move.owed) / share for move, share in shares]
        wait = min(waits)
        for move, share in shares:
            move.owed += share * max(wait, 0.0)
        chosen = self.moves[waits.index(wait)]
        chosen.owed -= chosen.work
        return chosen

    def record(self, move: Move, expected: float, work: float, gain: float) -> None:
        for other in self.moves:
            other.gained *= MEMORY
            other.spent *= MEMORY
        move.gained += max(gain, 0.0) ** GAIN_POWER
        move.spent += work
        move.owed = move.owed + expected - work
        move.work = (1 - LATEST_WORK) * move.work + LATEST_WORK * work

    def _shares(self) -> list[tuple[Move, float]]:
        rates = [move.gained / (move.spent + move.work) for move in self.moves]
        weights = sum(move.weight for move in self.moves)
        shares = []
        for move, rate in zip(self.moves, rates, strict=True):
            earned = rate / sum(rates) if any(rates) else move.weight / weights
            shares.append((move, FAIR_SHARE * move.weight / weights + (1 - FAIR_SHARE) * earned))
        return shares
