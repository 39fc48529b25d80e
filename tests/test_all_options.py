"""Every option at once, against brute force. `make test-long` runs it on 20,000 jobs."""

import os
import random
from dataclasses import replace

import pandas as pd
import pytest

import fair_fusion as ff
from fair_fusion.options.entry_points import options_of
from tests.random_jobs import random_job, with_exposure_options, with_rules

pytestmark = pytest.mark.filterwarnings(
    "ignore::fair_fusion.FairFusionWarning", "error::RuntimeWarning"
)

JOBS = int(os.environ.get("JOBS", 300))
PARTS = max(JOBS // 100, 4)
ONCE_WRONG = [1574, 1804, 2156, 2197, 12013]
METHODS = ["exact", "exact", "exact", "rrf-fair", "rrf-fair", "combsum-fair", "ilp"]


@pytest.mark.parametrize("part", range(PARTS))
def test_the_verdict_the_optimum_and_the_lower_bound(part):
    for seed in [*range(part, JOBS, PARTS), *ONCE_WRONG[part::PARTS]]:
        job = with_exposure_options(random_job(seed), seed)
        rng = random.Random(f"caller {seed}")
        method = rng.choice(METHODS if job.scope == "query" else METHODS[:-1])
        check = rng.choice([check_fuse, check_fuse, check_fuse, check_fuser])
        job = replace(job, method=method, solver=rng.choice(["cbc", "highs"]))
        try:
            check(job if seed in ONCE_WRONG else with_rules(job, seed), method, job.solver)
        except Exception as error:
            raise AssertionError(f"seed {seed}, {method}, {check.__name__}") from error


@pytest.mark.parametrize("part", range(PARTS))
def test_a_row_of_a_sweep_is_its_single_run(part):
    for seed in range(part, JOBS // 10, PARTS):
        job = with_rules(with_exposure_options(random_job(seed), seed), seed)
        options = job.options() | job.batch_options()
        options["topics"] = {f"q{query}": f"topic {query}" for query in job.numbers}
        other = {"keep_top": 1, "input_depth": 3, "promote_from": 4, "rrf_k": 1, "target": "equal"}
        name = random.Random(seed).choice(list(other))
        values = [other[name], options.pop(name, None)]
        result = ff.compare(job.runs(), method="rrf-fair", **options, **{name: values})
        for run, value in zip(result.table["run"], values, strict=False):
            alone = ff.fuse(job.runs(), method="rrf-fair", **options, **{name: value}).queries
            ours = result.queries[result.queries["run"] == run]
            for column in ("query_id", "topic", "footrule", "fair", "relaxed_by"):
                assert ours[column].tolist() == alone[column].tolist(), f"seed {seed}"


def check_fuse(job, method, solver):
    result = ff.fuse(
        job.runs(), method=method, solver=solver, **job.options(), **job.batch_options()
    )
    run = result.run if job.repeats > 1 else result.run.assign(sample=0)
    by_key = run.groupby(["query_id", "sample"])["doc_id"].agg(tuple).to_dict()
    samples = [
        [by_key.get((f"q{query}", n), ()) for n in range(job.repeats)] for query in job.numbers
    ]
    rows = iter(result.queries.to_dict("records"))
    are_all_fair = True
    for query, rankings in enumerate(samples):
        assert all(ranking in job.admitted(query) for ranking in rankings)
        if rankings[0]:
            are_all_fair &= check_query(job, method, query, rankings, next(rows))

    overall = result.summary["overall"]
    ranked = [(query, ranking) for query in job.numbers for ranking in samples[query]]
    is_fair_overall = check_account(job, ranked, overall, job.limits())
    holds_overall = job.scope in ("overall", "both")
    assert result.fair == (are_all_fair and (is_fair_overall or not holds_overall))
    assert str(result)
    check_log(job, result, ranked)
    if not holds_overall:
        return
    cost = job.footrule if method == "exact" else job.rrf_loss
    least_miss, least_cost = job.best(cost)
    assert is_fair_overall == (least_miss == 0)
    assert overall["infeasible"] == (least_miss > 0)
    if is_fair_overall and method != "combsum-fair":
        total = sum(job.weight(query) * cost(query, ranking) for query, ranking in ranked)
        assert total == pytest.approx(least_cost, abs=1e-6)
        assert overall["lower_bound"] == (pytest.approx(total) if method == "exact" else None)
        assert method != "exact" or overall["weighted_footrule"] == pytest.approx(total)


def check_log(job, result, ranked):
    """The fused rankings, shown by their traffic, get the same account as a log."""
    rows = [
        (f"q{query}", doc, position, f"page {page}", job.weight(query))
        for page, (query, ranking) in enumerate(ranked)
        for position, doc in enumerate(ranking, 1)
    ]
    if not any(row[-1] for row in rows) or job.on_infeasible == "shorten":
        return  # a fusion owes a shortened top in full, and a log what it showed
    log = pd.DataFrame(rows, columns=["query", "doc", "position", "request", "impressions"])
    options = {name: its for name, its in job.options().items() if name in options_of("audit")}
    audit = ff.audit(log=log, inputs=job.runs(), **options)
    ours, theirs = (
        {
            (each["attribute"], each["group"], field): each[field]
            for each in report.summary["overall"]["groups"]
            for field in ("due", "received", "shown")
        }
        for report in (audit, result)
    )
    assert ours == pytest.approx(theirs, abs=1e-6)
    if job.scope != "query-exposure":  # whose last place is another
        unfair = {
            f"q{query}"
            for query, ranking in ranked
            if job.weight(query) and ranking and sum(job.own_misses(query, ranking))
        }
        assert set(audit.queries["query_id"][~audit.queries["fair"]]) == unfair


def check_fuser(job, method, solver):
    job = replace(job, traffic=None, repeats=1)
    fuser = ff.Fuser(method=method, solver=solver, **job.options())
    rankings = []
    for query in job.numbers:
        best = fuser(job.lists(query))
        rankings.append(tuple(best.ranking))
        assert rankings[-1] in job.admitted(query)
        if best.ranking:
            check_query(job, method, query, rankings[-1:], vars(best))
    if job.scope in ("overall", "both"):
        check_account(job, list(enumerate(rankings)), fuser.overall, job.limits(job.numbers))


def check_query(job, method, query, rankings, row):
    is_fair = not any(sum(job.own_misses(query, ranking)) for ranking in rankings)
    assert row["footrule"] == sum(job.footrule(query, each) for each in rankings) / job.repeats
    if job.scope == "query-exposure":
        is_fair &= check_exposure(job.alone(query), method, rankings, row)
    if job.scope == "query" and method in ("exact", "ilp"):
        least = min(job.footrule(query, each) for each in job.admitted(query))
        assert (row["footrule"], row["lower_bound"], row["optimal"]) == (least, least, True)
    assert row["fair"] == (not row["relaxed"]) == is_fair
    return is_fair


def check_exposure(job, method, rankings, row):
    is_fair = not job.overall_miss([job.received(0, each) for each in rankings], job.limits())
    cost = job.footrule if method == "exact" else job.rrf_loss
    least_miss, least_cost = job.best(cost)
    assert is_fair == (least_miss == 0)
    if is_fair and method != "combsum-fair":
        total = sum(cost(0, each) for each in rankings) / job.repeats
        assert total == pytest.approx(least_cost, abs=1e-6)
        assert method != "exact" or (row["lower_bound"], row["optimal"]) == (least_cost, True)
    return is_fair


def check_account(job, ranked, overall, limits):
    received = [job.received(query, ranking) for query, ranking in ranked]
    shown = [replace(job, attention="count").received(*each) for each in ranked]
    for record in overall["groups"]:
        group = record["attribute"], record["group"]
        assert record["received"] == pytest.approx(sum(each[group] for each in received))
        assert record["shown"] == pytest.approx(sum(each[group] for each in shown), abs=1e-6)
        if group in limits:
            assert (record["min"], record["max"]) == pytest.approx(limits[group], abs=1e-9)
    assert overall["fair"] == (job.overall_miss(received, limits) == 0)
    return overall["fair"]
