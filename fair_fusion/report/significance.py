"""Each row's measures, tested against the first row's."""

import math
from collections.abc import Sequence
from typing import Any

from fair_fusion.engine.results import RunResult
from fair_fusion.evaluation.significance import ALPHA, holm, paired_p
from fair_fusion.report.words import p_value

TEST = "paired t-test"


def tests_against_first(runs: Sequence[RunResult], measures: Sequence[str]) -> list[dict[str, Any]]:
    """For each run, `p` and `p_holm` by measure. The first run's are empty."""
    tests: list[dict[str, Any]] = [{"p": {}, "p_holm": {}} for _ in runs]
    for measure in measures if len(runs) > 1 else ():
        baseline, *others = [run.values(measure) for run in runs]
        p_values = [paired_p(values, baseline) for values in others]
        for test, p, corrected in zip(tests[1:], p_values, holm(p_values), strict=True):
            test["p"][measure] = p
            test["p_holm"][measure] = corrected
    return tests


def measure_columns(
    records: Sequence[dict[str, Any]], for_paper: bool
) -> tuple[dict[str, list[str]], frozenset[tuple[int, int]]]:
    """The columns after a table's first, and the cells to set in bold.

    Args:
        for_paper: Leave the p-values to the daggers, and find each measure's best.
    """
    columns = {}
    bold = set()
    for column, measure in enumerate(records[0]["measures"], 1):
        columns[measure] = [_cell(record, measure, for_paper) for record in records]
        if for_paper:
            bold |= {(row, column) for row in _best_rows(records, measure)}
    return columns, frozenset(bold)


def legend(baseline: str | None, for_paper: bool) -> list[str]:
    """For a table that has measures. `baseline` is None if nothing was tested."""
    notes = ["The best value of each measure is in bold."] if for_paper else []
    if baseline is not None:
        notes.append(
            f"† marks p below {ALPHA} in a {TEST} against {baseline}, Holm-corrected per measure."
        )
    return notes


def flattened(record: dict[str, Any], key: str) -> dict[str, Any]:
    """With three fields for each measure: its mean, `p` and `p_holm`."""
    flat = {key: record[key]}
    for measure, value in record["measures"].items():
        flat[measure] = value
        flat[f"{measure} p"] = record["p"].get(measure, math.nan)
        flat[f"{measure} p_holm"] = record["p_holm"].get(measure, math.nan)
    return flat | {name: value for name, value in record.items() if not isinstance(value, dict)}


def _best_rows(records: Sequence[dict[str, Any]], measure: str) -> list[int]:
    """As they are printed, so that equal figures are both best."""
    values = [round(record["measures"][measure], 4) for record in records]
    best = min if measure.startswith(("NDKL", "Footrule", "EEL")) else max
    return [row for row, value in enumerate(values) if value == best(values)]


def _cell(record: dict[str, Any], measure: str, for_paper: bool) -> str:
    text = f"{record['measures'][measure]:.4f}"
    p = record.get("p_holm", {}).get(measure, math.nan)
    if p < ALPHA:
        text += "†"
    if for_paper or math.isnan(p):
        return text
    return f"{text} ({p_value(p).replace(' ', '')})"
