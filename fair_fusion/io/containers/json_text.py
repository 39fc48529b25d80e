"""JSON and JSON Lines. Numbers stay text, as a label 1.0 is not the label 1."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

import numpy as np

from fair_fusion.errors import FairFusionError, InputError
from fair_fusion.io.containers.cells import as_text, cells_of
from fair_fusion.io.table import SAMPLE_ROWS, Rows, Table, Wanted
from fair_fusion.io.text.blocks import Text

_KEY = re.compile(r'"((?:[^"\\\n]|\\.)*+)"[ \t]*:')
_BLOCK_LINES = 20_000


class JsonObject(dict[str, Any]):
    """Remembers repeated keys, of which a plain dict would silently keep the last."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.repeated = pairs if len(pairs) > len(self) else None


class JsonFloat(str):
    """The text of a number with a fraction or an exponent."""

    __slots__ = ()


class JsonInt(str):
    __slots__ = ()


_DECODER = json.JSONDecoder(
    object_pairs_hook=JsonObject, parse_int=JsonInt, parse_float=JsonFloat, parse_constant=JsonFloat
)


def entries(mapping: Mapping[Any, Any]) -> Iterable[tuple[Any, Any]]:
    """Its items, with any repeated keys."""
    if isinstance(mapping, JsonObject) and mapping.repeated:
        return mapping.repeated
    return mapping.items()


def parse_json(name: str, text: str, first_line: int = 1) -> Any:
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        line = first_line + error.lineno - 1
        remedy = "Mend it there"
        if not text[error.pos :].strip() or error.msg.startswith("Unterminated"):
            remedy = "It looks cut short"
        raise InputError(f"{name}, line {line}: not valid JSON ({error.msg}). {remedy}") from None
    except RecursionError:
        raise InputError(
            f"{name}: the JSON is nested past the limit. Write {{query: {{doc: value}}}}"
        ) from None


def is_json_lines(text: Text) -> bool:
    """Whether the first line is a whole object, and another follows it."""
    lines = [line for _, line in islice(_lines(text), 2)]
    if len(lines) < 2 or not all(line.startswith("{") for line in lines):
        return False
    try:
        parse_json(text.name, lines[0])
    except FairFusionError:
        return False
    return True


def fields_of(records: Iterable[Mapping[Any, Any]]) -> list[Any]:
    """In the order that they first come, less those that hold further records."""
    fields: dict[Any, bool] = {}
    for record in records:
        for field, value in record.items():
            fields[field] = fields.get(field, True) and not _is_nested(value)
    return [field for field, is_plain in fields.items() if is_plain]


class JsonLinesTable(Table):
    def __init__(self, text: Text) -> None:
        self.name = text.name
        self._text = text
        first = [record for _, record in islice(self._records(), SAMPLE_ROWS)]
        self._fields = fields_of(chain(first, self._records_with_new_keys()))
        if not self._fields:
            raise InputError(
                f"{self.name} is JSON Lines with no plain fields. Write one object per row, such "
                'as {"query_id": "1", "doc_id": "a", "score": 2.5}'
            )
        self.header = self._fields
        self.nested = [field for field in first[0] if field not in self._fields]
        self.sample = []
        for record in first:
            self.sample.append([as_text(record.get(field)) for field in self._fields])

    def blocks(self, wanted: Wanted) -> Iterator[Rows]:
        fields = [self._fields[column] for column in wanted.columns]
        rows = ([line, *map(record.get, fields)] for line, record in self._records())
        while block := list(islice(rows, _BLOCK_LINES)):
            lines, *columns = zip(*block, strict=True)
            places = np.array(lines)
            cells = {}
            for column, values in zip(wanted.columns, columns, strict=True):
                cells[column] = cells_of(self, wanted, column, values, places)
            yield Rows(self, cells, places)

    def place(self, number: int) -> str:
        return f"line {number}"

    def _records_with_new_keys(self) -> Iterator[Mapping[str, Any]]:
        """A field may first come on any line. Searching is far quicker than parsing them all."""
        seen: set[int] = set()  # hashes, as a nested field may give every line its own keys
        for number, line in _lines(self._text):
            if (keys := hash(tuple(_KEY.findall(line)))) not in seen:
                seen.add(keys)
                yield self._record(number, line)

    def _records(self) -> Iterator[tuple[int, Mapping[str, Any]]]:
        return ((number, self._record(number, line)) for number, line in _lines(self._text))

    def _record(self, number: int, line: str) -> Mapping[str, Any]:
        record = parse_json(self.name, line, number)
        if not isinstance(record, Mapping):
            raise self.fail(number, "not a JSON object, unlike the lines before it")
        return record


def _lines(text: Text) -> Iterator[tuple[int, str]]:
    """Those that are not blank, with their numbers."""
    first = 1
    for block in text.blocks():
        lines = block.split("\n")
        for number, line in enumerate(lines, first):
            if line := line.strip():
                yield number, line
        first += len(lines) - 1


def _is_nested(value: Any) -> bool:
    if isinstance(value, list) and value:
        return isinstance(value[0], Mapping | list)
    return isinstance(value, Mapping)
