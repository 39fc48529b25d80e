import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from fair_fusion.errors import SolverError
from fair_fusion.optimize import assignment


@pytest.mark.parametrize(("size", "depth"), [(5, 5), (90, 80), (200, 70)])
def test_the_warm_start_finds_scipys_optimum_with_prices_that_prove_it(size, depth):
    ranks = np.random.default_rng(size).integers(0, size, (3, size, 1))
    costs = np.maximum(ranks, np.arange(depth)).sum(axis=0) - np.maximum(ranks, depth).sum(axis=0)
    matrix = assignment.square(costs)
    rows, prices = assignment.optimum(matrix, depth)
    assert assignment.total(matrix, rows) == costs[linear_sum_assignment(costs)].sum()
    assert not assignment.reduced_costs(matrix[rows], prices).diagonal().any()


def test_an_assignment_that_is_not_optimal_has_no_prices():
    with pytest.raises(SolverError):
        assignment.optimal_prices(np.array([[1, 0], [0, 1]]), np.arange(2), np.zeros(2, int))
