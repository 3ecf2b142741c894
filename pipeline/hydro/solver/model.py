"""A model: one or more systems, each with its parts, stated in one problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydro.case import Case
from hydro.solver.arrays import Floats, Ints
from hydro.solver.parts import Parts, state_parts
from hydro.solver.program.problem import Problem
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
    scenarios: tuple[Parts, ...]
    problem: Problem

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
    def periods(self) -> int:
        return max(parts.system.horizon.periods for parts in self.scenarios)

    @property
    def balance_rows(self) -> Ints:
        return np.concatenate([parts.system.balance.rows.numbers for parts in self.scenarios])

    @property
    def misses(self) -> Ints:
        """The variables that a penalty is charged on."""
        return np.concatenate([parts.system.accounts.misses for parts in self.scenarios])

    @property
    def largest_river(self) -> int:
        """How many plants it has."""
        return max(parts.plants.largest_river if parts.plants else 0 for parts in self.scenarios)

    def usual_duals(self) -> Floats:
        """For a candidate that no program has priced: power is worth its usual price."""
        duals = np.zeros(self.problem.statement.height)
        for parts in self.scenarios:
            system = parts.system
            duals[system.balance.rows.numbers] = system.accounts.weight * system.scales.price
        return duals


def model_of(case: Case, *, leeway: float = 0.0, elasticity: Elasticity | None = None) -> Model:
    """`leeway` and `elasticity` ease its limits; see `System`."""
    statement = Statement(1.0 if elasticity else scales_of(case).cost)
    parts = state_parts(System(case, statement, leeway=leeway, elasticity=elasticity))
    return Model((parts,), Problem(statement))


def model_of_scenarios(scenarios: Sequence[Scenario], shared: Mapping[str, range]) -> Model:
    """objective = Σ weight × the scenario's own. For `shared`, see `Statement`."""
    statement = Statement(sum(one.weight * scales_of(one.case).cost for one in scenarios), shared)
    systems = [
        System(one.case, statement, scenario=one.name, weight=one.weight) for one in scenarios
    ]
    return Model(tuple(map(state_parts, systems)), Problem(statement))
