"""Methods and slacks side by side as plain data, with paired tests against the first."""

from collections.abc import Sequence
from dataclasses import dataclass

from fair_fusion.engine.results import Results, RunResult
from fair_fusion.report.overall import standing
from fair_fusion.report.records import FORMAT, Record, run_record, settings_record, unlabelled_share
from fair_fusion.report.significance import TEST, flattened, tests_against_first
from fair_fusion.report.verdict import promises_of


@dataclass(frozen=True)
class Scale:
    """The names of the measures that judge the fairness of every row alike.

    Attributes:
        fair: `Fair` at the smallest slack.
    """

    awrf: str
    fair: str


def comparison_record(
    by_slack: Sequence[Results], measures: Sequence[str], scale: Scale | None
) -> Record:
    """The JSON format. `scale` is None without labels."""
    strictest = min(by_slack, key=lambda results: results.settings.slack)
    first = by_slack[0]
    rows = []
    for number in range(len(first.subjects)):
        rows += [(results, number) for results in by_slack]

    methods = []
    for results, number in rows:
        record = _method_record(results, number, measures)
        methods.append(record | _on_one_scale(results, results.subjects[number], strictest, scale))
    tests = tests_against_first([results.subjects[number] for results, number in rows], measures)
    for record, test in zip(methods, tests, strict=True):
        record.update(test)

    inputs = []
    for row in first.inputs:
        record = run_record(first, row) | _on_one_scale(first, row, strictest, scale)
        inputs.append(record | {"measures": {name: row.means[name] for name in measures}})
    return {
        "format": FORMAT,
        "baseline": methods[0]["method"],
        "test": TEST,
        "methods": methods,
        "inputs": inputs,
        "bounds_applied": first.bounded,
        "unlabelled_share": unlabelled_share(first),
        "settings": settings_record(strictest),
        "promises": promises_of(strictest),
        "warnings": first.warnings,
    }


def flat_records(comparison: Record) -> list[Record]:
    """One per method and slack."""
    return [flattened(record, "method") for record in comparison["methods"]]


def _method_record(results: Results, number: int, measures: Sequence[str]) -> Record:
    row = results.subjects[number]
    run = run_record(results, row)
    assert row.scores.kendall is not None
    return {
        "method": results.pipeline.methods[number],
        "measures": {name: row.means[name] for name in measures},
        "p": {},
        "p_holm": {},
        "footrule": run["footrule"],
        "kendall": results.settings.weights.cost(sum(row.scores.kendall.tolist())),
        "comparable": run["comparable"],
        "queries": run["queries"],
        "fair_queries": run["fair_queries"],
        "optimal_queries": run["optimal_queries"],
        "seconds": float(row.scores.seconds.sum()),
        "slack": float(results.settings.slack),
        "unchecked_queries": run["unchecked_queries"],
        **standing(results, row),
    }


def _on_one_scale(
    results: Results, row: RunResult, strictest: Results, scale: Scale | None
) -> Record:
    """Each row is fair by its own slack, so that says nothing of how the rows compare."""
    if scale is None:
        return {"awrf": None, "strict_fair_queries": None, "strict_unchecked_queries": None}
    fair = (row.scores.measures[scale.fair] != 0) & (row.scores.length > 0)  # NaN: no target
    if not results.settings.holds_per_query:  # there is no slack then, and only a cap to meet
        fair = row.scores.fair & (row.scores.length > 0)
    return {
        "awrf": row.means[scale.awrf],
        "strict_fair_queries": int(fair.sum()),
        "strict_unchecked_queries": int((fair & ~strictest.limits.binding).sum()),
    }
