"""What the HTML report's script gets: a little of every query, and the detail of many."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fair_fusion.data.arrays import Ints
from fair_fusion.data.grouping import Grouping
from fair_fusion.engine.documents import Documents
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.report.records import Record, exposure_records, measures_of, query_records
from fair_fusion.report.verdicts.reasons import Reasons
from fair_fusion.words import of_due

# The details of all queries together hold about this many numbers at most, which loads in a second.
DETAIL_CELLS = 600_000

_FIELDS = (
    *("id", "run", "fair", "binding", "relaxedBy", "optimal", "footrule", "fairnessCost"),
    *("missed", "displaced", "measures", "changes", "traffic"),
)


class _Reported(NamedTuple):
    """One query of one run. `changes` is what the bounds did to each measure."""

    run: RunResult
    query: int
    record: Record
    changes: list[float]


def page_data(results: Results) -> Record:
    """The queries are arrays with the keys in `fields`, which keeps 100,000 of them small."""
    everything = [
        _Reported(run, query, record, _changes(results, run, query))
        for run, query, record in query_records(results)
    ]
    limits = results.limits
    queries = []
    for number, run in enumerate(results.evaluated):
        missed = limits.entries.sum(limits.missed(run.scores.counts).sum(axis=1))
        if results.settings.holds_query_exposure:
            missed += limits.entries.sum(results.query_dues(run).misses(run.scores.received) != 0)
        queries += [_query(results, number, each, missed) for each in everything if each.run is run]
    return {
        "fused": results.method is not None,
        "bounded": results.bounded,
        "isPerQuery": results.bounded and results.settings.checks_each_query,
        "isOverall": results.settings.holds_overall,
        "hasCountLimits": results.settings.has_limits_per_query,
        "overallByGroup": _without_bounds(results) if results.bounded else [],
        "samples": results.settings.repeats,
        "isJudged": bool(results.qrels.by_query),
        "hasUnbounded": results.unbounded is not None,
        "measures": list(results.evaluated[0].means),
        "inputNames": results.input_names,
        "hasInputRows": bool(results.inputs),
        "runNames": [row.name for row in results.evaluated],
        "groups": [
            {"name": results.grouping.name(number), "labelled": group.labelled}
            for number, group in enumerate(results.grouping.groups)
        ],
        "fields": _FIELDS,
        "queries": queries,
        "details": _details(results, everything, _worth_detail(results, everything)),
    }


def _without_bounds(results: Results) -> list[str | None]:
    """For each group, how it would stand over all the queries, where limits hold there."""
    if not results.settings.holds_overall:
        return []
    fused = results.exposure(results.evaluated[0])
    plain = results.exposure(results.unbounded) if results.unbounded else fused
    misses = fused.dues.misses(plain.received).tolist()
    return [
        f"{'short' if miss < 0 else 'over' if miss else 'within its limits'}, at "
        f"{of_due(plain.of_due(group))} of its due"
        if fused.dues.is_held[group] and len(results.evaluated) == 1
        else None
        for group, miss in enumerate(misses)
    ]


def _query(results: Results, run_number: int, reported: _Reported, missed: Ints) -> list[object]:
    run, query, record, changes = reported
    return [
        record["query_id"],
        run_number,
        int(record["fair"]),
        int(results.limits.binding[query]),
        record["relaxed_by"],
        None if record["optimal"] is None else int(record["optimal"]),
        record["footrule"],
        record["fairness_cost"],
        missed.item(query),
        round(results.displaced.item(query), 2),
        list(map(_rounded, measures_of(run, query).values())),
        list(map(_rounded, changes)),
        record.get("traffic"),
    ]


def _rounded(value: float) -> float | None:
    return None if math.isnan(value) else round(value, 6)


def _changes(results: Results, run: RunResult, query: int) -> list[float]:
    if results.unbounded is None:
        return []
    before = measures_of(results.unbounded, query)
    return [value - before[name] for name, value in measures_of(run, query).items()]


def _worth_detail(results: Results, everything: Sequence[_Reported]) -> set[int]:
    """Places in `everything`: the unfair queries first, and then the most affected."""

    def urgency(place: int) -> tuple[bool, float, int, float]:
        _, query, record, changes = everything[place]
        change = _rounded(changes[0]) if changes else None
        displaced = results.displaced.item(query)
        return not record["fair"], abs(change or 0), displaced, record["fairness_cost"] or 0

    limits = results.limits
    lines = limits.k[:, -1] + limits.entries.lengths * limits.k.shape[1]
    chosen: set[int] = set()
    cells = 0
    for place in sorted(range(len(everything)), key=urgency, reverse=True):
        cells += lines[everything[place].query] * (len(results.input_names) + 6)
        if cells > DETAIL_CELLS and chosen:
            break
        chosen.add(place)
    return chosen


def _details(
    results: Results, everything: Sequence[_Reported], chosen: set[int]
) -> dict[int, Record]:
    place_of = {(everything[place].run.key, everything[place].query): place for place in chosen}
    details = {}
    reasons = Reasons(results)
    first_query = 0
    for by_key in results.bulk.documents:
        for row, (documents, *_) in by_key.items():
            for query in range(len(documents.queries)):
                place = place_of.get((row, first_query + query))
                if place is not None:
                    details[place] = _detail(results, everything[place], documents, query, reasons)
        first_query += len(documents.queries)
    return details


def _detail(
    results: Results, reported: _Reported, documents: Documents, place: int, reasons: Reasons
) -> Record:
    """`place` is that of the query in its shard."""
    query = reported.query

    def counts(run: RunResult | None) -> list[float] | None:
        if run is None or not run.scores.length[query]:
            return None
        return results.limits.listed(query, run.scores.counts)

    span = documents.queries.span(place)
    ids = documents.ids[span].to_pylist()
    query_id = results.query_ids[query]
    grades = results.qrels.grades(query_id) if query_id in results.qrels.by_query else {}
    table = zip(
        ids,
        [_members(results.grouping, kind) for kind in documents.kinds[span]],
        documents.ranks[span].tolist(),
        documents.unbounded_ranks[span].tolist(),
        documents.rrf_ranks[span].tolist(),
        documents.input_ranks[:, span].T.tolist(),
        map(grades.get, ids),
        reasons.of(documents, span, query - place),
        strict=True,
    )
    shown = results.inputs or results.evaluated  # an audit without inputs compares its own runs
    return {
        "k": results.limits.k.item(query, -1),
        "pool": reported.record["pool"],
        "lowerBound": reported.record["lower_bound"],
        "limits": results.limits.of(query),
        "counts": counts(reported.run),
        "unboundedCounts": counts(results.unbounded),
        "inputCounts": list(map(counts, shown)),
        "exposure": [
            [round(value, 4) for value in record.values()]
            for record in (
                exposure_records(results, reported.run, query)
                if results.settings.holds_query_exposure
                else ()
            )
        ],
        "documents": list(table),
    }


def _members(grouping: Grouping, kind: int) -> list[list[float]]:
    """Each group's number, and its weight unless that is 1."""
    members = grouping.members(kind).items()
    return [[group] if weight == 1 else [group, round(weight, 4)] for group, weight in members]
