"""The summary as text: a table of runs, a table of groups, and the verdict around them."""

from dataclasses import asdict

from fair_fusion.engine.results import Results
from fair_fusion.evaluation.significance import TESTS
from fair_fusion.report.group_table import groups_grid
from fair_fusion.report.records import (
    FORMAT,
    Record,
    Summary,
    settings_record,
    summary_of,
    summary_record,
)
from fair_fusion.report.run_table import (
    NOT_COMPARABLE,
    fairness_columns,
    flattened,
    footrule_cell,
    legend,
    measure_columns,
    without_endings,
    worst_cell,
)
from fair_fusion.report.tables import Grid
from fair_fusion.report.verdicts.verdict import verdict_of


def summary_table(results: Results, summary: Summary, for_paper: bool = False) -> Grid:
    """With only the notes that the table itself needs."""
    runs = summary.rows
    settings = results.settings
    measures, bold = measure_columns(runs, results.measures, for_paper)
    names = [run.run for run in runs]
    columns = {"run": without_endings(names) if for_paper else names, **measures}
    columns["footrule"] = list(map(footrule_cell, runs))
    columns |= fairness_columns(runs, settings.checks_each_query, settings.holds_overall)
    if results.bounded and len(results.evaluated) > 1:
        columns["worst group"] = list(map(worst_cell, runs))
    notes = [] if all(run.comparable for run in runs) else [NOT_COMPARABLE]
    if "worst group" in columns:
        notes.append("Worst group: the least that a group got of its due, over all the queries.")
    if measures:
        notes += legend(
            results.evaluated[0].name if len(results.evaluated) > 1 else None, for_paper, TESTS["t"]
        )
    return Grid.of_columns(columns, notes, len(summary.inputs), bold)


def summary_grids(results: Results) -> list[Grid]:
    """The runs and the groups, with the verdict as their notes."""
    summary = summary_of(results)
    verdict = verdict_of(results, summary)
    runs = summary_table(results, summary)
    runs.notes.extend([f"{verdict.headline}.", *verdict.fairness, *verdict.worst])
    grids = [runs, *filter(None, [groups_grid(results)])]
    grids[-1].notes.extend(verdict.cost)
    if verdict.unchecked:
        grids[-1].notes.append(f"Not checked: {'; '.join(verdict.unchecked)}.")
    return grids


def audit_record(results: Results) -> Record:
    head = {"format": FORMAT, "baseline": results.evaluated[0].name, "test": TESTS["t"]}
    return (
        head
        | summary_record(results)
        | {"settings": settings_record(results), "warnings": results.warnings}
    )


def flat_runs(results: Results) -> list[Record]:
    """One for each audited run."""
    return [flattened(asdict(run), "run") for run in summary_of(results).runs]
