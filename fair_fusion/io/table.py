"""The one shape that every input takes on its way in: columns of text that know their lines."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fair_fusion.core.arrays import Floats
from fair_fusion.errors import FairFusionError, some

# Column names without case or punctuation, best first: a PyTerrier frame has docno and docid.
QUERY = ("queryid", "qid", "topicid", "queryno", "topic", "query")
DOC = ("docno", "docid", "documentid", "corpusid", "passageid", "pid", "doc", "document")
SCORE = ("score", "sim", "similarity")
RANK = ("rank", "position")
GRADE = ("relevance", "rel", "label", "grade", "judgement", "judgment")
ITERATION = ("iteration", "iter", "q0", "subtopic", "subtopicid")

Extra = Literal["ignore", "join", "refuse"]
"""What to do with cells past the last column: `join` adds words to it, as in a spaced label."""


def key(column: str) -> str:
    return re.sub(r"[\W_]+", "", column).casefold()


def find(header: Sequence[str], names: Iterable[str]) -> int | None:
    """The position of the column with the first of these names."""
    keys = [key(cell) for cell in header]
    for name in names:
        if found := [n for n, own in enumerate(keys) if own == name]:
            return min(found, key=lambda n: "_" not in header[n])
    return None


def usual_width(rows: Iterable[list[str]]) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def is_number(cell: str) -> bool:
    try:
        float(cell.replace(",", "."))
    except ValueError:
        return False
    return True


@dataclass(frozen=True)
class Rows:
    name: str
    columns: list[list[str]]
    parsed: dict[int, Floats]
    """Columns that came as valid numbers, and so have no text."""
    place: Callable[[int], str]
    """Where a row is, such as "line 7"."""
    widths: Counter[int]
    """How many rows have each number of cells."""
    last_width: int
    words: bool = False
    """Whether every cell is known to be one word, which saves checking each."""

    def fail(self, row: int, cause: str) -> FairFusionError:
        return FairFusionError(f"{self.name}, {self.place(row)}: {cause}")

    def ids(self, column: int, what: str) -> list[str]:
        cells = self.columns[column]
        if not self.words and "" in cells:
            raise self.fail(cells.index(""), f"no {what}. Mend the line, or remove it")
        return cells

    def numbers(self, column: int, what: str) -> Floats:
        if column in self.parsed:
            return self.parsed[column]
        cells = self.columns[column]
        text = "\n".join(cells)
        # 1,5 can only be a decimal comma, and then so is 1,234. On its own that may be a thousand.
        if "," in text and "." not in text and re.search(r",(?!\d{3}$)|\d{4},|\b0,", text, re.M):
            cells = [cell.replace(",", ".") for cell in cells]
        values = _floats(cells)
        if "_" in text:  # Python alone reads 1_0 as a number
            values[["_" in cell for cell in cells]] = np.nan
        if len(bad := np.flatnonzero(np.isnan(values))):
            row, cell = int(bad[0]), self.columns[column][bad[0]]
            cause = f"the {what} {cell[:40]!r} is not a number" if cell else f"no {what}"
            if not cell and row == len(cells) - 1 and row:
                cause += "; the file looks cut short"
            raise self.fail(row, f"{cause}. Mend the line, or remove it")
        return values


def _floats(cells: list[str]) -> Floats:
    try:
        return np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return np.array([float(c) if "," not in c and is_number(c) else np.nan for c in cells])


class Table(ABC):
    """A reader looks at the header and the first rows, then takes the columns that it needs."""

    name: str
    header: list[str] | None
    sample: list[list[str]]

    @abstractmethod
    def take(
        self,
        columns: Sequence[int],
        width: int,
        extra: Extra,
        numeric: Sequence[int] = (),
        verbatim: Sequence[int] = (),
    ) -> Rows:
        """These columns of a table that is `width` wide. Short rows give empty cells.

        `numeric` says which of them should hold numbers, so that they may skip being text.
        Cells from a file lose their outer spaces, except in the `verbatim` columns.
        """

    @property
    def width(self) -> int:
        """That of the header, or else of most rows."""
        return len(self.header) if self.header else usual_width(self.sample)

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.sample if len(row) > column]

    def column(self, names: Sequence[str], wanted: str) -> int:
        """A column that the header must have."""
        found = find(self.header or [], names)
        if found is None:
            raise FairFusionError(
                f"{self.name} has no column {wanted}; its columns are {some(self.header or [], 12)}"
            )
        return found
