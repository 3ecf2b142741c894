"""The balance of power, at one bus or at each, with its losses and the load that goes unserved."""

import numpy as np

from hydro.solver.arrays import Floats, column
from hydro.solver.curves.losses import Losses, QuadraticForm
from hydro.solver.parts.bands import NOT_YET_KNOWN
from hydro.solver.parts.line import define_lines
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import RowKind
from hydro.solver.system import System
from hydro.solver.system.balance import Injection
from hydro.solver.system.limit import Side


def define_grid(system: System, most_taken: Floats) -> None:
    """power_balance:  Σ injections + flows in − flows out + unserved = load + loss"""
    case, program, balance = system.case, system.program, system.balance
    _check_most_taken(system, most_taken)
    table = "bus_loads" if case.buses else "load"
    load = system.limits.read(
        table, "load_mw", Side.EQUAL, rule="power_balance", names=case.buses or None
    )
    buses = len(load.names)

    price = case.settings.unserved_cost
    unserved = program.variables("unserved", load.axes, 0, load.stated * (price is not None))
    if price is not None:
        per_period = system.horizon.hours * price
        system.accounts.penalise(
            "power_balance", load.axes, unserved[..., None], per_period, balance.scale_at
        )
    loss = _loss(system)
    leeway = system.leeway * system.scales.peak_load / buses
    supply = unserved + program.variables("power_leeway", load.axes, -leeway, leeway)
    flows = define_lines(system) if case.buses else [Injection(-loss[None], np.zeros(1, np.int64))]
    balance.rows = system.limits.require(load, supply - load.value, kind=RowKind.PRICED)
    rows = balance.rows.numbers.reshape(load.axes.shape)
    for power, bus in (*flows, *balance.injections):
        program.amend(rows[bus], power)
    program.row_scales.append((balance.rows, balance.scale_at))

    def bus_prices(candidate: Candidate) -> Floats:
        """One more MWh can always go unserved, which the row's dual alone does not know."""
        duals = balance.rows.pick(candidate.duals)
        per_mwh = duals / system.horizon.hours / system.accounts.weight
        return np.minimum(per_mwh, np.inf if price is None else price)

    def mean_price(candidate: Candidate) -> Floats:
        weights = np.where(load.stated.sum(axis=0) > 0, load.stated, 1.0)
        return np.asarray(np.average(bus_prices(candidate), 0, weights))

    system.outputs.report_total(unserved_mw=unserved)
    system.outputs.report(
        "system",
        (),
        load_mw=Linear.of(column(case.load, "load_mw")),
        loss_mw=loss,
        marginal_cost=mean_price,
    )
    if case.buses:
        system.outputs.report(
            "buses",
            case.buses,
            load_mw=Linear.of(load.stated),
            unserved_mw=unserved,
            marginal_cost=bus_prices,
        )


def _check_most_taken(system: System, most_taken: Floats) -> None:
    """The units' outputs are capped by `most_taken`. If that is too low, the bound is false."""
    # Elastic limits reach further than stated ones, and a diagnosis claims no bound.
    if not system.elastic and (system.balance.most_taken() > most_taken * (1 + 1e-9)).any():
        raise ValueError("A part can take more power than `state_parts` has allowed for")


def _loss(system: System) -> Linear:
    """loss = Σ P[a] B[a,b] P[b] + Σ linear[a] P[a] + loss_constant_mw"""
    table, horizon = system.case.losses, system.horizon
    loss = Linear.of(np.full(horizon.periods, float(system.case.settings.loss_constant_mw)))
    if not table.height:
        return loss
    power = Linear.side_by_side([system.balance.generators[name] for name in table["name"]])
    loss += (power * column(table, "linear")).sum(1)
    matrix = np.array(table["coefficients"].to_list())
    if (matrix + matrix.T).any():
        axes = horizon.by_period
        quadratic = system.program.variables(
            "quadratic_loss", axes, -NOT_YET_KNOWN, NOT_YET_KNOWN, size=system.scales.power
        )
        form = QuadraticForm.of(matrix)
        system.program.derived.append(Losses("loss", axes, quadratic, power, form))
        loss += quadratic
    return loss
