"""A point by the names of its blocks, so that it can pass to another statement of the same case."""

from collections import Counter
from collections.abc import Iterator, Sequence

from hydro.solver.arrays import Floats
from hydro.solver.program.names import Block

Decisions = dict[tuple[str, int], Floats]
"""By the name of a block, and how many of that name came before it."""


def decisions_in(point: Floats, blocks: Sequence[Block]) -> Decisions:
    return {key: block.pick(point) for key, block in _keyed(blocks)}


def place(decisions: Decisions, blocks: Sequence[Block], point: Floats) -> None:
    """What follows from the decisions may differ between the statements. A candidate mends that."""
    for key, block in _keyed(blocks):
        if key in decisions and decisions[key].shape == block.present.shape:
            point[block.numbers] = decisions[key][block.present]


def _keyed(blocks: Sequence[Block]) -> Iterator[tuple[tuple[str, int], Block]]:
    seen: Counter[str] = Counter()
    for block in blocks:
        yield (block.name, seen[block.name]), block
        seen[block.name] += 1
