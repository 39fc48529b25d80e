"""The time of one request to a warm `Fuser`, beside plain RRF in Python."""

import os
import subprocess
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import fair_fusion as ff
from benchmarks.synthetic import Collection
from fair_fusion.report.grids import Grid, markdown

Request = list[list[str]]
ROUNDS = 3
MILLION = 1_000_000
TIME_LIMITS = (0.02, 0.05, 0.2, 1.0)


def latency_tables(collection: Collection) -> str:
    labels = dict(line.split() for line in collection.groups.read_text().splitlines()[1:])
    tables = []
    for runs, depth in ((2, 100), (3, 1000)):
        requests = read_requests(collection.runs[:runs], depth)
        with warnings.catch_warnings(action="ignore"):
            table = _table(_contestants(requests, labels), requests)
        tables.append(f"Requests of {runs} lists of {depth}, k = 10:\n\n{table}")
    return "\n".join(tables)


def against_older(collection: Collection, older: Path) -> str:
    """Each query's pairs of lists of 100, in both versions. They take turns at each request.

    A second pass repeats the requests, which helps a version that remembers what it has seen.
    """
    paths = [collection.groups, *collection.runs]
    command = [sys.executable, Path(__file__).with_name("request_times.py"), *paths]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    rows = []
    with ExitStack() as stack:
        versions = [
            stack.enter_context(
                subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(checkout)}, **pipes)
            )
            for checkout in (older, Path(__file__).parents[1])
        ]
        count = min(int(version.stdout.readline()) for version in versions)
        for method, seen in product(("rrf-fair", "exact"), ("new", "repeated")):
            times = np.zeros((count, len(versions)))
            for number, version in np.ndindex(times.shape):
                print(method, number, file=versions[version].stdin)
                times[number, version] = versions[version].stdout.readline()
            old, new = np.median(times, axis=0)
            rows.append(
                [f"{method}, {seen} requests", f"{old:.2f}", f"{new:.2f}", f"{new / old:.2f}"]
            )
    return markdown(Grid(["median ms", older.name, "this version", "ratio"], rows, []))


def time_limit_table(collection: Collection) -> str:
    """How far a request runs past its `time_limit`, where the search is hardest to stop."""
    deep = read_requests(collection.runs[:3], 1000)[:10]
    shallow = read_requests(collection.runs[:2], 100)[:10]
    sites = _sites([doc for request in deep for ranking in request for doc in ranking])
    cases = {
        "exact, 3 lists of 1000, 1 per site in the top 100": (deep, {"k": 100}),
        "rrf-fair, the same in the top 10 and 100": (deep, {"k": [10, 100], "method": "rrf-fair"}),
        "ilp, 2 lists of 100, 1 per site in the top 10": (shallow, {"method": "ilp"}),
    }
    rows = []
    for name, (requests, options) in cases.items():
        row = [name]
        for limit in TIME_LIMITS:
            fuser = ff.Fuser(groups=sites, max_per_group=1, time_limit=limit, **options)
            row.append(f"{max(_milliseconds(fuser, request) for request in requests):.0f}")
        rows.append(row)
    header = [
        "slowest of 10 requests, in ms",
        *(f"limit {1000 * each:.0f}" for each in TIME_LIMITS),
    ]
    return markdown(Grid(header, rows, []))


def _sites(docs: Sequence[str]) -> dict[str, str]:
    """Made up, and of very different sizes, as on the web."""
    numbers = np.random.default_rng(0).zipf(1.3, len(docs)) % 5000
    return dict(zip(docs, map(str, numbers), strict=True))


def _milliseconds(function: Callable, request: Request) -> float:
    started = time.perf_counter()
    function(request)
    return 1000 * (time.perf_counter() - started)


def read_requests(paths: Sequence[Path], depth: int) -> list[Request]:
    return list(requests_by_query(paths, depth).values())


def requests_by_query(paths: Sequence[Path], depth: int) -> dict[str, Request]:
    requests: dict[str, Request] = {}
    for path in paths:
        scored: dict[str, list[tuple[float, str]]] = {}
        for query, _, doc, _, score, _ in map(str.split, path.read_text().splitlines()):
            scored.setdefault(query, []).append((float(score), doc))
        for query, pairs in scored.items():
            best = sorted(pairs, reverse=True)[:depth]
            requests.setdefault(query, []).append([doc for _, doc in best])
    return requests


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
    sites = _sites(list(few))
    fuser = partial(ff.Fuser, groups=few)
    return {
        "plain RRF, in Python": plain_rrf,
        "exact": fuser(),
        "exact, a million labels": fuser(groups=many),
        "exact, depth=10": fuser(depth=10),
        "exact, time_limit=0.01": fuser(time_limit=0.01),
        "exact, 2 per site": fuser(groups=sites.get, max_per_group=2),
        "exact, overall": fuser(scope="overall"),
        "rrf-fair": fuser(method="rrf-fair"),
        "rrf-fair, overall": fuser(method="rrf-fair", scope="overall"),
    }


def _table(contestants: dict[str, Callable], requests: list[Request]) -> str:
    """They take turns, so that drift hits them alike."""
    times: dict[str, list[float]] = {name: [] for name in contestants}
    for _ in range(ROUNDS):
        for name, function in contestants.items():
            times[name] += [_milliseconds(function, request) for request in requests]

    baseline = np.median(next(iter(times.values())))
    rows = []
    for name, milliseconds in times.items():
        median, slowest = np.percentile(milliseconds, [50, 99])
        rows.append([name, f"{median:.2f}", f"{slowest:.2f}", f"{median / baseline:.0f}"])
    return markdown(Grid(["", "median ms", "99th percentile", "ratio of medians"], rows, []))
