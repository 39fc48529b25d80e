"""Tables in text: finding the separator, the header and any title, and splitting lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from fair_fusion.errors import FairFusionError, warn
from fair_fusion.io.table import Extra, Rows, Table

_BLANK = " "  # tabs or spaces
_SAMPLE, _PREAMBLE, _BLOCK = 200, 5, 1 << 18
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_NO_DATA = re.compile(r'[\s,;"]*$|\s*"?#(\s|#|$)|sep=.\s*$')
_WORD = re.compile(r"[^ \t\n\f\v]+")
_QUOTED_WORD = re.compile(r'"(?:[^"]|"")*"(?=\s|$)|[^ \t\n\f\v]+')
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_AFTER_QUOTE = re.compile(r'"\s+(?=[,;]|$)')
_HASH_FIRST = re.compile(r"^[ \t]*#", re.MULTILINE)
# numpy would break a line at these too, where trec_eval does not.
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
            self._separator = max((";", ",", _BLANK), key=lambda s: self._fit(lines, s))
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

    def _fit(self, lines: list[re.Match[str]], separator: str) -> tuple[int, bool]:
        """Blanks win a draw, unless they are only the padding around another separator."""
        fit = sum(self._form.fit(self._split(line[0], separator)) for line in lines)
        if separator == _BLANK:
            return fit, not all(
                re.search("[,;] ", line[0]) and "\t" not in line[0] for line in lines
            )
        return fit, False

    def _find_header(self, lines: list[str]) -> tuple[int, str, list[str]] | None:
        """The line that names the columns, before any that is surely a row."""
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
                        if not spaced:
                            return found
                        break
                elif self._form.fit(cells) > 1:
                    return found
        return found

    def _split(self, line: str, separator: str, keep_gaps: bool = False) -> list[str]:
        if separator == _BLANK:
            return _stripped(self._split_at_blanks(line, keep_gaps))
        try:
            line = _AFTER_QUOTE.sub('"', line)
            return _stripped(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))
        except csv.Error:
            return [line]

    def _split_at_blanks(self, line: str, keep_gaps: bool = False) -> list[str]:
        """At tabs if they make as good a row, as cells may then hold spaces or be empty."""
        quoted = self._quoted and '"' in line
        cells = (_QUOTED_WORD if quoted else _WORD).findall(line)
        if "\t" in line.rstrip():
            tabbed = _trimmed(line.split("\t"))
            gaps = keep_gaps or (self.header is not None and len(tabbed) <= len(self.header))
            tabbed = tabbed if gaps else [cell for cell in tabbed if cell.strip()]
            fit = self._form.fit
            if gaps or tabbed == cells or fit(_stripped(tabbed)) >= fit(cells):
                cells = tabbed
        return _trimmed([_unquoted(cell) for cell in cells] if quoted else cells)

    def take(
        self,
        columns: Sequence[int],
        width: int,
        extra: Extra,
        numeric: Sequence[int] = (),
        verbatim: Sequence[int] = (),
    ) -> Rows:
        if (even := self._load_even(columns, width, extra, numeric)) is not None:
            fields = [even[f"f{column}"] for column in columns]
            text: list[list[str]] = [
                field.tolist() if field.dtype == object else [] for field in fields
            ]
            parsed = {n: field.copy() for n, field in enumerate(fields) if field.dtype == float}
            widths = Counter({self.width: len(even)})
            return Rows(self.name, text, parsed, self._place, widths, self.width)

        taken: list[list[str]] = [[] for _ in columns]
        widths, last = Counter(), 0
        for number, cells, spaced in self._records():
            widths[last := len(cells)] += 1
            if last != width:
                cells = self._fitted(cells, width, extra, spaced, number)
            for own, column in zip(taken, columns, strict=True):
                own.append(cells[column] if column in verbatim else cells[column].strip())
        if not widths:
            raise FairFusionError(f"{self.name}: the file has no rows")
        return Rows(self.name, taken, {}, self._place, widths, last)

    def _place(self, row: int) -> str:
        """Splits the lines again, which only an error or a warning has to wait for."""
        return f"line {next(islice(self._records(), row, None))[0]}"

    def _load_even(
        self, columns: Sequence[int], width: int, extra: Extra, numeric: Sequence[int]
    ) -> NDArray[np.void] | None:
        """The fast path, in numpy's C parser: for plain lines that are all equally wide."""
        if (
            self.width < width
            or (self.width > width and extra != "ignore")
            or not self._plain(extra)
        ):
            return None
        types = ["f8" if n in numeric else "O" if n in columns else "U1" for n in range(self.width)]
        delimiter = None if self._separator == _BLANK else self._separator
        try:
            even = np.loadtxt(
                self._lines(), ",".join(types), comments=None, delimiter=delimiter, ndmin=1
            )
        except ValueError:
            return None
        if any(np.isnan(even[f"f{n}"]).any() for n in numeric):
            return None
        # A repeated header or a row of empty cells would have failed as numbers, if there are any.
        no_rows = {"", *(self.header or [])}
        return even if numeric or no_rows.isdisjoint(even[f"f{columns[0]}"]) else None

    def _plain(self, extra: Extra) -> bool:
        """Whether splitting at every separator gives what `_split` would."""

        def has(characters: str) -> bool:
            return any(self._text.find(character, self._start) >= 0 for character in characters)

        if has(_ODD_ASCII_SPACES) or (self._quoted and has('"')) or self.width < 2:
            return False
        if not self._text.isascii() and _ODD_SPACE.search(self._text, self._start):
            return False
        if has("#") and _HASH_FIRST.search(self._text, self._start):
            return False
        if self._separator != _BLANK:
            return not has(" \t\f\v")
        return not (has("\t") and has(" ") and (self.header or extra != "ignore"))

    def _lines(self) -> Iterator[str]:
        """The lines from the first row on, split a block at a time to save memory."""

        def blocks(start: int) -> Iterator[list[str]]:
            while (end := self._text.find("\n", start + _BLOCK)) >= 0:
                yield self._text[start:end].split("\n")
                start = end + 1
            yield self._text[start:].split("\n")

        return chain.from_iterable(blocks(self._start))

    def _records(self) -> Iterator[tuple[int, list[str], bool]]:
        """Each row's line number and cells, and whether spaces alone split them."""
        number = first = self._text.count("\n", 0, self._start) + 1
        if self._separator == _BLANK:
            for number, line in enumerate(self._lines(), first):
                if not _NO_DATA.match(line) and self._is_row(cells := self._split_at_blanks(line)):
                    yield number, cells, "\t" not in line.rstrip()
            return
        lines, quotes = self._lines(), '"' in self._text
        if quotes:  # spaces around a quoted cell would hide or break its quotes
            lines = (_AFTER_QUOTE.sub('"', line) for line in lines)
        lines = ("\n" if _NO_DATA.match(t) and t.count('"') % 2 == 0 else t + "\n" for t in lines)
        reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=quotes, strict=True)
        try:
            for record in reader:
                if self._is_row(cells := _trimmed(record)):
                    yield number, cells, False
                number = first + reader.line_num
        except csv.Error as error:
            raise FairFusionError(
                f"{self.name}, line {number}: broken quoting ({error}). Close the quote, and "
                "double any quote inside a quoted cell"
            ) from None

    def _is_row(self, cells: list[str]) -> bool:
        """Files that were joined repeat their header."""
        return bool(cells) and (self.header is None or _stripped(cells) != self.header)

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
    """Without the empty cells that spreadsheets leave at the end."""
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _stripped(cells: list[str]) -> list[str]:
    return _trimmed([cell.strip() for cell in cells])


def _unquoted(cell: str) -> str:
    match = _QUOTED.fullmatch(cell.strip())
    return match[1].replace('""', '"') if match else cell
