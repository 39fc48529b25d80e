import numpy as np
import pytest

from fair_fusion.data.distances import rank_table
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.methods import pruning
from fair_fusion.optimize.problem import Problem


@pytest.mark.parametrize("few", [0, 1000])
@pytest.mark.parametrize("weights", [[1, 1, 1], [3, 0, 2]])
def test_it_keeps_just_the_documents_with_few_dominators(weights, few, monkeypatch):
    monkeypatch.setattr(pruning, "_FEW", few)
    monkeypatch.setattr(pruning, "_BLOCK", 70)
    rng = np.random.default_rng(0)
    size, depth, k = 150, 30, 4
    lists = tuple(np.argsort(np.arange(size) + rng.normal(0, 30, size))[:90] for _ in weights)
    ranks = rank_table(lists, size)
    kind = rng.choice(2, size, p=[0.9, 0.1])
    constraints = Constraints(
        kind,
        member=np.eye(2, dtype=bool),
        cutoff=np.array([k, k]),
        low=np.array([0, 0]),
        high=np.array([2, 3]),
    )
    problem = Problem(lists, np.array(weights), ranks, depth, k, constraints)

    weight_by_depth = (ranks[:, None] <= np.arange(1, 92)[:, None]) @ weights
    dominates = np.triu((weight_by_depth[:, None] >= weight_by_depth).all(axis=2), 1)
    rankable, contenders = pruning.undominated(problem, ranks)
    assert rankable.tolist() == (dominates.sum(axis=0) < depth).tolist()
    of_same_kind = (dominates & (kind[:, None] == kind)).sum(axis=0)
    assert contenders.tolist() == (of_same_kind < np.array([2, 3])[kind]).tolist()
    assert 0 < contenders.sum() < rankable.sum() < size
