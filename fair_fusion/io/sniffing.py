"""Working out a text table's separator, header and titles from its first lines."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from fair_fusion.errors import FairFusionError, warn
from fair_fusion.io.dialect import BLANK, NO_DATA, QUOTED, Dialect, Form, starts_with_hash
from fair_fusion.io.names import DOC, QUERY, key
from fair_fusion.io.table import SAMPLE_ROWS, usual_width

# The header must be among this many first lines, comments aside.
_PREAMBLE = 5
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
        lines = lines[preamble:]
    else:
        dialect = _find_separator(texts, form)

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
        raise FairFusionError(f"{name}: the file has no rows. Check the step that wrote it")

    titles = 0
    while dialect.header is None and titles < min(_PREAMBLE, len(sample) - 1):
        if not form.is_title(sample[titles], sample[titles + 1 :]):
            break
        titles += 1
    if titles:
        warn(f"{name}: skipped {rows[0].text.strip()[:60]!r} as a title")
    return dialect, sample[titles:], rows[titles].start


def _data_lines(text: str) -> Iterator[_Line]:
    for match in _LINE.finditer(text):
        if not NO_DATA.match(match[0]):
            yield _Line(match.start(), match[0])


def _find_header(lines: list[str], form: Form) -> tuple[Dialect, int] | None:
    """The line that names the columns before any that is surely a row, and the lines up to it."""
    comments = sum(line.startswith("#") for line in lines)
    found = None
    for number, line in enumerate(lines[: _PREAMBLE + comments], 1):
        for separator in (";", ",", BLANK):
            dialect = Dialect(form, separator)
            cells = dialect.cells(line, keep_gaps=True)
            if not _names_columns(cells, line, form):
                if form.fit(cells) > 1:
                    return found
                continue
            widths = [len(dialect.cells(row, keep_gaps=True)) for row in lines[number:]]
            widest = max(widths, default=len(cells))
            if not dialect.spaced(line) and widest >= 2:
                return replace(dialect, header=cells), number
            # Words can be a title that happens to mention a column's name, so look further.
            if widest >= len(cells):
                found = replace(dialect, header=cells), number
    return found


def _names_columns(cells: list[str], line: str, form: Form) -> bool:
    if len(cells) < 2:
        return False
    is_comment = line.startswith("#") and key(cells[0]) not in QUERY + DOC
    return not is_comment and form.is_header(cells)


def _find_separator(lines: list[str], form: Form) -> Dialect:
    marks = [mark for mark in ";," if any(mark in line for line in lines)]
    # Blanks win a draw, unless they are only the padding around another separator.
    if all(re.search("[,;] ", line) and "\t" not in line for line in lines):
        separators = [*marks, BLANK]
    else:
        separators = [BLANK, *marks]

    def fit(separator: str) -> int:
        dialect = Dialect(form, separator)
        return sum(form.fit(dialect.cells(line)) for line in lines)

    separator = separators[0] if len(separators) == 1 else max(separators, key=fit)
    starts_quoted = bool(lines and QUOTED.match(lines[0].lstrip()))
    return Dialect(form, separator, quoted=form.quoted or separator != BLANK or starts_quoted)
