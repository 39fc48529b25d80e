"""What `learn` prints: each run's weight, and the cross-validated measures beside RRF's."""

from fair_fusion import words
from fair_fusion.data.features import FEATURES
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.methods.learning.model import Fitted
from fair_fusion.report.columns import Record
from fair_fusion.report.grids import Grid
from fair_fusion.report.run_table import fairness_columns, measure_columns
from fair_fusion.report.totals import change, run_row, unlabelled_share
from fair_fusion.report.verdicts import cost, verdict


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


def validation_rows(results: Results) -> list[Record]:
    return [{"method": str(run.method)} | run_row(results, run) for run in results.evaluated]


def validation_grid(results: Results, rows: list[Record]) -> Grid:
    """The methods come in pairs: a baseline, and then the learned one."""
    columns = {"method": [row["method"] for row in rows]}
    columns |= measure_columns(rows, results.measures, with_p=True)[0]
    columns |= fairness_columns(rows, results.outcomes)
    pairs = zip(results.evaluated[1::2], results.evaluated[::2], strict=True)
    notes = [cost.CROSS_VALIDATED, *(_gain(*pair, results.measures[0]) for pair in pairs)]
    if results.bounded:
        if results.settings.target == "relevant":
            notes.append(cost.READS_THE_ANSWERS)
        methods = results.pipeline.methods
        notes += verdict.of_methods(rows[2:], results.outcomes, methods, results.settings)
        notes.append(verdict.coverage(unlabelled_share(results)))
    return Grid.of_columns(columns, notes, divide=2)


def _gain(run: RunResult, baseline: RunResult, measure: object) -> str:
    gain = change(run, baseline, measure)
    test = "" if gain["p"] is None else f" (paired t-test, {words.p_value(gain['p'])})"
    return f"{run.method} against {baseline.method}: {gain['mean']:+.4f} {measure}{test}."
