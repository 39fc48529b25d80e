"""The summary as text: a table of runs, a table of groups, and the verdict around them."""

from fair_fusion.engine.results import Results
from fair_fusion.evaluation.significance import TESTS
from fair_fusion.report import run_table
from fair_fusion.report.columns import Record
from fair_fusion.report.grids import Grid
from fair_fusion.report.group_table import groups_grid
from fair_fusion.report.records import FORMAT, settings_record, summary_record
from fair_fusion.report.totals import summary_of
from fair_fusion.report.verdicts.cost import biggest_loss
from fair_fusion.report.verdicts.verdict import verdict_of


def summary_table(
    results: Results, summary: Record, for_paper: bool = False, verbose: bool = False
) -> Grid:
    """With only the notes that the table itself needs."""
    runs = [*summary["inputs"], *filter(None, [summary.get("unbounded")]), *summary["runs"]]
    are_several = len(summary["runs"]) > 1
    measures, bold = run_table.measure_columns(runs, results.measures, with_p=not for_paper)
    names = [run["run"] for run in runs]
    if for_paper:
        names = run_table.without_endings(names)
    columns = {"log" if results.job.log else "run": names, **measures}
    notes = []
    if summary["footrule"] is not None:
        columns["footrule"] = list(map(run_table.footrule_cell, runs))
        notes = run_table.not_comparable(runs)
    columns |= run_table.fairness_columns(runs, results.outcomes)
    if results.bounded and are_several:
        columns["worst group"] = list(map(run_table.worst_cell, runs))
    if "worst group" in columns and (for_paper or verbose):
        notes.append(run_table.WORST_GROUP)
    if measures:
        baseline = results.first.name if are_several else None
        notes += run_table.legend(baseline, for_paper, TESTS["t"])
    if for_paper and (loss := biggest_loss(results)):
        notes.append(loss)
    return Grid.of_columns(columns, notes, len(summary["inputs"]), bold)


def summary_grids(results: Results, verbose: bool = False) -> list[Grid]:
    """The runs and the groups, with the verdict as their notes. `verbose` adds the definitions."""
    summary = summary_of(results)
    verdict = verdict_of(results, summary)
    runs = summary_table(results, summary, verbose=verbose)
    headline = verdict.headline
    if verdict.promise:
        headline += f" (promised: {verdict.promise})"
    definition = verdict.definition if verbose else ""
    runs.notes.extend(filter(None, [f"{headline}.", definition, *verdict.misses, verdict.worst]))

    grids = [runs, *filter(None, [groups_grid(results, verbose)])]
    notes = grids[-1].notes
    notes += verdict.cost.brief
    unchecked = list(verdict.limits)
    if verbose:
        notes += verdict.cost.details
        unchecked += verdict.unchecked
    if unchecked:
        notes.append(f"Not checked: {'; '.join(unchecked)}.")
    notes += verdict.next_steps if verbose else verdict.next_steps[:1]
    return grids


def audit_record(results: Results) -> Record:
    head = {"format": FORMAT, "baseline": results.first.name, "test": TESTS["t"]}
    tail = {"settings": settings_record(results), "warnings": results.job.provenance.warnings}
    return head | summary_record(results) | tail


def flat_runs(results: Results) -> list[Record]:
    """One for each audited run."""
    return [run_table.flattened(run, "run") for run in summary_of(results)["runs"]]
