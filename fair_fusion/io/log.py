"""Reading an impression log, and noticing one that was given as a run."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fair_fusion.data import columns
from fair_fusion.data.arrays import Bools, Floats, Ints, where
from fair_fusion.data.log import Block, Ids, Log, LogBuilder
from fair_fusion.data.run import Order, Run
from fair_fusion.errors import EmptyError, InputError, counted, option, warn
from fair_fusion.io.amounts import amounts
from fair_fusion.io.names import ColumnNames
from fair_fusion.io.record import Reading, record
from fair_fusion.io.roles.evidence import Evidence
from fair_fusion.io.roles.log import LOG, LogForm
from fair_fusion.io.roles.resolver import Roles, resolve
from fair_fusion.io.runs import NamedSource
from fair_fusion.io.sources import open_table
from fair_fusion.io.table import MEND, Extra, Rows, Table, Wanted
from fair_fusion.options.settings import Settings

# Up to these, sums of impressions stay exact, and positions fit 32 bits.
_MOST_IMPRESSIONS = 1e15
_LAST_POSITION = 2**31 - 2


def read_log(given: NamedSource, settings: Settings, needs_pages: bool) -> Log:
    """Without `needs_pages`, any column of requests is passed over."""
    names = ColumnNames(settings.columns)
    form = LogForm(names)
    with open_table(given.source, given.name, form, _flatten, LOG.what, is_streamed=True) as table:
        roles, _, reading, _ = resolve(LOG, Evidence(table, names))
        if not needs_pages and roles.pop("request", None) is not None:
            reading.ignored.append(reading.columns.pop("request"))
        builder = LogBuilder(min(settings.k, _LAST_POSITION), "request" in roles)
        builder.add_all(_blocks(table, roles, reading))
    if not builder.rows:
        raise EmptyError(f"{table.name} has no row with a document")
    log = builder.finished(given.name, table.name)

    notes = []
    if log.first_position == 0:
        notes.append(f"{table.name} has a position 0, so that is taken for the first")
    if empty := (reading.rows or 0) - builder.rows:
        notes.append(f"{table.name}: left out {counted(empty, 'row')} without a document, as ads")
    for note in notes:
        warn(note)
    reading.doubts += notes
    reading.queries = len(log.run.sizes)
    record(reading)
    return log


def _wanted(roles: Roles, width: int) -> Wanted:
    ids = [roles[role] for role in ("query", "doc", "request") if role in roles]
    extra: Extra = "refuse" if width - 1 in roles.values() else "ignore"
    return Wanted(list(roles.values()), width, extra, [roles["position"]], ids=ids, repeating=ids)


def _blocks(table: Table, roles: Roles, reading: Reading) -> Iterator[Block]:
    """Without the rows that have no document. The reading gets the count of all."""
    reading.rows = 0
    for rows in table.blocks(_wanted(roles, table.width)):
        reading.rows += len(rows.places)
        positions = _positions(rows, roles["position"])  # first, as it tells a line that was cut
        doc, is_empty = _ids(rows, roles["doc"])
        if is_empty.any():
            kept = where(~is_empty)
            rows = rows.take(kept)
            positions = positions[kept]
            doc = Ids(doc.texts, doc.places[kept])
        if not len(positions):
            continue
        impressions = _impressions(rows, roles["impressions"]) if "impressions" in roles else None
        request = _needed_ids(rows, roles["request"], "request") if "request" in roles else None
        query = _needed_ids(rows, roles["query"], "query")
        yield Block(query, doc, positions, impressions, request)


def _ids(rows: Rows, column: int) -> tuple[Ids, Bools]:
    """And which rows have none."""
    ids = Ids(*columns.distinct(rows.cells[column]))
    return ids, (columns.lengths(ids.texts) == 0).take(ids.places)


def _needed_ids(rows: Rows, column: int, what: str) -> Ids:
    ids, is_empty = _ids(rows, column)
    rows.refuse(is_empty, lambda _: f"no {what} id. {MEND}")
    return ids


def _positions(rows: Rows, column: int) -> Ints:
    given = rows.numbers(column, "position")
    positions = given.clip(0, _LAST_POSITION).astype(np.int32)
    rows.refuse(
        positions != given,
        lambda row: (
            f"the position {given[row]:g} is no whole number from 0 to {_LAST_POSITION:,}. {MEND}"
        ),
    )
    return positions


def _impressions(rows: Rows, column: int) -> Floats:
    """Each spelling is read once."""
    _, places = columns.distinct(rows.cells[column])
    _, first_rows = np.unique(places, return_index=True)
    values = amounts(rows.take(first_rows), column, "number of impressions").take(places)
    rows.refuse(
        values > _MOST_IMPRESSIONS,
        lambda row: f"{values[row]:g} impressions are past the limit of {_MOST_IMPRESSIONS:g}",
    )
    return values


def _flatten(name: str, source: Mapping[Any, Any]) -> Table:
    raise InputError(
        f"{name} is not {LOG.what}. Give a table with the columns query, doc_id and position"
    )


def warn_if_log(run: Run) -> None:
    """An audit would merge its pages, and close the gaps between its positions."""
    if sign := _sign_in_header(run, "request") or _sign_in_ranks(run):
        warn(
            f"{run.source} has {sign}, as an impression log does. As a run, each query's rows make "
            "one ranking without gaps. To count them as they were shown, give it as "
            f"{option('log')}"
        )


def _sign_in_header(run: Run, role: str) -> str | None:
    column = ColumnNames().find(run.other_columns, role)
    return None if column is None else f"the column {run.other_columns[column]!r}"


def _sign_in_ranks(run: Run) -> str | None:
    """Of a run without scores."""
    lowest = np.inf
    highest = np.zeros(len(run.codes))
    for lines in run.blocks():
        ranks = lines.rank
        if run.order is Order.RANK_IN_SCORE_COLUMN:
            ranks = lines.score
        elif lines.score is not None:
            return None
        if ranks is None:
            return None
        lowest = min(lowest, ranks.min(initial=1))
        np.maximum.at(highest, lines.query, ranks)
    if sign := _sign_in_header(run, "impressions"):
        return sign
    for query_id, size in run.sizes.items():
        if highest[run.codes[query_id]] - lowest + 1 != size:
            return f"gaps or repeats in the positions of query {query_id!r}"
    return None
