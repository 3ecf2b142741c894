"""Pumps."""

import numpy as np

from hydro.solver.arrays import Flags, Ints, column, places
from hydro.solver.curves.charts import Pumping
from hydro.solver.curves.surface import Surface
from hydro.solver.parts.commitment import define_commitment, timing_of
from hydro.solver.parts.plant import Plants
from hydro.solver.parts.running import Bands, define_bands
from hydro.solver.parts.system import System
from hydro.solver.parts.waterway import Waterways
from hydro.solver.program.linear import Linear


def define_pumps(system: System, plants: Plants, waterways: Waterways) -> None:
    pumps, program = system.case.pumps, system.program
    if not pumps.height:
        return
    plant = places(pumps["plant"], system.plants)
    source = np.where(
        pumps["source"].is_null(),
        plants.heads.downstream[plant],
        places(pumps["source"], system.plants),
    )
    least, most = (
        system.stated("pumps", field)[0][..., None] for field in ("discharge_min", "discharge_max")
    )
    bands = define_bands(
        program,
        least,
        most,
        may_stop=np.ones(most.shape[:2], np.bool_),
        owner=plant,
        rating=column(pumps, "discharge_max"),
        size=system.scales.flow,
    )
    on, flow, timing = bands.share[:, :, 0], bands.flow[:, :, 0], timing_of(system, pumps)
    start, _ = define_commitment(system, on, timing, most[..., 0] == 0)
    waterways.add(flow, source, plant, np.zeros(pumps.height))
    per_flow = column(pumps, "mw_per_flow")
    power = flow * np.nan_to_num(per_flow)[:, None]
    if bands.is_open[np.isnan(per_flow)].any():
        power += _lifting(system, plants, bands, plant, source, np.isnan(per_flow))
    system.feed(-power, system.case.plants["bus"][plant])

    reversible = column(pumps, "reversible") > 0
    for owner, generating, highest in plants.generating:
        pump, thing = np.nonzero((plant[:, None] == owner) & reversible[:, None])
        program.require(generating[thing] + on[pump] * highest[thing], high=highest[thing])
    cost = start * timing.start_cost[:, None]
    system.report(
        "pumps", pumps["pump"].to_list(), on=on, discharge=flow, power_mw=power, cost=cost
    )
    system.report("system", pump_mw=power.sum(0))


def _lifting(
    system: System, plants: Plants, bands: Bands, plant: Ints, source: Ints, lifts: Flags
) -> Linear:
    """The power of the pumps that have an efficiency."""
    heads, pumps = plants.heads, system.case.pumps
    basin = heads.tailwater.at(np.zeros(len(system.plants)))[plant] * (source < 0)
    lift = heads.level[plant] - heads.level[source] * (source >= 0)[:, None] - basin[:, None]
    power = bands.output(0.0, np.inf, lifts[:, None, None], size=system.scales.power)
    (pump, _), lanes = bands.lanes(power, lift, 0.0, np.inf, lifts[:, None, None])
    law = Pumping(
        column(pumps, "head_loss")[pump], system.gravity / column(pumps, "efficiency")[pump]
    )
    system.program.derived.append(Surface(**lanes, law=law, drops=()))
    return power[:, :, 0]
