"""The loops of a grid. They are kept short, since each is a row that an engine works through."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import Flags, Ints


class Loops(NamedTuple):
    closing: Ints
    """By loop: the line that closes it."""
    number: Ints
    line: Ints
    direction: Ints
    """For each line of each loop: which loop, which line, and 1 or -1."""


def loops_by_layout(
    start: Ints, end: Ints, in_service: Flags, buses: int
) -> Iterator[tuple[Loops, Ints]]:
    """Loops, and the periods in which they exist. Those of a period are a basis of all its loops.

    The lines that are always in service are joined once, so an outage costs only its own loops.
    """
    always = in_service.all(axis=1)
    grid = _Grid(start.tolist(), end.tolist(), [{} for _ in range(buses)], list(range(buses)))
    if lasting := grid.join(np.flatnonzero(always)):
        yield lasting, np.arange(in_service.shape[1])

    at_times = np.flatnonzero(~always & in_service.any(axis=1))
    if not len(at_times):
        return
    layouts, layout_of_period = np.unique(in_service[at_times], axis=1, return_inverse=True)
    for number, layout in enumerate(layouts.T):
        if passing := grid.copy().join(at_times[layout]):
            yield passing, np.flatnonzero(layout_of_period.ravel() == number)


@dataclass
class _Grid:
    start: list[int]
    end: list[int]
    links: list[dict[int, tuple[int, int]]]
    """By bus and neighbour: the line between them, and its direction."""
    leader: list[int]
    """By bus: another of its island, which leads on to the one that stands for that island."""

    def copy(self) -> "_Grid":
        return _Grid(self.start, self.end, [own.copy() for own in self.links], self.leader.copy())

    def join(self, lines: Ints) -> Loops | None:
        """Add these lines. Each that closes a loop does so by the shortest way back."""
        closing: list[int] = []
        entries: list[tuple[int, int, int]] = []
        for line in lines.tolist():
            first, second = self.start[line], self.end[line]
            if self._island(first) == self._island(second):
                way = pairwise(self._shortest_way(second, first))
                entries.append((len(closing), line, 1))
                entries += [(len(closing), *self.links[bus][following]) for bus, following in way]
                closing.append(line)
            self.leader[self._island(second)] = self._island(first)
            self.links[first][second] = (line, 1)
            self.links[second][first] = (line, -1)
        return Loops(np.array(closing), *np.array(entries).T) if closing else None

    def _island(self, bus: int) -> int:
        leader = self.leader
        while leader[bus] != bus:
            # Halving the path keeps every later one short.
            leader[bus] = leader[leader[bus]]
            bus = leader[bus]
        return bus

    def _shortest_way(self, origin: int, goal: int) -> list[int]:
        """The buses on it. A search from both ends sees only a small part of a large grid."""
        came_from = ({origin: origin}, {goal: goal})
        fronts = [[origin], [goal]]
        lines_out = [len(self.links[origin]), len(self.links[goal])]
        while True:
            side = lines_out.index(min(lines_out))
            seen, front = came_from[side], []
            for bus in fronts[side]:
                for neighbour in self.links[bus]:
                    if neighbour in seen:
                        continue
                    seen[neighbour] = bus
                    if neighbour in came_from[1 - side]:
                        to_origin, to_goal = (_way_back(neighbour, one) for one in came_from)
                        return to_origin[::-1] + to_goal[1:]
                    front.append(neighbour)
            fronts[side] = front
            lines_out[side] = sum(len(self.links[bus]) for bus in front)


def _way_back(bus: int, came_from: dict[int, int]) -> list[int]:
    way = [bus]
    while came_from[way[-1]] != way[-1]:
        way.append(came_from[way[-1]])
    return way
