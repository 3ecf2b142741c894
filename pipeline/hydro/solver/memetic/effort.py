"""Effort goes to the moves that have paid off in this run, per second of counted work."""

from collections.abc import Callable
from dataclasses import dataclass

from hydro.solver.memetic.child import Child, Order

MEMORY = 0.97
"""What is left of a move's record after each child."""
FAIR_SHARE = 0.3
"""The part of the effort that is spread evenly, whatever has paid off."""


@dataclass(eq=False)
class Move:
    make: Callable[[Order], Child]
    work: float
    """What it is expected to take."""
    size: float = 60.0
    """How many cells it makes anew."""
    weight: float = 1.0
    owed: float = 0.0
    gained: float = 0.0
    spent: float = 0.0


class Effort:
    def __init__(self, moves: list[Move]) -> None:
        self.moves = moves

    def next(self) -> Move:
        """The move that is furthest behind its share, once its own work is counted."""
        rates = [move.gained / (move.spent + move.work) for move in self.moves]
        fair = sum(move.weight for move in self.moves)
        shares = [
            FAIR_SHARE * move.weight / fair
            + (1 - FAIR_SHARE) * (rate / sum(rates) if any(rates) else move.weight / fair)
            for move, rate in zip(self.moves, rates, strict=True)
        ]
        wait, chosen = min(
            ((m.work - m.owed) / s, i)
            for i, (m, s) in enumerate(zip(self.moves, shares, strict=True))
        )
        for move, share in zip(self.moves, shares, strict=True):
            move.owed += share * max(wait, 0.0)
        self.moves[chosen].owed -= self.moves[chosen].work
        return self.moves[chosen]

    def record(self, move: Move, expected: float, work: float, gain: float) -> None:
        for other in self.moves:
            other.gained, other.spent = MEMORY * other.gained, MEMORY * other.spent
        # The root, so that one early windfall does not outweigh all later evidence.
        move.gained, move.spent = move.gained + max(gain, 0.0) ** 0.25, move.spent + work
        move.owed, move.work = move.owed + expected - work, 0.7 * move.work + 0.3 * work
