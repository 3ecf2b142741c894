"""What the run holds water to be worth in each reservoir, and power at each plant."""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from hydro.case import Case
from hydro.limits import points
from hydro.schedule import Schedule
from hydro.verifier.replay.river import River
from hydro.verifier.replay.rows import Row, grouped


def has_marginal_values(schedule: Schedule) -> bool:
    """Of water and of power. Another tool's schedule may lack them."""
    columns = schedule.hydro["marginal_water_value"], schedule.system["marginal_cost"]
    return all(column.is_finite().fill_null(False).all() for column in columns)


def power_values(case: Case, schedule: Schedule) -> dict[str, list[float]]:
    """By plant and period: the marginal cost at its bus."""
    system = schedule.system["marginal_cost"].to_list()
    buses = grouped(schedule.buses.drop_nulls("marginal_cost"), "bus")
    return {
        plant: [row.marginal_cost for row in buses[bus]]
        if len(buses[bus]) == len(system)
        else system
        for plant, bus in case.plants.select("plant", "bus").iter_rows()
    }


class Cut(NamedTuple):
    """future cost − the plan's ≥ −below − Σ value × the further volume at the end"""

    below: float
    values: dict[str, float]

    def holds(self, river: River) -> bool:
        """Whether the plan ends on it, within what the tolerance of the volumes is worth."""
        slacks = (abs(v) * river.reservoirs[name].volume_slack for name, v in self.values.items())
        return self.below <= sum(slacks)


class WaterValues:
    """In money per unit of volume. A plant of None lies outside the system, where water is lost."""

    def __init__(self, case: Case, river: River) -> None:
        self._river = river
        self._marginal = {
            name: [float(now.marginal_water_value) for now in reservoir.stated]
            for name, reservoir in river.reservoirs.items()
        }
        self.futures = list(_futures(case, river))
        """The future cost is the sum over these of the largest cut of each."""
        # Where two steps or cuts meet, the solver's value tells which worth between them holds.
        self._at_the_end: dict[str, float] = {}
        for cuts in self.futures:
            holding = [cut for cut in cuts if cut.holds(river)]
            for name in {name for cut in cuts for name in cut.values}:
                values = [cut.values.get(name, 0.0) for cut in holding]
                last = self._marginal[name][-1]
                self._at_the_end[name] = min(max(last, min(values)), max(values))

    def stored(self, plant: str | None, t: int) -> float:
        """In period t, with all that the limits add. After the horizon no limit adds anything."""
        if plant is None:
            return 0.0
        if t > len(self._marginal[plant]):
            return self._at_the_end.get(plant, 0.0)
        return self._marginal[plant][t - 1]

    def kept(self, plant: str | None) -> float:
        """If it is kept to the end: as the case values it, or else as its final volume does."""
        return 0.0 if plant is None else self._at_the_end.get(plant, self._marginal[plant][-1])

    def discharged(self, plant: Row, t: int) -> float:
        """Of what the plant discharges in period t, where and when that arrives."""
        shares = arrivals(t, plant.delay_h / self._river.step_h)
        return sum(share * self.stored(plant.downstream, at) for at, share in shares)


def arrivals(t: int, delay: float) -> list[tuple[int, float]]:
    """Of water sent in t with a delay of n + f periods, 1 − f arrives in t + n and f after it."""
    f, n = math.modf(delay)
    return [(at, share) for at, share in ((t + int(n), 1 - f), (t + int(n) + 1, f)) if share]


def _futures(case: Case, river: River) -> Iterator[list[Cut]]:
    """A single value and a table of them are cuts too, of one reservoir."""
    end = {name: r.plant.volume_initial + sum(r.growth) for name, r in river.reservoirs.items()}

    for name, value in case.reservoirs.select("plant", "water_value").drop_nulls().rows():
        yield [Cut(0.0, {name: value})]

    # worth = ∫ value dV, which is concave, and so the least of one line for each step.
    for name, steps in points(case.water_values, "plant", "volume", "water_value").items():
        gains = (value * (high - low) for (low, value), (high, _) in pairwise(steps))
        lines = zip(accumulate(gains, initial=0.0), steps, strict=True)
        yield _cuts([(-worth - v * (end[name] - low), {name: v}) for worth, (low, v) in lines])

    # F = max over cuts (constant − Σ coefficient × V)
    pieces = []
    for rows in grouped(case.cuts, "cut").values():
        cost = rows[0].constant - sum(row.coefficient * end[row.plant] for row in rows)
        pieces.append((cost, {row.plant: row.coefficient for row in rows}))
    if pieces:
        yield _cuts(pieces)


def _cuts(pieces: list[tuple[float, dict[str, float]]]) -> list[Cut]:
    """From each piece's future cost where the plan ends, and its values."""
    largest = max(cost for cost, _ in pieces)
    return [Cut(largest - cost, values) for cost, values in pieces]
