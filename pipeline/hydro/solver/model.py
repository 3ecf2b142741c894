"""A model: one or more systems stated in one problem, and what a search knows of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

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


class Scenario(NamedTuple):
    name: str
    case: Case
    weight: float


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
    scenarios: tuple[Parts, ...] = ()
    """An excerpt has none, since its variables are numbered anew."""

    @classmethod
    def of(cls, statement: Statement, scenarios: Sequence[Parts]) -> "Model":
        systems = [parts.system for parts in scenarios]
        rows = [system.balance.rows.numbers for system in systems]
        prices = [system.accounts.weight * system.scales.price for system in systems]
        downstream = np.full(statement.owner_count, NO_OWNER)
        for plants in filter(None, (parts.plants for parts in scenarios)):
            below = plants.reservoirs.downstream
            downstream[plants.owners] = np.where(below >= 0, plants.owners[below], NO_OWNER)
        return cls(
            problem=Problem(statement),
            periods=max(system.horizon.periods for system in systems),
            balance_rows=np.concatenate(rows),
            usual_prices=np.repeat(prices, [len(own) for own in rows]),
            misses=np.concatenate([system.accounts.misses for system in systems]),
            downstream=downstream,
            scenarios=tuple(scenarios),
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
        """Of a model of one case."""
        [parts] = self.scenarios
        return parts

    @property
    def system(self) -> System:
        """Of a model of one case."""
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
    return Model.of(statement, [parts])


def model_of_scenarios(scenarios: Sequence[Scenario], shared: Mapping[str, range]) -> Model:
    """objective = Σ weight × the scenario's own. For `shared`, see `Statement`."""
    statement = Statement(sum(one.weight * scales_of(one.case).cost for one in scenarios), shared)
    systems = [
        System(one.case, statement, scenario=one.name, weight=one.weight) for one in scenarios
    ]
    return Model.of(statement, [state_parts(system) for system in systems])
