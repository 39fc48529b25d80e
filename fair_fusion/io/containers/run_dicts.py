"""A run that comes as a dict by query, as a table."""

from collections.abc import Mapping, Sequence
from typing import Any

from fair_fusion.errors import InputError
from fair_fusion.io.containers.cells import MemoryTable, as_text, field_of
from fair_fusion.io.containers.json_text import JsonFloat, JsonObject, entries, fields_of
from fair_fusion.io.containers.listed import (
    Listed,
    as_record,
    id_field,
    ids_of,
    unpack,
    with_pairs_split,
)
from fair_fusion.io.containers.nested import columns_table, unwrapped
from fair_fusion.io.names import ColumnNames
from fair_fusion.io.table import Table

_REMEDY = "Give ids, [id, score] pairs as from zip(ids, scores), or {doc: score}"


def run_table(
    name: str, source: Mapping[Any, Any], names: ColumnNames, order: str | None = None
) -> Table:
    """Each query has {doc: score}, a Series, or a list of ids, of pairs or of records."""
    source = unwrapped(name, source)
    if _has_numbered_rows(source):
        return columns_table(name, source)

    queries = []
    lists = []
    for query, given in entries(source):
        listed = unpack(f"{name}, entry {query!r}", given)
        if len(listed.items):
            queries.append(query)
            lists.append(listed)
    if not lists:
        raise InputError(f"{name} is empty")
    lists = with_pairs_split(lists, [order] * len(lists))

    if lists[0].scores is None and as_record(lists[0].items[0]) is not None:
        columns = _columns_of_records(name, queries, lists, names)
    else:
        columns = _columns_of_ids(name, queries, lists)
    is_listed = all(listed.is_ordered for listed in lists)
    has_scores = names.find(list(columns), "score", "distance") is not None
    has_ranks = names.find(list(columns), "rank") is not None
    if is_listed and not has_ranks and (order == "rank" or not has_scores):
        columns["rank"] = [rank for listed in lists for rank in range(1, len(listed.items) + 1)]

    query_of_row = [query for query, each in zip(queries, lists, strict=True) for _ in each.items]

    def place(row: int) -> str:
        return f"entry {query_of_row[row]!r}, {columns['doc_id'][row]!r}"

    table = MemoryTable(name, ["query_id", *columns], [query_of_row, *columns.values()], place)
    if 1 not in table.fields and (field := field_of(lists[0].items)):
        table.fields = {**table.fields, 1: field}
    table.is_nested = True
    table.is_listed = is_listed
    return table


def _columns_of_ids(
    name: str, queries: Sequence[Any], lists: Sequence[Listed]
) -> dict[str, list[Any]]:
    docs: list[str] = []
    scores: list[Any] = []
    for query, listed in zip(queries, lists, strict=True):
        where = f"{name}, entry {query!r}"
        if (listed.scores is None) != (lists[0].scores is None):
            raise InputError(
                f"{name}: of the queries {queries[0]!r} and {query!r}, one has scores and one has "
                "only ids. Give every query in one form"
            )
        if list in set(map(type, listed.items)):
            raise InputError(f"{where}: expected ids, or [id, score] pairs. {_REMEDY}")
        if listed.scores is not None and isinstance(listed.scores[0], Mapping):
            raise InputError(f"{where}, {listed.items[0]!r}: nested too deep")
        docs += ids_of(where, listed.items, _REMEDY)
        scores += listed.scores or ()
    return {"doc_id": docs, "score": scores} if scores else {"doc_id": docs}


def _columns_of_records(
    name: str, queries: Sequence[Any], lists: Sequence[Listed], names: ColumnNames
) -> dict[str, list[Any]]:
    """The id, and each field that could order the hits."""
    records = []
    for query, listed in zip(queries, lists, strict=True):
        for record in map(as_record, listed.items):
            if record is None:
                raise InputError(f"{name}, entry {query!r}: expected records, as elsewhere")
            records.append(record)
    doc = id_field(records[0], names)
    if doc is None:
        raise InputError(
            f"{name}, entry {queries[0]!r}: its records have no field id or doc_id. {_REMEDY}"
        )

    columns = {"doc_id": [record.get(doc) for record in records]}
    for field in fields_of(records):
        if names.find([str(field)], "score", "distance", "rank") is not None:
            columns[str(field)] = [record.get(field) for record in records]
    return columns


def _has_numbered_rows(source: Mapping[Any, Any]) -> bool:
    """Whether it is pandas' {column: {row: cell}}: rows 0, 1, 2, and a column that repeats ids."""
    if not 3 <= len(source) <= 20 or any(map(str.isdigit, "".join(map(str, source)))):
        return False
    repeats = False
    for column in source.values():
        if not isinstance(column, JsonObject) or list(column) != list(map(str, range(len(column)))):
            return False
        cells = list(column.values())
        if not any(isinstance(cell, JsonFloat) for cell in cells):
            repeats = repeats or 2 * len(set(map(as_text, cells))) <= len(cells)
    return repeats
