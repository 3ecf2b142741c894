"""The balance of power, at one bus or at each, with its losses and the load that goes unserved."""

import numpy as np

from hydro.solver.arrays import column
from hydro.solver.curves.losses import Form, Losses
from hydro.solver.parts.line import define_lines
from hydro.solver.parts.running import UNKNOWN
from hydro.solver.parts.system import System
from hydro.solver.program.linear import Linear


def define_grid(system: System) -> None:
    case, program, buses = system.case, system.program, system.case.buses
    load = system.limit("bus_loads" if buses else "load", "load_mw", 0, names=buses or None)
    price = case.settings.unserved_cost
    unserved = program.variables(0, load.stated * (price is not None))
    if price is not None:
        system.penalise(unserved.each(), system.hours * price, system.power_at)
    stray = np.full(load.stated.shape, system.slack * system.power_scale / len(load.stated))
    loss = _loss(system)
    supply = (
        unserved
        + program.variables(-stray, stray)
        + (define_lines(system) if buses else -loss[None])
    )
    for power, bus in system.supply:
        supply += power.gather(bus, len(load.stated))
    system.balance = balance = system.hold(load, supply - load.value, priced=True)
    program.yardsticks.append((balance, system.power_at))

    share = np.where(load.stated.sum(axis=0) > 0, load.stated, 1.0)
    system.report(
        "system",
        load_mw=Linear.of(column(case.load, "load_mw")),
        loss_mw=loss,
        unserved_mw=unserved.sum(0),
        marginal_cost=lambda plan: np.average(balance.of(plan.duals), 0, share) / system.hours,
    )
    if buses:
        system.report(
            "buses",
            buses,
            load_mw=Linear.of(load.stated),
            unserved_mw=unserved,
            marginal_cost=lambda plan: balance.of(plan.duals) / system.hours,
        )


def _loss(system: System) -> Linear:
    table, program = system.case.losses, system.program
    loss = Linear.of(np.full(system.periods, float(system.case.settings.loss_constant_mw)))
    if not table.height:
        return loss
    power = Linear.side_by_side(
        [all_of[row] for all_of, row in map(system.generators.__getitem__, table["name"])]
    )
    loss += (power * column(table, "linear")).sum(1)
    matrix = np.array(table["coefficients"].to_list())
    if (matrix + matrix.T).any():
        squares = program.variables(
            np.full((1, system.periods), -UNKNOWN), UNKNOWN, size=system.scales.power
        )[0]
        program.derived.append(Losses(squares, power, Form.of(matrix)))
        loss += squares
    return loss
