"""What each battery's power comes to: the energy that it holds, and its wear."""

from collections.abc import Iterator
from dataclasses import dataclass

from hydro.case import Case
from hydro.limits import in_force
from hydro.schedule import Schedule
from hydro.verifier.replay.rows import Row, rows, series, stated_or
from hydro.verifier.tolerance import reach, slack
from hydro_schemas.kinds.battery import BATTERY


@dataclass(slots=True)
class BatteryPeriod:
    place: tuple[str, int]
    battery: Row
    """Its row of the case."""
    limits: Row
    """Those of this period."""
    power_mw: float
    """Positive while it discharges."""
    energy_mwh: float
    """At the period's end: as stated or, where it is not, as the balance has it."""
    imbalance_mwh: float
    """How far that lies above the energy before plus this period's gain."""
    energy_slack: float
    cost: float
    stated_cost: float | None


def replay_batteries(case: Case, schedule: Schedule, tolerance: float) -> Iterator[BatteryPeriod]:
    """Battery after battery, each in the order of time."""
    step_h = case.settings.step_minutes / 60
    stated = series(schedule.batteries, "battery", case.settings.periods, case.batteries["battery"])
    limits = in_force(case, BATTERY)
    for battery in rows(case.batteries):
        name = battery.battery
        gains = [_gain_mwh(battery, now.power_mw, step_h) for now in stated[name]]
        energies = [battery.energy_initial_mwh]
        for now, gain in zip(stated[name], gains, strict=True):
            energies.append(stated_or(now.energy_mwh, energies[-1] + gain))
        energy_slack = slack(tolerance, reach(battery.energy_max_mwh, energies))

        for t, (now, gain) in enumerate(zip(stated[name], gains, strict=True), start=1):
            yield BatteryPeriod(
                place=(name, t),
                battery=battery,
                limits=Row(**limits[t, name]),
                power_mw=now.power_mw,
                energy_mwh=energies[t],
                imbalance_mwh=energies[t] - (energies[t - 1] + gain),
                energy_slack=energy_slack,
                cost=step_h * battery.cost_linear * max(0.0, now.power_mw),
                stated_cost=now.cost,
            )


def _gain_mwh(battery: Row, power_mw: float, step_h: float) -> float:
    """−Δ P / discharge_efficiency while P > 0, and Δ |P| charge_efficiency otherwise."""
    if power_mw > 0:
        return float(-step_h * power_mw / battery.discharge_efficiency)
    return float(step_h * abs(power_mw) * battery.charge_efficiency)
