"""The columns that every table of runs has: measures, the footrule and the verdicts."""

import math
import re
from collections.abc import Collection, Sequence
from itertools import product
from typing import Any

from fair_fusion import words
from fair_fusion.evaluation.own_measure import is_lower_better
from fair_fusion.evaluation.significance import ALPHA, OUTCOMES
from fair_fusion.fairness.promises.promise import Unit
from fair_fusion.report.columns import Record

WORST_GROUP = "Worst group: the least that a group got of its due overall, the very smallest aside."
_ENDINGS = re.compile(
    r"(?i)(\.(run|res|trec|txt|[ct]sv|jsonl?|parquet|xlsx|gz|bz2|xz|zst|zip))+(?=$|, )"
)


def footrule_cell(run: Record) -> str:
    return ("" if run["comparable"] else "*") + words.number(run["footrule"])


def not_comparable(runs: Sequence[Record]) -> list[str]:
    """The note on those cells, if any needs it."""
    if all(run["comparable"] for run in runs):
        return []
    return ["* from lists of another length, or fewer queries: not comparable"]


def measure_columns(
    runs: Sequence[Record], measures: Sequence[Any], with_p: bool
) -> tuple[dict[str, list[str]], frozenset[tuple[int, int]]]:
    """The columns after a table's first, and each measure's best cells."""
    columns = {}
    bold = set()
    for column, measure in enumerate(measures, 1):
        columns[str(measure)] = [_measure_cell(run, str(measure), with_p) for run in runs]
        bold |= {(row, column) for row in _best_rows(runs, measure)}
    return columns, frozenset(bold)


def legend(baseline: str | None, for_paper: bool, test: str) -> list[str]:
    """For a table that has measures. `baseline` is None if nothing was tested."""
    notes = ["The best value of each measure is in bold."] if for_paper else []
    if baseline is not None:
        notes.append(f"† marks p below {ALPHA} against {baseline} ({test}, Holm-corrected).")
    return notes


def fairness_columns(runs: Sequence[Record], units: Collection[Unit]) -> dict[str, list[str]]:
    """A verdict for each unit that was promised anything."""
    if runs[0]["fair_overall"] is None:
        return {"fair": ["-"] * len(runs)}
    columns: dict[str, list[str]] = {}
    if "query" in units:
        columns |= _query_columns(runs)
    if "run" in units:
        columns |= _overall_columns(runs)
    return columns


def checked_queries(run: Record) -> tuple[int, int]:
    """The fair ones, and all. A query with nothing to check is never fair."""
    unchecked = run["unchecked_queries"]
    return run["fair_queries"] - unchecked, run["queries"] - unchecked


def _query_columns(runs: Sequence[Record]) -> dict[str, list[str]]:
    columns = {"fair": [f"{fair:,}/{checked:,}" for fair, checked in map(checked_queries, runs)]}
    if any(run["unchecked_queries"] for run in runs):
        columns["nothing to check"] = [f"{run['unchecked_queries']:,}" for run in runs]
    return columns


def _overall_columns(runs: Sequence[Record]) -> dict[str, list[str]]:
    verdicts = ["yes" if run["fair_overall"] else "no" for run in runs]
    return {"fair overall": verdicts, "worst group": list(map(worst_cell, runs))}


def flattened(record: Record, key: str) -> Record:
    """With each measure's mean and p-values, and last of all its wins, ties and losses."""
    flat = {key: record[key]}
    for measure, value in record["measures"].items():
        flat[measure] = value
        flat[f"{measure} p"] = record["p"].get(measure, math.nan)
        flat[f"{measure} p_holm"] = record["p_holm"].get(measure, math.nan)
    flat |= {name: value for name, value in record.items() if not isinstance(value, dict)}
    for measure, outcome in product(record["measures"], OUTCOMES):
        flat[f"{measure} {outcome}"] = record[outcome].get(measure, math.nan)
    return flat


def without_endings(names: Sequence[str]) -> list[str]:
    """As a paper names runs, unless two would then be alike."""
    short = [_ENDINGS.sub("", name) or name for name in names]
    return short if len(set(short)) == len(set(names)) else list(names)


def worst_cell(run: Record) -> str:
    cell = ": ".join(filter(None, [run["worst_group"], words.of_due(run["worst_of_due"])]))
    labelled = run["worst_labelled_group"]
    if labelled is None:
        return cell
    whose = "" if labelled == run["worst_group"] else f"{labelled}: "
    return f"{cell} ({whose}{words.of_due(run['worst_labelled_of_due'])} among the labelled)"


def worst_share_cell(run: Record) -> str:
    """Without the group's name, which may be long."""
    cell = words.of_due(run["worst_of_due"])
    if run["worst_labelled_group"]:
        cell += f" ({words.of_due(run['worst_labelled_of_due'])})"
    return cell


def worst_group_notes(runs: Sequence[Record]) -> list[str]:
    """For those cells."""
    if any(run["worst_labelled_group"] for run in runs):
        return [WORST_GROUP, "In brackets: the same among the labelled documents."]
    return [WORST_GROUP]


def _best_rows(runs: Sequence[Record], measure: Any) -> list[int]:
    """As they are printed, so that equal figures are both best."""
    values = [round(run["measures"][str(measure)], 4) for run in runs]
    numbers = [value for value in values if not math.isnan(value)]
    if not numbers:
        return []
    best = min(numbers) if is_lower_better(measure) else max(numbers)
    return [row for row, value in enumerate(values) if value == best]


def _measure_cell(run: Record, measure: str, with_p: bool) -> str:
    text = f"{run['measures'][measure]:.4f}"
    p = run["p_holm"].get(measure, math.nan)
    if p < ALPHA:
        text += "†"
    if not with_p or math.isnan(p):
        return text
    return f"{text} ({words.p_value(p)})"
