"""The summary as text: a table of runs, a table of groups, and the verdict around them."""

from collections.abc import Sequence

from fair_fusion.engine.results import Results
from fair_fusion.report import tables, words
from fair_fusion.report.delimited import delimited
from fair_fusion.report.group_table import groups_grid
from fair_fusion.report.records import (
    FORMAT,
    Record,
    settings_record,
    short_summary,
    summary_record,
    to_json,
)
from fair_fusion.report.significance import TEST, flattened, legend, measure_columns
from fair_fusion.report.tables import Grid
from fair_fusion.report.verdict import verdict_of

NOT_COMPARABLE = "* from lists of another length, or fewer queries: not comparable"


def footrule_cell(run: Record) -> str:
    mark = "" if run["comparable"] else "*"
    return mark + words.number(run["footrule"])


def fairness_columns(
    runs: Sequence[Record], bounded: bool, scope: str, cap: object
) -> dict[str, list[str]]:
    """A verdict for each promise that was asked for."""
    if not bounded:
        return {"fair": ["-"] * len(runs)}
    columns = _per_query_columns(runs) if scope != "overall" or cap else {}
    if scope != "query":
        columns["fair overall"] = ["yes" if run["fair_overall"] else "no" for run in runs]
        columns["worst group"] = [words.of_due(run["worst_of_due"]) for run in runs]
    return columns


def _per_query_columns(runs: Sequence[Record]) -> dict[str, list[str]]:
    """A query with nothing to check is counted apart, never as fair."""
    fair = []
    unchecked = []
    for run in runs:
        count = run["unchecked_queries"]
        fair.append(f"{run['fair_queries'] - count:,}/{run['queries'] - count:,}")
        unchecked.append(f"{count:,}")
    if set(unchecked) == {"0"}:
        return {"fair": fair}
    return {"fair": fair, "nothing to check": unchecked}


def summary_runs(summary: Record) -> list[Record]:
    """The table's rows, in order."""
    unbounded = [summary["unbounded"]] if "unbounded" in summary else []
    return [*summary["inputs"], *unbounded, *summary["runs"]]


def summary_table(results: Results, summary: Record, for_paper: bool = False) -> Grid:
    """With only the notes that the table itself needs."""
    runs = summary_runs(summary)
    settings = results.settings
    measures, bold = measure_columns(runs, for_paper)
    columns = {"run": [run["run"] for run in runs], **measures}
    columns["footrule"] = list(map(footrule_cell, runs))
    columns |= fairness_columns(runs, results.bounded, settings.scope, settings.max_per_group)
    if results.bounded and len(results.subjects) > 1:
        columns["worst group"] = [words.of_due(run["worst_of_due"]) for run in runs]
    notes = [] if all(run["comparable"] for run in runs) else [NOT_COMPARABLE]
    if "worst group" in columns:
        notes.append("Worst group: the least that a group got of its due, over all the queries.")
    if measures:
        notes += legend(results.subjects[0].name if len(results.subjects) > 1 else None, for_paper)
    return Grid.of_columns(columns, notes, len(summary["inputs"]), bold)


def summary_grids(results: Results) -> list[Grid]:
    """The runs and the groups, with the verdict as their notes."""
    summary = short_summary(results)
    verdict = verdict_of(results, summary)
    runs = summary_table(results, summary)
    runs.notes.extend([f"{verdict.headline}.", *verdict.fairness, *verdict.worst])
    grids = [runs, *filter(None, [groups_grid(results)])]
    grids[-1].notes.extend(verdict.cost)
    if verdict.unchecked:
        grids[-1].notes.append(f"Not checked: {'; '.join(verdict.unchecked)}.")
    return grids


def formatted_audit(results: Results, style: str) -> str:
    tables.check_style(style)
    if style == "json":
        head = {"format": FORMAT, "baseline": results.subjects[0].name, "test": TEST}
        tail = {"settings": settings_record(results), "warnings": results.warnings}
        return to_json(head | summary_record(results) | tail, indent=1) + "\n"
    if style == "csv":
        return "".join(delimited(flat_runs(results), ","))
    if style == "latex":
        return tables.latex(summary_table(results, short_summary(results), for_paper=True))
    render = tables.markdown if style == "markdown" else tables.terminal
    return "\n".join(map(render, summary_grids(results)))


def flat_runs(results: Results) -> list[Record]:
    """One for each audited run."""
    return [flattened(record, "run") for record in short_summary(results)["runs"]]
