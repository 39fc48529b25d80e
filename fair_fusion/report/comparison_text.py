"""A comparison as a table."""

from fair_fusion import words
from fair_fusion.report import run_table
from fair_fusion.report.comparison import Compared, strict
from fair_fusion.report.grids import Grid
from fair_fusion.report.verdicts import cost, verdict


def comparison_grid(compared: Compared) -> Grid:
    methods = compared.shown
    rows = compared.inputs + methods
    measures, _ = run_table.measure_columns(rows, compared.measures, for_paper=False)
    columns = {"method": [row["_name"] for row in rows], **measures}
    columns["footrule"] = list(map(run_table.footrule_cell, rows))

    no_figures = ["-"] * len(compared.inputs)
    columns["Kendall distance"] = no_figures + [words.number(row["kendall"]) for row in methods]
    slack = compared.common_slack
    if compared.bounded and slack:
        columns.setdefault(awrf_name(compared), [f"{row['awrf']:.4f}" for row in rows])
    for name, cells in run_table.fairness_columns(list(map(strict, rows)), compared.units).items():
        columns[f"fair at {slack}" if name == "fair" and slack else name] = cells
    if compared.bounded:
        columns["worst group"] = list(map(run_table.worst_cell, rows))
    columns["seconds"] = no_figures + [f"{row['seconds']:.2f}" for row in methods]
    return Grid.of_columns(columns, _notes(compared), len(compared.inputs))


def paper_grid(compared: Compared) -> Grid:
    """The chosen measures alone, or without any the footrule. Daggers stand for the p-values."""
    rows = compared.inputs + compared.shown
    *names, baseline = run_table.without_endings(
        [row["_name"] for row in [*rows, compared.baseline]]
    )
    columns, bold = run_table.measure_columns(rows, compared.measures, for_paper=True)
    if columns:
        notes = run_table.legend(baseline if _has_tests(compared) else None, True, compared.test)
    else:
        columns = {"footrule": list(map(run_table.footrule_cell, rows))}
        notes = run_table.not_comparable(rows)
    if compared.about["settings"]["cross_validated"]:
        notes.append("The learned methods are cross-validated.")
    if compared.sweep[0].target == "relevant":
        notes.append("The targets come from the relevance judgements.")
    return Grid.of_columns({"method": names, **columns}, notes, len(compared.inputs), bold)


def awrf_name(compared: Compared) -> str:
    cutoffs = compared.sweep[0].cutoffs
    if words.is_range(cutoffs):
        return f"AWRF@{cutoffs[0]}..{cutoffs[-1]}"
    return "AWRF@" + ",".join(map(str, cutoffs))


def _has_tests(compared: Compared) -> bool:
    return any(row["p"] for row in compared.rows)


def _notes(compared: Compared) -> list[str]:
    notes = run_table.not_comparable(compared.inputs + compared.rows)
    if _has_tests(compared):
        notes += run_table.legend(compared.baseline["_name"], False, compared.test)
    if compared.about["settings"]["cross_validated"]:
        notes.append(cost.CROSS_VALIDATED)
    notes.append("Footrule and Kendall distance are distances from the inputs: lower is nearer.")
    if not compared.bounded:
        return notes

    notes.append(run_table.WORST_GROUP)
    loosest = max(compared.sweep, key=lambda settings: settings.slack)
    notes += verdict.of_methods(compared.shown, compared.units, compared.methods, loosest)
    if loosest.target == "relevant":
        notes.append(cost.READS_THE_ANSWERS)
    last = verdict.coverage(compared.about["unlabelled_share"])
    if bounds := compared.queries_judged_by:
        last = f"Fair: the queries that meet {bounds}, of those with something to check. {last}"
    return [*notes, last]
