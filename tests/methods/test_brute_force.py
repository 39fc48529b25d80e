"""Every method against brute force, through the public API."""

import random
from itertools import permutations

import numpy as np
import pytest

import fair_fusion as ff
from fair_fusion.data.distances import rank_table
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.methods import METHODS, pruning
from fair_fusion.methods.paper.approx import approx_bottom, approx_top
from fair_fusion.optimize import assignment, pricing
from fair_fusion.optimize.problem import Problem
from tests.conftest import SOLVERS
from tests.reference import Case, random_case, rank

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


def solve(case, method, **options):
    """The answer, after the checks that every method must pass."""
    depth = case.cutoffs[-1] if METHODS[method].top_only else case.depth
    result = case.solve(method, depth=depth, **options)
    assert len(set(result.ranking) & set(case.pool)) == min(depth, len(case.pool))
    assert len(result.ranking) == len(set(result.ranking))
    assert result.footrule == case.cost(result.ranking)
    assert result.fair == (case.miss(result.ranking) == 0)
    if METHODS[method].minimises:
        assert case.free_swaps(result.ranking) == []
    return result


@pytest.mark.parametrize("seed", range(150))
def test_every_method_keeps_its_promise(seed):
    case = random_case(seed)
    miss, optimum, _ = case.best()
    methods = [name for name in METHODS if name != "footrule" and not METHODS[name].reranks]
    results = {method: solve(case, method, solver=SOLVERS[seed % 2]) for method in methods}
    for method, result in results.items():
        if METHODS[method].fair:
            assert (case.miss(result.ranking), result.relaxed) == (miss, miss > 0), method
        if method in ("exact", "ilp", "topk") or result.optimal:
            best = case.best(case.cutoffs[-1])[1] if METHODS[method].top_only else optimum
            assert (result.footrule, result.lower_bound, result.optimal) == (best, best, True)
        elif result.lower_bound is None:
            assert result.optimal is None
        else:
            assert result.lower_bound <= optimum
    for method in ("approx", "approx-top", "approx-bottom", "bfi", "kt", "rrf", "rrf-fair"):
        assert results[method].lower_bound is None
    halves = results["approx-top"].footrule, results["approx-bottom"].footrule
    assert results["approx"].footrule == min(halves) <= 2 * optimum
    scores = [case.rrf(doc) for doc in results["rrf"].ranking]
    assert scores == sorted(map(case.rrf, case.pool), reverse=True)[: case.depth]


@pytest.mark.parametrize("seed", range(200))
def test_several_cutoffs_attributes_and_overlapping_groups(seed, monkeypatch):
    monkeypatch.setattr(
        "fair_fusion.methods.window._MARGIN", -1
    )  # so that even these tiny problems need windows
    case = random_case(seed, general=True)
    miss, optimum, _ = case.best()
    for method in [name for name, method in METHODS.items() if method.general and method.fair]:
        result = solve(case, method, solver=SOLVERS[seed % 2])
        assert (case.miss(result.ranking), result.relaxed) == (miss, miss > 0)
        if method in ("exact", "ilp") or result.optimal:
            assert (result.footrule, result.lower_bound, result.optimal) == (optimum, optimum, True)
    if miss:
        with pytest.raises(ff.InfeasibleError):
            case.solve("exact", on_infeasible="error")
    else:
        assert case.solve("exact", on_infeasible="error").fair


