"""The search for free swaps, against trying every swap."""

from itertools import combinations

import numpy as np
import pytest

import fair_fusion as ff
from fair_fusion.data.distances import rank_table
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.methods import ties
from fair_fusion.methods.ties import Swaps
from fair_fusion.optimize.problem import Problem

SIZE, DEPTH, K = 16, 12, 2


def random_swaps(seed):
    rng = np.random.default_rng(seed)
    lists = tuple(rng.permutation(SIZE)[:length] for length in (14, 9, 12))
    no_limit = Constraints(
        kind=np.zeros(SIZE, int),
        member=np.ones((1, 1), bool),
        cutoff=np.array([K]),  # which combing must not cross
        low=np.array([0]),
        high=np.array([K]),
    )
    problem = Problem(lists, np.array([1, 2, 1]), rank_table(lists, SIZE), DEPTH, K, no_limit)
    return problem, Swaps(problem, rng.permutation(SIZE)[:DEPTH])


def free_swaps(problem, docs):
    """The pairs of places whose swap keeps the footrule and brings a higher RRF score forward."""
    docs = docs.astype(int)
    pairs = []
    for early, late in combinations(range(len(docs)), 2):
        swapped = docs.copy()
        swapped[[early, late]] = docs[[late, early]]
        is_free = problem.footrule(swapped[:DEPTH]) == problem.footrule(docs[:DEPTH])
        if early < DEPTH and is_free and docs[late] < docs[early]:
            pairs.append((early, late))
    return pairs


@pytest.mark.parametrize("seed", range(10))
def test_it_finds_just_the_free_swaps(seed, monkeypatch):
    monkeypatch.setattr("fair_fusion.methods.ties.BLOCK_CELLS", 100)  # several blocks
    problem, swaps = random_swaps(seed)
    swaps.swap(1, 7)
    pairs = free_swaps(problem, swaps.docs)
    assert pairs
    for early in range(DEPTH):
        assert swaps.partners(early) == [late for place, late in pairs if place == early]
    for changed in (range(DEPTH), [DEPTH - 1], [0, 4, 5, 9], range(1, DEPTH + 1)):
        changed = [place for place in changed if place < len(swaps.docs)]
        expected = {early for early, late in pairs if early in changed or late in changed}
        assert swaps.improvable(np.array(changed)) == sorted(expected)


@pytest.mark.parametrize("seed", range(10))
def test_combing_keeps_the_cost_and_the_top_and_brings_higher_scores_forward(seed):
    problem, swaps = random_swaps(seed)
    before = swaps.docs.astype(int)
    for gap in range(SIZE, 0, -1):
        swaps.comb(gap)
    after = swaps.docs.astype(int)
    assert problem.footrule(after[:DEPTH]) == problem.footrule(before[:DEPTH])
    assert (after[:K].tolist(), sorted(after)) == (before[:K].tolist(), sorted(before))
    assert after.tolist() < before.tolist()


def test_settling_ties_stops_within_a_sweep_when_the_time_is_up(monkeypatch):
    looked_at = []
    best_partner = ties._best_partner
    monkeypatch.setattr(
        ties, "_best_partner", lambda *given: looked_at.append(1) or best_partner(*given)
    )
    monkeypatch.setattr(Problem, "out_of_time", lambda self, needed=0: len(looked_at) >= 2)
    docs = [f"d{n:02}" for n in range(40)]
    ff.aggregate([docs, docs[::-1]], groups={doc: int(doc[1]) for doc in docs}, k=8)
    assert len(looked_at) == 2
