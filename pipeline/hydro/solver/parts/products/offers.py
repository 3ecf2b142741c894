"""The room that each kind of provider has, as the table in the manual gives it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from hydro.solver.arrays import Flags, Floats, Ints, column
from hydro.solver.curves.gates import gate_of
from hydro.solver.curves.laws import ABOVE, BELOW
from hydro.solver.curves.surface import Surface
from hydro.solver.parts.bands import LEAST_FLOW, BandOutput
from hydro.solver.parts.battery import Batteries
from hydro.solver.parts.maintenance import Maintenance
from hydro.solver.parts.plant import Plants
from hydro.solver.parts.products.room import Pool, Room, Standby
from hydro.solver.parts.pump import Pumps
from hydro.solver.parts.turbine import Turbines
from hydro.solver.parts.unit import Units
from hydro.solver.program.linear import Linear
from hydro.solver.system import System
from hydro_schemas.kinds import BY_NOUN


def rooms_of(
    system: System,
    plants: Plants | None,
    turbines: Turbines | None,
    pumps: Pumps | None,
    units: Units | None,
    batteries: Batteries | None,
    maintenance: Maintenance | None,
) -> Iterator[Room]:
    """Of the kinds that have a provider."""
    provides = system.reserve.provides
    if plants and provides(plants.names).any():
        yield _of_plants(system, plants, pumps, maintenance)
    if turbines and provides(turbines.groups.names).any():
        yield _of_turbines(system, turbines, pumps, maintenance)
    if pumps and provides(pumps.names).any():
        yield _of_pumps(system, pumps)
    if units and provides(units.names).any():
        yield _of_units(system, units, maintenance)
    if provides(system.case.renewables["source"].to_list()).any():
        yield _of_sources(system)
    if batteries and provides(batteries.names).any():
        yield _of_batteries(batteries)


def _of_plants(
    system: System, plants: Plants, pumps: Pumps | None, maintenance: Maintenance | None
) -> Room:
    """up = min(power_max_mw, P(highest flow)) − P,  down = P − max(power_min_mw, P(lowest flow))"""
    names, share, power = plants.names, plants.bands.share, plants.band_power
    most, least = plants.power_max, plants.power_min
    rating = np.where(np.isfinite(most.stated), most.stated, 0.0)
    each = np.arange(len(names))
    up = {
        "power_max_mw": share * rating[..., None] + most.change[..., None] - power,
        "discharge_max": _gate(system, plants, ABOVE, _provide(system, names, "up")) - power,
    }
    at_lowest = _gate(system, plants, BELOW, _provide(system, names, "down"), most.outer)
    down = {
        "power_min_mw": power - share * least.stated[..., None] - least.change[..., None],
        "discharge_min": power - at_lowest,
    }
    barred = _pumping(pumps, each) | _in_maintenance(maintenance, names)
    return Room(
        BY_NOUN["plant"],
        names,
        share,
        {"up": up, "down": down},
        Standby((1 - plants.running) * ~plants.outage, rating, barred),
        [_water(system, plants, each, plants.table)],
    )


def _of_turbines(
    system: System, turbines: Turbines, pumps: Pumps | None, maintenance: Maintenance | None
) -> Room:
    """As for a plant. The plant's P and its turbines' upward reserve keep to its own rating."""
    groups, plants, plant = turbines.groups, turbines.plants, turbines.plant
    names, share, power = groups.names, turbines.bands.share, turbines.output
    rating = np.where(np.isfinite(groups.power_max), groups.power_max, 0.0)
    up = {
        "power_max_mw": share * rating[..., None] - power,
        "discharge_max": _gate(system, turbines, ABOVE, _provide(system, names, "up")) - power,
    }
    at_lowest = _gate(system, turbines, BELOW, _provide(system, names, "down"), groups.power_max)
    down = {
        "power_min_mw": power - share * groups.power_min[..., None],
        "discharge_min": power - at_lowest,
    }
    stopped = (groups.count[:, None] - turbines.on) * ~turbines.outage
    headroom = plants.power_max.value - plants.power
    of_plant = Pool("reserve_room.plant", "up", plants.names, headroom, plant, np.ones(len(plant)))
    barred = _pumping(pumps, plant) | _in_maintenance(maintenance, names)
    if maintenance:
        barred["plant_maintenance"] = maintenance.of(plants.names)[plant]
    return Room(
        BY_NOUN["turbine"],
        names,
        share,
        {"up": up, "down": down},
        Standby(stopped, rating, barred),
        [of_plant, _water(system, plants, plant, groups.table)],
        roster=(groups.of_turbine, turbines.band_of_each),
    )


def _of_pumps(system: System, pumps: Pumps) -> Room:
    """up = P − P(lowest flow),  down = P(highest flow) − P"""
    names, bands, power = pumps.names, pumps.bands, pumps.power[..., None]
    per_flow = np.nan_to_num(pumps.per_flow)[:, None, None]
    at_lowest = bands.share * (per_flow * _lowest(bands.low))
    at_lowest += _gate(system, pumps, BELOW, _provide(system, names, "up"))
    at_highest = bands.share * (per_flow * bands.high)
    at_highest += _gate(system, pumps, ABOVE, _provide(system, names, "down"))
    up = {"discharge_min": power - at_lowest}
    down = {"discharge_max": at_highest - power}
    return Room(BY_NOUN["pump"], names, bands.share, {"up": up, "down": down})


def _of_units(system: System, units: Units, maintenance: Maintenance | None) -> Room:
    """up = power_max_mw − P,  down = P − power_min_mw"""
    most, least = units.power_max, units.power_min
    # A rating of 1e9 must set no scale. No unit can use more than this.
    usable = units.high + system.reserve.most_useful.sum(axis=0)
    rating = np.minimum(most.stated, usable)
    up = units.on * rating + most.change - units.power
    down = units.power - units.on * least.stated - least.change
    return Room(
        BY_NOUN["unit"],
        units.names,
        units.on[..., None],
        {"up": {"power_max_mw": up[..., None]}, "down": {"power_min_mw": down[..., None]}},
        Standby((1 - units.on) * ~units.outage, rating, _in_maintenance(maintenance, units.names)),
    )


def _of_sources(system: System) -> Room:
    """up = what is available − P,  down = P − what must be taken"""
    power = system.outputs.expression("renewables", "power_mw")
    least, available = system.program.range(power)
    up = {"availability": (available - power)[..., None]}
    down = {"must_take": (power - least)[..., None]}
    names = system.case.renewables["source"].to_list()
    return Room(BY_NOUN["source"], names, _always(power), {"up": up, "down": down})


def _of_batteries(batteries: Batteries) -> Room:
    """up = power_max_mw − P,  down = P + charge_max_mw,  and what is stored has to last."""
    names, power = batteries.names, batteries.power
    up = {"power_max_mw": (batteries.power_max.value - power)[..., None]}
    down = {"charge_max_mw": (power + batteries.charge_max.value)[..., None]}
    each = np.arange(len(names))
    drawn = 1 / batteries.discharge_efficiency[:, 0]
    stored = batteries.charge_efficiency[:, 0]
    pools = [
        Pool("reserve_energy.stock", "up", names, batteries.stock, each, drawn, is_energy=True),
        Pool("reserve_energy.space", "down", names, batteries.space, each, stored, is_energy=True),
    ]
    return Room(BY_NOUN["battery"], names, _always(power), {"up": up, "down": down}, pools=pools)


def _water(system: System, plants: Plants, plant: Ints, machines: pl.DataFrame) -> Pool:
    """reserve_energy:  Σ R × duration_h × k × discharge_max / power_max_mw ≤ V − volume_min"""
    horizon, reservoirs = system.horizon, plants.reservoirs
    rating = column(machines, "power_max_mw", 0.0)
    flow_per_mw = column(machines, "discharge_max", 0.0) / np.where(rating > 0, rating, np.inf)
    per_mwh = flow_per_mw * horizon.volume_per_flow / horizon.hours
    spare = reservoirs.volume - reservoirs.volume_min.value + system.leeway * reservoirs.least_scale
    return Pool("reserve_energy", "up", plants.names, spare, plant, per_mwh, is_energy=True)


def _gate(
    system: System,
    machines: Plants | Turbines | Pumps,
    side: int,
    which: Flags,
    rating: Floats | None = None,
) -> Linear:
    """By thing, period and band: the power at the band's highest flow, or at its lowest.

    Where that is a constant for each machine, it needs no curve.
    """
    bands = machines.bands
    name = f"{type(machines).__name__.lower()}_{'full' if side == ABOVE else 'least'}_gate"

    def edge(curve: Surface) -> Floats:
        return curve.high if side == ABOVE else _lowest(curve.low)

    constant = np.zeros(bands.low.shape)
    varies = np.zeros(bands.low.shape, np.bool_)
    nothing = BandOutput(Linear.of(constant), constant, constant)
    for chosen, curve in machines.curves(name, nothing, which):
        elements = bands.is_open & chosen[:, None, None]
        at_edge = edge(curve)
        constant[elements] = np.maximum(curve.law.at(at_edge, 0 * at_edge), 0.0)
        varies[elements] = ~curve.law.rises_with_flow_alone(_lowest(curve.low), curve.high)
    needs_curve = np.any(varies, axis=(1, 2))
    power = bands.share * np.where(needs_curve[:, None, None], 0.0, constant)
    if not needs_curve.any():
        return power

    # At its lowest flow a fitted curve may be below 0. It is never above the output itself.
    least, most = (0.0, np.inf) if rating is None else (-np.inf, rating[..., None])
    output = bands.output(f"{name}_power", least, most, which=needs_curve, size=system.scales.power)
    system.program.set_least_scale(output.value, system.scales.peak_load)
    for _, curve in machines.curves(name, output, needs_curve):
        system.program.derived.append(replace(curve, law=gate_of(curve.law, edge(curve), side)))
    return power + output.value


def _lowest(low: Floats) -> Floats:
    """The low edge of a band as the case states it, without the hair that tells it from a stop."""
    return np.where(low > LEAST_FLOW, low, 0.0)


def _provide(system: System, names: list[str], direction: str) -> Flags:
    """Which of these may hold a product that needs room this way."""
    case = system.case
    products = case.products.filter(pl.col("direction").is_in([direction, "both"]))
    return np.isin(names, case.providers.join(products, on="product")["name"].to_list())


def _pumping(pumps: Pumps | None, plant: Ints) -> dict[str, Linear]:
    """For each reversible pump: whether it runs, for the things of its plant, and else 0."""
    if pumps is None:
        return {}
    return {
        f"pump_{number}": pumps.on[pump][None] * (plant == pumps.plant[pump])[:, None]
        for number, pump in enumerate(np.flatnonzero(pumps.is_reversible), start=1)
    }


def _in_maintenance(maintenance: Maintenance | None, names: list[str]) -> dict[str, Linear]:
    return {"maintenance": maintenance.of(names)} if maintenance else {}


def _always(power: Linear) -> Linear:
    """For a thing that never stops: one machine in one band."""
    return Linear.of(np.ones((*power.shape, 1)))
