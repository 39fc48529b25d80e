"""Where 3,000 requests leave the groups, under bounds on each and under overall ones."""

import random
import tempfile
from pathlib import Path

import ir_measures

import fair_fusion as ff
from benchmarks import data, traffic
from benchmarks.latency import requests_by_query
from benchmarks.speed import unpacked
from fair_fusion.report.tables import Grid, markdown

REQUESTS = 3000
METHODS = ("rrf-fair", "exact")


def steering_table(folder: Path) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        robust = unpacked(data.robust(folder), Path(scratch))
        by_query = requests_by_query(robust.runs, depth=100)
    queries = random.Random(0).choices(sorted(by_query), k=REQUESTS)
    qrels = ir_measures.read_trec_qrels(str(data.judged(folder)["Robust, 5 runs"].qrels))
    judge = ir_measures.evaluator([ir_measures.nDCG @ 10], qrels)

    rows = []
    for method in METHODS:
        options = {"method": method, "depth": 10}
        for scope in ("query", "overall"):
            fuser = ff.Fuser(groups=data.robust(folder).groups, scope=scope, **options)
            values = []
            for query in queries:
                best = fuser(by_query[query])
                run = {query: dict(zip(best.ranking, best.scores, strict=True))}
                values += [each.value for each in judge.iter_calc(run) if each.query_id == query]
            made_up = ff.Fuser(groups=traffic.group_of, scope=scope, **options)
            for request in traffic.made_up(REQUESTS if scope == "overall" else 0):
                made_up(request)
            rows.append(
                [
                    f"{method}, {scope}",
                    f"{sum(values) / len(values):.3f}",
                    _span(fuser),
                    _span(made_up),
                ]
            )
    header = ["method, scope", "Robust: nDCG@10", "Robust: of their due", "made up: of their due"]
    return markdown(Grid(header, rows, []))


def _span(fuser: ff.Fuser) -> str:
    if fuser.overall is None:
        return "-"
    parts = [group["received"] / group["due"] for group in fuser.overall["groups"]]
    return f"{min(parts):.0%} to {max(parts):.0%}"
