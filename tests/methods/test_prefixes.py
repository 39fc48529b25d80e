"""Bounds at every prefix, which take their own programs and searches."""

import random
from collections import Counter
from dataclasses import replace
from itertools import accumulate, permutations

import pytest

import fair_fusion as ff
from fair_fusion.optimize import intervals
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


@pytest.mark.parametrize("more", [{}, {"slack": 0.1}, {"keep_top": 2}, {"promote_from": 10}])
def test_one_assignment_is_as_close_as_the_general_solvers(monkeypatch, more):
    def closest(case):
        options = {"k": "1..9", "depth": 12, "target": "pool", **more}
        best = case.solve("rrf-fair", **options)
        return best.fair, footrule([case.solve("rrf", depth="all").ranking], best.ranking)

    some = [random_case(seed, size=40) for seed in range(25)]
    expected = list(map(closest, some))
    found = []
    monkeypatch.setattr("fair_fusion.methods.prefixes._MOST_KINDS", 0)
    monkeypatch.setattr(intervals, "_FEW_CUTOFFS", 0)
    solve = intervals.top_in_intervals
    monkeypatch.setattr(
        intervals, "top_in_intervals", lambda *a, **k: found.append(solve(*a, **k)) or found[-1]
    )
    assert list(map(closest, some)) == expected
    assert sum(top is not None for top in found) >= 10


def test_every_prefix_of_a_long_list_is_fair():
    rng = random.Random(0)
    groups = dict(enumerate(sorted(rng.choices("abcde", [8, 5, 4, 2, 1], k=600))))
    ranking = ff.aggregate([list(groups)], groups=groups, k="1..600", method="rrf-fair").ranking
    for name, size in Counter(groups.values()).items():
        counts = accumulate(groups[doc] == name for doc in ranking)
        assert all(abs(count - size * k / 600) < 1 for k, count in enumerate(counts, 1))
