"""Batteries. The power P = D − C is what one discharges less what it charges."""

import numpy as np

from hydro.solver.arrays import Floats, column, earlier
from hydro.solver.system import System
from hydro.solver.system.limit import InForce, Limit, Side


def most_charging(system: System) -> Floats:
    """By period: the most power that all batteries can take."""
    return np.asarray(_charge_max(system).value.sum(axis=0))


class Batteries:
    def __init__(self, system: System) -> None:
        self.system = system
        self.table = table = system.case.batteries
        self.names = table["battery"].to_list()
        self.axes = system.horizon.axes(self.names)
        self.charge_efficiency = column(table, "charge_efficiency")[:, None]
        self.discharge_efficiency = column(table, "discharge_efficiency")[:, None]
        self.wear = column(table, "cost_linear")[:, None]
        self.initial = column(table, "energy_initial_mwh")

        self._power()
        self._energy()
        cost = self.discharge * (system.horizon.hours * self.wear)
        self.power = power = self.discharge - self.charge
        system.accounts.charge(cost)
        system.balance.inject(power, table["bus"])
        system.outputs.report(
            "batteries", self.names, power_mw=power, energy_mwh=self.energy, cost=cost
        )
        system.outputs.report_total(battery_mw=power)

    def _power(self) -> None:
        """battery_power:  0 ≤ D ≤ z × power_max_mw,  0 ≤ C ≤ (1 − z) × charge_max_mw,  z binary

        Without z, it would burn power at a negative price by charging and discharging at once.
        """
        system, program = self.system, self.system.program
        self.power_max = most_out = self._limit("power_max_mw", Side.MAX, "battery_power")
        most_in = self._limit("charge_max_mw", Side.MAX, "battery_power", _charge_max(system))
        self.charge_max = most_in
        size = system.scales.power
        self.discharge = program.variables(
            "battery_discharge", self.axes, 0, most_out.outer, size=size
        )
        self.charge = program.variables("battery_charge", self.axes, 0, most_in.outer, size=size)
        system.limits.bounded(most_out, self.discharge, system.balance.scale_at)
        system.limits.bounded(most_in, self.charge, system.balance.scale_at)

        # With no loss and no wear, to do both is just the same as to do the difference.
        is_ideal = (self.charge_efficiency * self.discharge_efficiency == 1) & (self.wear == 0)
        has_modes = ~is_ideal & (most_out.outer > 0) & (most_in.outer > 0)
        discharging = program.choose(
            "battery_discharging", self.axes, has_modes[..., None], 0, 1, program.owners(self.names)
        )[:, :, 0]
        out_of_mode = self.discharge - discharging * most_out.outer
        program.require("battery_power.discharge", self.axes, out_of_mode, high=0, where=has_modes)
        out_of_mode = self.charge - (1 - discharging) * most_in.outer
        program.require("battery_power.charge", self.axes, out_of_mode, high=0, where=has_modes)

    def _energy(self) -> None:
        """battery_energy:  E[t] = E[t−1] + Δ (C × charge_efficiency − D / discharge_efficiency)

        energy_min_mwh ≤ E ≤ energy_max_mwh,  E[T] ≥ energy_final_mwh
        """
        system, program, horizon = self.system, self.system.program, self.system.horizon
        least = self._limit("energy_min_mwh", Side.MIN, "battery_energy")
        most = self._limit("energy_max_mwh", Side.MAX, "battery_energy")
        # The least that the scale of the verifier's tolerance can be, whatever the schedule.
        least_scale = np.maximum(1, np.minimum(most.stated, 10 * self.initial[:, None]))
        low = least.outer - system.leeway * least_scale
        high = most.outer + system.leeway * least_scale
        size = self.initial[:, None] + system.scales.power * horizon.hours * horizon.periods
        self.energy = program.variables("battery_stored", self.axes, low, high, size=size)
        program.stores.append(self.energy)
        self.stock = self.energy - least.value + system.leeway * least_scale
        """What it could still give up, and below, what it could still take in."""
        self.space = most.value - self.energy + system.leeway * least_scale
        for limit in (least, most):
            system.limits.bounded(limit, self.energy, lambda _: least_scale)

        before = self.energy.earlier(self.initial)
        stored = self.charge * (horizon.hours * self.charge_efficiency)
        drawn = self.discharge * (horizon.hours / self.discharge_efficiency)
        program.require("battery_energy", self.axes, self.energy - before - stored + drawn, 0, 0)

        # These two follow from doing one thing at a time, and keep a fractional z from burning
        # power while the battery is full or empty. The initial energy may be outside the limits.
        highest = np.maximum(high, earlier(high, self.initial))
        lowest = np.minimum(low, earlier(low, self.initial))
        program.require("battery_energy.space", self.axes, before + stored, high=highest)
        program.require("battery_energy.stock", self.axes, before - drawn, low=lowest)

        target, cell = system.limits.in_force("batteries", "energy_final_mwh")
        is_last = np.arange(horizon.periods) == horizon.periods - 1
        at_the_end = InForce(np.where(is_last & (target > 0), target, np.nan), cell)
        final = self._limit("energy_final_mwh", Side.MIN, "battery_energy", at_the_end)
        above = self.energy - final.value + system.leeway * least_scale
        system.limits.require(final, above, which="final")

    def _limit(self, field: str, side: Side, rule: str, given: InForce | None = None) -> Limit:
        return self.system.limits.read("batteries", field, side, rule=rule, given=given)


def _charge_max(system: System) -> InForce:
    """A blank is the standing `power_max_mw`. An outage holds in both directions."""
    rating = column(system.case.batteries, "power_max_mw")
    most, cell = system.limits.in_force("batteries", "charge_max_mw", rating)
    outage = system.limits.in_force("batteries", "power_max_mw").value == 0
    return InForce(np.where(outage, 0.0, most), cell)
