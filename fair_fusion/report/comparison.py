"""Several methods side by side, with paired tests against the first."""

import math

from fair_fusion.engine.results import Results, Row
from fair_fusion.errors import unknown
from fair_fusion.evaluation.significance import ALPHA, holm, paired_p
from fair_fusion.report import tables
from fair_fusion.report.delimited import delimited
from fair_fusion.report.records import FORMAT, Record, run_record, to_json
from fair_fusion.report.summary import NOT_COMPARABLE, fair_cell, footrule_cell, number

FORMATS = ("table", "markdown", "latex", "csv", "json")


def method_records(results: Results) -> list[Record]:
    """One per method, as the JSON format has them."""
    records = []
    for method, row in zip(results.pipeline.methods, results.subjects, strict=True):
        records.append(_method_record(results, method, row))

    baseline, *others = results.subjects
    for measure in baseline.means:
        theirs = _values(results, baseline, measure)
        p_values = [paired_p(_values(results, row, measure), theirs) for row in others]
        for record, p, corrected in zip(records[1:], p_values, holm(p_values), strict=True):
            record["p"][measure] = p
            record["p_holm"][measure] = corrected
    return records


def flat_records(records: list[Record]) -> list[Record]:
    """With three fields for each measure: its mean, `p` and `p_holm`."""
    flattened = []
    for record in records:
        flat = {"method": record["method"]}
        for measure, value in record["measures"].items():
            flat[measure] = value
            flat[f"{measure} p"] = record["p"].get(measure, math.nan)
            flat[f"{measure} p_holm"] = record["p_holm"].get(measure, math.nan)
        for name, value in record.items():
            if not isinstance(value, dict):
                flat[name] = value
        flattened.append(flat)
    return flattened


def formatted(records: list[Record], bounded: bool, style: str) -> str:
    if style not in FORMATS:
        raise unknown("format", style, FORMATS)
    if style == "json":
        head = {"format": FORMAT, "baseline": records[0]["method"], "test": "paired t-test"}
        return to_json(head | {"methods": records}, indent=1) + "\n"
    if style == "csv":
        return "".join(delimited(flat_records(records), ","))
    renderers = {"table": tables.terminal, "markdown": tables.markdown, "latex": tables.latex}
    return renderers[style](_grid(records, bounded))


def _method_record(results: Results, method: str, row: Row) -> Record:
    run = run_record(results, row)
    scores = [score for _, score in results.scores(row)]
    return {
        "method": method,
        "measures": run["measures"],
        "p": {},
        "p_holm": {},
        "footrule": run["footrule"],
        "kendall": results.settings.weights.cost(sum(score.kendall or 0 for score in scores)),
        "comparable": run["comparable"],
        "queries": run["queries"],
        "fair_queries": run["fair_queries"],
        "optimal_queries": run["optimal_queries"],
        "seconds": sum(score.seconds for score in scores),
    }


def _values(results: Results, row: Row, measure: str) -> list[float]:
    scores = results.scores(row)
    return [score.measures[measure] for _, score in scores if measure in score.measures]


def _grid(records: list[Record], bounded: bool) -> tables.Grid:
    rows = []
    for record in records:
        cells = [record["method"]]
        for measure, value in record["measures"].items():
            cells.append(_tested(value, record["p_holm"].get(measure, math.nan)))
        cells += [footrule_cell(record), number(record["kendall"]), fair_cell(record, bounded)]
        cells.append(f"{record['seconds']:.2f}")
        rows.append(cells)

    baseline = records[0]
    notes = []
    if not all(record["comparable"] for record in records):
        notes.append(NOT_COMPARABLE)
    if baseline["measures"] and len(rows) > 1:
        notes.append(
            f"p: paired t-test against {baseline['method']}, Holm-corrected per measure; "
            f"† marks p below {ALPHA}."
        )
    header = ["method", *baseline["measures"], "footrule", "Kendall tau", "fair", "seconds"]
    return tables.Grid(header, rows, notes)


def _tested(value: float, p: float) -> str:
    if math.isnan(p):
        return f"{value:.4f}"
    dagger = "†" if p < ALPHA else ""
    if p < 0.001:
        return f"{value:.4f}{dagger} (p<0.001)"
    return f"{value:.4f}{dagger} (p={p:.3f})"
