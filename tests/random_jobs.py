"""Small random jobs that mix all the options."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from tests.jobs import Job

DOCS = list("abcdefg")


def with_exposure_options(job, seed):
    """The same job, perhaps with traffic, a curve, repeats, merit or exposure in each query."""
    rng = random.Random(f"exposure {seed}")
    changes = {"input_depth": rng.choice([None, None, max(map(len, chain(*job.queries)))])}
    if rng.random() < 0.4:
        curve = sorted(rng.choices([2, 1, 1, 0.7, 0.1], k=job.cutoffs[-1]), reverse=True)
        changes["attention"] = rng.choice(["rbp:0.5", curve])
    if rng.random() < 0.5:
        scale = rng.choice([1, 1, 1000, 0.37])
        changes["traffic"] = [
            scale * rng.choice([1, 2, 7]),
            *(scale * rng.choice([0, 1, 3]) for _ in job.queries[1:]),
        ]
    if job.target == "pool" and rng.random() < 0.3:
        changes["target"] = "merit"
    if job.scope == "overall" and rng.random() < 0.4:
        changes["scope"] = "query-exposure"
    if job.scope != "query" and rng.random() < 0.5:
        changes["repeats"] = 2
        if "scope" not in changes:  # brute force takes all the rankings at once
            changes["queries"] = job.queries[: 1 if job.cutoffs[-1] > 2 else 2]
        else:
            changes["queries"] = job.queries[:3]
    return replace(job, **changes)


def with_rules(job, seed):
    """The same job, perhaps with rules for the top, masked scores, or no maximums."""
    rng = random.Random(f"rules {seed}")
    if rng.random() < 0.35:
        return job
    k = job.cutoffs[-1]
    return replace(
        job,
        keep_top=rng.choice([None, 0, 1, 1, 2, k]),
        promote_from=rng.choice([None, None, k, k + 1, k + 2]),
        masked=rng.choice([0, 0, 0, 1, 2]),
        excludes=rng.random() < 0.3,
        minimums_only=rng.random() < 0.25,
    )


def random_job(seed, **fixed):
    rng = random.Random(seed)
    scope = fixed.get("scope") or rng.choice(["query", "overall", "both"])
    labels, groups, named, table = {}, {}, {}, {}
    for attribute in "st"[: rng.choice([1, 1, 2])]:
        groups[attribute] = "xyz"[: rng.randint(2, 3)]
        labels[attribute] = _random_labels(rng, groups[attribute])
        parts = [rng.randint(1, 3) for _ in groups[attribute]]
        table[attribute] = {g: Fraction(n, sum(parts)) for g, n in zip("xyz", parts, strict=False)}
        if rng.random() < 0.4:
            low = rng.choice([0, 0, 1, 2, 3, 4])
            shares = Fraction(low, 6), Fraction(rng.randint(low, 5), 6)
            named[attribute, rng.choice(groups[attribute])] = shares
    cutoffs = sorted({rng.randint(1, 3) for _ in range(rng.choice([1, 1, 2]))})
    caps = rng.choice([{}, {}, {}, {"*": 1}, {"*": 2}, {"s": 1}, {"s": 1, "*": 2}])
    if list(caps) == ["*"] and any(low * cutoffs[-1] >= caps["*"] + 1 for low, _ in named.values()):
        caps = {}
    target = rng.choice(["pool", "pool", "equal", table, None if named or caps else "pool"])
    weights = [rng.choice([1, 1, 2]) for _ in range(rng.randint(1, 3))]
    queries = []
    for _ in range(rng.randint(1, 3)):
        pool = ["a", *rng.sample(DOCS[1:], rng.randint(1, 4))]
        lists = [rng.sample(pool, rng.randint(1, len(pool))) for _ in weights[1:]]
        queries.append([rng.sample(pool, len(pool)), *lists])
    drawn = {
        "depth": cutoffs[-1] + rng.randint(0, 1),
        "slack": rng.choice([0, 0, Fraction(1, 10)]) * (scope != "overall" and bool(target)),
        "unlabelled": rng.choice(["free", "free", "group", "spread"]),
        "scope": scope,
        "attention": rng.choice(["exposure", "count"]),
        "tolerance": rng.choice([0, Fraction(1, 10), Fraction(1, 2)]),
        "on_infeasible": rng.choice(["relax", "relax", "shorten"]),
    }
    return Job(
        queries,
        weights,
        labels,
        groups,
        cutoffs,
        **drawn | fixed,
        target=target,
        named=named,
        caps=caps,
    )


def _random_labels(rng, groups):
    """Plain, missing, overlapping or weighted. A document outside the pools is in each group."""
    sizes = rng.choice([[1], [1], [1, 1, 1, 0], [1, 1, 2], [1, 1, 2, 0]])
    weights = rng.choice([[1], [1], [1, 1, Fraction(1, 2), Fraction(1, 4)]])
    column = {
        doc: {group: rng.choice(weights) for group in rng.choices(groups, k=rng.choice(sizes))}
        for doc in DOCS
    }
    return column | {"a": {"x": 1}} | {f"outside-{group}": {group: 1} for group in groups}
