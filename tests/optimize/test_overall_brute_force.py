"""tests/test_all_options.py checks the whole search. This checks its parts alone."""

import pytest

import fair_fusion as ff
from fair_fusion.optimize.overall import search
from tests.random_jobs import random_job

pytestmark = [
    pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning"),
    pytest.mark.parametrize("scope", ["overall", "both"]),
]


def job_of(seed, scope):
    attention = ["exposure", "count"][seed % 2]
    return random_job(seed, scope=scope, attention=attention, on_infeasible="relax")


def fused(job, method):
    """The overall record, and by how much the rankings miss the overall limits."""
    result = ff.fuse(job.runs(), method=method, **job.options())
    rankings = result.run.groupby("query_id")["doc_id"].agg(tuple).tolist()
    received = list(map(job.received, job.numbers, rankings))
    return result.summary["overall"], job.overall_miss(received, job.limits())


@pytest.mark.parametrize("method", ["exact", "rrf-fair"])
def test_limits_that_cannot_be_met_are_missed_by_the_least(method, scope):
    verdicts = set()
    for seed in range(40):
        job = job_of(seed, scope)
        least_miss, _ = job.best(job.footrule)
        overall, miss = fused(job, method)
        assert miss == pytest.approx(least_miss, abs=0.02), seed
        verdicts.add(overall["fair"])
    assert verdicts == {True, False}


def test_prices_and_swaps_alone_never_claim_too_much(monkeypatch, scope):
    monkeypatch.setattr(search, "_TINY_CELLS", 0)
    monkeypatch.setattr(search, "_SMALL_CELLS", 0)
    monkeypatch.setattr("fair_fusion.methods.window._MARGIN", -1)
    proven = 0
    for seed in range(60, 120):
        job = job_of(seed, scope)
        least_miss, least_cost = job.best(job.footrule)
        overall, miss = fused(job, "exact")
        assert overall["fair"] == (miss == 0), seed
        if least_miss == 0:
            assert not overall["infeasible"], seed
            assert overall["lower_bound"] <= least_cost, seed
        proven += overall["infeasible"]
    assert proven
