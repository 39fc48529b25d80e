"""Any source of rows as a table: a file, a DataFrame, nested dicts, tuples or a ranx object."""

import json
import math
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from fair_fusion.errors import FairFusionError
from fair_fusion.io.delimited import TextTable
from fair_fusion.io.dialect import Form
from fair_fusion.io.table import Extra, Rows, Table
from fair_fusion.io.text import file_name, is_json, read_text
from fair_fusion.queries.settings import Source

Flatten = Callable[[str, Mapping[Any, Any]], Table]
"""How one kind of input turns its nested dicts into a table."""


class MemoryTable(Table):
    def __init__(
        self,
        name: str,
        header: Iterable[Any],
        columns: Sequence[Sequence[Any]],
        place: Callable[[int], str] = lambda row: f"row {row + 1}",
    ) -> None:
        self.name, self._columns, self._place = name, columns, place
        self.header = [str(cell) for cell in header]
        if not len(columns) or not len(columns[0]):
            raise FairFusionError(f"{name} is empty")
        first = zip(*(column[:200] for column in columns), strict=True)
        self.sample = [[as_text(value) for value in row] for row in first]

    def take(
        self,
        columns: Sequence[int],
        width: int,
        extra: Extra,
        numeric: Sequence[int] = (),
        verbatim: Sequence[int] = (),
    ) -> Rows:
        taken, parsed = [], {}
        for n, column in enumerate(columns):
            cells, types = self._columns[column], set(map(type, self._columns[column]))
            if column in numeric and types == {float} and not np.isnan(cells).any():
                parsed[n], cells = np.array(cells), []
            taken.append(list(cells if types == {str} else map(as_text, cells)))
        return Rows(self.name, taken, parsed, self._place, Counter({width: len(taken[0])}), width)


class JsonObject(dict[str, Any]):
    """Remembers repeated keys, of which a plain dict would silently keep the last."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.repeated = pairs if len(pairs) > len(self) else None


def entries(mapping: Mapping[Any, Any]) -> Iterable[tuple[Any, Any]]:
    return (isinstance(mapping, JsonObject) and mapping.repeated) or mapping.items()


def as_text(value: Any) -> str:
    """A cell as a file would hold it. A missing value is empty, and several labels are a|b."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        # pandas turns a column of whole numbers into floats as soon as one is missing.
        return str(int(value)) if value.is_integer() else str(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, list | tuple | set | frozenset):
        return "|".join(str(part) for part in value if part is not None)
    return as_text(value.tolist()) if hasattr(value, "tolist") else str(value)


def is_path(source: Source) -> bool:
    return isinstance(source, str | os.PathLike)


def is_frame(source: Source) -> bool:
    return hasattr(source, "itertuples")


def is_ranx(source: Source) -> bool:
    """Importing ranx to ask would take seconds."""
    return any(base.__module__.startswith("ranx.") for base in type(source).__mro__)


def open_table(source: Source, name: str, form: Form, flatten: Flatten) -> Table:
    """`name` stands for a source that is not a file."""
    if is_path(source):
        path = os.fsdecode(source)
        name, text = file_name(path), read_text(path)
        if not is_json(text):
            return TextTable(name, text, form)
        source = _parse_json(name, text)
    if is_frame(source):
        frame = (
            source.reset_index() if any(source.index.names) and _index_is_new(source) else source
        )
        return MemoryTable(name, frame.columns, [column.tolist() for _, column in frame.items()])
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
