"""Decode a wish into a plan, and improve it by moving water from one period to another."""

import math

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.kernels.chance import Words, uniform
from hydro.solver.kernels.compiling import inner_kernel, kernel
from hydro.solver.kernels.corridor import decode_in_corridor
from hydro.solver.kernels.scoring import score
from hydro.solver.kernels.sheet import Sheet, blank_sheet, plan_on
from hydro.solver.plan import Plan
from hydro.solver.system import System

PENALTY_FACTOR = 10.0


class Decoder:
    def __init__(self, system: System) -> None:
        self.system, self._blank = system, blank_sheet(system, PENALTY_FACTOR)
        # Any move of water would leave the valve points; finding them is a later step's work.
        self._blank.units["valve_amplitude"] = 0.0

    def decode(
        self,
        discharge: Floats,
        spill: Floats,
        on: Flags,
        *,
        moves: int = 0,
        heat: float = 0.0,
        seed: int = 0,
        top_up: bool = True,
        pull: tuple[Floats, float] | None = None,
    ) -> Plan:
        """The plan nearest to these wishes, after so many `moves` of simulated annealing.

        At first, a move that costs `heat` is still taken one time in three. With `top_up`, more
        units than wished are switched on where the load needs them. With `pull`, units with
        valve points are drawn to these outputs, with this strength.
        """
        sheet = Sheet(*(part.copy() for part in self._blank))
        sheet.flows["wish"], sheet.flows["spill_wish"], sheet.outputs["wished"] = (
            discharge,
            spill,
            on,
        )
        if pull:
            fleet = self.system.fleet
            stiffness = pull[1] * fleet.valve_amplitude * fleet.valve_frequency**2
            sheet.units["cost_quadratic"] += stiffness
            sheet.outputs["cost_linear"] -= 2 * stiffness[:, None] * pull[0]
        if not top_up:
            sheet.periods["load"] = sheet.periods["reserve"] = 0.0
        _anneal(sheet, moves if self.system.plants else 0, heat, np.array([seed], np.uint64))
        return plan_on(sheet, self.system)


@kernel
def _anneal(sheet: Sheet, moves: int, heat: float, stream: Words) -> None:
    plants, periods = sheet.flows.shape
    current, j, first, second, amount = math.inf, 0, 0, 0, 0.0
    for move in range(moves + 1):
        decode_in_corridor(sheet)
        cost, broken, missed = score(sheet)
        tolerated = -heat * (1 - move / max(1, moves)) ** 2 * math.log(1 - uniform(stream))
        if cost + broken + missed <= current + tolerated:
            current = cost + broken + missed
            for flow in sheet.flows.flat:
                flow.wish = flow.discharge
        elif move < moves:
            sheet.flows[j, first].wish -= amount
            sheet.flows[j, second].wish += amount
        if move < moves - 1:
            j, first = int(uniform(stream) * plants), int(uniform(stream) * periods)
            second = (
                first + int(periods * (2 * uniform(stream) - 1) ** 3 / 2 + periods + 0.5)
            ) % periods
            amount = _amount(sheet, j, first, second, stream)
            sheet.flows[j, first].wish += amount
            sheet.flows[j, second].wish -= amount


@inner_kernel
def _amount(sheet: Sheet, j: int, first: int, second: int, stream: Words) -> float:
    """What to add to the first period: to swap it, stop it, put it on an edge, or nudge it."""
    flow, chance = sheet.flows[j, first], uniform(stream)
    band = sheet.bands[j, first, int(uniform(stream) * sheet.bands.shape[2])]
    target = flow.wish + flow.discharge_max * (2 * uniform(stream) - 1) ** 3 / 2
    if chance < 0.15:
        target = sheet.flows[j, second].wish
    elif chance < 0.25 and flow.can_stop:
        target = 0.0
    elif chance < 0.55 and band.low <= band.high:
        target = band.low if chance < 0.4 else band.high
    return float(target - flow.wish)
