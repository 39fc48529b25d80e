"""A comparison as a table."""

from fair_fusion.report import overall_verdict, verdict, words
from fair_fusion.report.comparison import Compared, ComparedRun
from fair_fusion.report.run_table import (
    NOT_COMPARABLE,
    fairness_columns,
    footrule_cell,
    legend,
    measure_columns,
)
from fair_fusion.report.tables import Grid


def has_slacks(compared: Compared) -> bool:
    return len({row.settings.slack for row in compared.methods}) > 1


def shown_methods(compared: Compared) -> list[ComparedRun]:
    """A method without bounds is the same under all the settings, so a reader gets it once."""
    first = compared.methods[0].settings
    return [
        row for row in compared.methods if (row.method and row.method.fair) or row.settings is first
    ]


def row_name(compared: Compared, row: ComparedRun) -> str:
    if row.method is None:
        return row.record.run
    if has_slacks(compared) and row.method.fair:
        return f"{row.method}, slack {float(row.settings.slack):.3g}"
    return row.method.name


def comparison_grid(compared: Compared, for_paper: bool = False) -> Grid:
    """`for_paper` leaves the p-values to the daggers, and sets each measure's best in bold."""
    methods = shown_methods(compared)
    rows = compared.inputs + methods
    columns = {"method": [row_name(compared, row) for row in rows]}
    measures, bold = measure_columns([row.record for row in rows], for_paper)
    columns |= measures
    columns["footrule"] = [footrule_cell(row.record) for row in rows]

    no_figures = ["-"] * len(compared.inputs)
    columns["Kendall distance"] = no_figures + [words.number(row.kendall) for row in methods]
    if compared.bounded and has_slacks(compared):
        columns.setdefault(awrf_name(compared), [f"{row.awrf:.4f}" for row in rows])
    settings = methods[0].settings
    verdicts = fairness_columns(
        [row.strict for row in rows], settings.has_limits_per_query, settings.holds_overall
    )
    for name, cells in verdicts.items():
        if name == "fair" and has_slacks(compared):
            name = f"fair at slack {compared.settings['slack']:.3g}"
        columns[name] = cells
    columns["seconds"] = no_figures + [f"{row.seconds:.2f}" for row in methods]
    return Grid.of_columns(columns, _notes(compared, for_paper), len(compared.inputs), bold)


def awrf_name(compared: Compared) -> str:
    cutoffs = compared.settings["k"]
    if words.is_range(cutoffs):
        return f"AWRF@{cutoffs[0]}..{cutoffs[-1]}"
    return "AWRF@" + ",".join(map(str, cutoffs))


def _notes(compared: Compared, for_paper: bool) -> list[str]:
    methods = compared.methods
    notes = []
    if not all(row.record.comparable for row in compared.inputs + methods):
        notes.append(NOT_COMPARABLE)
    if methods[0].record.measures:
        baseline = row_name(compared, methods[compared.baseline]) if len(methods) > 1 else None
        notes += legend(baseline, for_paper, compared.test)
    if compared.settings["cross_validated"]:
        notes.append(verdict.CROSS_VALIDATED)
    notes.append("Footrule and Kendall distance are distances from the inputs: lower is nearer.")
    if compared.bounded:
        notes += filter(None, _fairness_notes(compared))
    return notes


def _fairness_notes(compared: Compared) -> list[str | None]:
    settings = compared.methods[0].settings
    per_query = verdict.coverage(compared.unlabelled_share)
    if settings.has_limits_per_query:
        bounds = "the bounds"
        if has_slacks(compared):
            bounds += f" at slack {compared.settings['slack']:.3g}, for every row alike"
        per_query = (
            f"Fair: the queries that meet {bounds}, of those with something to check. {per_query}"
        )
    by_name = {row_name(compared, row): row.record for row in shown_methods(compared)}
    return [
        overall_verdict.of_methods(by_name, settings.holds_overall),
        verdict.reads_the_answers(settings.target, is_fusion=True),
        per_query,
    ]
