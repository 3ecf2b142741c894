"""The rules of a valuation's simulation: its water balances, and keeps its limits.

A limit that a drought or a flood broke gives way in the method, and is a miss here.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import polars as pl

from hydro.case import Case
from hydro.errors import InputError
from hydro.limits import Limits, in_force
from hydro.schedule import Miss, Verdict, Violation
from hydro.seasons import Valuation
from hydro.verifier.replay.physics import volume_per_flow
from hydro.verifier.replay.rows import Row, grouped, rows
from hydro.verifier.replay.worth import worth_of_water
from hydro.verifier.tolerance import TOLERANCE, Breach, at_least, at_most, between, equal, slack
from hydro_schemas.kinds.plant import PLANT

GIVING_WAY = (
    "volume_min",
    "volume_max",
    "volume_final",
    "outflow_min",
    "outflow_max",
    "discharge_min",
    "canal_flow",
    "power_balance",
)
HOURS_A_YEAR = 8760

Found = Iterator[tuple[str, Breach]]


def check_valuation(
    valuation: Valuation, *, tolerance: float = TOLERANCE, path: Path = Path()
) -> Verdict:
    river = _River(valuation, tolerance)
    simulated = grouped(valuation.simulation, "scenario")
    diverted = grouped(valuation.diversions, "scenario")
    violations: list[Violation] = []
    misses: list[Miss] = []
    cost = objective = 0.0
    for name, outcomes in grouped(valuation.outcomes, "scenario").items():
        plants = {(row.period, row.plant): row for row in simulated.pop(name, [])}
        if [row.period for row in outcomes] != river.ends or plants.keys() != river.slots:
            raise InputError(f"{path}: scenario {name} has not one row for each stage and plant")
        for rule, breach in (*river.check(plants, diverted[name]), *river.shortfalls(outcomes)):
            place = ", ".join(filter(None, (f"scenario {name}", breach.name)))
            if rule in GIVING_WAY:
                misses.append(Miss(rule, place, *breach[1:4], 0.0))
            else:
                violations.append(Violation(rule, place, *breach[1:4]))
        own, worth = river.discounted(outcomes, plants)
        cost += outcomes[0].probability * own
        objective += outcomes[0].probability * (own - worth)
    for name in simulated:
        raise InputError(f"{path}: scenario {name} has no outcomes")
    within = max(slack(tolerance, cost), slack(tolerance, objective))
    for breach in equal(("simulated", None), valuation.record.simulated, objective, within):
        violations.append(Violation("cost", *breach[:4]))
    violations.sort(key=lambda violation: violation.rule)
    return Verdict(path, cost, objective, tuple(violations), tuple(misses))


class _River:
    def __init__(self, valuation: Valuation, tolerance: float) -> None:
        self.case = case = valuation.case
        self.tolerance, self.rate = tolerance, valuation.record.discount_rate
        self.ends: list[int] = valuation.outcomes["period"].unique().sort().to_list()
        self.plants = {row.plant: row for row in rows(case.plants)}
        self.reservoirs = {row.plant: row for row in rows(case.reservoirs)}
        self.slots = {(end, name) for end in self.ends for name in self.plants}
        self.at_ends = _at_ends(case, self.ends)
        self.routes = {("canal", row.canal): (row.plant, row.to) for row in rows(case.canals)}
        for pump in rows(case.pumps):
            source = pump.source or self.plants[pump.plant].downstream
            self.routes["pump", pump.pump] = source, pump.plant
        self.diverting = {("canal", row.canal): row for row in rows(case.canals)}
        self.diverting |= {("pump", row.pump): row for row in rows(case.pumps)}
        self.starts = dict(zip(self.ends, [0, *self.ends], strict=False))
        self.rated = dict(case.turbines.group_by("plant").agg(pl.sum("discharge_max")).rows())
        self.changed = grouped(case.limits.filter(pl.col("penalty").is_null()), "name")
        self.step_h = case.settings.step_minutes / 60
        flows = valuation.simulation.select(pl.col("inflow", "discharge", "spill").abs().max())
        self.flow_slack = slack(tolerance, max(flows.row(0), key=lambda own: own or 0.0) or 0.0)

    def check(self, plants: dict[tuple[int, str], Row], diversions: list[Row]) -> Found:
        """water_balance:  V[t] = V[t−1] + kΔ (I + what arrives − what leaves)"""
        gained: dict[tuple[int, str | None], float] = defaultdict(float)
        for (end, name), row in plants.items():
            plant = self.plants[name]
            gained[end, name] += row.inflow - row.discharge - row.spill
            gained[end, plant.downstream] += row.discharge
            gained[end, plant.spill_to or plant.downstream] += row.spill
        for row in diversions:
            source, target = self.routes.get((row.kind, row.name), (None, None))
            gained[row.period, source] -= row.flow
            gained[row.period, target] += row.flow
            yield from self._diversion(row)
        for name in self.plants:
            before = self.reservoirs[name].volume_initial
            for stage, (start, end) in enumerate(pairwise([0, *self.ends]), start=1):
                row, place = plants[end, name], (name, end)
                per_flow = volume_per_flow(self.case.settings) * (end - start)
                within = max(slack(self.tolerance, before), per_flow * self.flow_slack)
                balanced = before + per_flow * gained[end, name]
                yield from _as("water_balance", equal(place, row.volume, balanced, within))
                limits = self.at_ends[stage, name]
                yield from _as(
                    "volume_min", at_least(place, row.volume, limits["volume_min"], within)
                )
                yield from _as(
                    "volume_max", at_most(place, row.volume, limits["volume_max"], within)
                )
                yield from self._flows(row, start + 1, end)
                before = row.volume
            yield from _as("volume_final", self._final(name, before, within))

    def shortfalls(self, outcomes: list[Row]) -> Found:
        """Power that does not balance, unless the case has a price for that."""
        for row, (start, end) in zip(outcomes, pairwise([0, *self.ends]), strict=True):
            unpriced = row.unserved_mwh * (self.case.settings.unserved_cost is None)
            within = 1e-3 * self.step_h * (end - start)
            yield from _as(
                "power_balance", at_most((None, end), unpriced + row.surplus_mwh, 0, within)
            )

    def discounted(
        self, outcomes: list[Row], plants: dict[tuple[int, str], Row]
    ) -> tuple[float, float]:
        """The costs, each at its stage's start, and the worth of the water gained, at the end."""
        factors = [
            (1 + self.rate) ** (-end * self.step_h / HOURS_A_YEAR) for end in (0, *self.ends)
        ]
        cost = math.fsum(factor * row.cost for factor, row in zip(factors, outcomes, strict=False))
        start = {name: row.volume_initial for name, row in self.reservoirs.items()}
        grown = {name: plants[self.ends[-1], name].volume - start[name] for name in start}
        return cost, factors[-1] * worth_of_water(self.case, start, grown)

    def _flows(self, row: Row, first: int, last: int) -> Found:
        plant, place, within = self.plants[row.plant], (row.plant, last), self.flow_slack
        most = self._mean(row.plant, plant, "discharge_max", first, last)
        most = self.rated.get(row.plant) if most is None else most
        yield from _as("discharge_max", between(place, row.discharge, 0, most, within))
        most = 0.0 if plant.spill == "none" else plant.spill_max
        yield from _as("spill", between(place, row.spill, 0, most, within))
        outflow = row.discharge + row.spill
        least = self._mean(row.plant, plant, "outflow_min", first, last)
        most = self._mean(row.plant, plant, "outflow_max", first, last)
        yield from _as("outflow_min", at_least(place, outflow, least, within))
        yield from _as("outflow_max", at_most(place, outflow, most, within))
        if not (plant.can_stop or row.plant in self.rated):
            least = self._mean(row.plant, plant, "discharge_min", first, last) or 0.0
            least *= 1 - self._share_out(row.plant, first, last)
            yield from _as("discharge_min", at_least(place, row.discharge, least, within))

    def _diversion(self, row: Row) -> Found:
        thing, place = self.diverting.get((row.kind, row.name)), (row.name, row.period)
        if thing is None or row.period not in self.starts:
            raise InputError(f"diversions.csv: there is no {row.kind} {row.name} in {row.period}")
        span, within = (self.starts[row.period] + 1, row.period), self.flow_slack
        if row.kind == "pump":
            most = self._mean(row.name, thing, "discharge_max", *span)
            yield from _as("pump_discharge", between(place, row.flow, 0, most, within))
        else:
            least = self._mean(row.name, thing, "flow_min", *span)
            most = self._mean(row.name, thing, "flow_max", *span)
            yield from _as("canal_flow", between(place, row.flow, least, most, within))

    def _share_out(self, name: str, first: int, last: int) -> float:
        """Of these periods, that lies in an outage."""
        out: set[int] = set()
        for row in self.changed.get(name, ()):
            if row.field in ("discharge_max", "power_max_mw") and row.value == 0:
                out.update(range(max(first, row.first), min(last, row.last) + 1))
        return len(out) / (last - first + 1)

    def _mean(self, name: str, thing: Row, field: str, first: int, last: int) -> float | None:
        """Of the limit in force in these periods. None if some have none."""
        total, left = 0.0, last - first + 1
        for row in self.changed.get(name, ()):
            if row.field == field:
                shared = max(0, min(last, row.last) - max(first, row.first) + 1)
                total, left = total + shared * row.value, left - shared
        standing = getattr(thing, field)
        if left and standing is None:
            return None
        return float((total + left * (standing or 0.0)) / (last - first + 1))

    def _final(self, name: str, volume: float, within: float) -> Iterator[Breach]:
        row, place = self.reservoirs[name], (name, self.ends[-1])
        if row.final_penalty is None:
            yield from equal(place, volume, row.volume_final, within)
            yield from between(place, volume, row.volume_final_min, row.volume_final_max, within)


def _as(rule: str, breaches: Iterator[Breach]) -> Found:
    return ((rule, breach) for breach in breaches)


def _at_ends(case: Case, ends: list[int]) -> Limits:
    """The limits of the plants in each stage's last period, by the number of the stage."""
    stages = pl.DataFrame({"end": ends}).with_row_index("stage", offset=1)
    pairs = case.limits.join(stages, how="cross").filter(pl.col("end").is_between("first", "last"))
    limits = pairs.with_columns(first="stage", last="stage").select(case.limits.columns)
    settings = replace(case.settings, periods=len(ends))
    return in_force(replace(case, settings=settings).with_tables(limits=limits), PLANT)
