"""A comparison in each of its text formats."""

from fair_fusion.methods import METHODS
from fair_fusion.report import overall_verdict, tables, verdict, words
from fair_fusion.report.comparison import flat_records
from fair_fusion.report.delimited import delimited
from fair_fusion.report.records import Record, to_json
from fair_fusion.report.significance import legend, measure_columns
from fair_fusion.report.summary import NOT_COMPARABLE, fairness_columns, footrule_cell


def formatted(comparison: Record, style: str) -> str:
    tables.check_style(style)
    if style == "json":
        return to_json(comparison, indent=1) + "\n"
    if style == "csv":
        return "".join(delimited(flat_records(comparison), ","))
    if style == "latex":
        return tables.latex(comparison_grid(comparison, for_paper=True))
    if style == "markdown":
        return tables.markdown(comparison_grid(comparison))
    return tables.terminal(comparison_grid(comparison))


def has_slacks(comparison: Record) -> bool:
    return len({record["slack"] for record in comparison["methods"]}) > 1


def shown_methods(comparison: Record) -> list[Record]:
    """A method without bounds is the same at every slack, so a reader gets it once."""
    first_slack = comparison["methods"][0]["slack"]
    return [
        record
        for record in comparison["methods"]
        if METHODS[record["method"]].fair or record["slack"] == first_slack
    ]


def row_name(comparison: Record, record: Record) -> str:
    if "run" in record:
        return str(record["run"])
    if has_slacks(comparison) and METHODS[record["method"]].fair:
        return f"{record['method']}, slack {record['slack']:.3g}"
    return str(record["method"])


def at_smallest_slack(record: Record) -> Record:
    """The record, with its verdict on the scale that all the rows share."""
    return record | {
        "fair_queries": record["strict_fair_queries"],
        "unchecked_queries": record["strict_unchecked_queries"],
    }


def comparison_grid(comparison: Record, for_paper: bool = False) -> tables.Grid:
    """`for_paper` leaves the p-values to the daggers, and sets each measure's best in bold."""
    methods = shown_methods(comparison)
    records = comparison["inputs"] + methods
    bounded = comparison["bounds_applied"]
    columns = {"method": [row_name(comparison, record) for record in records]}
    measures, bold = measure_columns(records, for_paper)
    columns |= measures
    columns["footrule"] = list(map(footrule_cell, records))

    no_figures = ["-"] * len(comparison["inputs"])
    distances = [words.number(record["kendall"]) for record in methods]
    columns["Kendall distance"] = no_figures + distances
    if bounded and has_slacks(comparison):
        columns.setdefault(awrf_name(comparison), [f"{record['awrf']:.4f}" for record in records])
    scope, cap = (comparison["settings"][name] for name in ("scope", "max_per_group"))
    for name, cells in fairness_columns(
        list(map(at_smallest_slack, records)), bounded, scope, cap
    ).items():
        if name == "fair" and has_slacks(comparison):
            name = f"fair at slack {comparison['settings']['slack']:.3g}"
        columns[name] = cells
    columns["seconds"] = no_figures + [f"{each['seconds']:.2f}" for each in methods]
    notes = _notes(comparison, for_paper)
    return tables.Grid.of_columns(columns, notes, len(comparison["inputs"]), bold)


def awrf_name(comparison: Record) -> str:
    cutoffs = comparison["settings"]["k"]
    if words.is_range(cutoffs):
        return f"AWRF@{cutoffs[0]}..{cutoffs[-1]}"
    return "AWRF@" + ",".join(map(str, cutoffs))


def _notes(comparison: Record, for_paper: bool) -> list[str]:
    methods = comparison["methods"]
    notes = []
    if not all(record["comparable"] for record in comparison["inputs"] + methods):
        notes.append(NOT_COMPARABLE)
    if methods[0]["measures"]:
        notes += legend(row_name(comparison, methods[0]) if len(methods) > 1 else None, for_paper)
    if comparison["settings"]["cross_validated"]:
        notes.append(verdict.CROSS_VALIDATED)
    notes.append("Footrule and Kendall distance are distances from the inputs: lower is nearer.")
    if comparison["bounds_applied"]:
        notes += filter(None, _fairness_notes(comparison))
    return notes


def _fairness_notes(comparison: Record) -> list[str | None]:
    settings = comparison["settings"]
    per_query = verdict.coverage(comparison)
    if settings["scope"] != "overall" or settings["max_per_group"]:
        bounds = "the bounds"
        if has_slacks(comparison):
            bounds += f" at slack {settings['slack']:.3g}, for every row alike"
        per_query = (
            f"Fair: the queries that meet {bounds}, of those with something to check. {per_query}"
        )
    return [
        overall_verdict.of_methods(comparison["methods"], settings["scope"]),
        verdict.reads_the_answers(settings["target"], is_fusion=True),
        per_query,
    ]
