"""What the HTML report's script gets: a little of every query, and the detail of many."""

from collections.abc import Sequence

from fair_fusion.engine.documents import Documents
from fair_fusion.engine.pipeline import QueryResult
from fair_fusion.engine.results import Results, Row
from fair_fusion.evaluation.scores import Score
from fair_fusion.report.records import Record, query_record, reported

# The details of all queries together hold about this many numbers at most, which loads in a second.
DETAIL_CELLS = 600_000

_FIELDS = (
    *("id", "run", "fair", "binding", "relaxedBy", "optimal", "footrule", "fairnessCost"),
    *("missed", "displaced", "measures", "changes"),
)


def page_data(results: Results) -> Record:
    """The queries are arrays with the keys in `fields`, which keeps 100,000 of them small."""
    everything = list(reported(results))
    run_numbers = {row.number: number for number, row in enumerate(results.subjects)}
    queries = []
    for row, query, score in everything:
        queries.append(_query(results, run_numbers[row.number], query, score))
    return {
        "fused": results.method is not None,
        "bounded": results.bounded,
        "hasUnbounded": results.unbounded is not None,
        "measures": list(results.subjects[0].means),
        "inputNames": results.input_names,
        "hasInputRows": bool(results.inputs),
        "runNames": [row.name for row in results.subjects],
        "groups": [
            {"name": results.grouping.name(number), "labelled": group.labelled}
            for number, group in enumerate(results.grouping.groups)
        ],
        "fields": _FIELDS,
        "queries": queries,
        "details": _details(results, everything, _worth_detail(results, everything)),
    }


def _query(results: Results, run: int, query: QueryResult, score: Score) -> list[object]:
    record = query_record(results, query, score)
    pairs = zip(query.limits.limits, score.counts, strict=True)
    values = [score.measures.get(name) for name in results.subjects[0].means]
    return [
        query.query_id,
        run,
        int(score.fair),
        int(query.limits.binding),
        score.relaxed_by,
        None if score.optimal is None else int(score.optimal),
        record["footrule"],
        record["fairness_cost"],
        sum(not limit.low <= count <= limit.high for limit, count in pairs),
        query.displaced,
        list(map(_rounded, values)),
        list(map(_rounded, _changes(results, query, score))),
    ]


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 6)


def _changes(results: Results, query: QueryResult, score: Score) -> list[float | None]:
    """What the bounds did to each measure."""
    before = results.unbounded_score(query)
    if before is None:
        return []
    return [
        score.measures[name] - before.measures[name]
        if name in score.measures and name in before.measures
        else None
        for name in results.subjects[0].means
    ]


def _worth_detail(
    results: Results, everything: Sequence[tuple[Row, QueryResult, Score]]
) -> set[int]:
    """Places in `everything`: the unfair queries first, and then the most affected."""

    def urgency(place: int) -> tuple[bool, float, int, int]:
        _, query, score = everything[place]
        change = next(iter(_changes(results, query, score)), None) or 0
        cost = 0 if score.unconstrained is None else score.footrule - score.unconstrained
        return not score.fair, abs(change), query.displaced, cost

    chosen: set[int] = set()
    cells = 0
    for place in sorted(range(len(everything)), key=urgency, reverse=True):
        _, query, _ = everything[place]
        cells += (query.k + len(query.limits.limits)) * (len(results.input_names) + 6)
        if cells > DETAIL_CELLS and chosen:
            break
        chosen.add(place)
    return chosen


def _details(
    results: Results, everything: Sequence[tuple[Row, QueryResult, Score]], chosen: set[int]
) -> dict[int, Record]:
    place_of = {(everything[n][0].number, everything[n][1].query_id): n for n in chosen}
    details = {}
    for query, by_row in zip(results.queries, results.documents, strict=True):
        for row, documents in by_row.items():
            place = place_of.get((row, query.query_id))
            if place is not None:
                details[place] = _detail(results, query, everything[place][2], documents)
    return details


def _detail(results: Results, query: QueryResult, score: Score, documents: Documents) -> Record:
    shown = results.inputs or results.subjects  # an audit without inputs compares its own runs
    input_scores = [query.scores[row.number] for row in shown]
    unbounded = results.unbounded_score(query)
    table = zip(
        documents.ids,
        [results.grouping.kinds[kind] for kind in documents.kinds],
        documents.ranks,
        documents.yardstick_ranks,
        documents.rrf_ranks,
        zip(*documents.input_ranks, strict=True),
        strict=True,
    )
    return {
        "k": query.k,
        "pool": query.pool_size,
        "lowerBound": query_record(results, query, score)["lower_bound"],
        "limits": query.limits.limits,
        "counts": score.counts,
        "unboundedCounts": unbounded and unbounded.counts,
        "inputCounts": [other and other.counts for other in input_scores],
        "documents": list(table),
    }
