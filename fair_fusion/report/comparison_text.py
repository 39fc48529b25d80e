"""A comparison in each of its text formats."""

import math

from fair_fusion.errors import unknown
from fair_fusion.evaluation.significance import ALPHA
from fair_fusion.report import overall_verdict, tables, verdict, words
from fair_fusion.report.comparison import flat_records
from fair_fusion.report.delimited import delimited
from fair_fusion.report.records import Record, to_json
from fair_fusion.report.summary import NOT_COMPARABLE, fairness_columns, footrule_cell

FORMATS = ("table", "markdown", "latex", "csv", "json")


def formatted(comparison: Record, style: str) -> str:
    if style not in FORMATS:
        raise unknown("format", style, FORMATS)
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


def row_name(comparison: Record, record: Record) -> str:
    if "run" in record:
        return str(record["run"])
    if has_slacks(comparison):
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
    records = comparison["inputs"] + comparison["methods"]
    bounded = comparison["bounds_applied"]
    columns = {"method": [row_name(comparison, record) for record in records]}
    bold = set()
    for measure in records[0]["measures"]:
        if for_paper:
            bold |= {(row, len(columns)) for row in _best_rows(records, measure)}
        columns[measure] = [_tested(record, measure, for_paper) for record in records]
    columns["footrule"] = list(map(footrule_cell, records))

    no_figures = ["-"] * len(comparison["inputs"])
    distances = [words.number(record["kendall"]) for record in comparison["methods"]]
    columns["Kendall distance"] = no_figures + distances
    if bounded and has_slacks(comparison):
        columns.setdefault(awrf_name(comparison), [f"{record['awrf']:.4f}" for record in records])
    scope, cap = (comparison["settings"][name] for name in ("scope", "max_per_group"))
    columns |= fairness_columns(list(map(at_smallest_slack, records)), bounded, scope, cap)
    columns["seconds"] = no_figures + [f"{each['seconds']:.2f}" for each in comparison["methods"]]
    notes = _notes(comparison, for_paper)
    return tables.Grid.of_columns(columns, notes, len(comparison["inputs"]), frozenset(bold))


def awrf_name(comparison: Record) -> str:
    return "AWRF@" + ",".join(map(str, comparison["settings"]["k"]))


def _best_rows(records: list[Record], measure: str) -> list[int]:
    """As they are printed, so that equal figures are both best."""
    values = [round(record["measures"][measure], 4) for record in records]
    best = min if measure.startswith(("NDKL", "Footrule", "EEL")) else max
    return [row for row, value in enumerate(values) if value == best(values)]


def _tested(record: Record, measure: str, for_paper: bool) -> str:
    text = f"{record['measures'][measure]:.4f}"
    p = record.get("p_holm", {}).get(measure, math.nan)
    if p < ALPHA:
        text += "†"
    if for_paper or math.isnan(p):
        return text
    return f"{text} ({words.p_value(p).replace(' ', '')})"


def _notes(comparison: Record, for_paper: bool) -> list[str]:
    methods = comparison["methods"]
    notes = []
    if not all(record["comparable"] for record in comparison["inputs"] + methods):
        notes.append(NOT_COMPARABLE)
    if methods[0]["measures"] and for_paper:
        notes.append("The best value of each measure is in bold.")
    if methods[0]["measures"] and len(methods) > 1:
        notes.append(
            f"† marks p below {ALPHA} in a paired t-test against {row_name(comparison, methods[0])}"
            ", Holm-corrected per measure."
        )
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
