"""Results as plain data: the fields of the JSON report, which every other report draws on."""

import json
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from operator import attrgetter, eq
from typing import Any, TypeAlias

from fair_fusion.core.features import FEATURES
from fair_fusion.engine.pipeline import QueryResult
from fair_fusion.engine.results import Results, Row
from fair_fusion.evaluation.scores import Score
from fair_fusion.evaluation.significance import paired_p
from fair_fusion.options.faces import FusionOptions
from fair_fusion.options.option import definitions
from fair_fusion.report.shares import share_records
from fair_fusion.version import VERSION

FORMAT = 1

Record: TypeAlias = dict[str, Any]


def reported(results: Results) -> Iterator[tuple[Row, QueryResult, Score]]:
    """Every query of every run that the job is about."""
    for row in results.subjects:
        for query, score in results.scores(row):
            yield row, query, score


def query_key(results: Results, row: Row, query: QueryResult) -> Record:
    """What tells the reported queries apart: the id, and in an audit the run too."""
    if results.method is None:
        return {"run": row.name, "query_id": query.query_id}
    return {"query_id": query.query_id}


def query_record(results: Results, query: QueryResult, score: Score) -> Record:
    """A query's single values: all but its key, measures and groups."""
    cost = results.settings.weights.cost
    lower_bound = None
    if score.lower_bound is not None:
        lower_bound = cost(score.lower_bound)
    fairness_cost = None
    if score.unconstrained is not None:
        fairness_cost = cost(score.footrule - score.unconstrained)
    return {
        "footrule": cost(score.footrule),
        "lower_bound": lower_bound,
        "optimal": score.optimal,
        "fair": score.fair,
        "relaxed": score.relaxed_by > 0,
        "relaxed_by": score.relaxed_by,
        "fairness_cost": fairness_cost,
        "pool": query.pool_size,
        "depth": score.length,
    }


def group_records(results: Results, query: QueryResult, score: Score) -> list[Record]:
    records = []
    for limit, count in zip(query.limits.limits, score.counts, strict=True):
        group = results.grouping.groups[limit.group]
        records.append(
            {
                "k": limit.k,
                "attribute": group.attribute,
                "group": group.name,
                "count": count,
                "min": limit.low,
                "max": limit.high,
            }
        )
    return records


def flat_record(results: Results, row: Row, query: QueryResult, score: Score) -> Record:
    """With a field for each measure, which is NaN where the query is not judged."""
    record = query_key(results, row, query) | query_record(results, query, score)
    for name in row.means:
        record[name] = score.measures.get(name, math.nan)
    return record


def verdict_record(results: Results, query: QueryResult) -> Record:
    """What follows `flat_record`: whether there was anything to check, and without bounds."""
    record: Record = {"binding": query.limits.binding}
    if unbounded := results.unbounded_score(query):
        for name in results.subjects[0].means:
            record[f"unbounded {name}"] = unbounded.measures.get(name, math.nan)
    return record


def totals(results: Results, rows: Sequence[Row]) -> Record:
    cost = results.settings.weights.cost
    scores: list[Score] = []
    binding = 0
    unchecked = 0
    for row in rows:
        for query in results.queries:
            score = query.scores[row.number]
            if score is None:
                continue
            scores.append(score)
            if query.limits.binding:
                binding += 1
            elif score.fair:
                unchecked += 1

    def column(field: str) -> Iterator[Any]:
        return map(attrgetter(field), scores)

    footrule = sum(column("footrule"))
    unconstrained = [least for least in column("unconstrained") if least is not None]
    fairness_cost = None
    if unconstrained:
        fairness_cost = cost(footrule - sum(unconstrained))
    return {
        "queries": len(scores),
        "fair_queries": sum(column("fair")),
        "optimal_queries": sum(map(eq, column("lower_bound"), column("footrule"))),
        "relaxed_queries": sum(map(bool, column("relaxed_by"))),
        "footrule": cost(footrule),
        "fairness_cost": fairness_cost,
        "binding_queries": binding,
        "unchecked_queries": unchecked,
    }


def run_record(results: Results, row: Row) -> Record:
    """A row of the summary table. Its cost is comparable if every query is at full depth."""
    at_full_depth = sum(score.length == query.depth for query, score in results.scores(row))
    return {
        "run": row.name,
        **totals(results, [row]),
        "comparable": at_full_depth == len(results.queries),
        "measures": dict(row.means),
    }


