"""The limit that makes a plant run below its break-even price, or hold back above it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hydro.plans.margins.break_even import Margin
from hydro.prose import runs
from hydro.reporting.numbers import number
from hydro.reporting.report.assets import Asset
from hydro.reporting.report.binding import limits_met, meets
from hydro.reporting.report.view import TRACE_MW, View

MORE, LESS = 1, -1
"""The plant passes more water than the price calls for, or less."""

# A marginal value explains a departure if it closes this share of the gap between the two prices.
_MOST_OF_IT = 0.5

# The limits of `binding.py` that keep a plant's output up, and those that keep it down.
_OWN_LIMITS = {
    MORE: ("minimum outflow", "discharge ramp", "fall of outflow", "rise of"),
    LESS: (
        "maximum discharge",
        "maximum output",
        "maximum outflow",
        "discharge ramp",
        "rise of outflow",
        "fall of",
        "edge of a prohibited zone",
    ),
}
_NO_LIMIT = "No single limit explains it."


class Departure(NamedTuple):
    slot: int
    way: int
    mw: float
    flow: float
    """By how much it departs, in power and in water."""
    price: float
    break_even: float
    margin: Margin


class Reasons:
    def __init__(self, view: View, plant: Asset, departures: Sequence[Departure]) -> None:
        self._view, self._plant = view, plant
        self._met = limits_met(view, plant) if departures else {}
        self._below = view.assets.get(plant.data["downstream"])
        self._delay = round(plant.data["delay_h"] / view.step_h)
        # A pond is judged by all the water of an unbroken stretch, not by one period's.
        self._stretch: dict[int, list[Departure]] = {}
        for way in (MORE, LESS):
            own = {one.slot: one for one in departures if one.way == way}
            for first, last in runs(own):
                stretch = [own[slot] for slot in range(first, last + 1)]
                self._stretch |= {one.slot: stretch for one in stretch}

    def of(self, one: Departure) -> str:
        """What leaves the plant no choice comes first, and what only weighs on it last."""
        for kind in (
            self._own_limits,
            self._value_of_power,
            self._value_of_water,
            self._reserve,
            self._room_for_water,
            self._switching,
        ):
            if reason := next(kind(one), None):
                return reason
        return _NO_LIMIT

    def _own_limits(self, one: Departure) -> Iterator[str]:
        plant, slot = self._plant, one.slot
        for name, slots in self._met.items():
            # A ramp binds the periods on both sides of it.
            is_met = slot in slots or (name == "discharge ramp" and slot + 1 in slots)
            if is_met and name.startswith(_OWN_LIMITS[one.way]):
                yield f"It is on a limit: {name}."
        may_stop = (
            plant.turbines or plant.data["can_stop"] or not plant.limits["discharge_min"][slot]
        )
        if one.way == MORE and not may_stop:
            yield "It may not stop."
        flow, side = plant.schedule["discharge"][slot], "min" if one.way == MORE else "max"
        values = {
            "discharge": flow,
            "outflow": flow + plant.schedule["spill"][slot],
            "power": plant.schedule["power_mw"][slot],
        }
        for field, wishes in plant.wishes.items():
            quantity, wish = field.partition("_")[0], wishes[slot]
            if quantity not in values or f"_{side}" not in field or wish is None:
                continue
            if meets(values[quantity], wish) or one.way * (wish - values[quantity]) > 0:
                yield f"A wish sets its {side}imum {quantity}."

    def _value_of_power(self, one: Departure) -> Iterator[str]:
        """Where the market cannot take or give a MWh, that is not worth the market's price."""
        view, slot = self._view, one.slot
        system = view.system["marginal_cost"][slot]
        bus = view.buses.get(self._plant.data["bus"])
        local = bus["marginal_cost"][slot] if bus else system
        if local is not None and not self._closes(one, system - one.price):
            if self._closes(one, local - one.price):
                yield "A full line parts the price at its bus from the system's."
        elif self._closes(one, system - one.price):
            if slot in self._met.get("maximum sales", ()):
                yield "Sales are at their maximum."
            if slot in self._met.get("maximum purchases", ()):
                yield "Purchases are at their maximum, and the demand has to be met."
            if view.solution.positions[slot] is not None:
                yield "It keeps to the position that was sold."
            if view.case.market["sell_price"][slot] is not None:
                yield "A sale earns less than the market's price."

    def _value_of_water(self, one: Departure) -> Iterator[str]:
        """A limit ahead has moved the water's value, here or below. The larger move comes first."""
        per_mwh, margin = one.flow / one.mw, one.margin
        if not self._closes(one, (margin.premium_below - margin.premium_here) * per_mwh):
            return
        causes = [
            (-one.way * margin.premium_here, self._here(one, 0.0)),
            (one.way * margin.premium_below, self._downstream(one, 0.0)),
        ]
        for weight, reasons in sorted(causes, key=lambda cause: -cause[0]):
            if weight > 0:
                yield from reasons
        if one.way == LESS and margin.premium_here > 0 and self._has_head():
            yield "Water that is kept raises its head."

    def _reserve(self, one: Departure) -> Iterator[str]:
        for machine in one.margin.machines:
            needs_to_run = one.way == MORE and machine.state.on and machine.downward_mw > TRACE_MW
            keeps_room = machine.upward_mw > TRACE_MW and (one.way == LESS or machine.state.on)
            if needs_to_run or keeps_room:
                yield "It holds reserve."
        if self._plant.data["reserve_max_mw"] and one.slot in self._met.get("spinning reserve", ()):
            yield "It holds spinning reserve."

    def _room_for_water(self, one: Departure) -> Iterator[str]:
        """A turbine passes much water or none, so a limit may rule that out without being met."""
        volume = self._view.volume_of([each.flow for each in self._stretch[one.slot]])
        yield from self._here(one, volume)
        yield from self._downstream(one, volume)

    def _switching(self, one: Departure) -> Iterator[str]:
        stretch = self._stretch[one.slot]
        at_stake = self._view.step_h * sum(e.mw * abs(e.price - e.break_even) for e in stretch)
        machines = [m for m in one.margin.machines if m.bands and m.state.on == (one.way == MORE)]
        present, other = ("up", "down") if one.way == MORE else ("down", "up")
        for state in (machine.state for machine in machines):
            least_h = getattr(state.machine, f"min_{present}_h") or 0
            if state.on == state.was_on and state.hours_before < least_h:
                yield f"Its minimum {present} time has not passed."
            if len(stretch) * self._view.step_h < (getattr(state.machine, f"min_{other}_h") or 0):
                yield f"The stretch is shorter than its minimum {other} time."
        if sum(machine.state.machine.start_cost for machine in machines) >= _MOST_OF_IT * at_stake:
            switch = "stop and a new start" if one.way == MORE else "start"
            yield f"A {switch} would cost about as much as it gains, or more."
        if self._view.case.settings.replan_cost and machines:
            yield "A change to the earlier plan has a cost."

    def _here(self, one: Departure, volume: float) -> Iterator[str]:
        for limit in self._limits_ahead(self._plant, one.slot, one.way, volume):
            yield f"Its reservoir {limit}."

    def _downstream(self, one: Departure, volume: float) -> Iterator[str]:
        if below := self._below:
            arrival = one.slot + self._delay
            for limit in self._limits_ahead(below, arrival, -one.way, volume):
                yield f"Below it, {below.name} {limit}."
            if arrival >= len(below.on) and one.way == LESS and not volume:
                yield f"Its water would reach {below.name} only after the horizon."

    def _limits_ahead(self, pond: Asset, first: int, sign: int, volume: float) -> Iterator[str]:
        """What the pond would run into from this slot on, with so much more water or less."""
        volumes, side = pond.schedule["volume"], "max" if sign > 0 else "min"
        wishes = pond.wishes.get(f"volume_{side}", [None] * len(volumes))
        # Near enough to count as on it, in a pond of any size.
        near = volume + 1e-5 * max(1.0, *volumes)

        def passes(slot: int, limit: float | None) -> bool:
            return limit is not None and sign * (volumes[slot] - limit) + near >= 0

        for slot in range(first, len(volumes)):
            if passes(slot, pond.limits[f"volume_{side}"][slot]):
                fate = "overflow" if sign > 0 else "fall below its minimum"
                yield f"would {fate} {self._at(slot)}"
            if passes(slot, wishes[slot]):
                yield f"would miss its wished {side}imum {self._at(slot)}"
        for field in ("volume_final", f"volume_final_{side}"):
            if first < len(volumes) and passes(-1, pond.data[field]):
                target = f"{number(pond.data[field])} {self._view.volume_unit}"
                yield f"would end {'above' if sign > 0 else 'below'} its final volume of {target}"

    def _at(self, slot: int) -> str:
        return f"in {self._view.clock.when({slot})}"

    def _has_head(self) -> bool:
        data, curves = self._plant.data, self._view.case.curves
        return (
            len(self._plant.levels) > 1
            or any(data[c] for c in ("c1", "c3", "c4"))
            or bool(curves["volume"].count())
        )

    @staticmethod
    def _closes(one: Departure, shift: float) -> bool:
        """Whether a price that is so much higher would agree with what the plant did."""
        return one.way * shift >= _MOST_OF_IT * abs(one.break_even - one.price)
