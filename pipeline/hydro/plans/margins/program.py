"""A small linear program that is solved many times over, each time from the last basis."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate

import highspy
import numpy as np

Terms = Mapping[int, float]
"""A weight for each of some rows, or columns."""


class Program:
    """Rows first, then the columns that enter them; then `load`, and any number of `solve`."""

    def __init__(self) -> None:
        self._rows: list[tuple[float, float]] = []
        self._columns: list[tuple[float, float, float]] = []
        self._entries: list[dict[int, float]] = []
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        # Presolve would throw the basis away.
        self._highs.setOptionValue("presolve", "off")

    def row(self, low: float = 0.0, high: float = 0.0) -> int:
        self._rows.append((low, high))
        return len(self._rows) - 1

    def column(self, low: float, high: float, cost: float, rows: Terms) -> int:
        self._columns.append((cost, low, high))
        self._entries.append(dict(rows))
        return len(self._columns) - 1

    def charge_largest(self, lines: Iterable[tuple[float, Terms]]) -> None:
        """cost = max over the lines (constant + Σ weight × column)"""
        rows = {}
        for constant, columns in lines:
            row = self.row(constant, math.inf)
            rows[row] = 1.0
            for column, weight in columns.items():
                self._entries[column][row] = -weight
        self.column(-math.inf, math.inf, 1.0, rows)

    def load(self) -> None:
        program = highspy.HighsLp()
        program.num_row_, program.num_col_ = len(self._rows), len(self._columns)
        program.row_lower_, program.row_upper_ = np.array(self._rows).T
        program.col_cost_, program.col_lower_, program.col_upper_ = np.array(self._columns).T
        program.a_matrix_.start_ = list(accumulate(map(len, self._entries), initial=0))
        program.a_matrix_.index_ = [row for entries in self._entries for row in entries]
        program.a_matrix_.value_ = [w for entries in self._entries for w in entries.values()]
        self._highs.passModel(program)

    def change(self, column: int, low: float, high: float) -> None:
        self._highs.changeColBounds(column, low, high)

    def restore(self, columns: Sequence[int]) -> None:
        for column in columns:
            self.change(column, *self._columns[column][1:])

    def solve(self) -> float | None:
        """The least cost, or None if the rows cannot be kept."""
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return float(self._highs.getObjectiveValue())

    def furthest(self, column: int, reward: float) -> float | None:
        """Where the column comes to lie if each unit of it earns so much."""
        cost = self._columns[column][0]
        self._highs.changeColCost(column, cost - reward)
        value = None if self.solve() is None else self._highs.getSolution().col_value[column]
        self._highs.changeColCost(column, cost)
        return value
