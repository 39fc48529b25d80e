"""A comparison as a table."""

from dataclasses import replace

from fair_fusion import words
from fair_fusion.engine.sweep import Row, as_text, described
from fair_fusion.report import run_table
from fair_fusion.report.comparison import Compared, strict
from fair_fusion.report.grids import Grid
from fair_fusion.report.verdicts import cost, verdict

_WIDTH = 100


def comparison_grid(compared: Compared, verbose: bool = False) -> Grid:
    """The measures and the verdict. `verbose` adds p-values, the worst group's name, and more."""
    columns = _columns(compared, in_full=verbose)
    notes = _notes(compared, in_full=verbose)
    if verbose:
        blanks, methods = ["-"] * len(compared.inputs), compared.shown
        columns["Kendall distance"] = blanks + [words.number(row["kendall"]) for row in methods]
        columns["seconds"] = blanks + [f"{row['seconds']:.2f}" for row in methods]
        notes.append(
            "Footrule and Kendall distance are distances from the inputs: lower is nearer."
        )
    return replace(Grid.of_columns(columns, notes, len(compared.inputs)), wrap_at=_WIDTH)


def page_grid(compared: Compared) -> Grid:
    """With each row's own promise after its name."""
    columns = _columns(compared, in_full=True)
    if compared.bounded:
        promises = ["none"] * len(compared.inputs) + [
            _promise(row["_row"]) for row in compared.shown
        ]
        columns = {"method": columns["method"], "promise": promises} | columns
    return Grid.of_columns(columns, _notes(compared, in_full=True), len(compared.inputs))


def _columns(compared: Compared, in_full: bool) -> dict[str, list[str]]:
    rows = compared.inputs + compared.shown
    measures, _ = run_table.measure_columns(rows, compared.measures, with_p=in_full)
    columns = {"method": [row["run"] for row in rows], **measures}
    columns["footrule"] = list(map(run_table.footrule_cell, rows))
    slack = compared.common_slack
    if compared.bounded and slack:
        columns.setdefault(awrf_name(compared), [f"{row['awrf']:.4f}" for row in rows])
    for name, cells in run_table.fairness_columns(list(map(strict, rows)), compared.units).items():
        columns[f"fair at {slack}" if name == "fair" and slack else name] = cells
    if compared.bounded:
        cell = run_table.worst_cell if in_full else run_table.worst_share_cell
        columns["worst group"] = list(map(cell, rows))
    return columns


def _promise(row: Row) -> str:
    settings = row.combination.settings
    return verdict.promised_in_brief(settings, [row.method]) if row.method.fair else "none"


def paper_grid(compared: Compared) -> Grid:
    """The chosen measures alone, or without any the footrule. Daggers stand for the p-values."""
    rows = compared.inputs + compared.shown
    *names, baseline = run_table.without_endings([row["run"] for row in [*rows, compared.baseline]])
    columns, bold = run_table.measure_columns(rows, compared.measures, with_p=False)
    if columns:
        notes = run_table.legend(baseline if _has_tests(compared) else None, True, compared.test)
    else:
        columns = {"footrule": list(map(run_table.footrule_cell, rows))}
        notes = run_table.not_comparable(rows)
    if compared.bounded and {"scope", "tolerance"}.intersection(compared.swept):
        columns["worst group"] = list(map(run_table.worst_share_cell, rows))  # or only costs show
        notes += run_table.worst_group_notes(rows)
    notes += _of_inputs(compared)
    if compared.about["settings"]["cross_validated"]:
        notes.append("The learned methods are cross-validated.")
    if _reads_the_answers(compared):
        notes.append("The targets come from the relevance judgements.")
    return Grid.of_columns({"method": names, **columns}, notes, len(compared.inputs), bold)


def awrf_name(compared: Compared) -> str:
    cutoffs = compared.sweep[0].cutoffs
    if words.is_range(cutoffs):
        return f"AWRF@{cutoffs[0]}..{cutoffs[-1]}"
    return "AWRF@" + ",".join(map(str, cutoffs))


def _has_tests(compared: Compared) -> bool:
    return any(row["p"] for row in compared.rows)


def _reads_the_answers(compared: Compared) -> bool:
    return any(settings.target == "relevant" for settings in compared.sweep)


def _of_inputs(compared: Compared) -> list[str]:
    parts = described(compared.inputs_under.problem)
    return [f"The inputs are scored under {' and '.join(parts)}."] if parts else []


def _notes(compared: Compared, in_full: bool) -> list[str]:
    notes = run_table.not_comparable(compared.inputs + compared.rows)
    if _has_tests(compared):
        notes += run_table.legend(compared.baseline["run"], False, compared.test)
    if compared.about["settings"]["cross_validated"]:
        notes.append(cost.CROSS_VALIDATED)
    notes += _of_inputs(compared)
    if not compared.bounded:
        return notes

    notes += [run_table.WORST_GROUP] if in_full else run_table.worst_group_notes(compared.rows)
    loosest = max(compared.sweep, key=lambda settings: settings.slack)
    methods = [each.row.method for each in compared.fused]
    notes += verdict.of_methods(compared.shown, compared.units, methods, loosest)
    if "tolerance" in compared.swept:
        first = as_text(compared.rows[0]["tolerance"])
        notes.append(f"A row that names no tolerance is judged at {first}.")
    if _reads_the_answers(compared):
        notes.append(cost.READS_THE_ANSWERS)
    if bounds := compared.queries_judged_by:
        notes.append(f"Fair: the queries that meet {bounds}, of those with something to check.")
    return [*notes, verdict.coverage(compared.about["unlabelled_share"])]
