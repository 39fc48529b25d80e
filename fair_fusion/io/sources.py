"""Any source of rows as a table: a file, a DataFrame, nested dicts, tuples or a ranx object."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from fair_fusion.errors import FairFusionError
from fair_fusion.io.cells import MemoryTable
from fair_fusion.io.content import open_content
from fair_fusion.io.delimited import TextTable
from fair_fusion.io.dialect import Form
from fair_fusion.io.table import Table
from fair_fusion.io.text import Text
from fair_fusion.queries.settings import Source

Flatten = Callable[[str, Mapping[Any, Any]], Table]
"""How one kind of input turns its nested dicts into a table."""


class JsonObject(dict[str, Any]):
    """Remembers repeated keys, of which a plain dict would silently keep the last."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.repeated = pairs if len(pairs) > len(self) else None


def entries(mapping: Mapping[Any, Any]) -> Iterable[tuple[Any, Any]]:
    return (isinstance(mapping, JsonObject) and mapping.repeated) or mapping.items()


def is_path(source: Source) -> bool:
    return isinstance(source, str | os.PathLike)


def is_frame(source: Source) -> bool:
    return hasattr(source, "itertuples")


def is_ranx(source: Source) -> bool:
    """Importing ranx to ask would take seconds."""
    return any(base.__module__.startswith("ranx.") for base in type(source).__mro__)


@contextmanager
def open_table(source: Source, name: str, form: Form, flatten: Flatten) -> Iterator[Table]:
    """`name` stands for a source that is not a file."""
    if not is_path(source):
        yield _from_object(source, name, flatten)
        return
    with open_content(os.fsdecode(source)) as content:
        text = Text(content)
        if text.is_json:
            yield _from_object(_parse_json(text.name, "".join(text.blocks())), text.name, flatten)
        else:
            yield TextTable(text, form)


def _from_object(source: Source, name: str, flatten: Flatten) -> Table:
    if is_frame(source):
        if any(source.index.names) and _index_is_new(source):
            source = source.reset_index()
        return MemoryTable(name, source.columns, [column for _, column in source.items()])
    if is_ranx(source):
        source = source.to_dict()
    elif hasattr(source, "iloc"):  # a Series
        source = JsonObject(list(source.items()))
    if isinstance(source, Mapping):
        return flatten(name, source)
    if not isinstance(source, Iterable) or isinstance(source, bytes):
        raise FairFusionError(
            f"{name}: cannot read a {type(source).__name__}. Give a path, a DataFrame, nested "
            "dicts, ir-measures tuples or a ranx object"
        )
    return _from_records(name, list(source))


def nested_table(name: str, source: Mapping[Any, Any], value: str) -> Table:
    """{query: {doc: value}} as three columns."""
    rows = []
    for query, docs in entries(source):
        if not isinstance(docs, Mapping):
            raise FairFusionError(
                f"{name}, entry {query!r}: expected the form {{query: {{doc: {value}}}}}"
            )
        for doc, cell in entries(docs):
            if isinstance(cell, Mapping):
                raise FairFusionError(f"{name}, entry {query!r}, {doc!r}: nested too deep")
            rows.append((query, doc, cell))
    return MemoryTable(
        name,
        ["query_id", "doc_id", value],
        list(zip(*rows, strict=True)),
        lambda row: f"entry {rows[row][0]!r}, {rows[row][1]!r}",
    )


def _index_is_new(frame: Any) -> bool:
    return not set(frame.index.names) & set(frame.columns)


def _from_records(name: str, records: list[Any]) -> Table:
    """Named tuples, or dicts, that all have the same fields."""
    if not records:
        raise FairFusionError(f"{name} is empty")
    first = records[0]
    fields = list(first if isinstance(first, Mapping) else getattr(first, "_fields", []))
    try:
        columns = [
            [row[field] if isinstance(row, Mapping) else getattr(row, field) for row in records]
            for field in fields
        ]
    except (AttributeError, KeyError, TypeError):
        fields = []
    if not fields:
        raise FairFusionError(
            f"{name}: its rows must all have the same named fields, as ir_measures.ScoredDoc does"
        )
    return MemoryTable(name, fields, columns)


def _parse_json(name: str, text: str) -> Any:
    try:
        # Numbers stay text: a label 1.0 is not the label 1.
        parsed = json.loads(
            text, object_pairs_hook=JsonObject, parse_int=str, parse_float=str, parse_constant=str
        )
        if "\\ud" in text or "\\uD" in text:
            json.dumps(parsed, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise FairFusionError(
            f"{name}, line {error.lineno}: not valid JSON ({error.msg}). Export it again"
        ) from None
    except UnicodeEncodeError:
        raise FairFusionError(f"{name}: the JSON holds half of a surrogate pair") from None
    except RecursionError:
        raise FairFusionError(
            f"{name}: the JSON is nested past the limit. Write {{query: {{doc: value}}}}"
        ) from None
    return parsed
