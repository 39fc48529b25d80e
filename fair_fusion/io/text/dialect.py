"""How a text table is written, and splitting its lines accordingly."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from fair_fusion.errors import InputError

BLANK = " "  # tabs or spaces
COLONS = "::"  # as in MovieLens, where nothing is quoted
NO_DATA = re.compile(r'[\s,;"]*$|\s*"?#(\s|#|$)|sep=.\s*$')
QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_WORD = re.compile(r"[^ \t\n\f\v]+")
_QUOTED_WORD = re.compile(r'"(?:[^"]|"")*"(?=\s|$)|[^ \t\n\f\v]+')
_SPACES_AFTER_QUOTE = re.compile(r'"[^\S\n]+(?=[,;]|$)', re.MULTILINE)


class Form(Protocol):
    """What the lines of one kind of file look like."""

    quoted: bool
    """Whether quotes around a cell are markup, even in a file with no header or commas."""

    def fit(self, cells: list[str]) -> int:
        """How much these look like a row: 0 not at all, 1 possibly, 2 surely."""

    def is_header(self, cells: Sequence[str]) -> bool:
        """Whether these are names that we know."""

    def names_a_frame(self, cells: Sequence[str]) -> bool:
        """The same for the keys of a dict, which could as well be ids."""

    def is_unknown_header(self, cells: list[str], below: list[list[str]]) -> bool:
        """For a first line that has a row's number of cells."""

    def is_title(self, cells: list[str], below: list[list[str]]) -> bool: ...

    def is_comment(self, cells: list[str], spaced: bool, width: int) -> bool:
        """For a line that starts like #word, which an id may do too."""


