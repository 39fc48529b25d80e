"""What the HTML report's script gets: a little of every query, and the detail of many."""

import math
from collections.abc import Iterator, Mapping
from itertools import groupby
from operator import itemgetter

import numpy as np

from fair_fusion.data.grouping import Grouping
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.fairness.promises import limits_counts
from fair_fusion.report import tables
from fair_fusion.report.columns import Record, public, rows, rows_by_query
from fair_fusion.report.page.group_data import group_data

# The details of all queries together hold about this many numbers at most, which loads in a second.
DETAIL_CELLS = 1_500_000
# A query's rankings are mostly alike, so one in this many is expected to need rows of its own.
_ALIKE = 4
_EXPOSURE = "due", "received", "min_exposure", "max_exposure"


def page_data(results: Results, group_rows: Mapping[str, list[Record]]) -> Record:
    """The queries are arrays with the keys in `fields`, which keeps 100,000 of them small."""
    queries = [
        query for place in range(len(results.evaluated)) for query in _queries(results, place)
    ]
    fields = list(public(queries[0])) if queries else []
    return {
        "fused": results.first.method is not None,
        "isLog": results.job.log is not None,
        "bounded": results.bounded,
        "isPerQuery": results.bounded and "query" in results.outcomes,
        "hasCountLimits": limits_counts(results.settings) and not results.job.lacks_pages,
        "uncheckedWord": tables.unchecked_word(results),
        "isOverall": "run" in results.outcomes,
        "samples": results.settings.repeats,
        "isJudged": bool(results.qrels.by_query),
        "hasUnbounded": results.unbounded is not None,
        "measures": list(results.first.means),
        "inputNames": results.job.names["input"],
        "hasInputRows": bool(results.beside("input")),
        "runNames": [run.name for run in results.evaluated],
        "groups": group_data(results, group_rows),
        "fields": fields,
        "queries": [[query[name] for name in fields] for query in queries],
        "details": _details(results, queries),
    }


def _queries(results: Results, place: int) -> Iterator[Record]:
    """Of one of the evaluated runs."""
    run = results.evaluated[place]
    table = tables.queries(results, run)
    missed = sum(run.scores.misses.values(), np.zeros(len(run.scores.fair), int))
    for row in rows(table):
        after, before = row["measures"], row.get("unbounded_measures", {})
        yield {
            "id": row["query_id"],
            "topic": row.get("topic"),
            "run": place,
            "fair": int(row["fair"]),
            "binding": int(row["binding"]),
            "relaxedBy": row["relaxed_by"],
            "optimal": None if row["optimal"] is None else int(row["optimal"]),
            "footrule": row["footrule"],
            "fairnessCost": row["fairness_cost"],
            "missed": missed.item(row["_query"]),
            "displaced": round(row["_displaced"], 2),
            "measures": list(map(_rounded, after.values())),
            "changes": [_rounded(after[name] - before[name]) for name in before],
            "traffic": row.get("traffic"),
            "_query": row["_query"],
            "_lower_bound": row["lower_bound"],
        }


def _rounded(value: float) -> float | None:
    return None if math.isnan(value) else round(value, 6)


def _details(results: Results, queries: list[Record]) -> dict[int, Record]:
    """By place among the queries, for as many as fit: the unfair ones, then the most affected."""

    def urgency(place: int) -> tuple[bool, float, float, float]:
        query = queries[place]
        change = next(iter(query["changes"]), None)
        return not query["fair"], abs(change or 0), query["displaced"], query["fairnessCost"] or 0

    def fitting(places: list[int], rankings: int | list[int]) -> list[int]:
        numbers = np.array([queries[place]["_query"] for place in places], int)
        lines = limits.k[numbers, -1] * rankings + group_rows[numbers]
        so_far = lines.cumsum() * (len(results.job.names["input"]) + 6)
        return places[: max(1, int((so_far <= DETAIL_CELLS).sum()))]

    limits = results.limits
    cutoffs = limits.k.shape[1] if _has_limits_per_query(results) else 0
    group_rows = limits.entries.lengths * cutoffs
    places = sorted(range(len(queries)), key=urgency, reverse=True)
    places = fitting(places, math.ceil(results.settings.repeats / _ALIKE))
    details = dict(_details_of(results, queries, sorted(places)))
    places = fitting(places, [len(details[place]["rankings"]) for place in places])
    return {place: details[place] for place in sorted(places)}


def _has_limits_per_query(results: Results) -> bool:
    return "query" in results.outcomes


def _details_of(
    results: Results, queries: list[Record], chosen: list[int]
) -> Iterator[tuple[int, Record]]:
    for number, run in enumerate(results.evaluated):
        places = [place for place in chosen if queries[place]["run"] == number]
        numbers = np.array([queries[place]["_query"] for place in places], int)
        limited = numbers if _has_limits_per_query(results) else numbers[:0]
        every_groups = rows_by_query(tables.groups(run, limited), numbers)
        documents = tables.documents(results, run, numbers, results.settings.repeats)
        every_top = rows_by_query(documents, numbers)
        for place, groups, top in zip(places, every_groups, every_top, strict=True):
            yield place, _detail(results, queries[place], groups, top)


def _detail(results: Results, query: Record, groups: list[Record], top: list[Record]) -> Record:
    limits, number = results.limits, query["_query"]
    inputs = results.beside("input") or results.evaluated  # an audit may have only its own runs

    def counts(run: RunResult | None) -> list[float] | None:
        if run is None or not run.scores.length[number] or not groups:
            return None
        return limits.listed(number, run.scores.counts)

    exposed = tables.with_exposure(groups)
    return {
        "k": limits.k.item(number, -1),
        "pool": limits.pool_size.item(number),
        "lowerBound": query["_lower_bound"],
        "limits": [[row[name] for name in ("k", "_group", "min", "max")] for row in groups],
        "counts": [row["count"] for row in groups],
        "unboundedCounts": counts(results.unbounded),
        "inputCounts": list(map(counts, inputs)),
        "exposure": [[round(row[name], 4) for name in _EXPOSURE] for row in exposed],
        "rankings": _rankings(results, top),
    }


def _rankings(results: Results, top: list[Record]) -> list[Record]:
    """The different ones among a query's samples, each with the numbers of those."""
    rankings: dict[tuple[tuple[str, int], ...], Record] = {}
    for sample, group in groupby(top, itemgetter("sample")):
        its_rows = list(group)
        if not results.first.method and not any(row["rank"] for row in its_rows):
            continue  # an audited query may have fewer rankings than others
        ranks = tuple((row["doc_id"], row["rank"]) for row in its_rows)
        if ranks not in rankings:
            documents = [_document(results.grouping, row) for row in its_rows]
            rankings[ranks] = {"samples": [], "documents": documents}
        rankings[ranks]["samples"].append(sample)
    return list(rankings.values())


def _document(grouping: Grouping, row: Record) -> list[object]:
    """A group is its number, and its weight unless that is 1."""
    members = grouping.members(row["_kind"]).items()
    groups = [[group] if weight == 1 else [group, round(weight, 4)] for group, weight in members]
    ranks = row["rank"], row["unbounded_rank"], row["_rrf_rank"], list(row["input_ranks"].values())
    return [row["doc_id"], groups, *ranks, row["grade"], row["reason"]]
