"""Every option at once, against brute force. `JOBS=20000 pytest` runs it at length."""

import os
import random

import pytest

import fair_fusion as ff
from tests.jobs import random_job

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

JOBS = int(os.environ.get("JOBS", 400))
PARTS = max(JOBS // 500, 4)
METHODS = ["exact", "exact", "exact", "rrf-fair", "rrf-fair", "combsum-fair", "ilp"]


@pytest.mark.parametrize("part", range(PARTS))
def test_the_verdict_the_optimum_and_the_lower_bound(part):
    for seed in range(part, JOBS, PARTS):
        job = random_job(seed)
        rng = random.Random(f"caller {seed}")
        method = rng.choice(METHODS if job.scope == "query" else METHODS[:-1])
        check = rng.choice([check_fuse, check_fuse, check_fuse, check_fuser])
        try:
            check(job, method, rng.choice(["cbc", "highs"]))
        except Exception as error:
            raise AssertionError(f"seed {seed}, {method}, {check.__name__}") from error


def check_fuse(job, method, solver):
    result = ff.fuse(job.runs(), method=method, solver=solver, **job.options())
    by_query = result.run.groupby("query_id")["doc_id"].agg(tuple).to_dict()
    rankings = [by_query.get(f"q{query}", ()) for query in job.numbers]
    rows = iter(result.queries.to_dict("records"))
    for query, ranking in enumerate(rankings):
        assert ranking in job.admitted(query)
        if ranking:
            check_query(job, method, query, ranking, next(rows))

    summary = result.summary
    is_fair_overall = check_account(job, rankings, summary["overall"], job.limits())
    are_all_fair = not any(sum(job.own_misses(*each)) for each in enumerate(rankings) if each[1])
    assert result.fair == (are_all_fair and (is_fair_overall or job.scope == "query"))
    assert str(result)
    if job.scope == "query":
        return
    cost = job.footrule if method == "exact" else job.rrf_loss
    least_miss, least_cost = job.best(cost)
    assert is_fair_overall == (least_miss == 0)
    assert summary["overall"]["infeasible"] == (least_miss > 0)
    if is_fair_overall and method != "combsum-fair":
        assert sum(map(cost, job.numbers, rankings)) == pytest.approx(least_cost, abs=1e-6)
        assert summary["overall"]["lower_bound"] == (least_cost if method == "exact" else None)


def check_fuser(job, method, solver):
    fuser = ff.Fuser(method=method, solver=solver, **job.options())
    rankings = []
    for query, lists in enumerate(job.queries):
        best = fuser(lists)
        rankings.append(tuple(best.ranking))
        assert rankings[-1] in job.admitted(query)
        if best.ranking:
            check_query(job, method, query, rankings[-1], vars(best))
    if job.scope != "query":
        check_account(job, rankings, fuser.overall, job.limits(job.numbers))


def check_query(job, method, query, ranking, row):
    assert row["fair"] == (not row["relaxed"]) == (sum(job.own_misses(query, ranking)) == 0)
    assert row["footrule"] == job.footrule(query, ranking)
    if job.scope == "query" and method in ("exact", "ilp"):
        least = min(job.footrule(query, each) for each in job.admitted(query))
        assert (row["footrule"], row["lower_bound"], row["optimal"]) == (least, least, True)


def check_account(job, rankings, overall, limits):
    received = list(map(job.received, job.numbers, rankings))
    for record in overall["groups"]:
        group = record["attribute"], record["group"]
        assert record["received"] == pytest.approx(sum(each[group] for each in received))
        if group in limits:
            assert (record["min"], record["max"]) == pytest.approx(limits[group], abs=1e-9)
    assert overall["fair"] == (job.overall_miss(received, limits) == 0)
    return overall["fair"]
