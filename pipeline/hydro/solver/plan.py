"""A plan: the decisions of a schedule, and exactly what follows from them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints, earlier
from hydro.solver.river import TOLERANCE, River
from hydro.solver.system import System


def curve_at(river: River, head: Floats, discharge: Floats) -> tuple[Floats, Floats, Floats]:
    """The output curve, and its slopes by volume and by discharge. The first axis is the plant."""
    c1, c2, c3, c4, c5, c6 = river.curve.T.reshape(6, -1, *[1] * (discharge.ndim - 1))
    output = (c1 * head + c3 * discharge + c4) * head + (c2 * discharge + c5) * discharge + c6
    return output, 2 * c1 * head + c3 * discharge + c4, 2 * c2 * discharge + c3 * head + c5


def head_volume(river: River, volume: Floats) -> Floats:
    return river.end_share * volume + (1 - river.end_share) * earlier(volume, river.volume_initial)


@dataclass(frozen=True, eq=False)
class Plan:
    """It need not keep the rules: `breach` says how far it is from doing so."""

    system: System
    discharge: Floats
    spill: Floats
    on: Flags
    power: Floats

    @cached_property
    def volume(self) -> Floats:
        river, routes = self.system.river, self.system.routes
        outflow = self.discharge + self.spill
        arrivals = (outflow[routes.plant, routes.period] * routes.share).sum(axis=2)
        gain = river.step * np.cumsum(river.supply + arrivals - outflow, axis=1)
        return np.asarray(river.volume_initial[:, None] + gain)

    @cached_property
    def head(self) -> Floats:
        return head_volume(self.system.river, self.volume)

    @cached_property
    def running(self) -> Flags:
        river = self.system.river
        return ~river.can_stop | (self.discharge > TOLERANCE * river.flow_scale[:, None])

    @cached_property
    def output(self) -> Floats:
        curve = curve_at(self.system.river, self.head, self.discharge)[0]
        return np.where(self.running & ((curve > 0) | (not self.system.river.clip)), curve, 0.0)

    @cached_property
    def lossy_power(self) -> Floats:
        return np.vstack([self.output, self.power])[self.system.grid.lossy]

    @cached_property
    def loss(self) -> Floats:
        grid, power = self.system.grid, self.lossy_power
        per_mw = grid.loss_matrix @ power + grid.loss_linear[:, None]
        return np.asarray((power * per_mw).sum(axis=0) + grid.loss_constant)

    @cached_property
    def loss_slope(self) -> Floats:
        """By generator, plants first, and period: the loss on one more MW."""
        grid = self.system.grid
        slope = np.zeros((len(self.output) + len(self.power), self.system.periods))
        slope[grid.lossy] = 2 * grid.loss_matrix @ self.lossy_power + grid.loss_linear[:, None]
        return slope

    @cached_property
    def unit_cost(self) -> Floats:
        fleet, power = self.system.fleet, self.power
        fuel = (fleet.cost_quadratic[:, None] * power + fleet.cost_linear) * power
        phase = fleet.valve_frequency[:, None] * (power - fleet.valve_origin[:, None])
        ripple = fleet.valve_amplitude[:, None] * np.abs(np.sin(phase))
        period = np.arange(self.system.periods)
        hot = (period < fleet.hot_until[:, None]) | (self._lasted <= fleet.hot_for[:, None])
        start = np.where(hot, fleet.hot_cost[:, None], fleet.cold_cost[:, None]) * ~self._was_on
        return np.where(self.on, fleet.cost_fixed[:, None] + fuel + ripple + start, 0.0)

    @cached_property
    def objective(self) -> float:
        river = self.system.river
        water = river.outflow_cost @ (self.discharge + self.spill).sum(axis=1) - river.inflow_worth
        return float(self.unit_cost.sum() + water)

    @cached_property
    def breach(self) -> float:
        """The worst excess over any rule, in tolerances: up to 1 passes."""
        excesses = (*self._water_excess(), *self._power_excess(), self._commitment_excess())
        return float(np.max([np.max(excess, initial=0.0) for excess in excesses])) / TOLERANCE

    @property
    def feasible(self) -> bool:
        # Short of 1, so that rounding in another program's sums cannot tip the verdict.
        return self.breach <= 0.9

    @cached_property
    def _was_on(self) -> Flags:
        return earlier(self.on, self.system.fleet.on_before) > 0

    @cached_property
    def _lasted(self) -> Ints:
        """For how long the state before each period had lasted; very long if from the start."""
        period = np.arange(self.system.periods)
        never = -2 * len(period)
        switched = np.maximum.accumulate(np.where(self.on != self._was_on, period, never), axis=1)
        return (period - earlier(switched, never)).astype(np.int64)

    def _water_excess(self) -> Iterator[Floats]:
        river, discharge, volume = self.system.river, self.discharge, self.volume
        by_volume, by_flow = river.volume_scale[:, None], river.flow_scale[:, None]
        yield np.maximum(river.volume_min - volume, volume - river.volume_max) / by_volume
        yield np.nan_to_num(np.abs(volume[:, -1] - river.volume_final)) / river.volume_scale
        flow = discharge[..., None]
        outside = np.maximum(river.band_low - flow, flow - river.band_high).min(axis=2)
        yield np.where(self.running, outside, -discharge) / by_flow
        change = np.nan_to_num(np.abs(discharge - earlier(discharge, river.discharge_before)))
        yield (change - river.ramp[:, None]) / by_flow
        yield (river.outflow_min - discharge - self.spill) / by_flow
        yield np.maximum(-self.spill, self.spill - river.spill_max[:, None]) / by_flow
        unfilled = np.minimum(self.spill / by_flow, (river.volume_max - volume) / by_volume)
        yield unfilled[river.overflows]

    def _power_excess(self) -> Iterator[Floats]:
        river, fleet, grid = self.system.river, self.system.fleet, self.system.grid
        output, power, on, was_on = self.output, self.power, self.on, self._was_on
        scale = max(1.0, (grid.load + np.maximum(0, -power[~fleet.gives_reserve]).sum(0)).max())
        yield np.maximum(river.power_min - output, output - river.power_max)[self.running] / scale
        yield np.maximum(fleet.power_min * on - power, power - fleet.power_max * on) / scale
        yield np.abs(output.sum(axis=0) + power.sum(axis=0) - grid.load - self.loss) / scale
        spinning = np.clip(river.power_max - output, 0, river.reserve_max[:, None]) * self.running
        headroom = (fleet.power_max * on - power)[fleet.gives_reserve]
        yield (grid.reserve - spinning.sum(axis=0) - headroom.sum(axis=0)) / scale
        rise = np.nan_to_num(power - earlier(power, fleet.power_before))
        yield (rise - np.where(was_on, fleet.ramp_up[:, None], fleet.start_max)) / scale
        yield (-rise - np.where(on, fleet.ramp_down[:, None], fleet.stop_max)) / scale

    def _commitment_excess(self) -> Floats:
        fleet, on = self.system.fleet, self.on
        starts, stops = on & ~self._was_on, ~on & self._was_on & ~fleet.outage
        wrong = np.where(on, fleet.outage | fleet.held_off, fleet.must_run | fleet.held_on)
        wrong |= starts & (self._lasted < fleet.min_down[:, None])
        wrong |= stops & (self._lasted < fleet.min_up[:, None])
        crews = fleet.station == np.arange(fleet.station.max() + 1)[:, None]
        overworked = crews.astype(np.float64) @ starts > fleet.starts_max
        return np.array([wrong.sum() + overworked.sum()], np.float64)
