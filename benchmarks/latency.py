"""The time of one request to a warm `Fuser`, beside plain RRF in Python."""

import time
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import fair_fusion as ff
from benchmarks.synthetic import Collection
from fair_fusion.report.tables import Grid, markdown

Request = list[list[str]]
ROUNDS = 3
MILLION = 1_000_000


def latency_tables(collection: Collection) -> str:
    labels = dict(line.split() for line in collection.groups.read_text().splitlines()[1:])
    tables = []
    for runs, depth in ((2, 100), (3, 1000)):
        requests = read_requests(collection.runs[:runs], depth)
        with warnings.catch_warnings(action="ignore"):
            table = _table(_contestants(requests, labels), requests)
        tables.append(f"Requests of {runs} lists of {depth}, k = 10:\n\n{table}")
    return "\n".join(tables)


def read_requests(paths: Sequence[Path], depth: int) -> list[Request]:
    requests: dict[str, Request] = {}
    for path in paths:
        scored: dict[str, list[tuple[float, str]]] = {}
        for query, _, doc, _, score, _ in map(str.split, path.read_text().splitlines()):
            scored.setdefault(query, []).append((float(score), doc))
        for query, pairs in scored.items():
            best = sorted(pairs, reverse=True)[:depth]
            requests.setdefault(query, []).append([doc for _, doc in best])
    return list(requests.values())


def plain_rrf(request: Request) -> list[str]:
    scores: Counter[str] = Counter()
    for ranking in request:
        for rank, doc in enumerate(ranking, 1):
            scores[doc] += 1 / (60 + rank)
    return [doc for doc, _ in scores.most_common()]


def _contestants(requests: list[Request], labels: dict[str, str]) -> dict[str, Callable]:
    few = {doc: labels[doc] for request in requests for ranking in request for doc in ranking}
    groups = sorted(set(few.values()))
    many = {f"other{n}": groups[n % len(groups)] for n in range(MILLION - len(few))} | few
    # Sites of very different sizes, as on the web.
    numbers = np.random.default_rng(0).zipf(1.3, len(few)) % 5000
    sites = dict(zip(few, map(str, numbers), strict=True))
    fuser = partial(ff.Fuser, groups=few)
    return {
        "plain RRF, in Python": plain_rrf,
        "exact": fuser(),
        "exact, a million labels": fuser(groups=many),
        "exact, depth=10": fuser(depth=10),
        "exact, time_limit=0.01": fuser(time_limit=0.01),
        "exact, 2 per site": fuser(groups=sites.get, max_per_group=2),
        "rrf-fair": fuser(method="rrf-fair"),
    }


def _table(contestants: dict[str, Callable], requests: list[Request]) -> str:
    """They take turns, so that drift hits them alike."""
    times: dict[str, list[float]] = {name: [] for name in contestants}
    for _ in range(ROUNDS):
        for name, function in contestants.items():
            for request in requests:
                started = time.perf_counter()
                function(request)
                times[name].append(1000 * (time.perf_counter() - started))

    yardstick = np.median(next(iter(times.values())))
    rows = []
    for name, milliseconds in times.items():
        median, slowest = np.percentile(milliseconds, [50, 99])
        rows.append([name, f"{median:.2f}", f"{slowest:.2f}", f"{median / yardstick:.0f}"])
    return markdown(Grid(["", "median ms", "99th percentile", "ratio of medians"], rows, []))
