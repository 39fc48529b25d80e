"""The tables summed up: a row for each run, and the summary of a job."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fair_fusion.engine.results import Results, RunResult
from fair_fusion.evaluation.own_measure import is_lower_better
from fair_fusion.evaluation.significance import OUTCOMES, holm, paired_p, wins_ties_losses
from fair_fusion.fairness.exposure import ExposureTotals
from fair_fusion.report import tables
from fair_fusion.report.columns import Record, Table

# Lists that are this much shorter or longer in all have about the same footrule.
_DEPTH_SLACK = 0.01
_SUMMED = (
    *("queries", "fair_queries", "optimal_queries", "relaxed_queries", "footrule"),
    *("fairness_cost", "binding_queries", "unchecked_queries"),
)


def summary_of(results: Results) -> Record:
    """The facts that the verdict and the table of runs are made of. docs/formats.md has them."""
    runs = [run_row(results, run) for run in results.evaluated]
    if results.first.method is None:
        add_tests(runs, results.evaluated, results.first, results.measures)
    summary = {name: runs[0][name] for name in _SUMMED}
    if len(runs) > 1:
        summary = _totals(results, [tables.queries(results, run) for run in results.evaluated])
    summary |= {
        "measures": runs[0]["measures"] if len(runs) == 1 else {},
        "bounds_applied": results.bounded,
        "inputs": [run_row(results, run) for run in results.beside("input")],
        "runs": runs,
        "unlabelled_share": unlabelled_share(results),
    }
    if plain := results.unbounded:
        summary["unbounded"] = run_row(results, plain)
        assert results.first.scores.first_changed is not None
        summary["first_changed"] = int(results.first.scores.first_changed.sum())
        summary["change"] = {
            str(each): change(results.first, plain, each) for each in results.measures
        }
        summary["judged_share"] = _judged_share(results, results.first)
        summary["unbounded_judged_share"] = _judged_share(results, plain)
    return summary


def run_row(results: Results, run: RunResult) -> Record:
    """Its cost is comparable if it has about the full depth."""
    lengths = run.scores.length
    is_as_deep = np.abs(lengths - results.depths).sum() <= _DEPTH_SLACK * results.depths.sum()
    row = _totals(results, [tables.queries(results, run)])
    row |= {
        "run": run.name,
        "comparable": bool(is_as_deep and lengths.all() and not results.job.log),
    }
    row["measures"] = dict(run.means)
    exposure = run.exposure if results.bounded else None
    row["fair_overall"] = exposure and exposure.fair
    row["worst_group"], row["worst_of_due"] = _worst(results, exposure)
    labelled, _ = run.tally.among_labelled or (None, None)
    row["worst_labelled_group"], row["worst_labelled_of_due"] = _worst(results, labelled)
    return row | {name: {} for name in ("p", "p_holm", *OUTCOMES)}


def _worst(results: Results, totals: ExposureTotals | None) -> tuple[str | None, float | None]:
    if totals is None or (group := totals.worst()) is None:
        return None, None
    return results.grouping.name(group), totals.of_due(group)


def _totals(results: Results, queries: Sequence[Table]) -> Record:
    def count(name: str, value: object = True) -> int:
        return sum(int(np.count_nonzero(table[name] == value)) for table in queries)

    def cost(name: str) -> float:
        units = sum(sum(table[name].tolist()) for table in queries)  # which cannot overflow
        return results.settings.weights.cost(units)

    return {
        "queries": sum(len(table["fair"]) for table in queries),
        "fair_queries": count("fair"),
        "optimal_queries": count("optimal"),
        "relaxed_queries": count("relaxed"),
        "footrule": None if count("footrule", None) else cost("_footrule"),
        "fairness_cost": None if count("fairness_cost", None) else cost("_added"),
        "binding_queries": count("binding"),
        "unchecked_queries": sum(
            int((table["fair"] & ~table["binding"]).sum()) for table in queries
        ),
    }


def add_tests(
    rows: Sequence[Record],
    runs: Sequence[RunResult],
    baseline: RunResult,
    measures: Sequence[Any],
    test: str = "t",
) -> None:
    """Fill in each run's p-values, wins, ties and losses against the baseline."""
    tested = [(row, run) for row, run in zip(rows, runs, strict=True) if run is not baseline]
    for measure in measures:
        name = str(measure)
        p_values = [paired_p(run.values(name), baseline.values(name), test) for _, run in tested]
        for (row, run), p, corrected in zip(tested, p_values, holm(p_values), strict=True):
            row["p"][name] = p
            row["p_holm"][name] = corrected
            for outcome, count in _against(run, baseline, measure).items():
                row[outcome][name] = count


def change(run: RunResult, baseline: RunResult, measure: Any) -> Record:
    """The difference of the means, the p-value of a paired t-test, and wins, ties and losses."""
    name = str(measure)
    p = paired_p(run.values(name), baseline.values(name))
    tested = {"mean": run.means[name] - baseline.means[name], "p": None if math.isnan(p) else p}
    return tested | _against(run, baseline, measure)


def _against(run: RunResult, baseline: RunResult, measure: Any) -> dict[str, int]:
    name = str(measure)
    return wins_ties_losses(run.values(name), baseline.values(name), is_lower_better(measure))


def _judged_share(results: Results, run: RunResult) -> float | None:
    """As ir-measures' Judged@k: a mean over the queries of the qrels."""
    if run.scores.judged is None or not results.qrels.by_query:
        return None
    return math.fsum(run.scores.judged.tolist()) / len(results.qrels.by_query)


def unlabelled_share(results: Results) -> float:
    """Of the pool documents. With several attributes, under the one that labels the fewest."""
    shares = results.limits.unlabelled.sum(axis=0) / results.limits.pool_size.sum()
    return float(max(shares, default=1.0))
