"""The one shape that every input takes on its way in: blocks of columns that know their lines."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any, Literal, TypeAlias

import numpy as np

from fair_fusion.data import columns
from fair_fusion.data.arrays import Bools, Floats, Ints, where
from fair_fusion.data.columns import Texts
from fair_fusion.errors import InputError

SAMPLE_ROWS = 200
MEND = "Mend the line, or remove it"

Extra: TypeAlias = Literal["ignore", "join", "refuse"]

# 1,5 can only be a decimal comma, and then so is 1,234. On its own that may be a thousand.
_DECIMAL_COMMA = re.compile(r",(?!\d{3}$)|\d{4},|\b0,", re.MULTILINE)


@dataclass(frozen=True)
class Wanted:
    """What a reader takes from a table. Rows that are too short give empty cells.

    Attributes:
        columns: Their positions.
        width: How many cells a row should have.
        extra: What to do with cells past that. `join` adds words to the last, as in a label.
        numeric: The columns that should hold numbers, so that they may skip being text.
        verbatim: The columns whose cells keep their outer spaces.
        ids: The columns that must hold one id in each cell.
        repeating: The columns of text that may come as Arrow dictionaries.
        between: What stands between the items of a cell that is a list.
    """

    columns: Sequence[int]
    width: int
    extra: Extra
    numeric: Sequence[int] = ()
    verbatim: Sequence[int] = ()
    ids: Sequence[int] = ()
    repeating: Sequence[int] = ()
    between: str = "|"


class Table(ABC):
    """A reader looks at the header and the first rows, then takes the columns that it needs.

    Attributes:
        container: What kind of file or object it came in.
        sha256: As in `Reading`.
        nested: The names of columns that hold records, and so are left out.
        fields: By position, the Arrow field of each column whose type is known.
        header_is_guess: None of its names is known, but it cannot be a row.
        is_text: It is lines of text, of which the last may have been cut off.
        is_spaced: Spaces alone split its first row, so a cell may have been cut in two.
        is_nested: It came as {query: {doc: value}}, where nothing says what the values are.
        is_listed: It came as a list for each query, so the order of its rows means something.
        is_keyed: It came as {key: {column: cell}}, and the keys are its first column.
    """

    name: str
    header: list[str] | None
    sample: list[list[str]]
    container = ""
    sha256: str | None = None
    nested: Sequence[str] = ()
    fields: Mapping[int, Any] = MappingProxyType({})
    header_is_guess = False
    is_text = False
    is_spaced = False
    is_nested = False
    is_listed = False
    is_keyed = False
    _first_block: list[list[str]] | None = None

    @abstractmethod
    def blocks(self, wanted: Wanted) -> Iterator["Rows"]:
        """All the rows, from the start, a bounded number at a time."""

    @abstractmethod
    def place(self, number: int) -> str:
        """Where the row with one of `Rows.places` is, such as "line 7"."""

    @property
    def width(self) -> int:
        """That of the header, or else of most rows."""
        if self.header:
            return len(self.header)
        return usual_width(self.sample)

    def cells(self, column: int) -> list[str]:
        """Of the sample."""
        return [row[column] for row in self.sample if len(row) > column]

    def first_block(self) -> list[list[str]]:
        """Every column of far more rows than the sample has, for a guess that needs them."""
        if self._first_block is None:
            every_column = range(self.width)
            rows = next(self.blocks(Wanted(every_column, self.width, "ignore")))
            self._first_block = [rows.cells[column].to_pylist() for column in every_column]
        return self._first_block

    def whole(self, wanted: Wanted) -> "Rows":
        """All the rows at once, for columns of text that must be judged as a whole."""
        blocks = list(self.blocks(wanted))
        cells = {c: columns.concatenate([rows.cells[c] for rows in blocks]) for c in wanted.columns}
        return Rows(self, cells, np.concatenate([rows.places for rows in blocks]))

    @cached_property
    def decimal_marks(self) -> dict[int, str]:
        """By column, the one that its blocks have shown so far."""
        return {}

    def fail(self, number: int, cause: str) -> InputError:
        return InputError(f"{self.name}, {self.place(number)}: {cause}")

    def fail_at_start(self, cause: str) -> InputError:
        return next(self.blocks(Wanted([0], 1, "ignore"))).fail(0, cause)


@dataclass(frozen=True)
class Rows:
    """One block of a table.

    Attributes:
        cells: By position in the table. Text, or floats for a column that came as valid numbers.
        places: For each row, a number that the table can say the place of.
        widths: How many cells each row has, where they may differ.
        has_last: Whether it has its block's last row, which may have been cut off.
    """

    table: Table
    cells: dict[int, Any]
    places: Ints
    widths: list[int] = field(default_factory=list)
    has_last: bool = True

    def fail(self, row: int, cause: str) -> InputError:
        return self.table.fail(int(self.places[row]), cause)

    def refuse(self, is_bad: Bools, cause: Callable[[int], str]) -> None:
        """Stop at the first row that the mask marks."""
        if is_bad.any():
            row = int(is_bad.argmax())
            raise self.fail(row, cause(row))

    def take(self, rows: Ints) -> "Rows":
        cells = {
            column: its[rows] if isinstance(its, np.ndarray) else columns.take(its, rows)
            for column, its in self.cells.items()
        }
        has_last = self.has_last and rows[-1:].tolist() == [len(self.places) - 1]
        return Rows(self.table, cells, self.places[rows], has_last=has_last)

    def ids(self, column: int, what: str) -> Texts:
        is_empty = columns.lengths(self.cells[column]) == 0
        self.refuse(is_empty, lambda _: f"no {what}. {MEND}")
        return self.cells[column]

    def numbers(self, column: int, what: str) -> Floats:
        given = self.cells[column]
        if isinstance(given, np.ndarray):
            has_points = self.table.decimal_marks.get(column) == "."
            if not has_points and len(fractions := where(given != given.round())):
                self._note_decimal_mark(column, ".", int(fractions[0]), what)
            return given
        cells = given.to_pylist()
        text = "\n".join(cells)
        if mark := self._decimal_mark(column, text):
            row = text.count("\n", 0, text.index(mark))
            self._note_decimal_mark(column, mark, row, what)
        if mark == ",":
            cells = [cell.replace(",", ".") for cell in cells]
        values = _floats(cells, has_underscores="_" in text)

        def cause(row: int) -> str:
            if cells[row]:
                return f"the {what} {cells[row][:40]!r} is not a number. {MEND}"
            is_cut = self.table.is_text and self.has_last and 0 < row == len(cells) - 1
            hint = "; the file looks cut short" if is_cut else ""
            return f"no {what}{hint}. {MEND}"

        self.refuse(np.isnan(values), cause)
        return values

    def _decimal_mark(self, column: int, text: str) -> str | None:
        """A comma could be a thousands mark, unless this block or an earlier one settles it."""
        if "." in text:
            return "."
        if "," in text and (column in self.table.decimal_marks or _DECIMAL_COMMA.search(text)):
            return ","
        return None

    def _note_decimal_mark(self, column: int, mark: str, row: int, what: str) -> None:
        if self.table.decimal_marks.setdefault(column, mark) != mark:
            cause = f"the {what} column has both points and commas in its numbers"
            raise self.fail(min(row, len(self.places) - 1), f"{cause}. Write them all in one way")


def usual_width(rows: Iterable[list[str]]) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def is_number(cell: str) -> bool:
    try:
        float(cell.replace(",", "."))
    except ValueError:
        return False
    return True


def _floats(cells: list[str], has_underscores: bool) -> Floats:
    """NaN for a cell that is no number."""
    try:
        values = np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        values = np.array([float(c) if "," not in c and is_number(c) else np.nan for c in cells])
    if has_underscores:  # Python alone reads 1_0 as a number
        values[["_" in cell for cell in cells]] = np.nan
    return values
