"""Tables in text: a fast path for plain files, and a careful one for all others."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from fair_fusion.errors import FairFusionError
from fair_fusion.io.dialect import BLANK, Form, sniff
from fair_fusion.io.table import Extra, Rows, Table

_BLOCK = 1 << 18
_HASH_FIRST = re.compile(r"^[ \t]*#", re.MULTILINE)
# numpy would break a line at these too, where trec_eval does not.
_ODD_ASCII_SPACES = "\x1c\x1d\x1e\x1f"
_ODD_SPACE = re.compile(r"[^\S \t\n\f\v]")


class TextTable(Table):
    def __init__(self, name: str, text: str, form: Form) -> None:
        self.name, self._text = name, text
        self._dialect, self.sample, self._start = sniff(name, text, form)
        self.header = self._dialect.header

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
            words = self._dialect.separator == BLANK
            return Rows(self.name, text, parsed, self._place, widths, self.width, words)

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
        delimiter = None if self._dialect.separator == BLANK else self._dialect.separator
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
        """Whether splitting at every separator gives what the dialect would."""

        def has(characters: str) -> bool:
            return any(self._text.find(character, self._start) >= 0 for character in characters)

        if has(_ODD_ASCII_SPACES) or (self._dialect.quoted and has('"')) or self.width < 2:
            return False
        if not self._text.isascii() and _ODD_SPACE.search(self._text, self._start):
            return False
        if has("#") and _HASH_FIRST.search(self._text, self._start):
            return False
        if self._dialect.separator != BLANK:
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
        first = self._text.count("\n", 0, self._start) + 1
        return self._dialect.rows(self.name, self._lines(), first, '"' in self._text)

    def _fitted(
        self, cells: list[str], width: int, extra: Extra, spaced: bool, number: int
    ) -> list[str]:
        if len(cells) < width and not (spaced and extra == "refuse" and len(cells) > 1):
            return cells + [""] * (width - len(cells))
        if len(cells) > width and extra == "join" and spaced:
            return [*cells[: width - 1], " ".join(cells[width - 1 :])]
        if extra == "ignore" and (self._dialect.separator == BLANK or len(cells) <= self.width):
            return cells
        raise FairFusionError(
            f"{self.name}, line {number}: {len(cells)} cells where {width} were expected. "
            "Mend the line, or quote any cell that holds the separator"
        )
