"""Bounds at every prefix, which take their own programs and searches."""

import random
from dataclasses import replace
from itertools import permutations

import pytest

import fair_fusion as ff
from tests.reference import footrule, random_case

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


def cases():
    for seed in range(40):
        case = random_case(seed, size=7, general=True)
        if len(case.pool) >= 6:
            yield replace(case, cutoffs=[1, 2, 3, 4, 5], depth=random.Random(seed).randint(5, 6))


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_exact_agrees_with_brute_force(solver):
    for case in cases():
        least_miss, least_cost, _ = case.best()
        best = case.solve("exact", solver=solver, k="1..5")
        assert (case.miss(best.ranking), best.footrule, best.optimal) == (
            least_miss,
            least_cost,
            True,
        )


def test_a_fair_twin_is_the_closest_fair_ranking():
    for case in cases():
        plain = case.solve("rrf", depth="all").ranking
        rankings = map(list, permutations(case.pool, case.depth))
        closest = min((case.miss(each), footrule([plain], each)) for each in rankings)
        ranking = case.solve("rrf-fair", k=range(1, 6)).ranking
        assert (case.miss(ranking), footrule([plain], ranking)) == closest


@pytest.mark.parametrize("k", ["5..1", "0..3", "1..", "1..99999999"])
def test_a_range_that_makes_no_sense(k):
    with pytest.raises(ff.FairFusionError, match="`k`"):
        ff.aggregate([["a"]], k=k)
