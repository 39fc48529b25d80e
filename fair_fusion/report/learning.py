"""What `learn` prints: each run's weight, and the cross-validated measures beside RRF's."""

import math

from fair_fusion.core.features import FEATURES
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.evaluation.significance import paired_p
from fair_fusion.learning.model import Fitted
from fair_fusion.report import overall_verdict, verdict, words
from fair_fusion.report.records import Record, run_record, unlabelled_share
from fair_fusion.report.summary import fairness_columns
from fair_fusion.report.tables import Grid


def run_shares(model: Fitted) -> dict[str, float]:
    """Each run's share of all the weight: of the score of a document that every run ranks first."""
    totals = model.weights.sum(axis=1)
    return dict(zip(model.runs, (totals / (totals.sum() or 1)).tolist(), strict=True))


def weights_grid(model: Fitted) -> Grid:
    columns = {"run": list(model.runs)}
    columns["weight"] = [f"{share:.1%}" for share in run_shares(model).values()]
    for feature, weights in zip(FEATURES, model.weights.T.tolist(), strict=True):
        columns[feature.replace("_", " ")] = [f"{weight:.3f}" for weight in weights]
    return Grid.of_columns(columns, [f"Learned from {len(model.queries):,} judged queries."])


def validation_records(results: Results) -> list[Record]:
    """One per method."""
    pairs = zip(results.pipeline.methods, results.subjects, strict=True)
    return [run_record(results, row) | {"method": method} for method, row in pairs]


def validation_grid(results: Results) -> Grid:
    """The methods come in pairs: a baseline, and then the learned one."""
    records = validation_records(results)
    columns = {"method": [record["method"] for record in records]}
    for measure in records[0]["measures"]:
        columns[measure] = [f"{record['measures'][measure]:.4f}" for record in records]
    columns |= fairness_columns(
        records, results.bounded, results.settings.scope, results.settings.max_per_group
    )

    notes = [verdict.CROSS_VALIDATED]
    rows = dict(zip(results.pipeline.methods, results.subjects, strict=True))
    for baseline, method in zip(columns["method"][::2], columns["method"][1::2], strict=True):
        gain = _gain(rows[method], rows[baseline])
        notes.append(f"{method} against {baseline}: {gain}.")
    if results.bounded:
        notes += filter(None, [verdict.reads_the_answers(results.settings.target, is_fusion=True)])
        notes += filter(None, [overall_verdict.of_methods(records[2:], results.settings.scope)])
        notes.append(verdict.coverage({"unlabelled_share": unlabelled_share(results)}))
    return Grid.of_columns(columns, notes, divide=2)


def _gain(row: RunResult, baseline: RunResult) -> str:
    measure = next(iter(row.means))
    text = f"{row.means[measure] - baseline.means[measure]:+.4f} {measure}"
    p = paired_p(row.values(measure), baseline.values(measure))
    if math.isnan(p):
        return text
    return f"{text} (paired t-test, {words.p_value(p)})"
