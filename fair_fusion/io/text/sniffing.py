"""Working out a text table's separator, header and titles from its first lines."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from fair_fusion.errors import EmptyError, warn
from fair_fusion.io.names import KNOWN, key
from fair_fusion.io.table import SAMPLE_ROWS, usual_width
from fair_fusion.io.text.dialect import (
    BLANK,
    COLONS,
    NO_DATA,
    QUOTED,
    Dialect,
    Form,
    starts_with_hash,
)

# The header must be among this many first lines, comments aside.
_PREAMBLE = 5
_NAME = re.compile(r"[^\W\d][\w.-]*")
_ONE_CELL = re.compile(r"[^,;\t]*")
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


class _Line(NamedTuple):
    start: int
    text: str


def has_data(text: str) -> bool:
    return any(_data_lines(text))


def sniff(name: str, text: str, form: Form) -> tuple[Dialect, list[list[str]], int]:
    """The dialect, the first rows, and where in the text they start."""
    lines = list(islice(_data_lines(text), SAMPLE_ROWS))
    texts = [line.text for line in lines]
    if found := _find_header(texts, form):
        dialect, preamble = found
        dialect, rows, sample = _rows_after(name, text, lines[preamble - 1], dialect)
        return _with_row_names(dialect, sample, rows[0].text), sample, rows[0].start

    dialect = _find_separator(texts, form)
    if dialect.separator == BLANK:
        dialect = _split_like_first_line(texts, form) or dialect
    dialect, rows, sample = _rows_after(name, text, _Line(0, ""), dialect)
    for titles in range(min(_PREAMBLE, len(sample) - 1) + 1):
        cells, *below = sample[titles:]
        if header := _unknown_header(dialect, rows[titles].text, below):
            dialect = replace(dialect, header=header, header_is_guess=True)
            break
        if not below or not form.is_title(cells, below):
            break
    if titles:
        warn(f"{name}: skipped {rows[0].text.strip()[:60]!r} as a title")
    if dialect.header is None:
        return dialect, sample[titles:], rows[titles].start
    dialect, rows, sample = _rows_after(name, text, rows[titles], dialect)
    return dialect, sample, rows[0].start


def _rows_after(
    name: str, text: str, header: _Line, dialect: Dialect
) -> tuple[Dialect, list[_Line], list[list[str]]]:
    """The dialect with its width, the first rows, and their cells."""
    below = _lines(text, header.start + len(header.text))
    lines = list(
        islice((line for line in below if not dialect.has_no_data(line.text)), SAMPLE_ROWS)
    )
    split = [dialect.cells(line.text) for line in lines]
    uncommented = [cells for cells in split if not starts_with_hash(cells)]
    dialect = replace(dialect, width=usual_width(uncommented or split))
    rows = []
    sample = []
    for line, cells in zip(lines, split, strict=True):
        if dialect.is_row(cells, dialect.spaced(line.text)):
            rows.append(line)
            sample.append(cells)
    if not rows:
        raise EmptyError(f"{name}: the file has no rows. Check the step that wrote it")
    return dialect, rows, sample


def _unknown_header(dialect: Dialect, line: str, below: list[list[str]]) -> list[str] | None:
    """A first line that has a row's number of cells but is no row is a header, never a title."""
    for keep_gaps in (True, False):
        cells = dialect.cells(line, keep_gaps)
        fits = any(len(row) == len(cells) for row in below)
        if fits and len(cells) <= usual_width(below):
            return cells if dialect.form.is_unknown_header(cells, below) else None
    return None


def _with_row_names(dialect: Dialect, sample: list[list[str]], first_row: str) -> Dialect:
    """R's write.table starts each row with its number, and gives that column no name."""
    header = dialect.header or []
    names = [row[0] for row in sample]
    one_more = all(len(row) == len(header) + 1 for row in sample)
    are_numbers = len(set(names)) == len(names) > 1 and all(map(str.isdecimal, names))
    counts_from_one = names == [str(number) for number in range(1, len(names) + 1)]
    is_like_r = first_row.startswith('"') or (counts_from_one and "\t" in first_row)
    if one_more and are_numbers and is_like_r:
        return replace(dialect, header=["", *header])
    return dialect


def _lines(text: str, start: int = 0) -> Iterator[_Line]:
    return (_Line(match.start(), match[0]) for match in _LINE.finditer(text, start))


def _data_lines(text: str) -> Iterator[_Line]:
    return (line for line in _lines(text) if not NO_DATA.match(line.text))


def _find_header(lines: list[str], form: Form) -> tuple[Dialect, int] | None:
    """The line that names the columns before any that is surely a row, and the lines up to it."""
    if lines and _ONE_CELL.fullmatch(lines[0]):
        cells = [lines[0].strip(' "\r\n')]
        if form.fit(cells) and form.is_header(cells):  # only some tables can have one column
            return Dialect(form, ",", header=cells), 1  # so that spaces split no cell
    comments = sum(line.startswith("#") for line in lines)
    found = None
    for number, line in enumerate(lines[: _PREAMBLE + comments], 1):
        for separator in (COLONS, ";", ",", BLANK):
            dialect = Dialect(form, separator)
            cells = dialect.cells(line, keep_gaps=True)
            if not _names_columns(cells, line, form):
                if form.fit(cells) > 1:
                    return found
                continue
            widths = [len(dialect.cells(row, keep_gaps=True)) for row in lines[number:]]
            widest = max(widths, default=len(cells))
            is_split = widest >= 2 or all(separator in row for row in lines[number:])
            if not dialect.spaced(line) and is_split:
                return replace(dialect, header=cells), number
            # Words can be a title that happens to mention a column's name, so look further.
            if widest >= len(cells):
                found = replace(dialect, header=cells), number
    return found


def _names_columns(cells: list[str], line: str, form: Form) -> bool:
    if len(cells) < 2:
        return False
    is_comment = line.startswith("#") and key(cells[0]) not in KNOWN["query"] + KNOWN["doc"]
    return not is_comment and form.is_header(cells)


def _split_like_first_line(lines: list[str], form: Form) -> Dialect | None:
    """A first line such as `shopper,basket` is no title, if every line has as many commas."""
    for separator in ",;":
        dialect = Dialect(form, separator)
        rows = [dialect.cells(line) for line in lines]
        if len(rows) < 2 or len(rows[0]) < 2 or len(set(map(len, rows))) > 1:
            continue
        if all(map(_NAME.fullmatch, rows[0])) and not any(" " in row[0] for row in rows):
            return dialect
    return None


def _find_separator(lines: list[str], form: Form) -> Dialect:
    marks = [mark for mark in (COLONS, ";", ",") if any(mark in line for line in lines)]
    # Blanks win a draw, unless they are only the padding around another separator.
    if all(re.search("[,;] ", line) and "\t" not in line for line in lines):
        separators = [*marks, BLANK]
    else:
        separators = [BLANK, *marks]

    def fit(separator: str) -> tuple[int, bool]:
        """If none makes rows, as under a header of unknown names, one that splits every line."""
        rows = [Dialect(form, separator).cells(line) for line in lines]
        total = sum(map(form.fit, rows))
        return total, not total and min(map(len, rows)) > 1

    separator = separators[0] if len(separators) == 1 else max(separators, key=fit)
    starts_quoted = bool(lines and QUOTED.match(lines[0].lstrip()))
    return Dialect(form, separator, quoted=form.quoted or separator != BLANK or starts_quoted)
