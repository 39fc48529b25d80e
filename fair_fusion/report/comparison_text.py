"""A comparison as a table."""

from fair_fusion import words
from fair_fusion.report.comparison import Compared
from fair_fusion.report.run_table import (
    NOT_COMPARABLE,
    fairness_columns,
    footrule_cell,
    legend,
    measure_columns,
    without_endings,
    worst_cell,
)
from fair_fusion.report.tables import Grid
from fair_fusion.report.verdicts import overall_verdict, verdict


def comparison_grid(compared: Compared) -> Grid:
    methods = compared.shown
    rows = compared.inputs + methods
    measures, _ = measure_columns([row.record for row in rows], compared.measures, for_paper=False)
    columns = {"method": [row.name for row in rows], **measures}
    columns["footrule"] = [footrule_cell(row.record) for row in rows]

    no_figures = ["-"] * len(compared.inputs)
    columns["Kendall distance"] = no_figures + [words.number(row.kendall) for row in methods]
    if compared.bounded and compared.differ_in("slack"):
        columns.setdefault(awrf_name(compared), [f"{row.awrf:.4f}" for row in rows])
    verdicts = fairness_columns(
        [row.strict for row in rows], compared.checks_each_query, compared.holds_overall
    )
    for name, cells in verdicts.items():
        if name == "fair" and compared.differ_in("slack"):
            name = f"fair at slack {compared.settings['slack']:.3g}"
        columns[name] = cells
    if compared.bounded:
        columns["worst group"] = [worst_cell(row.record) for row in rows]
    columns["seconds"] = no_figures + [f"{row.seconds:.2f}" for row in methods]
    return Grid.of_columns(columns, _notes(compared), len(compared.inputs))


def paper_grid(compared: Compared) -> Grid:
    """The chosen measures alone, or without any the footrule. Daggers stand for the p-values."""
    rows = compared.inputs + compared.shown
    names = without_endings([*(row.name for row in rows), compared.baseline.name])
    columns, bold = measure_columns([row.record for row in rows], compared.measures, for_paper=True)
    if columns:
        notes = legend(names[-1] if _has_tests(compared) else None, True, compared.test)
    else:
        columns = {"footrule": [footrule_cell(row.record) for row in rows]}
        notes = [] if all(row.record.comparable for row in rows) else [NOT_COMPARABLE]
    if compared.settings["cross_validated"]:
        notes.append("The learned methods are cross-validated.")
    if compared.settings["target"] == "relevant":
        notes.append("The targets come from the relevance judgements.")
    return Grid.of_columns({"method": names[:-1], **columns}, notes, len(compared.inputs), bold)


def _has_tests(compared: Compared) -> bool:
    return any(row.record.p for row in compared.methods)


def awrf_name(compared: Compared) -> str:
    cutoffs = compared.settings["k"]
    if words.is_range(cutoffs):
        return f"AWRF@{cutoffs[0]}..{cutoffs[-1]}"
    return "AWRF@" + ",".join(map(str, cutoffs))


def _notes(compared: Compared) -> list[str]:
    methods = compared.methods
    notes = []
    if not all(row.record.comparable for row in compared.inputs + methods):
        notes.append(NOT_COMPARABLE)
    if _has_tests(compared):
        notes += legend(compared.baseline.name, False, compared.test)
    if compared.settings["cross_validated"]:
        notes.append(verdict.CROSS_VALIDATED)
    notes.append("Footrule and Kendall distance are distances from the inputs: lower is nearer.")
    if compared.bounded:
        notes += filter(None, _fairness_notes(compared))
    return notes


def _bounds_judged_by(compared: Compared) -> str:
    if compared.differ_in("slack"):
        return f"the bounds at slack {compared.settings['slack']:.3g}, for every row alike"
    if not any(row.settings.holds_per_query for row in compared.methods):
        return "that row's own limits"
    if compared.differ_in("scope"):
        return "the limits on each query's counts, for every row alike"
    return "the bounds"


def _fairness_notes(compared: Compared) -> list[str | None]:
    settings = compared.methods[0].settings
    per_query = verdict.coverage(compared.unlabelled_share)
    if compared.checks_each_query:
        per_query = (
            f"Fair: the queries that meet {_bounds_judged_by(compared)}, of those with something "
            f"to check. {per_query}"
        )
    methods = [row.method for row in compared.methods if row.method]
    by_name = {row.name: row.record for row in compared.shown}
    return [
        "Worst group: the least that a group got of its due, over all the queries.",
        overall_verdict.of_methods(by_name, methods, [row.settings for row in compared.methods]),
        verdict.reads_the_answers(settings.target, is_fusion=True),
        per_query,
    ]
