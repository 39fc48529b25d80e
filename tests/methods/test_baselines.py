"""`bfi` and `kt` against their definitions."""

from itertools import permutations

import pytest

import fair_fusion as ff
from tests import reference

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


def ranking(method, *lists, **options):
    return "".join(ff.aggregate(map(list, lists), method=method, **options).ranking)


def test_bfi_picks_the_input_nearest_the_others():
    # Their footrules from the three inputs are 10, 10 and 16. The tie goes to RRF's order.
    assert ranking("bfi", "abcd", "bacd", "dcba") == "bacd"
    # Here they are 12, 6, 6 and 8.
    assert ranking("bfi", "cba", "abc", "abc", "acb") == "abc"


@pytest.mark.parametrize("seed", range(30))
def test_bfi_costs_what_the_best_input_made_fair_does(seed):
    case = reference.random_case(seed)
    in_rrf_order = sorted(case.pool, key=lambda doc: (-case.rrf(doc), doc))
    costs = []
    for given in case.lists:
        whole = given + [doc for doc in in_rrf_order if doc not in given]
        options = case.options() | {"weights": None}
        costs.append(case.cost(ff.aggregate([whole], method="rrf-fair", **options).ranking))
    assert case.solve("bfi").footrule == min(costs)


def test_kt_orders_each_part_by_majority_not_by_wins():
    # b has the most wins, but three runs of five put a first.
    lists = ["abcd"] * 3 + ["bcda"] * 2
    assert ranking("kt", *lists, k=4) == "abcd"
    assert ranking("kt", *lists, k=1) == "bacd"
    assert ranking("kt", *["z" + docs for docs in lists], k=1) == "zabcd"


@pytest.mark.parametrize("seed", range(30))
def test_kt_chooses_its_top_by_wins_and_beats_each_inputs_order_of_it(seed):
    case = reference.random_case(seed, size=8)
    k = min(3, len(case.pool))
    top = ff.aggregate(case.lists, method="kt", k=k, depth="all").ranking[:k]

    wins = dict.fromkeys(case.pool, 0)
    for given in case.lists:
        for doc, other in permutations(case.pool, 2):
            lead = reference.rank(given, other) - reference.rank(given, doc)
            wins[doc] += (lead > 0) - (lead < 0)
    assert sorted(wins[doc] for doc in top) == sorted(wins.values())[-k:]

    among_top = [[doc for doc in given if doc in top] for given in case.lists]
    for given in among_top:
        if len(given) == k:
            assert reference.kendall(among_top, top) <= reference.kendall(among_top, given)
