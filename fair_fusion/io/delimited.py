"""Tables in text: finding the separator, the header and any title, and splitting lines."""

import csv
import io
import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Protocol

from fair_fusion.errors import FairFusionError, warn
from fair_fusion.io.table import Extra, Rows, Table

_BLANK = " "  # tabs or spaces
_SAMPLE, _PREAMBLE, _BLOCK = 200, 5, 1 << 18
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_NO_DATA = re.compile(r'[\s,;"]*$|\s*"?#(\s|#|$)|sep=.\s*$')
_WORD = re.compile(r"[^ \t\n\f\v]+")
_QUOTED_WORD = re.compile(r'"(?:[^"]|"")*"(?=\s|$)|[^ \t\n\f\v]+')
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
# str.split() would break a line at these too, where trec_eval does not.
_ODD_ASCII_SPACES = "\x1c\x1d\x1e\x1f"
_ODD_SPACE = re.compile(r"[^\S \t\n\f\v]")


class Form(Protocol):
    """What the lines of one kind of file look like."""

    quoted: bool
    """Whether quotes around a cell are markup, even in a file with no header or commas."""

    def fit(self, cells: list[str]) -> int:
        """How much these look like a row: 0 not at all, 1 possibly, 2 surely."""

    def is_header(self, cells: list[str]) -> bool: ...

    def is_title(self, cells: list[str], below: list[list[str]]) -> bool: ...


