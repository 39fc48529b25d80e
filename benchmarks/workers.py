"""A service on a real shop, alone and with several workers: `python -m benchmarks.workers DATA`."""

import argparse
import multiprocessing
import tempfile
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import ir_measures
import numpy as np
import pandas as pd

import fair_fusion as ff
from benchmarks.redis_server import RedisServer
from benchmarks.shop import Shop, are_outside
from fair_fusion.report.grids import Grid, markdown

REQUESTS = 8000
MARKS = 1000, 3000, 8000, 20_000, 50_000
OPTIONS = {"method": "rrf-fair", "scope": "overall", "max_per_group": 3, "depth": 10}
OPTIONS["multi_label"] = "none"  # as some brands look like lists


class Stream(NamedTuple):
    """Product pages, drawn by their traffic."""

    shop: Shop
    queries: list[str]
    requests: list[list[list[str]]]

    @classmethod
    def of(cls, shop: Shop, count: int, seed: int) -> "Stream":
        chances = shop.traffic_of / shop.traffic_of.sum()
        queries = np.random.default_rng(seed).choice(chances.index, count, p=chances).tolist()
        by_run = [run.groupby("query_id")["doc_id"].agg(list).to_dict() for run in shop.lists]
        return cls(shop, queries, [[run.get(query, []) for run in by_run] for query in queries])

    def account(self, pages: list[list[str]]) -> pd.DataFrame:
        """Of the first so many requests, without the product's code."""
        rows = [(doc, rank) for page in pages for rank, doc in enumerate(page, 1)]
        received = self.shop.received(pd.DataFrame(rows, columns=["doc_id", "rank"]))
        due = self.shop.due(pd.Series(self.queries[: len(pages)]).value_counts())
        return pd.DataFrame({"due": due, "received": received}).fillna(0).query("due > 0")

    def relevance(self, pages: list[list[str]]) -> float:
        """The mean nDCG@10 of the requests, by what was bought next."""
        grades: dict[str, dict[str, int]] = {}
        for row in ir_measures.read_trec_qrels(str(self.shop.qrels)):
            grades.setdefault(row.query_id, {})[row.doc_id] = row.relevance
        qrels = {str(n): grades[query] for n, query in enumerate(self.queries) if query in grades}
        run = {
            str(n): {doc: -float(place) for place, doc in enumerate(page)}
            for n, page in enumerate(pages)
        }
        return (ir_measures.nDCG @ 10).calc_aggregate(qrels, run)


def outside(account: pd.DataFrame) -> pd.Series:
    return are_outside(account["due"], account["received"])


def serve(requests: list, options: dict, start: object) -> list[list[str]]:
    """One worker's pages."""
    warnings.simplefilter("error", ff.FairFusionWarning)
    fuser = ff.Fuser(**options)
    start.wait()
    pages = [fuser(lists).ranking for lists in requests]
    assert fuser.flush()
    return pages


def in_processes(stream: Stream, workers: int, options: dict) -> dict[str, float]:
    with multiprocessing.Manager() as manager, multiprocessing.Pool(workers) as pool:
        start = manager.Barrier(workers)
        tasks = [(stream.requests[each::workers], options, start) for each in range(workers)]
        by_worker = pool.starmap(serve, tasks, chunksize=1)
    pages = [by_worker[n % workers][n // workers] for n in range(len(stream.requests))]
    account = stream.account(pages)
    figures = {"outside": outside(account).sum(), "nDCG": stream.relevance(pages)}
    if options["store"] is not None:
        overall = ff.Fuser(**options).overall
        totals = pd.DataFrame(overall["groups"]).set_index("group")[["due", "received"]]
        is_whole = overall["requests"] == len(pages) and len(totals) == len(account)
        figures["equal"] = is_whole and np.allclose(totals.loc[account.index], account, rtol=1e-9)
    return figures


def times(stream: Stream, workers: int, options: dict) -> list[float]:
    """Against a Fuser without a store. They take turns in one process, so none waits for a core."""
    sharing = [ff.Fuser(**options) for _ in range(workers)]
    sharing[0].reset()
    alone = ff.Fuser(**options | {"store": None})
    seconds = np.zeros((len(stream.requests), 2))
    for number, lists in enumerate(stream.requests):
        fusers = sharing[number // 2 % workers], alone
        for place in (number % 2, 1 - number % 2):  # the second has warmer caches
            started = time.perf_counter()
            fusers[place](lists)
            seconds[number, place] = time.perf_counter() - started
    figures = np.median(seconds, axis=0), seconds.mean(axis=0), np.quantile(seconds, 0.99, axis=0)
    return [ours / theirs for ours, theirs in figures]


def sharing_table(shop: Shop, workers: int, seeds: int) -> str:
    streams = [Stream.of(shop, REQUESTS, seed) for seed in range(seeds)]
    rows = []
    alone = None
    with tempfile.TemporaryDirectory() as folder, RedisServer() as server:
        for name, count, store in [
            ("one worker", 1, ""),
            (f"{workers}, each alone", workers, ""),
            (f"{workers}, with SQLite", workers, f"{folder}/totals"),
            (f"{workers}, with Redis", workers, f"{server.url}#shop"),
        ]:
            found = []
            for seed, stream in enumerate(streams):
                options = OPTIONS | {
                    "groups": shop.groups,
                    "store": f"{store}{seed}" if store else None,
                }
                found.append(in_processes(stream, count, options))
            table = pd.DataFrame(found)
            alone = alone or table["outside"].sum()
            by_seed = ", ".join(map(str, table["outside"]))
            against_one = f"{table['outside'].sum() / alone:.2f}"
            equal = ratios = "-"
            if store:
                equal = "yes" if table["equal"].all() else "NO"
                ratios = ", ".join(f"{each:.2f}" for each in times(stream, count, options))
            rows.append([name, by_seed, against_one, f"{table['nDCG'].mean():.4f}", equal, ratios])
    header = ["", "brands outside", "against one", "nDCG@10", "totals equal an outside count"]
    return markdown(Grid([*header, "time: median, mean, 99th percentile"], rows, []))


def settling_table(shop: Shop) -> str:
    stream = Stream.of(shop, MARKS[-1], seed=0)
    ways = {"without bounds": {"method": "rrf", "max_per_group": None}, "overall": {}}
    rows = []
    for name, more in ways.items():
        fuser = ff.Fuser(**OPTIONS | more, groups=shop.groups)
        pages = [fuser(lists).ranking for lists in stream.requests]
        cells = []
        for account in (stream.account(pages[:mark]) for mark in MARKS):
            is_outside = outside(account)
            part = account["due"][is_outside].sum() / account["due"].sum()
            cells.append(f"{is_outside.sum()} ({part:.0%})")
        rows.append([name, *cells, f"{stream.relevance(pages):.4f}"])
    header = ["after so many requests", *(f"{mark:,}" for mark in MARKS), "nDCG@10"]
    return markdown(Grid(header, rows, []))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--workers", type=int, default=4)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    if not (args.data / "office").is_dir():
        parser.error(f"{args.data} must hold the collection office: see docs/paper.md")
    shop = Shop(args.data / "office")
    print(sharing_table(shop, args.workers, args.seeds), flush=True)
    print(settling_table(shop))


if __name__ == "__main__":
    main()
