"""A model: a case stated as a problem, and what a search knows of it."""

from dataclasses import dataclass

import numpy as np

from hydro.case import Case
from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.parts import Parts, state_parts
from hydro.solver.program.excerpt import Excerpt
from hydro.solver.program.problem import NO_OWNER, Problem
from hydro.solver.program.statement import Statement
from hydro.solver.system import System
from hydro.solver.system.elastic import Elasticity
from hydro.solver.system.scales import scales_of


@dataclass(frozen=True, eq=False)
class Model:
    problem: Problem
    periods: int
    balance_rows: Ints
    """Those of the balance of power."""
    usual_prices: Floats
    """Of each of those."""
    misses: Ints
    """The variables that a penalty is charged on."""
    downstream: Ints
    """By owner of genes: the one that its water flows to, or `NO_OWNER`."""
    stated: Parts | None = None
    """An excerpt has none, since its variables are numbered anew."""

    @classmethod
    def of(cls, statement: Statement, parts: Parts) -> "Model":
        system = parts.system
        rows = system.balance.rows.numbers
        downstream = np.full(statement.owner_count, NO_OWNER)
        if plants := parts.plants:
            below = plants.reservoirs.downstream
            downstream[plants.owners] = np.where(below >= 0, plants.owners[below], NO_OWNER)
        return cls(
            problem=Problem(statement),
            periods=system.horizon.periods,
            balance_rows=rows,
            usual_prices=np.full(len(rows), system.scales.price),
            misses=system.accounts.misses,
            downstream=downstream,
            stated=parts,
        )

    def excerpt(self, excerpt: Excerpt) -> "Model":
        return Model(
            problem=excerpt.problem,
            periods=len(excerpt.periods),
            balance_rows=excerpt.own_rows(self.balance_rows),
            usual_prices=self.usual_prices[np.isin(self.balance_rows, excerpt.rows)],
            misses=excerpt.own_columns(self.misses),
            downstream=self.downstream,
        )

    @property
    def parts(self) -> Parts:
        assert self.stated, "an excerpt has no parts"
        return self.stated

    @property
    def system(self) -> System:
        return self.parts.system

    @property
    def largest_river(self) -> int:
        """How many plants it has."""
        mouth = np.where(
            self.downstream == NO_OWNER, np.arange(len(self.downstream)), self.downstream
        )
        while (mouth != mouth[mouth]).any():
            mouth = mouth[mouth]
        return int(np.bincount(mouth).max(initial=0))

    @property
    def adjacent_owners(self) -> Flags:
        """By owner and owner: whether one passes its water straight to the other."""
        feeds = self.downstream[:, None] == np.arange(len(self.downstream))
        return np.asarray(feeds | feeds.T)

    def usual_duals(self) -> Floats:
        """For a candidate that no program has priced: power is worth its usual price."""
        duals = np.zeros(self.problem.statement.height)
        duals[self.balance_rows] = self.usual_prices
        return duals


def model_of(case: Case, *, leeway: float = 0.0, elasticity: Elasticity | None = None) -> Model:
    """`leeway` and `elasticity` ease its limits; see `System`."""
    statement = Statement(1.0 if elasticity else scales_of(case).cost)
    parts = state_parts(System(case, statement, leeway=leeway, elasticity=elasticity))
    return Model.of(statement, parts)
