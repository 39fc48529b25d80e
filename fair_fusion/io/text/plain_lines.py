"""The fast path for text: blocks of plain, equally wide lines go through Arrow's CSV parser."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from fair_fusion.data import columns
from fair_fusion.data.arrays import Ints, where
from fair_fusion.io.table import Wanted
from fair_fusion.io.text.blocks import MAX_LINE
from fair_fusion.io.text.dialect import BLANK, COLONS, Dialect

_HASH_FIRST = re.compile(r'^[ \t"]*#', re.MULTILINE)
_ODD_ASCII_SPACES = "\f\v\x1c\x1d\x1e\x1f"
_ODD_SPACE = re.compile(r"[^\S \t\n]")
_NEWLINE = ord("\n")
_SPACE = ord(" ")
_TAB = ord("\t")
_QUOTE = ord('"')


class Plain(NamedTuple):
    """A block that was parsed.

    Attributes:
        cells: The wanted ones, by column.
        lines: Each row's line in the block, from 0.
        line_ends: How many the block has.
    """

    cells: dict[int, Any]
    lines: Ints
    line_ends: int


def parse_plain(block: str, dialect: Dialect, width: int, wanted: Wanted) -> Plain | None:
    """None if the block is not plain.

    Args:
        width: That of the table.
    """
    fits = width == wanted.width or (width > wanted.width and wanted.extra == "ignore")
    if width < 2 or not fits or not _is_plain(block):
        return None
    has_quotes = dialect.quoted and dialect.separator != COLONS and '"' in block
    if has_quotes and (dialect.separator == BLANK or wanted.verbatim):
        return None
    for data, delimiter in _readings(block, dialect, wanted):
        if has_quotes and not _quotes_whole_cells(data, delimiter):
            return None
        cells = _parsed(data, delimiter, width, wanted)
        if cells is None:
            continue
        if delimiter != BLANK and (" " in block or dialect.separator != BLANK):
            _trim(cells, wanted)
        if _are_all_rows(cells, dialect, wanted):
            rows = len(cells[wanted.columns[0]])
            plain = _with_lines(cells, data, rows)
            has_line_end_in_a_cell = len(plain.lines) != rows
            return None if has_line_end_in_a_cell else plain
    return None


def _is_plain(block: str) -> bool:
    """Without the spaces and the comments that only the dialect knows."""
    if any(space in block for space in _ODD_ASCII_SPACES):
        return False
    if not block.isascii() and _ODD_SPACE.search(block):
        return False
    return not ("#" in block and _HASH_FIRST.search(block))


def _quotes_whole_cells(data: NDArray[np.uint8], separator: str) -> bool:
    """Whether each pair of quotes stands right around a cell."""
    quotes = where(data == _QUOTE)
    # A quote within a cell is doubled, which looks like a pair that ends and one that starts.
    is_edge = np.isin(np.arange(256), [ord(separator), _NEWLINE, _QUOTE])
    outside = data.take(quotes[::2] - 1, mode="clip"), data.take(quotes[1::2] + 1, mode="clip")
    return len(quotes) % 2 == 0 and all(is_edge.take(each).all() for each in outside)


def _readings(block: str, dialect: Dialect, wanted: Wanted) -> Iterator[tuple[Any, str]]:
    """The bytes to try, each with its one-byte delimiter."""
    if dialect.separator == COLONS:
        yield np.frombuffer(block.replace(COLONS, "\x1f").encode(), np.uint8), "\x1f"
        return
    data = np.frombuffer(block.encode(), np.uint8)
    if dialect.separator != BLANK:
        yield data, dialect.separator
        return
    has_tabs = "\t" in block
    if has_tabs and dialect.header:
        yield data, "\t"
    # Beside tabs, a space may be part of a cell, unless these are the lines of a TREC run.
    if not has_tabs or " " not in block or (not dialect.header and wanted.extra == "ignore"):
        yield _single_spaced(data, has_tabs), BLANK


def _single_spaced(data: NDArray[np.uint8], has_tabs: bool) -> NDArray[np.uint8]:
    """With one space between cells, and none at either end of a line."""
    if has_tabs:
        data = data + (data == _TAB).view(np.uint8) * np.uint8(_SPACE - _TAB)
    is_gap = data <= _SPACE
    if data[0] != _SPACE and data[-1] != _SPACE and not (is_gap[1:] & is_gap[:-1]).any():
        return data
    is_space = data == _SPACE
    starts_cell = np.append(True, is_space[:-1] | (data[:-1] == _NEWLINE))
    data = data[~(is_space & starts_cell)]
    ends_line = np.append(data[1:] == _NEWLINE, True)
    trimmed: NDArray[np.uint8] = data[~((data == _SPACE) & ends_line)]
    return trimmed


def _parsed(data: Any, delimiter: str, width: int, wanted: Wanted) -> dict[int, Any] | None:
    types = {}
    for column in wanted.columns:
        types[str(column)] = pa.float64() if column in wanted.numeric else columns.TEXT
    # A copy, as a thread of Arrow's that holds our bytes when Python ends aborts the process.
    copy = pa.BufferOutputStream()
    copy.write(data)
    try:
        table = csv.read_csv(
            pa.BufferReader(copy.getvalue()),
            csv.ReadOptions(
                column_names=list(map(str, range(width))),
                block_size=MAX_LINE,
                use_threads=len(data) > MAX_LINE,
            ),
            csv.ParseOptions(delimiter=delimiter, quote_char='"' if delimiter in ",;" else False),
            csv.ConvertOptions(
                include_columns=list(types), column_types=types, null_values=[], check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if not table.num_rows:
        return None

    cells = {}
    for column in wanted.columns:
        chunks = table[str(column)].chunks
        array = chunks[0] if len(chunks) == 1 else pa.concat_arrays(chunks)
        cells[column] = columns.to_numpy(array) if column in wanted.numeric else array
    return cells


def _trim(cells: dict[int, Any], wanted: Wanted) -> None:
    for column in cells.keys() - {*wanted.numeric, *wanted.verbatim}:
        cells[column] = pc.ascii_trim_whitespace(cells[column])


def _are_all_rows(cells: dict[int, Any], dialect: Dialect, wanted: Wanted) -> bool:
    """A repeated header or a row of empty cells has failed as numbers, if there are any."""
    if wanted.numeric:
        return not any(np.isnan(cells[column]).any() for column in wanted.numeric)
    no_rows = columns.texts(["", *(dialect.header or [])])
    return not pc.any(pc.is_in(cells[wanted.columns[0]], no_rows)).as_py()


def _with_lines(cells: dict[int, Any], data: NDArray[np.uint8], rows: int) -> Plain:
    """The parser passes over empty lines."""
    is_newline = data == _NEWLINE
    line_ends = int(np.count_nonzero(is_newline))
    lines = line_ends if is_newline[-1] else line_ends + 1
    if lines == rows:
        return Plain(cells, np.arange(rows), line_ends)
    ends = np.append(where(is_newline), len(data))
    return Plain(cells, where(np.diff(ends, prepend=-1) > 1), line_ends)
