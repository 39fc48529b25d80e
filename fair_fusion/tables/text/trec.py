"""What the lines of runs and qrels look like."""

import re
from collections.abc import Sequence

from fair_fusion.tables.names import ColumnNames
from fair_fusion.tables.table import is_number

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
