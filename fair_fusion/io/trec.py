"""What the lines of runs and qrels look like, and how to tell one from the other."""

from fair_fusion.io.names import DOC, GRADE, QUERY, RANK, SCORE, find
from fair_fusion.io.table import Table, is_number


class TrecForm:
    """Rows that start with a query id and hold a number: a score, a rank or a grade."""

    quoted = False

    def fit(self, cells: list[str]) -> int:
        if len(cells) >= 5:
            return 2 * (is_number(cells[3]) and is_number(cells[4]))
        if len(cells) < 3 or not is_number(cells[-1]):
            return 0
        return 2 if len(cells) == 4 and not any(" " in cell for cell in cells) else 1

    def is_header(self, cells: list[str]) -> bool:
        named = [find(cells, names) is not None for names in (QUERY, DOC, SCORE + RANK + GRADE)]
        return all(named) or (sum(named) == 2 and len(cells) > 2 and not any(map(is_number, cells)))

    def is_title(self, cells: list[str], below: list[list[str]]) -> bool:
        """Only if it cannot be a damaged row, which must not be dropped."""
        rows = [row for row in below if self.fit(row)]
        if not rows or not cells or "Q0" in cells or any(cells[0] == row[0] for row in rows):
            return False
        if len(cells) != len(rows[-1]) and self.fit(cells) < 2:
            return not is_number(cells[0])
        return not self.fit(cells) and not any(map(str.isdigit, cells[0] + cells[-1]))

    def is_comment(self, cells: list[str], spaced: bool, width: int) -> bool:
        if len(cells) == width:
            return not any(map(is_number, cells))
        return width < 5 or len(cells) < 5 or not self.fit(cells)


def looks_like_qrels(table: Table) -> bool:
    if table.header is None:
        # ColBERT writes runs as `query doc rank score`, where qrels repeat their second column.
        rows = [row for row in table.sample if len(row) == 4]
        repeats = len({(row[0], row[1]) for row in rows}) < len({(row[0], row[2]) for row in rows})
        constant = all(row[1] in ("0", "Q0") for row in rows)
        return table.width == 4 and (repeats or constant or not all(r[2].isdigit() for r in rows))
    score = find(table.header, SCORE)
    if find(table.header, RANK) is not None:
        return False
    if score is None:
        return find(table.header, GRADE) is not None
    beir = table.header[:2] == ["query-id", "corpus-id"]
    return beir and all(len(cell.lstrip("-")) == 1 for cell in table.cells(score))
