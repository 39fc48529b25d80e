"""A service beside the batch search on the same requests: `python -m benchmarks.steering DATA`."""

import argparse
import time
import warnings
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import ir_measures
import numpy as np

import fair_fusion as ff
from benchmarks import data
from benchmarks.exposure import zipf
from fair_fusion.report.grids import Grid, markdown

REQUESTS = 3000
SELLERS = 200


class Stream(NamedTuple):
    """Requests of Zipf popularity, from a collection's first three runs cut to 100."""

    lists: dict[str, list[list[str]]]
    queries: list[str]
    qrels: list

    @classmethod
    def of(cls, collection: data.Judged, seed: int) -> "Stream":
        runs = [ff.fuse([path], method="rrf", depth=100).run for path in collection.runs[:3]]
        by_run = [run.groupby("query_id")["doc_id"].agg(list).to_dict() for run in runs]
        lists = {query: [run[query] for run in by_run] for query in by_run[0]}
        rng = np.random.default_rng(seed)
        queries = rng.choice(rng.permutation(sorted(lists)), REQUESTS, p=zipf(len(lists))).tolist()
        return cls(lists, queries, list(ir_measures.read_trec_qrels(str(collection.qrels))))

    def sellers(self, seed: int) -> dict[str, str]:
        """Made up, with Zipf sizes."""
        docs = sorted({doc for lists in self.lists.values() for hits in lists for doc in hits})
        numbers = np.random.default_rng(seed).choice(SELLERS, len(docs), p=zipf(SELLERS))
        return {doc: f"seller {number}" for doc, number in zip(docs, numbers, strict=True)}

    def relevance(self, rankings: list[list[str]]) -> float:
        return mean_ndcg(self.queries, rankings, self.qrels)

    def batch(self, **options: object) -> list[list[str]]:
        runs = [
            {n: self.lists[query][run] for n, query in enumerate(self.queries)} for run in range(3)
        ]
        run = ff.fuse(runs, depth=10, **options).run
        by_request = run.groupby("query_id")["doc_id"].agg(list)
        return [by_request[str(number)] for number in range(len(self.queries))]

    def serve(self, *fusers: ff.Fuser) -> tuple[list[list[str]], np.ndarray]:
        """The first one's rankings, and the seconds of each, as they take turns."""
        rankings = []
        seconds = np.zeros((len(fusers), len(self.queries)))
        for number, query in enumerate(self.queries):
            for place, fuser in reversed(list(enumerate(fusers))):
                started = time.perf_counter()
                best = fuser(self.lists[query])
                seconds[place, number] = time.perf_counter() - started
            rankings.append(best.ranking)
        return rankings, seconds


def mean_ndcg(queries: list[str], rankings: list[list[str]], judged: Iterable) -> float:
    """At 10, of a ranking for each request."""
    grades: dict[str, dict[str, int]] = {}
    for row in judged:
        grades.setdefault(row.query_id, {})[row.doc_id] = row.relevance
    qrels = {str(n): grades[query] for n, query in enumerate(queries) if query in grades}
    run = {
        str(n): {doc: -float(place) for place, doc in enumerate(docs[:10])}
        for n, docs in enumerate(rankings)
    }
    return (ir_measures.nDCG @ 10).calc_aggregate(qrels, run)


def inside(overall: dict) -> str:
    counts = Counter(each["min"] <= each["received"] <= each["max"] for each in overall["groups"])
    return f"{counts[True]} of {counts.total()}"


def row(stream: Stream, groups: object, method: str) -> list[str]:
    options = {"groups": groups, "method": method}
    plain = stream.serve(ff.Fuser(method=method, depth=10))[0]
    fuser = ff.Fuser(scope="overall", depth=10, **options)
    rankings, (ours, per_query) = stream.serve(fuser, ff.Fuser(depth=10, **options))
    values = map(stream.relevance, (plain, stream.batch(scope="overall", **options), rankings))
    times = ours.mean() / per_query.mean(), np.quantile(ours, 0.99) / np.median(ours)
    return [
        *(f"{value:.3f}" for value in values),
        inside(fuser.overall),
        *(f"{each:.1f}" for each in times),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    warnings.simplefilter("ignore", ff.FairFusionWarning)
    rows = []
    for name in ("Robust, 5 runs", "CAsT 21"):
        collection = data.judged(args.data)[name]
        stream = Stream.of(collection, args.seed)
        for kind, groups in {
            "sources": collection.groups,
            "sellers": stream.sellers(args.seed),
        }.items():
            for method in ("rrf-fair", "exact"):
                rows.append(
                    [f"{name.split(',')[0]}, {kind}, {method}", *row(stream, groups, method)]
                )
    header = [
        "",
        "without bounds",
        "batch",
        "service",
        "inside their limits",
        "time",
        "99th percentile",
    ]
    print(markdown(Grid(header, rows, [])))


if __name__ == "__main__":
    main()
