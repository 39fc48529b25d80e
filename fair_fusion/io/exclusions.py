"""Reading the documents to exclude: rows of a document, or of a query and a document."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fair_fusion.data import columns
from fair_fusion.data.exclusions import Exclusions
from fair_fusion.errors import EmptyError, warn
from fair_fusion.io.containers.cells import MemoryTable, as_text
from fair_fusion.io.containers.json_text import entries
from fair_fusion.io.containers.listed import is_series
from fair_fusion.io.containers.nested import records_table
from fair_fusion.io.names import ColumnNames
from fair_fusion.io.record import record
from fair_fusion.io.roles.evidence import Evidence
from fair_fusion.io.roles.exclusions import EXCLUSIONS, IdsForm
from fair_fusion.io.roles.resolver import resolve
from fair_fusion.io.sources import is_path, is_table, open_table
from fair_fusion.io.table import Table, Wanted
from fair_fusion.options.types import Source

_NAME = "the exclusions"


def read_exclusions(source: Source, column_names: Sequence[tuple[str, str]]) -> Exclusions:
    if isinstance(source, Exclusions):
        return source
    try:
        return _read(_as_list_or_dict(source), ColumnNames(column_names))
    except EmptyError:  # there are days when nothing is out of stock
        if is_path(source):
            warn(f"{source} has no rows, so nothing is excluded")
        return Exclusions(_NAME, columns.texts([]))


def _read(source: Source, names: ColumnNames) -> Exclusions:
    form = IdsForm(names)
    with open_table(source, _NAME, form, _flatten, EXCLUSIONS.what, _list_table) as table:
        roles, _, reading, _ = resolve(EXCLUSIONS, Evidence(table, names))
        wanted = list(roles.values())
        rows = table.whole(Wanted(wanted, table.width, "refuse", ids=wanted))
        docs = rows.ids(roles["doc"], "document id")
        queries = rows.ids(roles["query"], "query id") if "query" in roles else None
    reading.rows = len(docs)
    reading.queries = None if queries is None else len(queries.unique())
    record(reading)
    return Exclusions(table.name, docs, queries)


def _as_list_or_dict(source: Source) -> Source:
    """A Series holds ids, which are by query unless its index only numbers some rows."""
    if is_series(source) and source.index.nlevels == 1:
        are_rows = source.index.name is None and source.index.dtype.kind in "iu"
        if are_rows and not any(map(_is_several, source.head(1))):
            return source.tolist()
        return source
    if hasattr(source, "to_pylist") and not hasattr(source, "column_names"):  # an Arrow array
        return source.to_pylist()
    is_column = getattr(source, "ndim", None) == 1 or hasattr(source, "to_list")
    if isinstance(source, Mapping) or (is_table(source) and not is_column):
        return source
    if hasattr(source, "tolist"):
        return source.tolist()
    return list(source) if _is_several(source) else source


def _is_several(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _flatten(name: str, source: Mapping[Any, Any]) -> Table:
    """Each query has its documents, or just one."""
    pairs = []
    for query, value in entries(source):
        if _is_several(value):
            pairs += [(query, doc) for doc in value]
        elif doc := as_text(value):
            pairs.append((query, doc))
    return MemoryTable(
        name,
        ["query_id", "doc_id"],
        list(zip(*pairs, strict=True)),
        lambda row: f"entry {as_text(pairs[row][0])!r}",
    )


def _list_table(name: str, items: list[Any]) -> Table:
    """Of records, of pairs of a query and a document, or of ids."""
    if isinstance(items[0], Mapping) or hasattr(items[0], "_fields"):
        return records_table(name, items)
    if all(isinstance(item, list | tuple) and len(item) == 2 for item in items):
        return MemoryTable(name, ["query_id", "doc_id"], list(zip(*items, strict=True)))
    return MemoryTable(name, ["doc_id"], [items])
