"""The loops of each period are closed, independent and complete, and as short as can be."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from hydro.solver.parts.line_loops import loops_by_layout


@pytest.mark.parametrize("seed", range(10))
def test_the_loops_of_a_period_are_a_basis(seed):
    random, buses, lines, periods = np.random.default_rng(seed), 12, 22, 5
    start = random.integers(buses, size=lines)
    end = (start + random.integers(1, buses, size=lines)) % buses
    in_service = random.random((lines, periods)) < 0.85
    incidence = np.eye(buses)[end] - np.eye(buses)[start]
    found = list(loops_by_layout(start, end, in_service, buses))
    for period, used in enumerate(in_service.T):
        rows = np.vstack(
            [np.zeros((0, lines))]
            + [
                coo_array(
                    (own.direction, (own.number, own.line)), (len(own.closing), lines)
                ).toarray()
                for own, when in found
                if period in when
            ]
        )
        graph = coo_array((np.ones(used.sum()), (start[used], end[used])), (buses, buses))
        islands, _ = connected_components(graph, directed=False)
        assert not (rows @ incidence).any()
        assert not rows[:, ~used].any()
        assert len(rows) == np.linalg.matrix_rank(rows) == used.sum() - buses + islands


def test_each_loop_of_a_ladder_has_four_lines():
    rungs = 2000
    ends = [(0, 1)]
    for bus in range(2, 2 * rungs, 2):
        ends += [(bus - 2, bus), (bus - 1, bus + 1), (bus, bus + 1)]
    start, end = np.array(ends).T
    [(loops, _)] = loops_by_layout(start, end, np.ones((len(ends), 1), np.bool_), 2 * rungs)
    assert np.bincount(loops.number).tolist() == [4] * (rungs - 1)