@pytest.mark.parametrize("seed", range(40))
def test_exact_agrees_with_the_whole_program(seed, monkeypatch):
    monkeypatch.setattr("fair_fusion.methods.window._MARGIN", seed % 3)
    monkeypatch.setattr(assignment, "_SMALL", 4)
    monkeypatch.setattr(assignment, "_SPARE", 1)
    monkeypatch.setattr(pricing, "_SMALL", 99 * (seed % 4 // 2))
    monkeypatch.setattr(pruning, "_BLOCK", 16)
    monkeypatch.setattr(pruning, "_FEW", 99 * (seed % 8 // 4))
    monkeypatch.setattr(pruning, "_MAX_LEVELS", 2 + seed % 5)
    case = random_case(seed, size=40, general=seed % 2, runs=6)
    ours, whole = solve(case, "exact"), case.solve("ilp")
    assert ours.optimal
    assert (ours.footrule, case.miss(ours.ranking)) == (whole.footrule, case.miss(whole.ranking))


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("stop", ["work", "time"])
def test_a_stop_is_fair_bounded_and_honest(seed, stop, monkeypatch):
    case = random_case(seed, size=30, general=seed % 2)
    best = case.solve("exact")
    if stop == "work":
        monkeypatch.setattr(pricing, "_STEPS", 2)
        monkeypatch.setattr(pricing, "MAX_ROUNDS", 1)
        monkeypatch.setattr(pricing, "MAX_BRANCH_CELLS", 0)
    stopped = case.solve("exact", time_limit=1e-9 if stop == "time" else None)
    assert case.miss(stopped.ranking) == case.miss(best.ranking)
    assert stopped.lower_bound <= best.footrule <= stopped.footrule
    assert stopped.optimal == (stopped.lower_bound == stopped.footrule)
    if not seed % 2:
        assert stopped.footrule <= case.solve("approx").footrule


@pytest.mark.parametrize("seed", range(40))
def test_each_algorithm_solves_its_first_step(seed):
    """The tie rule may undo the first step's choice, so the methods are called without it."""
    rng = random.Random(seed)
    size, k, depth = 6, rng.randint(2, 3), rng.randint(3, 6)
    lists = [rng.sample(range(size), rng.randint(2, size)) for _ in range(3)]
    kind = np.array(rng.sample([0, 0, 0, 1, 1, 2], size))
    low, high = np.array([0, 1]), np.array([1, 2])
    constraints = Constraints(kind, np.eye(3, 2, dtype=bool), np.array([k, k]), low, high)
    arrays = tuple(map(np.array, lists))
    problem = Problem(arrays, np.ones(3, int), rank_table(arrays, size), depth, k, constraints)

    def left(ranking):
        return sum(max(rank(r, d) - rank(ranking, d), 0) for r in lists for d in ranking[:k])

    def right(ranking):
        bottom = set(range(size)) - set(ranking[:k])
        return sum(max(rank(ranking, d) - rank(r, d), 0) for r in lists for d in bottom)

    fair = [list(r) for r in permutations(range(size), depth) if constraints.met_by(np.array(r))]
    for method, first_step in ((approx_top, left), (approx_bottom, right)):
        ranking = method(problem).ranking.tolist()
        assert first_step(ranking) == min(map(first_step, fair))
        same_top = (r for r in fair if set(r[:k]) == set(ranking[:k]))
        assert problem.footrule(np.array(ranking)) == min(
            problem.footrule(np.array(r)) for r in same_top
        )


@pytest.mark.parametrize("seed", range(3))
def test_the_tie_rule_holds_in_deep_rankings(seed):
    rng = random.Random(seed)
    docs = [f"d{n}" for n in range(500)]
    lists = [sorted(docs, key=lambda d: int(d[1:]) + rng.gauss(0, 150))[:260] for _ in range(2)]
    labels = {"a": {doc: {"xy"[int(doc[1:]) > 200]} for doc in docs}}
    case = Case(lists, [1, 1], labels, [10], 260, "pool", {})
    ranking = case.solve("exact").ranking
    order = ranking + [doc for doc in case.pool if doc not in ranking]
    ranks = np.array([[rank(given, doc) for given in lists] for doc in order])
    cost = np.abs(ranks[:, None] - np.minimum(np.arange(len(order)), 260)[:, None] - 1).sum(axis=2)
    rrf = np.array([float(case.rrf(doc)) for doc in order])
    free = cost + cost.T == cost.diagonal() + cost.diagonal()[:, None]
    for i, j in zip(*np.nonzero(np.triu(free & (rrf[:, None] < rrf))[:260]), strict=True):
        swapped = list(order)
        swapped[i], swapped[j] = order[j], order[i]
        assert case.miss(swapped) > 0


@pytest.mark.parametrize(
    "method", [name for name in METHODS if name != "fa-ir"]
)  # it needs a bound
def test_the_order_of_the_inputs_changes_nothing(method):
    for seed in range(8):
        case = random_case(seed, size=24)
        depth = case.cutoffs[-1] if METHODS[method].top_only else case.depth
        before = case.solve(method, depth=depth).ranking
        case.lists, case.weights = case.lists[::-1], case.weights[::-1]
        assert case.solve(method, depth=depth).ranking == before


@pytest.mark.parametrize("seed", range(60))
def test_binding_and_the_ranking_without_bounds(seed):
    small = random_case(seed, general=True)
    runs = [{"q": given} for given in small.lists]
    breakable = any(map(small.miss, permutations(small.pool)))
    assert ff.fuse(runs, **small.options()).queries["binding"].tolist() == [breakable]

    case = random_case(seed, size=40)
    runs = [{"q": given} for given in case.lists]
    for method in ("exact", "approx", "rrf-fair"):
        documents = ff.fuse(runs, method=method, **case.options()).documents
        plain = ff.fuse(runs, method=method, k=case.cutoffs, depth=case.depth, weights=case.weights)
        ranks = plain.run.set_index("doc_id")["rank"]
        expected = [ranks.get(doc, 0) for doc in documents["doc_id"]]
        found = documents["unbounded_rank"]
        assert found.where(found <= len(ranks), 0).tolist() == expected


def test_closest_fair_keeps_the_given_order():
    groups = dict(zip("abcdef", "xxxyxy", strict=True))
    for method in ("bfi", "rrf-fair", "kt"):
        best = ff.aggregate([list("abcdef")], groups=groups, k=4, target="equal", method=method)
        assert "".join(best.ranking) == "abdfce"
