"""Dicts and lists, from JSON or from Python, as tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from fair_fusion.errors import InputError, some
from fair_fusion.io.containers.cells import MemoryTable, as_text
from fair_fusion.io.containers.json_text import entries, fields_of
from fair_fusion.io.names import KNOWN, find
from fair_fusion.io.table import Table, is_number

_MTEB_META = "mteb_model_meta"
_WRAPPERS = {"default", "test", "dev", "train", "validation", "results", "run", "qrels"}


def frame_in_mapping(
    name: str, source: Mapping[Any, Any], is_header: Callable[[Sequence[str]], bool]
) -> Table | None:
    """The table that pandas wrote in one of its orientations, or None if this is no such thing."""
    if isinstance(source.get("data"), list):
        if isinstance(source.get("columns"), list) and len(source) <= 3:
            return _split(name, source)
        if isinstance(source.get("schema"), Mapping) and source["data"]:
            return records_table(name, source["data"])
    if not source:
        return None
    first = next(iter(source.values()))
    if len(source) <= 1000 and is_header(list(map(str, source))):
        if all(isinstance(value, Mapping) for value in source.values()):
            row = {key: next(iter(column.values()), None) for key, column in source.items()}
            return None if _are_scores(row, row_names=first) else columns_table(name, source)
        if all(isinstance(value, list) and len(value) == len(first) for value in source.values()):
            return MemoryTable(name, source, list(source.values()))
        if not all(isinstance(value, list) for value in source.values()):
            return records_table(name, [source])  # JSON Lines with one line
    is_record = isinstance(first, Mapping) and len(first) <= 1000
    if is_record and is_header(list(map(str, first))) and not _are_scores(first, row_names=source):
        return rows_table(name, source)
    return None


def _are_scores(first: Mapping[Any, Any], row_names: Iterable[Any]) -> bool:
    """Whether what would be a table's first row is scores, of ids that are named like columns."""
    cells = list(map(as_text, first.values()))
    if not all(map(is_number, cells)):
        return False
    header = list(map(str, first))
    ids = [cells[c] for role in ("query", "doc") if (c := find(header, KNOWN[role])) is not None]
    has_fractions_as_ids = not all(float(cell.replace(",", ".")).is_integer() for cell in ids)
    are_numbered = all(as_text(row).isdecimal() for row in row_names)
    return has_fractions_as_ids or (len(ids) == len(cells) == 2 and not are_numbered)


def columns_table(name: str, source: Mapping[Any, Mapping[Any, Any]]) -> Table:
    """{column: {row: cell}}. The rows' names become a first column without a name."""
    rows = list(dict.fromkeys(row for column in source.values() for row in column))
    data = [list(map(column.get, rows)) for column in source.values()]
    return MemoryTable(name, ["", *source], [rows, *data], lambda row: f"entry {rows[row]!r}")


def rows_table(name: str, source: Mapping[Any, Any]) -> Table:
    """{row: {column: cell}}, likewise."""
    rows, records = zip(*entries(source), strict=True)
    for row, record in zip(rows, records, strict=True):
        if not isinstance(record, Mapping):
            raise InputError(f"{name}, entry {row!r}: expected named fields, as in the others")
    fields = fields_of(records)
    data = [[record.get(field) for record in records] for field in fields]
    table = MemoryTable(name, ["", *fields], [rows, *data], lambda row: f"entry {rows[row]!r}")
    table.is_keyed = True
    return table


def values_table(name: str, source: Mapping[Any, Any], value: str) -> Table:
    """From {query: value}, where `value` names the second column."""
    rows = list(entries(source))
    columns = list(zip(*rows, strict=True))
    return MemoryTable(
        name, ["query_id", value], columns, lambda row: f"entry {as_text(rows[row][0])!r}"
    )


def records_table(name: str, records: list[Any]) -> Table:
    """Dicts, or named tuples of one type."""
    if all(isinstance(record, Mapping) for record in records):
        fields = fields_of(records)
        data = [[record.get(field) for record in records] for field in fields]
        table = MemoryTable(name, fields, data)
        table.nested = [str(field) for field in records[0] if field not in fields]
        return table
    fields = list(getattr(records[0], "_fields", []))
    try:
        data = [[getattr(record, field) for record in records] for field in fields]
    except AttributeError:
        fields = []
    if not fields:
        raise InputError(
            f"{name}: its rows must all have the same named fields, as ir_measures.ScoredDoc and "
            "pandas' orient='records' do"
        )
    return MemoryTable(name, fields, data)


def nested_table(name: str, source: Mapping[Any, Any], value: str) -> Table:
    """{query: {doc: value}} as three columns."""
    queries = []
    docs = []
    cells = []
    for query, by_doc in entries(source):
        if not isinstance(by_doc, Mapping):
            raise InputError(
                f"{name}, entry {query!r}: expected the form {{query: {{doc: {value}}}}}"
            )
        for doc, cell in entries(by_doc):
            if isinstance(cell, dict):
                raise InputError(f"{name}, entry {query!r}, {doc!r}: nested too deep")
            queries.append(query)
            docs.append(doc)
            cells.append(cell)

    def place(row: int) -> str:
        return f"entry {queries[row]!r}, {docs[row]!r}"

    table = MemoryTable(name, ["query_id", "doc_id", value], [queries, docs, cells], place)
    table.is_nested = True
    return table


def _split(name: str, source: Mapping[str, Any]) -> Table:
    header = source["columns"]
    rows = source["data"]
    if not all(isinstance(row, list) and len(row) == len(header) for row in rows):
        raise InputError(f"{name}: a row of `data` does not match `columns`")
    data: list[Any] = list(zip(*rows, strict=True))
    index = source.get("index")
    if isinstance(index, list) and len(index) == len(rows):
        return MemoryTable(name, ["", *header], [index, *data])
    return MemoryTable(name, header, data)


def unwrapped(name: str, source: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """MTEB puts {query: {doc: score}} under a subset and a split."""
    is_mteb = _MTEB_META in source
    if is_mteb:
        source = {part: value for part, value in source.items() if part != _MTEB_META}
    while _has_three_levels(source) and (is_mteb or source.keys() <= _WRAPPERS):
        if len(source) > 1:
            raise InputError(
                f"{name} holds several parts ({some(map(str, source))}), so it is not a run or "
                "qrels. Save the one that you want by itself"
            )
        (source,) = source.values()
    return source


def _has_three_levels(value: Any) -> bool:
    for _ in range(2):
        if not isinstance(value, Mapping):
            return False
        value = next(iter(value.values()), None)
    return isinstance(value, Mapping)
