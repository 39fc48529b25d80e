"""Each group's due beside what it got, from the one that did worst."""

import math
from typing import Any

from fair_fusion.engine.results import Results, RunResult
from fair_fusion.errors import amount
from fair_fusion.report.overall import group_records, price_of
from fair_fusion.report.tables import Grid
from fair_fusion.report.verdicts.promises import due
from fair_fusion.words import of_due

_MOST_ROWS = 8


def group_rows(results: Results, run: RunResult) -> list[dict[str, Any]]:
    """The groups under their limits come first, then those over them, and then the rest."""
    exposure = results.exposure(run)
    misses = exposure.dues.misses(exposure.received)
    records = group_records(results.grouping.groups, exposure, results.pipeline.targets.named)
    rows = []
    for number, record in records.items():
        unbounded = results.unbounded and results.exposure(results.unbounded).received.item(number)
        status = "too low" if misses[number] < 0 else "too high" if misses[number] > 0 else ""
        more = {"name": results.grouping.name(number), "status": status, "unbounded": unbounded}
        more |= _as_text(record["min"], record["max"], record["received"], is_within=not status)
        rows.append(
            record | more | {"part": exposure.of_due(number), "price": price_of(results, number)}
        )
    return sorted(rows, key=_urgency)


def _as_text(low: float, high: float, received: float, is_within: bool) -> dict[str, str]:
    """With the digits that it takes to see a miss."""
    if is_within:
        return {
            "limits": f"{round(low, 2):,.2f} to {amount(high)}",
            "received_text": amount(received),
        }
    return {
        "limits": f"{amount(low, received)} to {amount(high, received)}",
        "received_text": amount(received, low if received < low else high),
    }


def _urgency(row: dict[str, Any]) -> tuple[int, bool, float, float]:
    part = math.inf if row["part"] is None else row["part"]
    rank = ["too low", "too high", ""].index(row["status"])
    if row["status"] == "too high":
        return rank, False, -part, 0
    return rank, row["min"] == 0, part, -row["due"]  # a group with no minimum cannot fall short


def groups_grid(results: Results) -> Grid | None:
    """For the terminal: the first few groups of a single run."""
    if not results.bounded or len(results.evaluated) > 1:
        return None
    every_row = group_rows(results, results.evaluated[0])
    rows = every_row[:_MOST_ROWS]
    if not rows:
        return None
    columns = {"group": [row["name"] for row in rows]}
    columns["due"] = [amount(row["due"]) for row in rows]
    columns["limits"] = [row["limits"] for row in rows]
    if results.unbounded:
        columns["without bounds"] = [amount(row["unbounded"]) for row in rows]
    columns["received"] = [row["received_text"] for row in rows]
    columns["of its due"] = [of_due(row["part"]) for row in rows]
    if any(row["status"] for row in rows):
        columns["status"] = [row["status"] or "within" for row in rows]
    note = due(results.settings)
    if len(every_row) > len(rows):
        note += f" A report has all {len(every_row):,} groups."
    return Grid.of_columns(columns, [note])
