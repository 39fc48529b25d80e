"""What `learn` prints: each run's weight, and the cross-validated measures beside RRF's."""

import math

from fair_fusion import words
from fair_fusion.data.features import FEATURES
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.evaluation.significance import paired_p
from fair_fusion.methods.learning.model import Fitted
from fair_fusion.report.records import RunRecord, run_record, unlabelled_share
from fair_fusion.report.run_table import fairness_columns, measure_columns
from fair_fusion.report.tables import Grid
from fair_fusion.report.verdicts import overall_verdict, verdict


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


def validation_records(results: Results) -> dict[str, RunRecord]:
    """By method."""
    pairs = zip(results.pipeline.methods, results.evaluated, strict=True)
    return {method.name: run_record(results, run) for method, run in pairs}


def validation_grid(results: Results) -> Grid:
    """The methods come in pairs: a baseline, and then the learned one."""
    settings = results.settings
    by_name = validation_records(results)
    names, records = list(by_name), list(by_name.values())
    columns = {"method": names, **measure_columns(records, results.measures, for_paper=False)[0]}
    columns |= fairness_columns(records, settings.has_limits_per_query, settings.holds_overall)

    notes = [verdict.CROSS_VALIDATED]
    for place in range(0, len(names), 2):
        gain = _gain(results.evaluated[place + 1], results.evaluated[place])
        notes.append(f"{names[place + 1]} against {names[place]}: {gain}.")
    if results.bounded:
        fair_ones = {name: by_name[name] for name in names[2:]}
        notes += filter(None, [verdict.reads_the_answers(settings.target, is_fusion=True)])
        notes += filter(
            None, [overall_verdict.of_methods(fair_ones, results.pipeline.methods, [settings])]
        )
        notes.append(verdict.coverage(unlabelled_share(results)))
    return Grid.of_columns(columns, notes, divide=2)


def _gain(row: RunResult, baseline: RunResult) -> str:
    measure = next(iter(row.means))
    text = f"{row.means[measure] - baseline.means[measure]:+.4f} {measure}"
    p = paired_p(row.values(measure), baseline.values(measure))
    if math.isnan(p):
        return text
    return f"{text} (paired t-test, {words.p_value(p)})"
