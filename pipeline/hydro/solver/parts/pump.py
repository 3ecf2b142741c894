"""Pumps."""

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints, column
from hydro.solver.curves.laws import Pumping
from hydro.solver.curves.surface import Surface
from hydro.solver.parts.bands import Bands, define_bands
from hydro.solver.parts.commitment import define_commitment, timing_of
from hydro.solver.parts.plant import Plants
from hydro.solver.parts.waterway import Waterways
from hydro.solver.program.linear import Linear
from hydro.solver.system import System


def most_pumping(system: System) -> Floats:
    """By period: the most power that all pumps can take. It is not known where it needs a lift."""
    per_flow = column(system.case.pumps, "mw_per_flow")[:, None]
    most = system.limits.in_force("pumps", "discharge_max").value
    return np.asarray(np.where(np.isnan(per_flow), np.inf, per_flow * most).sum(axis=0))


def define_pumps(system: System, plants: Plants, waterways: Waterways) -> Bands | None:
    """pump_discharge:  on × discharge_min ≤ q ≤ on × discharge_max

    pump_power:  P = mw_per_flow × q, or follows from the lift
    """
    pumps, reservoirs = system.case.pumps, plants.reservoirs
    if not pumps.height:
        return None
    names = pumps["pump"].to_list()
    axes = system.horizon.axes(names)
    plant = reservoirs.places(pumps["plant"])
    source = np.where(
        pumps["source"].is_null(), reservoirs.downstream[plant], reservoirs.places(pumps["source"])
    )
    least = system.limits.in_force("pumps", "discharge_min").value
    most = system.limits.in_force("pumps", "discharge_max").value
    bands = define_bands(
        system.program,
        "pump",
        axes,
        least[..., None],
        most[..., None],
        rules=("pump_discharge.min", "pump_discharge.max"),
        may_stop=np.ones(most.shape, np.bool_),
        owner=plants.owners[plant],
        rating=column(pumps, "discharge_max"),
        size=system.scales.flow,
    )
    on = bands.share[:, :, 0]
    flow = bands.flow[:, :, 0]
    timing = timing_of(system, pumps)
    start, _ = define_commitment(system, axes, on, timing, outage=most == 0)
    waterways.add(flow, source, plant, np.zeros(pumps.height))

    per_flow = column(pumps, "mw_per_flow")
    power = flow * np.nan_to_num(per_flow)[:, None]
    if bands.is_open[np.isnan(per_flow)].any():
        power += _power_by_lift(system, plants, bands, plant, source, np.isnan(per_flow))
    system.balance.inject(-power, system.case.plants["bus"][plant])
    _pump_or_generate(system, plants, bands, plant)

    cost = start * timing.start_cost[:, None]
    system.outputs.report("pumps", names, on=on, discharge=flow, power_mw=power, cost=cost)
    system.outputs.report_total(pump_mw=power)
    return bands


def _power_by_lift(
    system: System, plants: Plants, bands: Bands, plant: Ints, source: Ints, which: Flags
) -> Linear:
    """P = 0.00981 q (lift + head_loss q²) / efficiency, for the pumps that have an efficiency."""
    heads, pumps = plants.heads, system.case.pumps
    has_source = source >= 0
    basin = heads.tailwater.at(np.zeros(len(plants.names)))[plant] * ~has_source
    lift = heads.level[plant] - heads.level[source] * has_source[:, None] - basin[:, None]
    power = bands.output("pump_power", 0.0, np.inf, which=which, size=system.scales.power)
    elements = bands.elements("pump_power", power, lift, which)
    law = Pumping(
        friction=column(pumps, "head_loss")[elements.thing],
        per_lift=system.horizon.water_power / column(pumps, "efficiency")[elements.thing],
    )
    system.program.derived.append(Surface(**elements.fields, law=law, drops=()))
    return power.value[:, :, 0]


def _pump_or_generate(system: System, plants: Plants, bands: Bands, plant: Ints) -> None:
    """pump_or_generate:  generating ≤ (1 − on) × the most that it can be"""
    on = bands.share[:, :, 0]
    is_reversible = column(system.case.pumps, "reversible") > 0
    for generating in plants.generating:
        pump, thing = np.nonzero((plant[:, None] == generating.plant) & is_reversible[:, None])
        most = generating.most[thing]
        both = generating.value[thing] + on[pump] * most
        system.program.require("pump_or_generate", bands.axes[pump], both, high=most)
