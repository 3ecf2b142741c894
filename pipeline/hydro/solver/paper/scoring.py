"""From decoded discharges to an individual's cost and penalties."""

from hydro.solver.kernels.compiling import inner_kernel
from hydro.solver.paper.commitment import commit
from hydro.solver.paper.dispatch import dispatch, running_cost
from hydro.solver.paper.flows import generate
from hydro.solver.paper.sheet import Sheet


@inner_kernel
def score(sheet: Sheet) -> tuple[float, float, float]:
    """The objective, the penalty for broken limits, and that for missed final volumes."""
    water, broken, missed = generate(sheet.plants, sheet.flows, sheet.bands, sheet.periods)
    commit(sheet.units, sheet.outputs, sheet.periods)
    missed_mw = dispatch(sheet)
    # Load that is left unserved saves its cost, so its penalty has to be well above the price.
    broken += 4 * sheet.periods[0].per_mw * missed_mw
    return running_cost(sheet.units, sheet.outputs) + water, broken, missed
