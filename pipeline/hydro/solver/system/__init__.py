"""What every part works with: the case, the program, and the books that the parts keep together.

    system.limits     the limits in force, their wishes, and how they give way in a diagnosis
    system.accounts   costs, penalties and the worth of water, which make the objective
    system.balance    the power that each part feeds into the grid, or takes from it
    system.reserve    who provides reserve, and the headroom that counts as spinning reserve
    system.outputs    the columns of the run's tables

Arrays are by thing, in the order of its table, and by period.
"""

from hydro.case import Case
from hydro.solver.program.linear import Linear
from hydro.solver.program.statement import Statement
from hydro.solver.system.accounts import Accounts
from hydro.solver.system.balance import PowerBalance
from hydro.solver.system.elastic import Elasticity, ElasticLimits
from hydro.solver.system.horizon import Horizon
from hydro.solver.system.limits import Limits
from hydro.solver.system.outputs import Outputs
from hydro.solver.system.reserve import Reserve
from hydro.solver.system.scales import scales_of


class System:
    """One case in a program, which may hold other systems too.

    Its costs count `weight` times in the objective, and `scenario` labels its variables and rows.
    In a bid, `offered` is its position in the first periods, which is still to be decided.
    With `leeway`, the limits that a measurement may just miss are eased by that share of their
    scale. With `elasticity`, it is stated for a diagnosis, in which nothing has a cost but the
    change of a limit.
    """

    def __init__(
        self,
        case: Case,
        program: Statement,
        *,
        scenario: str | None = None,
        weight: float = 1.0,
        offered: Linear | None = None,
        leeway: float = 0.0,
        elasticity: Elasticity | None = None,
    ) -> None:
        if not weight > 0:
            raise ValueError("A system without weight would have no prices")
        self.case = case
        self.program = program
        self.offered = offered
        self.leeway = leeway
        self.horizon = Horizon.of(case, scenario)
        self.scales = scales_of(case)
        self.elastic = ElasticLimits(elasticity, program, self.scales) if elasticity else None
        self.accounts = Accounts(program, weight, is_closed=elasticity is not None)
        self.limits = Limits(case, program, self.horizon, self.accounts, self.elastic)
        self.balance = PowerBalance(case, program)
        self.reserve = Reserve(case)
        self.outputs = Outputs(case)
