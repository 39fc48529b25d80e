"""`exact` does no more work once it has its proof, or once the time is up."""

import numpy as np
import pytest

from fair_fusion.data.distances import rank_table
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.methods import exact
from fair_fusion.optimize import assignment
from fair_fusion.optimize.problem import Problem, Solution
from tests.reference import random_case

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

SIZE, K = 40, 2


@pytest.mark.parametrize(
    ("proven", "deadline", "tried"),
    [(False, np.inf, True), (True, np.inf, False), (False, -np.inf, False)],
)
def test_approx_is_tried_only_without_a_proof_and_with_time_left(proven, deadline, tried):
    best = np.arange(SIZE)
    problem = Problem(
        lists=(best,),
        weights=np.array([1]),
        ranks=rank_table((best,), SIZE),
        depth=SIZE,
        k=K,
        constraints=Constraints.none(SIZE),
        deadline=deadline,
    )

    # A ranking that approx would improve on shows whether it was asked.
    worst = best[::-1]
    found = Solution(worst, problem.footrule(worst) if proven else 0, 0)
    ranking = exact._no_worse_than_approx(problem, found).ranking
    assert ranking.tolist() == (best if tried else worst).tolist()


def test_the_window_stops_widening_at_the_first_proof(monkeypatch):
    complete = exact.complete
    costs, proofs = [], []

    def recording(reduced, top, reach, depth, lower_bound):
        ranking = complete(reduced, top, reach, depth, lower_bound)
        costs.append(assignment.total(reduced, ranking))
        proofs.append(min(costs) == lower_bound)
        return ranking

    monkeypatch.setattr("fair_fusion.methods.window._MARGIN", -1)
    monkeypatch.setattr(exact, "complete", recording)
    windows_with_different_costs = []
    for seed in range(60):
        costs.clear()
        proofs.clear()
        assert random_case(seed, size=40, runs=6).solve("exact").optimal
        assert not any(proofs[:-1]), seed
        windows_with_different_costs.append(len(set(costs)))
    assert max(windows_with_different_costs) > 1  # or no seed put the stop to the test
