"""The summary as text: one table and the notes under it."""

from collections.abc import Sequence

from fair_fusion.engine.results import Results
from fair_fusion.report import overall_verdict, verdict, words
from fair_fusion.report.records import Record, short_summary
from fair_fusion.report.tables import Grid

NOT_COMPARABLE = "* from lists of another length, or fewer queries: not comparable"


def footrule_cell(run: Record) -> str:
    mark = "" if run["comparable"] else "*"
    return mark + words.number(run["footrule"])


def fairness_columns(
    runs: Sequence[Record], bounded: bool, scope: str, cap: int | None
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


def summary_table(results: Results, summary: Record) -> Grid:
    """With only the note that the table itself needs."""
    runs = summary_runs(summary)
    columns = {"run": [run["run"] for run in runs]}
    for measure in runs[0]["measures"]:
        columns[measure] = [f"{run['measures'][measure]:.4f}" for run in runs]
    columns["footrule"] = list(map(footrule_cell, runs))
    columns |= fairness_columns(
        runs, results.bounded, results.settings.scope, results.settings.max_per_group
    )
    notes = [] if all(run["comparable"] for run in runs) else [NOT_COMPARABLE]
    return Grid.of_columns(columns, notes, divide=len(summary["inputs"]))


def summary_grid(results: Results) -> Grid:
    """With the whole verdict as its notes."""
    summary = short_summary(results)
    grid = summary_table(results, summary)
    headline = verdict.headline(results, summary) + "."
    if results.bounded:
        headline += " " + verdict.coverage(summary)
    notes = [
        headline,
        *overall_verdict.worst_groups(results),
        overall_verdict.failure(results),
        overall_verdict.promise(results),
        verdict.why_unchecked(results, summary),
        verdict.enforced(results),
        *verdict.unfair(results),
        verdict.price(results, summary),
        verdict.reads_the_answers(results.settings.target, results.method is not None),
        *verdict.proof(results, summary),
    ]
    grid.notes.extend(filter(None, notes))
    return grid
