"""Pumps."""

from collections.abc import Iterator

import numpy as np

from hydro.solver.arrays import Flags, Floats, column
from hydro.solver.curves.laws import Pumping
from hydro.solver.curves.surface import Surface
from hydro.solver.parts.bands import BandOutput, define_bands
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


class Pumps:
    """pump_discharge:  on × discharge_min ≤ q ≤ on × discharge_max

    pump_power:  P = mw_per_flow × q, or follows from the lift
    """

    def __init__(self, system: System, plants: Plants, waterways: Waterways) -> None:
        self.system = system
        self.plants = plants
        self.table = table = system.case.pumps
        self.names: list[str] = table["pump"].to_list()
        reservoirs = plants.reservoirs
        self.plant = reservoirs.places(table["plant"])
        below = reservoirs.downstream[self.plant]
        self.source = np.where(table["source"].is_null(), below, reservoirs.places(table["source"]))
        self.is_reversible = column(table, "reversible") > 0
        self.per_flow = column(table, "mw_per_flow")
        """NaN for a pump whose power follows from its lift."""

        cost = self._define_running()
        waterways.add(self.flow, self.source, self.plant, np.zeros(table.height))
        self._define_power()
        system.balance.inject(-self.power, system.case.plants["bus"][self.plant])
        self._pump_or_generate()
        system.outputs.report(
            "pumps", self.names, on=self.on, discharge=self.flow, power_mw=self.power, cost=cost
        )
        system.outputs.report_total(pump_mw=self.power)

    def curves(
        self, rule: str, output: BandOutput, which: Flags
    ) -> Iterator[tuple[Flags, Surface]]:
        """P = 0.00981 q (lift + head_loss q²) / efficiency, for those that have an efficiency."""
        chosen = which & np.isnan(self.per_flow)
        if not self.bands.is_open[chosen].any():
            return
        heads, plant, source = self.plants.heads, self.plant, self.source
        has_source = source >= 0
        basin = heads.tailwater.at(np.zeros(len(self.plants.names)))[plant] * ~has_source
        lift = heads.level[plant] - heads.level[source] * has_source[:, None] - basin[:, None]
        pump, _, fields = self.bands.elements(rule, output, lift, chosen)
        law = Pumping(
            friction=column(self.table, "head_loss")[pump],
            per_lift=self.system.horizon.water_power / column(self.table, "efficiency")[pump],
        )
        holds_reserve = bool(self.system.reserve.provides(self.names)[chosen].any())
        yield chosen, Surface(**fields, law=law, drops=(), holds_reserve=holds_reserve)

    def _define_running(self) -> Linear:
        """Returns the cost of the starts."""
        system = self.system
        axes = system.horizon.axes(self.names)
        least = system.limits.in_force("pumps", "discharge_min").value
        most = system.limits.in_force("pumps", "discharge_max").value
        self.bands = define_bands(
            system.program,
            "pump",
            axes,
            least[..., None],
            most[..., None],
            rules=("pump_discharge.min", "pump_discharge.max"),
            may_stop=np.ones(most.shape, np.bool_),
            owner=self.plants.owners[self.plant],
            rating=column(self.table, "discharge_max"),
            size=system.scales.flow,
        )
        self.on = self.bands.share[:, :, 0]
        self.flow = self.bands.flow[:, :, 0]
        timing = timing_of(system, self.table)
        start, _ = define_commitment(system, axes, self.on, timing, outage=most == 0)
        return start * timing.start_cost[:, None]

    def _define_power(self) -> None:
        self.power = self.flow * np.nan_to_num(self.per_flow)[:, None]
        by_lift = np.isnan(self.per_flow)
        if not self.bands.is_open[by_lift].any():
            return
        size = self.system.scales.power
        power = self.bands.output("pump_power", 0.0, np.inf, which=by_lift, size=size)
        for _, curve in self.curves("pump_power", power, by_lift):
            self.system.program.derived.append(curve)
        self.power += power.value[:, :, 0]

    def _pump_or_generate(self) -> None:
        """pump_or_generate:  generating ≤ (1 − on) × the most that it can be"""
        for generating in self.plants.generating:
            is_own = self.plant[:, None] == generating.plant
            pump, thing = np.nonzero(is_own & self.is_reversible[:, None])
            most = generating.most[thing]
            both = generating.value[thing] + self.on[pump] * most
            self.system.program.require("pump_or_generate", self.bands.axes[pump], both, high=most)
