"""What the HTML report's script gets of each group: how it stands, and where it fell short."""

from collections.abc import Mapping

import numpy as np

from fair_fusion.data.arrays import where
from fair_fusion.data.segments import Segments
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.report.columns import Record
from fair_fusion.words import number, of_due

# The groups share so many rows of shortfalls, and each gets between the fewest and the most.
_ROWS_IN_ALL = 100_000
_FEWEST_ROWS, _MOST_ROWS = 5, 200


def group_data(results: Results, group_rows: Mapping[str, list[Record]]) -> list[Record]:
    """`runs` has a record for each evaluated run, or None if the group has no part in it."""
    grouping = results.grouping
    runs = results.evaluated if results.bounded else []
    by_run = [_in_run(results, run, group_rows[run.name]) for run in runs]
    return [
        {
            "name": grouping.name(group),
            "labelled": grouping.groups[group].labelled,
            "runs": [records.get(group) for records in by_run],
        }
        for group in range(len(grouping.groups))
    ]


def _in_run(results: Results, run: RunResult, rows: list[Record]) -> dict[int, Record]:
    shortfalls = _shortfalls(results, run)
    plain = (results.unbounded or run).exposure
    plain_misses = plain.dues.misses(plain.received)
    records = {}
    for row in rows:
        group = row["_group"]
        records[group] = {
            "standing": _standing(row["_miss"], row["part"]),
            "withoutBounds": _standing(plain_misses.item(group), plain.of_due(group)),
            "figures": [row["due_text"], row["limits"], row["received_text"], number(row["shown"])],
            "price": row["price"],
            **shortfalls.get(group, {"shortIn": 0, "shortfalls": []}),
        }
    return records


def _standing(miss: float, part: float | None) -> str:
    side = "short" if miss < 0 else "over" if miss else "within its limits"
    return f"{side}, with nothing due" if part is None else f"{side}, at {of_due(part)} of its due"


def _shortfalls(results: Results, run: RunResult) -> dict[int, Record]:
    """By group: the queries that gave it less than its due or its minimum, the worst first."""
    tally, limits = run.tally, run.tally.limits
    query = limits.entries.query
    due = tally.query_dues.due * tally.traffic[query]
    received = tally.received * tally.traffic[query]
    is_under = (limits.missed(tally.counts) & (tally.counts < limits.low)).sum(axis=1) > 0
    is_short = is_under | (due - received >= 0.005)  # which shows in two decimals
    short = where(is_short & (run.scores.length[query] > 0))
    # By group, then a missed minimum first, and then the largest shortfall.
    short = short[np.lexsort([(received - due)[short], ~is_under[short], limits.group[short]])]
    groups, counts = np.unique(limits.group[short], return_counts=True)
    most = np.clip(
        _ROWS_IN_ALL // (len(groups) * len(results.evaluated) + 1), _FEWEST_ROWS, _MOST_ROWS
    )

    records: dict[int, Record] = {
        group: {"shortIn": count, "shortfalls": []}
        for group, count in zip(groups.tolist(), counts.tolist(), strict=True)
    }
    for entry in short[Segments(counts).position < most].tolist():
        figures = [round(due.item(entry), 2), round(received.item(entry), 2), int(is_under[entry])]
        query_id = results.job.query_ids[query[entry]]
        records[limits.group.item(entry)]["shortfalls"].append([query_id, *figures])
    return records
