"""The summary as text: one table and the notes under it, for the terminal and for HTML."""

from fair_fusion.errors import counted, some
from fair_fusion.report.records import Record, summary_record
from fair_fusion.report.tables import Grid
from fair_fusion.scoring import Findings

NOT_COMPARABLE = "* from lists of another length, or fewer queries: not comparable"


def number(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:,.2f}"


def footrule_cell(run: Record) -> str:
    return ("" if run["comparable"] else "*") + number(run["footrule"])


def fair_cell(run: Record, bounded: bool) -> str:
    return f"{run['fair_queries']:,}/{run['queries']:,}" if bounded else "-"


def summary_grid(findings: Findings) -> Grid:
    summary = summary_record(findings)
    runs = summary["inputs"] + summary["runs"]
    rows = [
        [
            run["run"],
            *(f"{value:.4f}" for value in run["measures"].values()),
            footrule_cell(run),
            fair_cell(run, summary["bounds_applied"]),
        ]
        for run in runs
    ]
    notes = [] if all(run["comparable"] for run in runs) else [NOT_COMPARABLE]
    header = ["run", *runs[0]["measures"], "footrule", "fair"]
    return Grid(header, rows, notes + _notes(findings, summary), len(summary["inputs"]))


def _notes(findings: Findings, summary: Record) -> list[str]:
    notes = [] if summary["bounds_applied"] else ["No labels were given, so no bounds applied."]
    if findings.method is None:
        for run in findings.subjects:
            if unfair := [score.query_id for score in run.queries if not score.fair]:
                notes.append(
                    f"Unfair in {run.name}: {counted(len(unfair), 'query')} ({some(unfair)})."
                )
        return notes

    scores = findings.subjects[0].queries
    if (extra := summary["fairness_cost"]) is None:
        notes.append(f"The method {findings.method} does not prove optimality.")
    else:
        proven = f"{summary['optimal_queries']:,} of {counted(len(scores), 'query')}"
        notes.append(f"Proven optimal: {proven}.")
        if unproven := [score.query_id for score in scores if not score.optimal]:
            notes.append(f"Unproven, as the search stopped at its limit: {some(unproven, 10)}.")
        if summary["bounds_applied"]:
            free = summary["footrule"] - extra
            share = f" ({100 * extra / free:.2g}%)" if 0 < extra < free else ""
            most = "at most " if unproven else ""
            notes.append(
                f"Fairness cost {most}{number(extra)}{share} over the unconstrained optimum."
            )
    if summary["bounds_applied"]:
        relaxed = [s.query_id for s in scores if s.outcome and s.outcome.relaxed_by]
        which = f"{counted(len(relaxed), 'query')} ({some(relaxed, 10)})" if relaxed else "none"
        notes.append(f"Relaxed: {which}.")
    return notes