class TextTable(Table):
    def __init__(self, name: str, text: str, form: Form) -> None:
        self.name, self._text, self._form = name, text, form
        self._quoted, self.header = True, None
        found = (line for line in _LINE.finditer(text) if not _NO_DATA.match(line[0]))
        lines = list(islice(found, _SAMPLE))
        if header := self._find_header([line[0] for line in lines]):
            number, self._separator, self.header = header
            lines = lines[number + 1 :]
        else:
            self._separator = max((_BLANK, ";", ","), key=lambda s: self._fit(lines, s))
            first = lines[0][0].lstrip() if lines else ""
            self._quoted = form.quoted or bool(_QUOTED.match(first))
        self.sample = [self._split(line[0], self._separator) for line in lines]

        titles = 0
        while not header and titles < min(_PREAMBLE, len(lines) - 1):
            if not form.is_title(self.sample[titles], self.sample[titles + 1 :]):
                break
            titles += 1
        if not lines:
            raise FairFusionError(f"{name}: the file has no rows. Check the step that wrote it")
        if titles:
            warn(f"{name}: skipped {lines[0][0].strip()[:60]!r} as a title")
        self.sample, self._start = self.sample[titles:], lines[titles].start()

    @property
    def first_line(self) -> int:
        return self._text.count("\n", 0, self._start) + 1

    def _fit(self, lines: list[re.Match[str]], separator: str) -> int:
        return sum(self._form.fit(self._split(line[0], separator)) for line in lines)

    def _find_header(self, lines: list[str]) -> tuple[int, str, list[str]] | None:
        """The last line that names the columns, before any that is surely a row."""
        found = None
        for number, line in enumerate(lines[:_PREAMBLE]):
            below = lines[number + 1 :]
            for separator in (";", ",", _BLANK):
                cells = self._split(line, separator, keep_gaps=True)
                if len(cells) > 1 and self._form.is_header(cells):
                    widths = [len(self._split(row, separator, keep_gaps=True)) for row in below]
                    # Words can be a title that happens to mention a column's name.
                    spaced = separator == _BLANK and "\t" not in line
                    if max(widths, default=len(cells)) >= (len(cells) if spaced else 2):
                        found = number, separator, cells
                        break
                elif self._form.fit(cells) > 1:
                    return found
        return found

    def _split(self, line: str, separator: str, keep_gaps: bool = False) -> list[str]:
        if separator != _BLANK:
            try:
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            except csv.Error:
                cells = [line]
            return _trimmed(cells)
        quoted = self._quoted and '"' in line
        cells = (_QUOTED_WORD if quoted else _WORD).findall(line)
        if "\t" in line.rstrip():
            tabbed = _trimmed(line.split("\t"))
            gaps = keep_gaps or (self.header is not None and len(tabbed) <= len(self.header))
            tabbed = tabbed if gaps else [cell for cell in tabbed if cell]
            if gaps or tabbed == cells or self._form.fit(tabbed) >= self._form.fit(cells):
                cells = tabbed
        return _trimmed([_unquoted(cell) for cell in cells] if quoted else cells)

    def take(self, columns: Sequence[int], width: int, extra: Extra) -> Rows:
        taken: list[list[str]] = [[] for _ in columns]
        lines, widths, last = array("q"), Counter[int](), 0
        for first, block in self._blocks():
            if words := self._even_words(block, width, extra):
                last = words.index("\0")
                for own, column in zip(taken, columns, strict=True):
                    own += words[column :: last + 1]
                count = len(words) // (last + 1)
                lines.extend(range(first, first + count))
                widths[last] += count
                continue
            for number, cells, spaced in self._records(first, block):
                last = len(cells)
                lines.append(number)
                widths[last] += 1
                if last != width:
                    cells = self._fitted(cells, width, extra, spaced, number)
                for own, column in zip(taken, columns, strict=True):
                    own.append(cells[column])
        if not lines:
            raise FairFusionError(f"{self.name}: the file has no rows")
        return Rows(self.name, taken, lambda row: f"line {lines[row]}", widths, last)

    def _blocks(self) -> Iterator[tuple[int, str]]:
        """Pieces of whole lines with their first line's number, small enough to split at once."""
        text, start, number = self._text, self._start, self.first_line
        while start < len(text):
            # With commas, a quoted cell may span lines.
            end = text.find("\n", start + _BLOCK) + 1 if self._separator == _BLANK else 0
            block = text[start : end or None]
            yield number, block
            start, number = start + len(block), number + block.count("\n")

    def _even_words(self, block: str, width: int, extra: Extra) -> list[str] | None:
        """The fast path: all words, and a NUL per line, if the lines are plain and equally wide."""
        odd = any(map(block.__contains__, _ODD_ASCII_SPACES))
        if odd or (not block.isascii() and _ODD_SPACE.search(block)):
            return None
        if self._separator != _BLANK or (self._quoted and '"' in block):
            return None
        if "\t" in block and " " in block and (self.header or extra != "ignore"):
            return None
        block = block.rstrip("\n") + "\n"
        words = block.replace("\n", " \0 ").split()
        even, count = words.index("\0"), block.count("\n")
        if even != self.width or even < width or (even > width and extra != "ignore"):
            return None
        if len(words) != count * (even + 1) or words[even :: even + 1].count("\0") != count:
            return None
        firsts = words[:: even + 1]
        if self.header and self.header[0] in firsts:
            return None
        return None if "#" in block and any(map(_NO_DATA.match, firsts)) else words

    def _records(self, first: int, block: str) -> Iterator[tuple[int, list[str], bool]]:
        """Each row's line number and cells, and whether spaces alone split them."""
        if self._separator == _BLANK:
            for number, line in enumerate(block.split("\n"), first):
                if not _NO_DATA.match(line):
                    cells = self._split(line, _BLANK)
                    if cells and cells != self.header:
                        yield number, cells, "\t" not in line.rstrip()
            return
        lines = (
            "\n" if _NO_DATA.match(line) and line.count('"') % 2 == 0 else line.rstrip() + "\n"
            for line in io.StringIO(block)
        )
        reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True, strict=True)
        number = first
        try:
            for record in reader:
                if (cells := _trimmed(record)) and cells != self.header:
                    yield number, cells, False
                number = first + reader.line_num
        except csv.Error as error:
            raise FairFusionError(
                f"{self.name}, line {number}: broken quoting ({error}). Close the quote, and "
                "double any quote inside a quoted cell"
            ) from None

    def _fitted(
        self, cells: list[str], width: int, extra: Extra, spaced: bool, number: int
    ) -> list[str]:
        if len(cells) < width and not (spaced and extra == "refuse" and len(cells) > 1):
            return cells + [""] * (width - len(cells))
        if len(cells) > width and extra == "join" and spaced:
            return [*cells[: width - 1], " ".join(cells[width - 1 :])]
        if extra == "ignore" and (self._separator == _BLANK or len(cells) <= self.width):
            return cells
        raise FairFusionError(
            f"{self.name}, line {number}: {len(cells)} cells where {width} were expected. "
            "Mend the line, or quote any cell that holds the separator"
        )


def _trimmed(cells: list[str]) -> list[str]:
    """Without outer spaces, and without the empty cells that spreadsheets leave at the end."""
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _unquoted(cell: str) -> str:
    match = _QUOTED.fullmatch(cell)
    return match[1].replace('""', '"') if match else cell
