"""The summary as text: one table and the notes under it, for the terminal and for HTML."""

from fair_fusion.engine.results import Results
from fair_fusion.errors import counted, some
from fair_fusion.report.records import Record
from fair_fusion.report.tables import Grid

NOT_COMPARABLE = "* from lists of another length, or fewer queries: not comparable"


def number(value: float) -> str:
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:,.2f}"


def footrule_cell(run: Record) -> str:
    mark = "" if run["comparable"] else "*"
    return mark + number(run["footrule"])


def fair_cell(run: Record, bounded: bool) -> str:
    if not bounded:
        return "-"
    return f"{run['fair_queries']:,}/{run['queries']:,}"


def summary_grid(results: Results, summary: Record) -> Grid:
    runs = summary["inputs"] + summary["runs"]
    rows = []
    for run in runs:
        measures = [f"{value:.4f}" for value in run["measures"].values()]
        rows.append([run["run"], *measures, footrule_cell(run), fair_cell(run, results.bounded)])

    notes = []
    if not all(run["comparable"] for run in runs):
        notes.append(NOT_COMPARABLE)
    if not results.bounded:
        notes.append("No labels were given, so no bounds applied.")
    if results.method is None:
        notes += _unfair_notes(results)
    else:
        notes += _proof_notes(results, summary)
        notes += _relaxed_notes(results)
    header = ["run", *runs[0]["measures"], "footrule", "fair"]
    return Grid(header, rows, notes, divide=len(summary["inputs"]))


def _unfair_notes(results: Results) -> list[str]:
    notes = []
    for row in results.subjects:
        unfair = [query.query_id for query, score in results.scores(row) if not score.fair]
        if unfair:
            notes.append(f"Unfair in {row.name}: {counted(len(unfair), 'query')} ({some(unfair)}).")
    return notes


def _proof_notes(results: Results, summary: Record) -> list[str]:
    extra = summary["fairness_cost"]
    if extra is None:
        return [f"The method {results.method} does not prove optimality."]

    queries = counted(summary["queries"], "query")
    notes = [f"Proven optimal: {summary['optimal_queries']:,} of {queries}."]
    scores = results.scores(results.subjects[0])
    unproven = [query.query_id for query, score in scores if not score.optimal]
    if unproven:
        notes.append(f"Unproven, as the search stopped at its limit: {some(unproven, 10)}.")
    if results.bounded:
        cost = number(extra)
        if unproven:
            cost = f"at most {cost}"
        unconstrained = summary["footrule"] - extra
        if 0 < extra < unconstrained:
            cost += f" ({100 * extra / unconstrained:.2g}%)"
        notes.append(f"Fairness cost {cost} over the unconstrained optimum.")
    return notes


def _relaxed_notes(results: Results) -> list[str]:
    if not results.bounded:
        return []
    scores = results.scores(results.subjects[0])
    relaxed = [query.query_id for query, score in scores if score.relaxed_by]
    if not relaxed:
        return ["Relaxed: none."]
    return [f"Relaxed: {counted(len(relaxed), 'query')} ({some(relaxed, 10)})."]