@dataclass(frozen=True)
class Dialect:
    """`width` is that of most rows."""

    form: Form
    separator: str
    quoted: bool = True
    header: list[str] | None = None
    width: int = 0
    header_is_guess: bool = False

    def cells(self, line: str, keep_gaps: bool = False) -> list[str]:
        """One line's cells, without their outer spaces. A gap is an empty cell between tabs."""
        if self.separator == BLANK:
            return _stripped(self._split_at_blanks(line, keep_gaps))
        if self.separator == COLONS:
            return _stripped(line.split(COLONS))
        lines = [self._unpadded(line)]
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        try:
            return _stripped(next(reader))
        except csv.Error:
            return [line]

    def spaced(self, line: str) -> bool:
        """Whether spaces alone split the line, so that a cell may have been cut in two."""
        return self.separator == BLANK and "\t" not in line.rstrip()

    def has_no_data(self, line: str) -> bool:
        """Under a header, a line that starts with "# " is a row if it has a row's shape."""
        if not NO_DATA.match(line):
            return False
        if self.header is None or self.spaced(line):
            return True
        separator = "\t" if self.separator == BLANK else self.separator
        unquoted = QUOTED.sub('""', line)
        is_prose = separator != "\t" and f"{separator} " in unquoted and unquoted[0] != '"'
        has_each_cell = unquoted.count(separator) + 1 >= len(self.header)
        filled = len(self.cells(line, keep_gaps=True))
        return is_prose or not has_each_cell or not 1 < filled <= len(self.header)

    def is_row(self, cells: list[str], spaced: bool) -> bool:
        if not cells:
            return False
        is_doubtful = starts_with_hash(cells) and (spaced or not self._fills_header(cells))
        if is_doubtful and self.form.is_comment(cells, spaced, self.width):
            return False
        return self.header is None or _stripped(cells) != self.header  # joined files repeat it

    def _fills_header(self, cells: list[str]) -> bool:
        """As a row does, whose last cells may be empty. Prose has a space after its commas."""
        if self.header is None or not min(3, len(self.header)) <= len(cells) <= len(self.header):
            return False
        return not cells[-1].startswith(" ") and not self.form.is_header(cells)

    def rows(self, name: str, block: str, first_line: int) -> Iterator[tuple[int, list[str], bool]]:
        """Each row's line number, its cells with their outer spaces, and whether it is `spaced`."""
        if self.separator not in (BLANK, COLONS):
            yield from self._csv_rows(name, block, first_line)
            return
        lines = block.split("\n")
        next_row = 0
        for place, line in enumerate(lines):
            if place < next_row:
                continue
            if self.separator == COLONS:
                cells = _trimmed(line.split(COLONS))
            elif '"' in line and (record := self._quoted_between_tabs(lines, place)):
                cells, next_row = record
            else:
                cells = self._split_at_blanks(line)
            spaced = self.spaced(line)
            if (next_row > place or not self.has_no_data(line)) and self.is_row(cells, spaced):
                yield first_line + place, cells, spaced

    def _quoted_between_tabs(self, lines: list[str], place: int) -> tuple[list[str], int] | None:
        """A row with tabs or line ends in a quoted cell, as pandas writes it, and the next's place.

        Other tab-separated files have stray quotes. So the lines must not make rows on their own.
        """
        if self.header is None or self.spaced(lines[place]):
            return None
        following = (lines[each] + "\n" for each in range(place, len(lines)))
        reader = csv.reader(following, delimiter="\t", strict=True)
        try:
            cells = next(reader)
        except csv.Error:
            return None
        end = place + reader.line_num
        width = len(self.header)
        are_rows = all(line.count("\t") + 1 == width for line in lines[place:end] if line.strip())
        if len(cells) != width or are_rows:
            return None
        return _trimmed(cells), end

    def _csv_rows(
        self, name: str, block: str, first_line: int
    ) -> Iterator[tuple[int, list[str], bool]]:
        number = first_line

        def lines() -> Iterator[str]:
            for its_number, line in enumerate(self._unpadded(block).split("\n"), first_line):
                starts_record = its_number == number  # the parser asks for one line at a time
                is_skipped = starts_record and self.has_no_data(line) and line.count('"') % 2 == 0
                yield "\n" if is_skipped else line + "\n"

        reader = csv.reader(
            lines(), delimiter=self.separator, skipinitialspace='"' in block, strict=True
        )
        try:
            for record in reader:
                cells = _trimmed(record)
                if self.is_row(cells, spaced=False):
                    yield number, cells, False
                number = first_line + reader.line_num
        except csv.Error as error:
            raise InputError(
                f"{name}, line {number}: broken quoting ({error}). Close the quote, and double "
                "any quote inside a quoted cell"
            ) from None

    def _unpadded(self, text: str) -> str:
        """Without spaces after a quoted cell, which the parser refuses."""
        if not _SPACES_AFTER_QUOTE.search(text):
            return text
        cell = rf'((?:^|(?<={self.separator})) *"(?:[^"]|"")*+")[^\S\n]*'
        return re.sub(cell, r"\1", text, flags=re.MULTILINE)

    def _split_at_blanks(self, line: str, keep_gaps: bool = False) -> list[str]:
        """At tabs if they make as good a row, as cells may then hold spaces or be empty."""
        quoted = self.quoted and '"' in line
        cells: list[str] = (_QUOTED_WORD if quoted else _WORD).findall(line)
        if not self.spaced(line):
            tabbed = _trimmed(line.split("\t"))
            if keep_gaps or (self.header is not None and len(tabbed) <= len(self.header)):
                cells = tabbed
            else:
                tabbed = [cell for cell in tabbed if cell.strip()]
                if tabbed == cells or self.form.fit(_stripped(tabbed)) >= self.form.fit(cells):
                    cells = tabbed
        if quoted:
            cells = list(map(_unquoted, cells))
        return _trimmed(cells)


def starts_with_hash(cells: list[str]) -> bool:
    return bool(cells) and cells[0].lstrip().startswith("#")


def _trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that spreadsheets leave at the end."""
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _stripped(cells: list[str]) -> list[str]:
    return _trimmed([cell.strip() for cell in cells])


def _unquoted(cell: str) -> str:
    if match := QUOTED.fullmatch(cell.strip()):
        return match[1].replace('""', '"')
    return cell
