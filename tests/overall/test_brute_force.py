import pytest

from fair_fusion.overall import search
from tests.overall.jobs import random_job
from tests.reference import Case

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")
every_attention = pytest.mark.parametrize("attention", ["exposure", "count"])
overall_scopes = pytest.mark.parametrize("scope", ["overall", "both"])


def miss_of(job, rankings):
    return job.miss(list(map(job.received, job.cases, rankings)))


@every_attention
@overall_scopes
@pytest.mark.parametrize("method", ["exact", "rrf-fair"])
def test_a_small_job_is_decided_and_solved(method, scope, attention):
    verdicts = set()
    for seed in range(60):
        job = random_job(seed, scope, attention)
        cost = Case.cost if method == "exact" else job.rrf_loss
        least_miss, least_cost = job.best(cost)
        result, rankings = job.fuse(method)
        overall = result.summary["overall"]

        assert overall["fair"] == (least_miss == 0) == (miss_of(job, rankings) == 0), seed
        assert overall["infeasible"] == (least_miss > 0), seed
        assert miss_of(job, rankings) == pytest.approx(least_miss, abs=0.02), seed
        own_misses = [job.own(case).miss(r) for case, r in zip(job.cases, rankings, strict=True)]
        assert own_misses == result.queries["relaxed_by"].tolist(), seed
        assert result.fair == (overall["fair"] and not any(own_misses)), seed
        if overall["fair"]:
            assert sum(map(cost, job.cases, rankings)) == pytest.approx(least_cost, abs=1e-6), seed
            assert overall["lower_bound"] == (least_cost if method == "exact" else None), seed
        verdicts.add(overall["fair"])
    assert verdicts == {True, False}


@every_attention
@overall_scopes
def test_prices_alone_never_claim_too_much(monkeypatch, scope, attention):
    monkeypatch.setattr(search, "_TINY_CELLS", 0)
    monkeypatch.setattr(search, "_SMALL_CELLS", 0)
    monkeypatch.setattr("fair_fusion.methods.window._MARGIN", -1)
    proven = 0
    for seed in range(60, 120):
        job = random_job(seed, scope, attention)
        least_miss, least_cost = job.best(Case.cost)
        result, rankings = job.fuse("exact")
        overall = result.summary["overall"]
        assert overall["fair"] == (miss_of(job, rankings) == 0), seed
        if least_miss == 0:
            assert not overall["infeasible"], seed
            assert overall["lower_bound"] <= least_cost, seed
        proven += overall["infeasible"]
    assert proven


@every_attention
def test_the_account_is_kept_under_the_default_scope_too(attention):
    for seed in range(40):
        job = random_job(seed, "query", attention)
        result, rankings = job.fuse("exact")
        overall = result.summary["overall"]
        received = map(sum, zip(*map(job.received, job.cases, rankings), strict=True))
        reported = {(each["attribute"], each["group"]): each for each in overall["groups"]}
        for (group, limits), amount in zip(job.limits.items(), received, strict=True):
            if group in reported:
                assert (reported[group]["min"], reported[group]["max"]) == limits, seed
            assert reported.get(group, {"received": 0})["received"] == pytest.approx(amount), seed
        assert overall["fair"] == (miss_of(job, rankings) == 0), seed
        assert (overall["enforced"], overall["infeasible"]) == (False, False)
        assert result.fair == all(case.best()[0] == 0 for case in job.cases), seed
