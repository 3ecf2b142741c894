"""What water is worth in each reservoir, and what it loses on its way to the next."""

import math
from collections.abc import Iterator

from hydro.case import Case
from hydro.limits import points
from hydro.schedule import Schedule
from hydro.verifier.replay.river import River
from hydro.verifier.replay.rows import Row, grouped


def has_water_values(schedule: Schedule) -> bool:
    """Another tool's schedule may lack them."""
    return bool(schedule.hydro["marginal_water_value"].is_finite().fill_null(False).all())


class WaterValues:
    """In money per unit of volume. A plant of None lies outside the system, where water is lost."""

    def __init__(self, case: Case, river: River) -> None:
        self._river = river
        self._marginal = {
            name: [float(now.marginal_water_value) for now in reservoir.stated]
            for name, reservoir in river.reservoirs.items()
        }
        # Where two steps or cuts meet, the solver's value tells which worth between them holds.
        self._at_the_end = {
            name: min(max(self._marginal[name][-1], min(slopes)), max(slopes))
            for name, slopes in _final_slopes(case, river)
        }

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
        return self._arriving(plant.downstream, t, plant.delay_h)

    def spilt(self, plant: Row, t: int) -> float:
        delay_h = plant.delay_h if plant.spill_delay_h is None else plant.spill_delay_h
        return self._arriving(plant.spill_to or plant.downstream, t, delay_h)

    def _arriving(self, plant: str | None, t: int, delay_h: float) -> float:
        """(1 − f) value[t + n] + f value[t + n + 1], for a delay of n + f periods."""
        f, whole = math.modf(delay_h / self._river.step_h)
        arrival = t + int(whole)
        return (1 - f) * self.stored(plant, arrival) + f * self.stored(plant, arrival + 1)


def _final_slopes(case: Case, river: River) -> Iterator[tuple[str, list[float]]]:
    """For each reservoir whose water the case values: its values on either side of where it ends."""
    reservoirs = river.reservoirs
    end = {name: own.plant.volume_initial + sum(own.growth) for name, own in reservoirs.items()}

    for name, value in case.reservoirs.select("plant", "water_value").drop_nulls().rows():
        yield name, [value]

    for name, steps in points(case.water_values, "plant", "volume", "water_value").items():
        within = reservoirs[name].volume_slack
        edges = [-math.inf, *(volume for volume, _ in steps[1:]), math.inf]
        spans = zip(steps, edges, edges[1:], strict=False)
        yield name, [v for (_, v), low, high in spans if low - within <= end[name] <= high + within]

    if cuts := list(grouped(case.cuts, "cut").values()):
        # F = max over cuts (constant − Σ coefficient × V). A cut holds if it is F, within what the
        # tolerance of the volumes is worth.
        future = [cut[0].constant - sum(r.coefficient * end[r.plant] for r in cut) for cut in cuts]
        largest = max(future)
        holding = [
            {r.plant: r.coefficient for r in cut}
            for cut, cost in zip(cuts, future, strict=True)
            if largest - cost <= sum(abs(r.coefficient) * reservoirs[r.plant].volume_slack for r in cut)
        ]
        for name in case.cuts["plant"].unique():
            yield name, [cut.get(name, 0.0) for cut in holding]
