"""What the lines of runs, qrels and target tables look like."""

import re
from collections.abc import Sequence

from fair_fusion.io.amounts import is_amount
from fair_fusion.io.names import KNOWN, ColumnNames, find
from fair_fusion.io.table import is_number

NTCIR_GRADE = re.compile(r"L\d+")


class TrecForm:
    """Rows that start with a query id and hold a number: a score, a rank or a grade."""

    quoted = False

    def __init__(self, names: ColumnNames) -> None:
        self.names = names

    def fit(self, cells: list[str]) -> int:
        if len(cells) >= 5:
            return 2 if is_number(cells[3]) and is_number(cells[4]) else 0
        if len(cells) < 3 or not (is_number(cells[-1]) or NTCIR_GRADE.fullmatch(cells[-1])):
            return 0
        if len(cells) == 4 and not any(" " in cell for cell in cells):
            return 2
        return 1

    def is_header(self, cells: Sequence[str]) -> bool:
        found = [
            self.names.find(cells, "query"),
            self.names.find(cells, "doc"),
            self.names.find(cells, "score", "distance", "rank", "grade"),
        ]
        if None not in found:
            return True
        return found.count(None) == 1 and not any(map(is_number, cells))

    def names_a_frame(self, cells: Sequence[str]) -> bool:
        return self.is_header(cells)

    def is_unknown_header(self, cells: list[str], below: list[list[str]]) -> bool:
        """Only if it cannot be a damaged row, which must not be dropped."""
        if len(cells) < 2 or any(map(is_number, cells)) or self.fit(cells):
            return False
        if len(cells) == 2 and not all(any(map(str.isdigit, row[0])) for row in below):
            return False
        has_digits = any(map(str.isdigit, cells[0]))
        return not has_digits and all(cells[0] != row[0] for row in below)

    def is_title(self, cells: list[str], below: list[list[str]]) -> bool:
        """Likewise."""
        rows = [row for row in below if self.fit(row)]
        if not rows or not cells or "Q0" in cells or any(cells[0] == row[0] for row in rows):
            return False
        return len(cells) != len(rows[-1]) and self.fit(cells) < 2 and not is_number(cells[0])

    def is_comment(self, cells: list[str], spaced: bool, width: int) -> bool:
        if len(cells) == width:
            return not any(map(is_number, cells))
        return width < 5 or len(cells) < 5 or not self.fit(cells)


class ShareForm:
    """Rows that end in an amount: a group's share, or a query's traffic."""

    quoted = True

    def __init__(self, names: ColumnNames, key: str = "group", amount: str = "share") -> None:
        self._names = names
        self._key = key
        self._amount = amount

    def fit(self, cells: list[str]) -> int:
        if len(cells) < 2:
            return 0
        is_whole = not any(mark in cells[0] for mark in ",;")
        return 2 if is_whole and is_amount(cells[-1]) else 1

    def is_header(self, cells: Sequence[str]) -> bool:
        has_share = self._names.find(cells, self._amount) is not None
        is_split = not any(mark in cell for cell in cells for mark in ",;")
        return has_share and is_split and len(cells) > 1 and not any(map(is_amount, cells))

    def names_a_frame(self, cells: Sequence[str]) -> bool:
        return all(find(cells, KNOWN[role]) is not None for role in (self._key, self._amount))

    def is_unknown_header(self, cells: list[str], below: list[list[str]]) -> bool:
        return not any(map(str.isdigit, cells[-1])) and not is_amount(cells[-1])

    def is_title(self, cells: list[str], below: list[list[str]]) -> bool:
        return not any(map(str.isdigit, cells[-1])) and all(len(row) != len(cells) for row in below)

    def is_comment(self, cells: list[str], spaced: bool, width: int) -> bool:
        return len(cells) != width or not is_amount(cells[-1])
