"""Any source of rows as a table: a file, a DataFrame, nested dicts, tuples or a ranx object."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

from fair_fusion.errors import FairFusionError
from fair_fusion.options.types import Source
from fair_fusion.tables.cells import MemoryTable
from fair_fusion.tables.containers import nested
from fair_fusion.tables.containers.json_text import (
    JsonLinesTable,
    JsonObject,
    is_json_lines,
    parse_json,
)
from fair_fusion.tables.containers.listed import is_frame, is_series
from fair_fusion.tables.files import unreadable
from fair_fusion.tables.files.content import Content, HeldFile, open_content
from fair_fusion.tables.table import Table
from fair_fusion.tables.text.blocks import Text
from fair_fusion.tables.text.delimited import TextTable
from fair_fusion.tables.text.dialect import Form

Flatten: TypeAlias = Callable[[str, Mapping[Any, Any]], Table]
"""How one kind of input turns its nested dicts into a table."""


def is_path(source: Source) -> bool:
    return isinstance(source, str | os.PathLike)


def is_ranx(source: Source) -> bool:
    """Importing ranx to ask would take seconds."""
    return any(base.__module__.startswith("ranx.") for base in type(source).__mro__)


@contextmanager
def open_table(
    source: Source, name: str, form: Form, flatten: Flatten, what: str
) -> Iterator[Table]:
    """Files are known by their content, never by their names.

    Args:
        name: Stands for a source that is not a file.
        what: What the source should be, such as "a run", for messages.
    """
    if not is_path(source) and not isinstance(source, HeldFile):
        yield _from_object(source, name, form, flatten)
        return
    with open_content(source, what) as content:
        yield _from_content(content, form, flatten, what)


def _from_content(content: Content, form: Form, flatten: Flatten, what: str) -> Table:
    if content.head(4) == b"PAR1":
        from fair_fusion.tables.containers.parquet import ParquetTable

        return ParquetTable(content)
    unreadable.refuse_known_format(content, what)
    text = Text(content)
    if not text.is_json:
        return TextTable(text, form)
    if is_json_lines(text):
        return JsonLinesTable(text)
    return _from_object(parse_json(text.name, "".join(text.blocks())), text.name, form, flatten)


def _from_object(source: Source, name: str, form: Form, flatten: Flatten) -> Table:
    if is_frame(source):
        return _from_frame(name, source)
    if is_ranx(source):
        return flatten(name, source.to_dict())
    if is_series(source):
        return flatten(name, _series_as_dicts(source))
    if isinstance(source, Mapping):
        return nested.frame_in_mapping(name, source, form.names_a_frame) or flatten(name, source)
    if isinstance(source, Iterable) and not isinstance(source, bytes):
        return nested.records_table(name, list(source))
    raise FairFusionError(
        f"{name}: cannot read a {type(source).__name__}. Give a path, a DataFrame, nested dicts, "
        "ir-measures tuples or a ranx object"
    )


def _from_frame(name: str, frame: Any) -> Table:
    """The levels of its index come first, as in the CSV file that pandas would write."""
    header = []
    data = []
    for level, level_name in enumerate(frame.index.names):
        if level_name not in frame.columns:
            header.append("" if level_name is None else level_name)
            data.append(frame.index.get_level_values(level).to_series())
    for column_name, column in frame.items():
        header.append(column_name)
        data.append(column)
    return MemoryTable(name, header, data)


def _series_as_dicts(series: Any) -> Mapping[Any, Any]:
    if series.index.nlevels != 2:
        return JsonObject(list(series.items()))
    by_query: dict[Any, list[tuple[Any, Any]]] = {}
    for (query, doc), value in series.items():
        by_query.setdefault(query, []).append((doc, value))
    return {query: JsonObject(pairs) for query, pairs in by_query.items()}
