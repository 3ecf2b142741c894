"""The rules of one stage, under the conditions of one scenario."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hydro.seasons import Conditions
from hydro.solver.arrays import Floats, Ints, column, places
from hydro.solver.seasons.program import Builder

if TYPE_CHECKING:
    from hydro.solver.seasons.stages import StageModel


@dataclass(frozen=True, eq=False)
class Places:
    """Where things are in a stage's program. Flows are by thing and block."""

    balance: Ints
    volume: Ints
    discharge: Ints
    """By segment and block."""
    plant_of_segment: Ints
    spill: Ints
    diverted: Ints
    """The pumps, and then the canals."""
    unserved: Ints
    surplus: Ints
    share: Floats
    """Of the stage's time, by block."""


class Stating:
    """Arrays are by thing and block."""

    def __init__(
        self, model: "StageModel", number: int, conditions: Conditions, periods: slice, count: int
    ) -> None:
        self.model, self.number, self.conditions = model, number, conditions
        self.case, self.rivers, self.fleet = model.case, model.rivers, model.fleet
        self.program = Builder(model.money)

        net_load = (conditions.load.sum(axis=0) - conditions.availability.sum(axis=0))[periods]
        self._order = periods.start + np.lexsort([net_load, conditions.price[periods]])
        lengths = np.array([len(block) for block in np.array_split(self._order, count)])
        self._firsts, self._lengths = np.cumsum(lengths) - lengths, lengths
        self.share = lengths / lengths.sum()
        self.hours = self.share * model.calendar.hours[number]
        self.volume_per_flow = self.share * model.calendar.volume_per_flow[number]

        self._reservoirs()
        self._buses()
        self._plants()
        diverted = np.vstack([self._pumps(), self._canals()])
        self._units()
        self._market_and_sources()
        self._batteries()
        self._lines()
        self._charge_wishes()
        self.places = Places(
            self.balance[:-1],
            self.volume,
            self.discharge,
            self.plant_of_segment,
            self.spill,
            diverted,
            self.unserved,
            self.surplus,
            self.share,
        )

    def _merged(self, series: Floats) -> Floats:
        """The mean of each block."""
        totals = np.add.reduceat(series[..., self._order], self._firsts, axis=-1)
        return np.asarray(totals / self._lengths)

    def _limit(self, table: str, field: str, blank: float | Floats = np.inf) -> Floats:
        """By thing, and the same in each block."""
        own = self.model.mean(table, field, blank)[:, self.number, None]
        return np.repeat(own, len(self.share), axis=1)

    def _reservoirs(self) -> None:
        """V + what leaves − what arrives = V before + inflow, which each solve sets anew"""
        model, program, size = self.model, self.program, self.model.volume_size
        low, high = (limit[:, self.number] for limit in self.rivers.volume_limits)
        self.volume = program.variables(-np.inf, np.full(len(low), np.inf), size=size)
        # The last stands for outside the system.
        self.balance = np.append(program.rows(0 * low, 0, size=size), -1)
        program.add(self.balance[:-1], self.volume)
        program.add(program.soft_rows(low, high, model.forced_per_volume, size), self.volume)
        if self.number == model.season.stages - 1:
            reservoirs = self.case.reservoirs
            target = column(reservoirs, "volume_final")
            low = np.fmax(target, column(reservoirs, "volume_final_min", -np.inf))
            high = np.fmin(target, column(reservoirs, "volume_final_max", np.inf))
            price = column(reservoirs, "final_penalty", model.forced_per_volume)
            program.add(program.soft_rows(low, high, price, size), self.volume)

    def _buses(self) -> None:
        """output + purchases + unserved − what is taken − surplus = load"""
        model, program, size = self.model, self.program, self.model.power_size
        load = self._merged(self.conditions.load)
        fixed = np.array([self.rivers.segments(p, self.number).offset for p in self._each_plant])
        given = np.bincount(self.fleet.bus(self.case.plants["bus"]), fixed, len(load))[:, None]
        self.power = program.rows(load - given, load - given, size=size)
        forced = model.forced_per_mwh * self.hours + 0 * load
        shed = self.case.settings.unserved_cost
        cost = forced if shed is None else shed * self.hours
        most = np.maximum(load, 0) + np.maximum(-given, 0)
        self.unserved = program.variables(0, most, size=size, cost=cost)
        self.surplus = program.variables(0, np.inf, size=size, cost=forced)
        program.add(self.power, self.unserved)
        program.add(self.power, self.surplus, -1)

    @property
    def _each_plant(self) -> range:
        return range(len(self.rivers.names))

    def _flows(self, low: Floats | float, high: Floats, source: Ints, target: Ints) -> Ints:
        """Of water from these reservoirs to those. -1 is outside the system."""
        rivers = self.rivers
        high = np.minimum(high, rivers.most_flow) + 0 * self.share
        flows = self.program.variables(low, high, size=rivers.usual_flow)
        self.program.add(self.balance[source, None], flows, self.volume_per_flow)
        self.program.add(self.balance[target, None], flows, -self.volume_per_flow)
        return flows

    def _flow_limits(self, low: Floats, high: Floats) -> Ints:
        price = self.model.forced_per_volume * self.volume_per_flow
        floor = np.where(low > 0, low, -np.inf)
        return self.program.soft_rows(floor, high, price, self.rivers.usual_flow)

    def _plants(self) -> None:
        """P = Σ slope × the discharge of each segment,  outflow_min ≤ Q + S ≤ outflow_max"""
        program, rivers, plants = self.program, self.rivers, self.case.plants
        curves = [rivers.segments(plant, self.number) for plant in self._each_plant]
        each = np.arange(len(curves))
        self.plant_of_segment = plant = np.repeat(each, [len(one.widths) for one in curves])
        widths = np.concatenate([one.widths for one in curves])[:, None]
        self.slopes = np.concatenate([one.slopes for one in curves])[:, None]
        self.offsets = [one.offset for one in curves]
        self.discharge = self._flows(0, widths, plant, rivers.downstream[plant])
        program.add(self.power[self.fleet.bus(plants["bus"])[plant]], self.discharge, self.slopes)

        most = np.where(plants["spill"] == "none", 0.0, column(plants, "spill_max", np.inf))
        self.spill = self._flows(0, most[:, None], each, rivers.spill_to)
        outflow = self._flow_limits(
            self._limit("plants", "outflow_min", 0.0), self._limit("plants", "outflow_max")
        )
        program.add(outflow[plant], self.discharge)
        program.add(outflow, self.spill)
        least = np.array([[rivers.least_discharge(int(one), self.number)] for one in each])
        program.add(self._flow_limits(least, np.array(np.inf))[plant], self.discharge)

    def _pumps(self) -> Ints:
        pumps, rivers = self.case.pumps, self.rivers
        plant = places(pumps["plant"], rivers.names)
        most = self._limit("pumps", "discharge_max")
        flows = self._flows(0, most, rivers.pump_sources, plant)
        bus = self.fleet.bus(self.case.plants["bus"])[plant]
        self.program.add(self.power[bus], flows, -rivers.pump_mw_per_flow[:, None])
        return flows

    def _canals(self) -> Ints:
        canals, names = self.case.canals, self.rivers.names
        most = self._limit("canals", "flow_max")
        source, target = places(canals["plant"], names), places(canals["to"], names)
        self.canals = self._flows(0, most, source, target)
        least = self._flow_limits(self._limit("canals", "flow_min", 0.0), np.array(np.inf))
        self.program.add(least, self.canals)
        return self.canals

    def _units(self) -> None:
        """cost = Δ × fuel price × (offset + Σ slope × the output of each segment)"""
        fleet, units = self.fleet, self.case.thermal
        fuels = {name: self._merged(own) for name, own in self.conditions.fuel_prices.items()}
        prices = [fuels.get(fuel, np.ones(len(self.hours))) for fuel in units["fuel"]]
        factor = np.reshape(prices, (units.height, len(self.hours))) * self.hours
        unit = fleet.unit_of_segment
        self.output = self.program.variables(
            fleet.filled(fleet.power_min[:, self.number])[:, None],
            fleet.filled(fleet.power_max[:, self.number])[:, None],
            size=self.model.power_size,
            cost=fleet.slopes[:, None] * factor[unit],
        )
        self.program.add(self.power[fleet.bus(units["bus"])[unit]], self.output)
        running = fleet.offsets * fleet.in_service[:, self.number]
        self.program.constant += float(running @ factor.sum(axis=1))

    def _market_and_sources(self) -> None:
        program, conditions, size = self.program, self.conditions, self.model.power_size
        [bus] = self.fleet.bus([self.case.settings.market_bus])
        for most, price, sign in (
            (conditions.buy_max_mw, conditions.price, 1),
            (conditions.sell_max_mw, conditions.sell_price, -1),
        ):
            cost = sign * self._merged(price) * self.hours
            traded = program.variables(0, self._merged(most), size=size, cost=cost)
            program.add(self.power[bus], traded, sign)

        sources = self.case.renewables
        most = self._merged(conditions.availability)
        least = most * column(sources, "must_take")[:, None]
        cost = column(sources, "cost_linear")[:, None] * self.hours
        taken = program.variables(least, most, size=size, cost=cost)
        program.add(self.power[self.fleet.bus(sources["bus"])], taken)

    def _batteries(self) -> None:
        """Each gives back within the stage what it took, and is emptied at most once a day."""
        program, table, size = self.program, self.case.batteries, self.model.power_size
        if not table.height:
            return
        most = self._limit("batteries", "power_max_mw")
        wear = column(table, "cost_linear")[:, None] * self.hours
        given = program.variables(0, most, size=size, cost=wear)
        most = self._limit("batteries", "charge_max_mw", column(table, "power_max_mw"))
        taken = program.variables(0, most, size=size)
        bus = self.power[self.fleet.bus(table["bus"])]
        program.add(bus, given)
        program.add(bus, taken, -1)
        drawn = self.share / column(table, "discharge_efficiency")[:, None]
        even = program.rows(np.zeros((table.height, 1)), 0, size=size)
        program.add(even, given, drawn)
        program.add(even, taken, -self.share * column(table, "charge_efficiency")[:, None])
        usable = column(table, "energy_max_mwh") - column(table, "energy_min_mwh")
        program.add(program.rows(-np.inf, usable[:, None] / 24, size=size), given, drawn)

    def _lines(self) -> None:
        """−reverse_limit_mw ≤ flow ≤ limit_mw,  reactance × flow = the difference of the angles"""
        program, lines, size = self.program, self.case.lines, self.model.power_size
        if not lines.height:
            return
        forward = self._limit("lines", "limit_mw")
        backward = self._limit("lines", "reverse_limit_mw", np.nan)
        backward = np.where(np.isnan(backward), forward, backward)
        is_out = self.model.calendar.at_end("lines", "limit_mw")[:, self.number, None] == 0
        backward = backward * ~(is_out & (forward == 0))
        flow = program.variables(-backward, forward, size=size)
        start, end = self.fleet.bus(lines["from_bus"]), self.fleet.bus(lines["to_bus"])
        program.add(self.power[start], flow, -1)
        program.add(self.power[end], flow)
        reactance = column(lines, "reactance")
        if (tied := ~np.isnan(reactance) & (forward + backward).any(axis=1)).any():
            angle = program.variables(-np.inf, np.full(self.power.shape, np.inf), size=size)
            law = program.rows(np.zeros(flow[tied].shape), 0, size=size)
            program.add(law, flow[tied], reactance[tied, None] / np.abs(reactance[tied]).mean())
            program.add(law, angle[start[tied]], -1)
            program.add(law, angle[end[tied]])

    def _charge_wishes(self) -> None:
        """penalty = its hours in the stage × `penalty` × the excess of the value over the wish"""
        model = self.model
        for name, field, first, last, wish, penalty in model.wishes:
            if share := model.calendar.share(first, last)[self.number]:
                self._charge_wish(name, field, wish, penalty * share)

    def _charge_wish(self, name: str, field: str, wish: float, penalty: float) -> None:
        model, rivers, program = self.model, self.rivers, self.program
        quantity, side = field.removesuffix("_mw").rsplit("_", 1)
        [plant] = places([name], rivers.names)
        own = self.plant_of_segment == plant
        price, size = penalty * self.hours, rivers.usual_flow
        terms: list[tuple[Ints, Floats | float]]
        if quantity in ("volume", "level"):
            if quantity == "level":
                # A level is charged by the slope of its table there.
                levels = np.full((len(rivers.names), 2), [wish, wish + 1e-3])
                wish, above = rivers.volume_at(levels)[plant]
                price = price * 1e-3 / max(above - wish, 1e-12)
            terms, price, size = [(self.volume[plant], 1.0)], price.sum(), model.volume_size
        elif quantity == "flow":
            terms = [(self.canals[self.case.canals["canal"].to_list().index(name)], 1.0)]
        elif quantity != "power":
            terms = [(self.discharge[own], 1.0), (self.spill[plant], float(quantity == "outflow"))]
        elif plant >= 0:
            terms, size = [(self.discharge[own], self.slopes[own])], model.power_size
            wish -= self.offsets[plant]
        else:
            unit = self.case.thermal["unit"].to_list().index(name)
            terms, size = [(self.output[self.fleet.unit_of_segment == unit], 1.0)], model.power_size
        limits = (wish, np.inf) if side == "min" else (-np.inf, wish)
        rows = program.soft_rows(*limits, price, size)
        for variables, weights in terms:
            program.add(rows, variables, weights)
