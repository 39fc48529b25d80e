"""Each group's due beside what it got, from the one that did worst."""

import math

import numpy as np

from fair_fusion.engine.results import Results, RunResult
from fair_fusion.errors import amount
from fair_fusion.fairness.attention import attention_at
from fair_fusion.options.settings import Settings
from fair_fusion.report import tables
from fair_fusion.report.columns import Record, rows
from fair_fusion.report.grids import Grid
from fair_fusion.words import number, of_due, significant

_MOST_ROWS = 8
_DUES = {
    "pool": "its share of the documents retrieved",
    "corpus": "its share of the corpus",
    "equal": "an equal share",
    "relevant": "its share of the relevant documents",
    "merit": "its share of the retrieved documents' RRF scores",
    "table": "its share in the target table",
}


def due(settings: Settings) -> str:
    moved = ", moved into its bound if it has one" if settings.bounds else ""
    return f"A group is due {_DUES[settings.target or 'pool']}{moved}."


def unit(settings: Settings) -> str:
    """What the figures of exposure count."""
    first, last = attention_at(settings.attention, np.array([0, settings.k - 1])).tolist()
    if first == last == 1:
        return f"1 of exposure is one impression anywhere in the top {settings.k}."
    opening = "1 of exposure is one impression at position 1"
    if first != 1:
        opening = f"One impression at position 1 is {significant(first, 3)} of exposure"
    return f"{opening}. One at position {settings.k} is worth {significant(last)}."


def group_rows(results: Results, run: RunResult) -> list[Record]:
    """The groups under their limits come first, then those over them, and then the rest."""
    found = list(rows(tables.exposure_of(run)))
    for row in found:
        group, miss = row["_group"], row["_miss"]
        row["name"] = results.grouping.name(group)
        row["status"] = "too low" if miss < 0 else "too high" if miss > 0 else ""
        row["due_text"] = amount(row["due"])
        row["part"] = run.exposure.of_due(group)
        row["unbounded"] = results.unbounded and results.unbounded.exposure.received.item(group)
        row |= _as_text(row, has_maximum=row["max"] < run.exposure.dues.total)
    return sorted(found, key=_urgency)


def _as_text(row: Record, has_maximum: bool) -> dict[str, str]:
    """With the digits that it takes to see a miss."""
    low, high, received = row["min"], row["max"], row["received"]
    if row["_miss"]:
        least, most = amount(low, received), amount(high, received)
        got = amount(received, low if received < low else high)
    else:
        least, most = f"{round(low, 2):,.2f}", amount(high)
        got = amount(received)
    limits = f"{least} to {most}"
    if not has_maximum:
        limits = f"at least {least}" if low else "any"
    return {"limits": limits, "received_text": got}


def _urgency(row: Record) -> tuple[int, bool, float, float]:
    part = math.inf if row["part"] is None else row["part"]
    rank = ["too low", "too high", ""].index(row["status"])
    if row["status"] == "too high":
        return rank, False, -part, 0
    return rank, row["min"] == 0, part, -row["due"]  # a group with no minimum cannot fall short


def groups_grid(results: Results, verbose: bool) -> Grid | None:
    """For the terminal: the first few groups of a single run."""
    if not results.bounded or len(results.evaluated) > 1:
        return None
    every_row = group_rows(results, results.first)
    shown = every_row[:_MOST_ROWS]
    if not shown:
        return None
    columns = {"group": [row["name"] for row in shown]}
    columns["due"] = [row["due_text"] for row in shown]
    columns["limits"] = [row["limits"] for row in shown]
    if results.unbounded:
        columns["without bounds"] = [amount(row["unbounded"]) for row in shown]
    columns["received"] = [row["received_text"] for row in shown]
    if results.first.tally.has_traffic:
        columns["shown"] = [number(row["shown"]) for row in shown]
    columns["of its due"] = [of_due(row["part"]) for row in shown]
    if any(row["status"] for row in shown):
        columns["status"] = [row["status"] or "within" for row in shown]
    notes = [f"{due(results.settings)} {unit(results.settings)}"] if verbose else []
    if len(every_row) > len(shown):
        outside = sum(bool(row["status"]) for row in every_row)
        of_them = f", with {outside:,} outside their limits" if outside else ""
        notes.append(f"A report has all {len(every_row):,} groups{of_them}.")
    return Grid.of_columns(columns, notes)
