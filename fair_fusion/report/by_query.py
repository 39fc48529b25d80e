"""The report with a row per query: as JSON, and flat for CSV and DataFrames."""

import math
from collections.abc import Iterator

import numpy as np

from fair_fusion.engine.results import Results, RunResult
from fair_fusion.report import tables
from fair_fusion.report.columns import Record, Table, public, rows, rows_by_query
from fair_fusion.report.records import FORMAT, settings_record, summary_record, to_json

_GROUP_ROWS_AT_ONCE = 20_000
_KEYS = "run", "query_id"
_PREFIXES = {"measures": "", "unbounded_measures": "unbounded "}


def json_report(results: Results, folder: str | None) -> Iterator[str]:
    """A line per query, so that no more than one is ever held as text."""
    head = {
        "format": FORMAT,
        "settings": settings_record(results, folder),
        "warnings": results.job.provenance.warnings,
        "summary": summary_record(results),
    }
    yield to_json(head, indent=1).removesuffix("\n}") + ',\n "queries": ['
    separator = "\n  "
    for run in results.evaluated:
        queries = rows(public(tables.queries(results, run)))
        for query, groups in zip(queries, _groups_by_query(run), strict=True):
            for name in _PREFIXES.keys() & query.keys():
                query[name] = {key: its for key, its in query[name].items() if not math.isnan(its)}
            fields = [name for name in public(groups[0]) if name not in _KEYS] if groups else []
            query["groups"] = [{name: group[name] for name in fields} for group in groups]
            yield separator + to_json(query)
            separator = ",\n  "
    yield "\n ]\n}\n"


def flat(queries: Table) -> Table:
    """With a column for each measure, and for each without bounds."""
    columns: Table = {}
    for name, column in public(queries).items():
        if name in _PREFIXES:
            columns |= {_PREFIXES[name] + measure: its for measure, its in column.items()}
        else:
            columns[name] = column
    return columns


def query_rows(results: Results) -> Iterator[Record]:
    """For CSV. `groups` lists each count with its range, and `missed` those outside it.

    The two stand before `binding`, as the columns of format 1 keep their places.
    """
    for run in results.evaluated:
        table = flat(tables.queries(results, run))
        names = list(table)
        last = {name: table.pop(name) for name in names[names.index("binding") :]}
        for first, groups, rest in zip(rows(table), _groups_by_query(run), rows(last), strict=True):
            limits = _limits_as_text(results, groups)
            missed = [text for text, is_missed in limits if is_missed]
            texts = {"groups": " | ".join(text for text, _ in limits), "missed": " | ".join(missed)}
            yield first | texts | rest


def _limits_as_text(results: Results, groups: list[Record]) -> list[tuple[str, bool]]:
    """Each of one query's limits, and whether it was missed."""
    found = []
    for row in groups:
        name = results.grouping.name(row["_group"])
        text = f"top {row['k']} {name}: {round(row['count'], 4)} ({row['min']}..{row['max']})"
        found.append((text, row["_missed"]))
    for row in tables.with_exposure(groups):
        name = results.grouping.name(row["_group"])
        limits = f"{row['min_exposure']:.4f}..{row['max_exposure']:.4f}"
        text = f"exposure {name}: {row['received']:.4f} ({limits})"
        found.append((text, bool(row["_exposure_miss"])))
    return found


def _groups_by_query(run: RunResult) -> Iterator[list[Record]]:
    parts = run.tally.counts.size // _GROUP_ROWS_AT_ONCE + 1
    for queries in np.array_split(run.queries, parts):
        yield from rows_by_query(tables.groups(run, queries), queries)
