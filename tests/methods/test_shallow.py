"""Small queries at depth k, which a batch solves together, against brute force."""

import random

import pytest

import fair_fusion as ff
from fair_fusion.engine import planning
from fair_fusion.methods import exact
from tests.reference import random_case

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


@pytest.mark.parametrize("seed", range(120))
def test_the_optimum_and_the_tie_rule(seed, monkeypatch):
    case = random_case(seed, size=7)
    case.depth = case.cutoffs[0] = min(case.cutoffs[0], 4)
    case.cap = [None, 1, 2][seed % 3] if not case.named else None
    miss, optimum, unconstrained = case.best()
    if not miss:
        monkeypatch.setattr(exact, "exact", lambda _: pytest.fail("it was solved by itself"))
    result = ff.fuse([{"q": given} for given in case.lists], **case.options())
    ranking = result.run["doc_id"].tolist()
    assert (case.miss(ranking), case.cost(ranking), case.free_swaps(ranking)) == (miss, optimum, [])
    (query,) = result.queries.itertuples()
    assert (query.lower_bound, query.fairness_cost) == (optimum, optimum - unconstrained)


@pytest.mark.parametrize("method", ["exact", "rrf-fair", "combmnz-fair"])
def test_a_query_is_ranked_alike_in_any_batch(method, monkeypatch):
    rng = random.Random(0)
    docs = [f"d{number}" for number in range(14)]
    labels = {doc: rng.choice(["x", "x", "y", "z", ""]) for doc in docs} | {"d0": "x|y"}
    runs = [
        {f"q{n}": rng.sample(docs, rng.randint(1, 5)) for n in range(60) if rng.random() < 0.9}
        for _ in range(3)
    ]
    options = {"groups": labels, "k": 4, "target": "equal", "method": method, "norm": "zscore"}
    together = ff.fuse(runs, **options)
    monkeypatch.setattr(planning, "SHARD_LINES", 1)
    alone = ff.fuse(runs, **options)
    assert together.run.equals(alone.run)
    assert together.queries.equals(alone.queries)
    assert 0 < together.summary["relaxed_queries"] < 60
