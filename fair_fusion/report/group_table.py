"""Each group's due beside what it got, from the one that did worst."""

import math

from fair_fusion.engine.results import Results, RunResult
from fair_fusion.errors import amount
from fair_fusion.fairness.attention import attention_of_positions
from fair_fusion.options.settings import Settings
from fair_fusion.report import tables
from fair_fusion.report.columns import Record, rows
from fair_fusion.report.grids import Grid
from fair_fusion.words import of_due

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
    """What the figures are."""
    worth = "Exposure counts higher positions for more."
    if settings.attention == "count":
        worth = "Each position counts as 1."
    elif settings.attention != "exposure":
        curve = attention_of_positions(settings.attention, min(settings.k, 4))
        values = ", ".join(f"{value:.3g}" for value in curve)
        worth = f"The positions count {values}{' and so on' * (settings.k > 4)}."
    moved = ", moved into its bound if it has one" if settings.bounds else ""
    return f"A group is due {_DUES[settings.target or 'pool']}{moved}. {worth}"


def group_rows(results: Results, run: RunResult) -> list[Record]:
    """The groups under their limits come first, then those over them, and then the rest."""
    found = list(rows(tables.exposure_of(run)))
    for row in found:
        group, miss = row["_group"], row["_miss"]
        row["name"] = results.grouping.name(group)
        row["status"] = "too low" if miss < 0 else "too high" if miss > 0 else ""
        row["part"] = run.exposure.of_due(group)
        row["unbounded"] = results.unbounded and results.unbounded.exposure.received.item(group)
        row |= _as_text(row["min"], row["max"], row["received"], is_within=not miss)
    return sorted(found, key=_urgency)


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


def _urgency(row: Record) -> tuple[int, bool, float, float]:
    part = math.inf if row["part"] is None else row["part"]
    rank = ["too low", "too high", ""].index(row["status"])
    if row["status"] == "too high":
        return rank, False, -part, 0
    return rank, row["min"] == 0, part, -row["due"]  # a group with no minimum cannot fall short


def groups_grid(results: Results) -> Grid | None:
    """For the terminal: the first few groups of a single run."""
    if not results.bounded or len(results.evaluated) > 1:
        return None
    every_row = group_rows(results, results.first)
    shown = every_row[:_MOST_ROWS]
    if not shown:
        return None
    columns = {"group": [row["name"] for row in shown]}
    columns["due"] = [amount(row["due"]) for row in shown]
    columns["limits"] = [row["limits"] for row in shown]
    if results.unbounded:
        columns["without bounds"] = [amount(row["unbounded"]) for row in shown]
    columns["received"] = [row["received_text"] for row in shown]
    columns["of its due"] = [of_due(row["part"]) for row in shown]
    if any(row["status"] for row in shown):
        columns["status"] = [row["status"] or "within" for row in shown]
    note = due(results.settings)
    if len(every_row) > len(shown):
        note += f" A report has all {len(every_row):,} groups."
    return Grid.of_columns(columns, [note])
