"""Findings as plain data: the fields of the JSON report, which every other report draws on."""

import json
import math
from collections.abc import Iterator
from typing import Any

from fair_fusion.scoring import Findings, QueryScore, RunScore

FORMAT = 1

Record = dict[str, Any]


def group_records(findings: Findings, score: QueryScore) -> list[Record]:
    groups = findings.batch.labels.groups
    return [
        {
            "k": bound.k,
            "attribute": groups[bound.group].attribute,
            "group": groups[bound.group].name,
            "count": count,
            "min": bound.low,
            "max": bound.high,
        }
        for bound, count in zip(score.query.bounds, score.counts, strict=True)
    ]


def query_record(findings: Findings, score: QueryScore) -> Record:
    """A query's single values: all but its measures and groups."""
    cost, outcome = findings.batch.cost, score.outcome
    bound, free = (outcome.lower_bound, outcome.unconstrained) if outcome else (None, None)
    return {
        "query_id": score.query_id,
        "footrule": cost(score.footrule),
        "lower_bound": None if bound is None else cost(bound),
        "optimal": score.optimal,
        "fair": score.fair,
        "relaxed": bool(outcome and outcome.relaxed_by),
        "relaxed_by": outcome.relaxed_by if outcome else 0,
        "fairness_cost": None if free is None else cost(score.footrule - free),
        "pool": score.query.pool.size,
        "depth": len(score.ranking),
    }


def scores_of(findings: Findings) -> Iterator[tuple[Record, QueryScore]]:
    """Every reported query, with the name of its run in an audit."""
    for run in findings.subjects:
        for score in run.queries:
            yield ({} if findings.method else {"run": run.name}), score


def flat_records(findings: Findings) -> list[Record]:
    """One per query, with a field for each measure."""
    measures = dict.fromkeys(findings.subjects[0].measures, math.nan)
    return [
        run | query_record(findings, score) | measures | score.measures
        for run, score in scores_of(findings)
    ]


def totals(findings: Findings, scores: list[QueryScore]) -> Record:
    cost, outcomes = findings.batch.cost, [s.outcome for s in scores if s.outcome]
    footrule = sum(score.footrule for score in scores)
    free = [o.unconstrained for o in outcomes if o.unconstrained is not None]
    return {
        "queries": len(scores),
        "fair_queries": sum(score.fair for score in scores),
        "optimal_queries": sum(bool(score.optimal) for score in scores),
        "relaxed_queries": sum(bool(outcome.relaxed_by) for outcome in outcomes),
        "footrule": cost(footrule),
        "fairness_cost": cost(footrule - sum(free)) if free else None,
    }


def run_record(findings: Findings, run: RunScore) -> Record:
    """A row of the summary table. Its cost is comparable if it is over full-depth lists."""
    whole = len(run.queries) == len(findings.batch.queries)
    comparable = whole and all(len(s.ranking) == s.query.depth for s in run.queries)
    own = totals(findings, run.queries)
    return {"run": run.name, **own, "comparable": comparable, "measures": dict(run.measures)}


def summary_record(findings: Findings) -> Record:
    subjects = findings.subjects
    return {
        **totals(findings, [score for run in subjects for score in run.queries]),
        "measures": dict(subjects[0].measures) if len(subjects) == 1 else {},
        "bounds_applied": bool(findings.batch.labels.attributes),
        "inputs": [run_record(findings, run) for run in findings.inputs],
        "runs": [run_record(findings, run) for run in subjects],
    }


def settings_record(findings: Findings) -> Record:
    batch, settings = findings.batch, findings.batch.settings
    return {
        "method": findings.method,
        "k": list(settings.cutoffs),
        "runs": batch.names,
        "weights": [batch.cost(weight) for weight in batch.weights],
        "depth": settings.depth,
        "attributes": list(batch.labels.attributes),
        "group_pattern": settings.pattern and settings.pattern.pattern,
        "target": settings.target,
        "slack": float(settings.slack),
        "bounds": [
            {"group": bound.group, "min": float(bound.low), "max": float(bound.high)}
            for bound in settings.bounds
        ],
        "on_infeasible": "relax" if settings.relax else "error",
        "time_limit": settings.time_limit,
    }


def json_report(findings: Findings) -> str:
    queries = [
        run
        | query_record(findings, score)
        | {"measures": score.measures, "groups": group_records(findings, score)}
        for run, score in scores_of(findings)
    ]
    settings, summary = settings_record(findings), summary_record(findings)
    report = {"format": FORMAT, "settings": settings, "summary": summary, "queries": queries}
    return to_json(report, indent=1) + "\n"


def to_json(data: Any, **style: Any) -> str:
    return json.dumps(_finite(data), ensure_ascii=False, allow_nan=False, **style)


def _finite(data: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(data, dict):
        return {name: _finite(value) for name, value in data.items()}
    if isinstance(data, list):
        return [_finite(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