def summary_record(results: Results) -> Record:
    measures = {}
    if len(results.subjects) == 1:
        measures = dict(results.subjects[0].means)
    summary = {
        **totals(results, results.subjects),
        "measures": measures,
        "bounds_applied": results.bounded,
        "inputs": [run_record(results, row) for row in results.inputs],
        "runs": [run_record(results, row) for row in results.subjects],
        "unlabelled_share": unlabelled_share(results),
        "groups": share_records(results),
    }
    if results.unbounded:
        summary["unbounded"] = run_record(results, results.unbounded)
        summary["change"] = {name: _change(results, results.unbounded, name) for name in measures}
    return summary


def unlabelled_share(results: Results) -> float:
    """Of the pool documents. With several attributes, under the one that labels the fewest."""
    total = sum(query.pool_size for query in results.queries)
    shares = [
        sum(query.limits.group_sizes.get(stand_in, 0) for query in results.queries) / total
        for stand_in in results.pipeline.targets.unlabelled.values()
    ]
    return max(shares, default=1.0)


def _change(results: Results, unbounded: Row, measure: str) -> Record:
    """What the bounds did to a measure's mean, and the p-value of a paired t-test."""
    (fused,) = results.subjects
    p = paired_p(results.values(fused, measure), results.values(unbounded, measure))
    return {
        "mean": fused.means[measure] - unbounded.means[measure],
        "p": None if math.isnan(p) else p,
    }


def settings_record(results: Results) -> Record:
    """Each option under its own name. Those with values that JSON lacks are spelt out."""
    settings = results.settings
    record: Record = {"method": results.method, "runs": results.input_names}
    for name, option in definitions(FusionOptions).items():
        if option.check is not None and option.setting is None:
            value = getattr(settings, name)
            record[name] = float(value) if isinstance(value, Fraction) else value

    weights = settings.weights.of(len(results.input_names))
    bounds = [
        {"group": group, "min": float(shares.low), "max": float(shares.high)}
        for group, shares in settings.bounds
    ]
    return record | {
        "k": list(settings.cutoffs),
        "weights": list(map(settings.weights.cost, weights)),
        "attributes": list(results.grouping.attributes),
        "group_pattern": settings.pattern.pattern if settings.pattern else None,
        "bounds": bounds,
        "order": settings.order if isinstance(settings.order, dict) else list(settings.order),
        "columns": [f"{role}={name}" for role, name in settings.columns],
        "learned_weights": _learned_weights(results),
        "cross_validated": results.cross_validated,
        "version": VERSION,
        "files": [{"name": name, "sha256": digest} for name, digest in results.files],
    }


def _learned_weights(results: Results) -> list[Record] | None:
    """One per input. In a cross-validation, they are those of the model of all the queries."""
    if results.pipeline.rankers is None:
        return None
    weights = results.pipeline.rankers.general.tolist()
    return [dict(zip(FEATURES, of_run, strict=True)) for of_run in weights]


def json_report(results: Results) -> Iterator[str]:
    """A line per query, so that no more than one is ever held as text."""
    head = {
        "format": FORMAT,
        "settings": settings_record(results),
        "warnings": results.warnings,
        "summary": summary_record(results),
    }
    yield to_json(head, indent=1).removesuffix("\n}")
    separator = ',\n "queries": [\n  '
    for row, query, score in reported(results):
        record = query_key(results, row, query) | query_record(results, query, score)
        record["binding"] = query.limits.binding
        record["measures"] = measures_of(row, score)
        if unbounded := results.unbounded_score(query):
            record["unbounded_measures"] = measures_of(row, unbounded)
        record["groups"] = group_records(results, query, score)
        yield separator + to_json(record)
        separator = ",\n  "
    yield "\n ]\n}\n"


def measures_of(row: Row, score: Score) -> dict[str, float]:
    """Those that the query has, in the order that they were asked for."""
    return {name: score.measures[name] for name in row.means if name in score.measures}


def to_json(data: Any, **style: Any) -> str:
    """JSON has no NaN or infinity, so they become null."""
    try:
        return json.dumps(data, ensure_ascii=False, allow_nan=False, **style)
    except ValueError:
        return json.dumps(_finite(data), ensure_ascii=False, allow_nan=False, **style)


def _finite(data: Any) -> Any:
    if isinstance(data, dict):
        return {name: _finite(value) for name, value in data.items()}
    if isinstance(data, list):
        return [_finite(value) for value in data]
    if isinstance(data, float) and not math.isfinite(data):
        return None
    return data
