"""How a text table is written: its separator, quoting, header, titles and comments."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Protocol

from fair_fusion.errors import FairFusionError, warn
from fair_fusion.io.table import DOC, QUERY, key, usual_width

BLANK = " "  # tabs or spaces
_SAMPLE, _PREAMBLE = 200, 5
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_NO_DATA = re.compile(r'[\s,;"]*$|\s*"?#(\s|#|$)|sep=.\s*$')
_WORD = re.compile(r"[^ \t\n\f\v]+")
_QUOTED_WORD = re.compile(r'"(?:[^"]|"")*"(?=\s|$)|[^ \t\n\f\v]+')
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_AFTER_QUOTE = re.compile(r'"\s+(?=[,;]|$)')


class Form(Protocol):
    """What the lines of one kind of file look like."""

    quoted: bool
    """Whether quotes around a cell are markup, even in a file with no header or commas."""

    def fit(self, cells: list[str]) -> int:
        """How much these look like a row: 0 not at all, 1 possibly, 2 surely."""

    def is_header(self, cells: list[str]) -> bool: ...

    def is_title(self, cells: list[str], below: list[list[str]]) -> bool: ...

    def is_comment(self, cells: list[str], spaced: bool, width: int) -> bool:
        """For a line that starts like #word, which an id may do too."""


@dataclass(frozen=True)
class Dialect:
    form: Form
    separator: str
    quoted: bool = True
    header: list[str] | None = None
    width: int = 0
    """That of most rows."""

    def cells(self, line: str, keep_gaps: bool = False) -> list[str]:
        """One line's cells, without their outer spaces."""
        if self.separator == BLANK:
            return _stripped(self._split_at_blanks(line, keep_gaps))
        lines = [_AFTER_QUOTE.sub('"', line)]
        try:
            return _stripped(
                next(csv.reader(lines, delimiter=self.separator, skipinitialspace=True))
            )
        except csv.Error:
            return [line]

    def spaced(self, line: str) -> bool:
        """Whether spaces alone split the line, so that a cell may have been cut in two."""
        return self.separator == BLANK and "\t" not in line.rstrip()

    def is_row(self, cells: list[str], spaced: bool) -> bool:
        if not cells or (_hashed(cells) and self.form.is_comment(cells, spaced, self.width)):
            return False
        return self.header is None or _stripped(cells) != self.header  # joined files repeat it

    def rows(
        self, name: str, lines: Iterable[str], first: int, quotes: bool
    ) -> Iterator[tuple[int, list[str], bool]]:
        """Each row's line number, its cells with their outer spaces, and whether it is `spaced`."""
        number = first
        if self.separator == BLANK:
            for number, line in enumerate(lines, first):
                cells, spaced = self._split_at_blanks(line), self.spaced(line)
                if not _NO_DATA.match(line) and self.is_row(cells, spaced):
                    yield number, cells, spaced
            return
        if quotes:  # spaces around a quoted cell would hide or break its quotes
            lines = (_AFTER_QUOTE.sub('"', line) for line in lines)
        lines = ("\n" if _NO_DATA.match(t) and t.count('"') % 2 == 0 else t + "\n" for t in lines)
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=quotes, strict=True)
        try:
            for record in reader:
                if self.is_row(cells := _trimmed(record), False):
                    yield number, cells, False
                number = first + reader.line_num
        except csv.Error as error:
            raise FairFusionError(
                f"{name}, line {number}: broken quoting ({error}). Close the quote, and double "
                "any quote inside a quoted cell"
            ) from None

    def _split_at_blanks(self, line: str, keep_gaps: bool = False) -> list[str]:
        """At tabs if they make as good a row, as cells may then hold spaces or be empty."""
        quoted = self.quoted and '"' in line
        cells = (_QUOTED_WORD if quoted else _WORD).findall(line)
        if not self.spaced(line):
            tabbed = _trimmed(line.split("\t"))
            gaps = keep_gaps or (self.header is not None and len(tabbed) <= len(self.header))
            tabbed = tabbed if gaps else [cell for cell in tabbed if cell.strip()]
            if gaps or tabbed == cells or self.form.fit(_stripped(tabbed)) >= self.form.fit(cells):
                cells = tabbed
        return _trimmed([_unquoted(cell) for cell in cells] if quoted else cells)


def sniff(name: str, text: str, form: Form) -> tuple[Dialect, list[list[str]], int]:
    """The dialect, the first rows, and where in the text they start."""
    found = (line for line in _LINE.finditer(text) if not _NO_DATA.match(line[0]))
    lines = list(islice(found, _SAMPLE))
    texts = [line[0] for line in lines]
    dialect, skipped = _find_header(texts, form) or (_find_separator(texts, form), 0)
    split = [(line, dialect.cells(line[0])) for line in lines[skipped:]]
    plain = [cells for _, cells in split if not _hashed(cells)] or [cells for _, cells in split]
    dialect = replace(dialect, width=usual_width(plain))
    rows = [
        (line, cells) for line, cells in split if dialect.is_row(cells, dialect.spaced(line[0]))
    ]
    if not rows:
        raise FairFusionError(f"{name}: the file has no rows. Check the step that wrote it")

    sample, titles = [cells for _, cells in rows], 0
    while dialect.header is None and titles < min(_PREAMBLE, len(sample) - 1):
        if not form.is_title(sample[titles], sample[titles + 1 :]):
            break
        titles += 1
    if titles:
        warn(f"{name}: skipped {rows[0][0][0].strip()[:60]!r} as a title")
    return dialect, sample[titles:], rows[titles][0].start()


def _find_header(lines: list[str], form: Form) -> tuple[Dialect, int] | None:
    """The line that names the columns before any that is surely a row, and the lines up to it."""
    found = None
    for number, line in enumerate(lines[: _PREAMBLE + sum(line[0] == "#" for line in lines)], 1):
        for dialect in (Dialect(form, separator) for separator in (";", ",", BLANK)):
            cells = dialect.cells(line, keep_gaps=True)
            comment = line[0] == "#" and cells and key(cells[0]) not in QUERY + DOC
            if comment or len(cells) < 2 or not form.is_header(cells):
                if form.fit(cells) > 1:
                    return found
                continue
            widths = [len(dialect.cells(row, keep_gaps=True)) for row in lines[number:]]
            # Words can be a title that happens to mention a column's name, so look further.
            if max(widths, default=len(cells)) >= (len(cells) if dialect.spaced(line) else 2):
                found = replace(dialect, header=cells), number
                if not dialect.spaced(line):
                    return found
    return found


def _find_separator(lines: list[str], form: Form) -> Dialect:
    # Blanks win a draw, unless they are only the padding around another separator.
    padded = all(re.search("[,;] ", line) and "\t" not in line for line in lines)
    marks = [mark for mark in ";," if any(mark in line for line in lines)]
    dialects = [Dialect(form, s) for s in ([*marks, BLANK] if padded else [BLANK, *marks])]
    best = max(dialects, key=lambda dialect: sum(form.fit(dialect.cells(line)) for line in lines))
    starts_quoted = any(_QUOTED.match(line.lstrip()) for line in lines[:1])
    return replace(best, quoted=form.quoted or best.separator != BLANK or starts_quoted)


def _hashed(cells: list[str]) -> bool:
    return bool(cells) and cells[0].lstrip().startswith("#")


def _trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that spreadsheets leave at the end."""
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _stripped(cells: list[str]) -> list[str]:
    return _trimmed([cell.strip() for cell in cells])


def _unquoted(cell: str) -> str:
    match = _QUOTED.fullmatch(cell.strip())
    return match[1].replace('""', '"') if match else cell
