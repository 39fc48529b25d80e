"""Dicts and lists, from JSON or from Python, as tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from fair_fusion.errors import FairFusionError, some, warn
from fair_fusion.io.cells import MemoryTable, as_text
from fair_fusion.io.json_text import JsonFloat, JsonInt, JsonObject, entries, fields_of
from fair_fusion.io.table import Table

_MTEB_META = "mteb_model_meta"
_WRAPPERS = {"default", "test", "dev", "train", "validation", "results", "run", "qrels"}


def frame_in_mapping(
    name: str, source: Mapping[Any, Any], is_header: Callable[[Sequence[str]], bool]
) -> Table | None:
    """The table that pandas wrote in one of its orientations, or None if this is no such thing."""
    if isinstance(source.get("data"), list):
        if isinstance(source.get("columns"), list) and len(source) <= 3:
            return _split(name, source)
        if isinstance(source.get("schema"), Mapping):
            return records_table(name, source["data"])
    if not source:
        return None
    first = next(iter(source.values()))
    if len(source) <= 1000 and is_header(list(map(str, source))):
        if all(isinstance(value, Mapping) for value in source.values()):
            return columns_table(name, source)
        if all(isinstance(value, list) and len(value) == len(first) for value in source.values()):
            return MemoryTable(name, source, list(source.values()))
        return records_table(name, [source])  # JSON Lines with one line
    is_record = isinstance(first, Mapping) and len(first) <= 1000
    if is_record and is_header(list(map(str, first))):
        return rows_table(name, source)
    return None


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
            raise FairFusionError(f"{name}, entry {row!r}: expected named fields, as in the others")
    fields = fields_of(records)
    data = [[record.get(field) for record in records] for field in fields]
    table = MemoryTable(name, ["", *fields], [rows, *data], lambda row: f"entry {rows[row]!r}")
    table.is_keyed = True
    return table


def records_table(name: str, records: list[Any]) -> Table:
    """Dicts, or named tuples of one type."""
    if not records:
        raise FairFusionError(f"{name} is empty")
    if all(isinstance(record, Mapping) for record in records):
        fields = fields_of(records)
        data = [[record.get(field) for record in records] for field in fields]
        return MemoryTable(name, fields, data)
    fields = list(getattr(records[0], "_fields", []))
    try:
        data = [[getattr(record, field) for record in records] for field in fields]
    except AttributeError:
        fields = []
    if not fields:
        raise FairFusionError(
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
            raise FairFusionError(
                f"{name}, entry {query!r}: expected the form {{query: {{doc: {value}}}}}"
            )
        for doc, cell in entries(by_doc):
            if isinstance(cell, dict):
                raise FairFusionError(f"{name}, entry {query!r}, {doc!r}: nested too deep")
            queries.append(query)
            docs.append(doc)
            cells.append(cell)

    def place(row: int) -> str:
        return f"entry {queries[row]!r}, {docs[row]!r}"

    table = MemoryTable(name, ["query_id", "doc_id", value], [queries, docs, cells], place)
    table.is_nested = True
    return table


def qrels_table(name: str, source: Mapping[Any, Any]) -> Table:
    return nested_table(name, _unwrapped(name, source), "relevance")


def run_table(name: str, source: Mapping[Any, Any]) -> Table:
    """For each query: {doc: score}, a Series of scores, (doc, score) pairs, or ids best first."""
    source = _unwrapped(name, source)
    if _has_numbered_rows(source):
        return columns_table(name, source)
    scores: dict[Any, Any] = {}
    listed = {}
    for query, docs in entries(source):
        if is_series(docs):
            docs = JsonObject(list(docs.items())) if series_has_scores(docs) else docs.tolist()
        elif isinstance(docs, np.ndarray):
            docs = docs.tolist()
        if not isinstance(docs, list | tuple):
            scores[query] = _joined(scores.get(query), docs)
        elif are_scored_pairs(docs):
            scores[query] = JsonObject([(as_text(doc), score) for doc, score in docs])
        elif docs:
            _check_ids(name, query, docs)
            listed[query] = JsonObject([(as_text(doc), rank) for rank, doc in enumerate(docs, 1)])
    if listed and scores:
        raise FairFusionError(
            f"{name}: query {next(iter(scores))!r} has scores, but {next(iter(listed))!r} has only "
            "ids. Give every query in one form"
        )
    if listed:
        return nested_table(name, listed, "rank")
    return nested_table(name, scores, "score")


def is_series(value: Any) -> bool:
    return hasattr(value, "iloc") and not hasattr(value, "itertuples")


def series_has_scores(series: Any) -> bool:
    """As opposed to ids, which a Series of text, or of whole numbers by position, holds."""
    if series.dtype.kind in "iu":
        return series.index.dtype.kind not in "iu"
    return bool(series.dtype.kind == "f")


def are_scored_pairs(items: Sequence[Any]) -> bool:
    """Pairs whose second parts are numbers, some of them floats. Others are ids with two parts."""
    has_float = False
    for item in items:
        if not isinstance(item, list | tuple) or len(item) != 2:
            return False
        if isinstance(item[1], float | np.floating | JsonFloat):
            has_float = True
        elif not isinstance(item[1], int | np.integer | JsonInt):
            return False
    return has_float


def _check_ids(name: str, query: Any, docs: Iterable[Any]) -> None:
    for doc in docs:
        if isinstance(doc, list):
            raise FairFusionError(f"{name}, entry {query!r}: expected ids, or [id, score] pairs")
        if isinstance(doc, set | frozenset | dict):
            warn(
                f"{name} has a set or a dict where an id should be, so its text becomes the id. "
                "Give ids, or {doc: score}"
            )
            return


def _joined(earlier: Any, docs: Any) -> Any:
    """JSON may name a query twice."""
    if isinstance(earlier, Mapping) and isinstance(docs, Mapping):
        return JsonObject([*entries(earlier), *entries(docs)])
    return docs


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


def _split(name: str, source: Mapping[str, Any]) -> Table:
    header = source["columns"]
    rows = source["data"]
    if not all(isinstance(row, list) and len(row) == len(header) for row in rows):
        raise FairFusionError(f"{name}: a row of `data` does not match `columns`")
    data: list[Any] = list(zip(*rows, strict=True))
    index = source.get("index")
    if isinstance(index, list) and len(index) == len(rows):
        return MemoryTable(name, ["", *header], [index, *data])
    return MemoryTable(name, header, data)


def _unwrapped(name: str, source: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """MTEB puts {query: {doc: score}} under a subset and a split."""
    is_mteb = _MTEB_META in source
    if is_mteb:
        source = {part: value for part, value in source.items() if part != _MTEB_META}
    while _has_three_levels(source) and (is_mteb or source.keys() <= _WRAPPERS):
        if len(source) > 1:
            raise FairFusionError(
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
