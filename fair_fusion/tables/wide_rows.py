"""Files with one line per user, whose items stand in one cell or across the line."""

import re
from collections.abc import Sequence

from fair_fusion.errors import FairFusionError
from fair_fusion.tables import guessing
from fair_fusion.tables.table import Table, Wanted, is_number

# Two or more ids with digits in them, or anything in brackets.
_LIST = re.compile(r"[\[({].*[\])}]|[^\s,;|]*\d[^\s,;|]*([\s,;|]+[^\s,;|]*\d[^\s,;|]*)+", re.DOTALL)


def refuse_lists_in_rows(table: Table, columns: Sequence[int], what: str, line: str) -> None:
    """For a table whose header does not say what its columns are.

    Args:
        what: "a run" or "qrels".
        line: What a line of that should be.
    """
    if len(columns) < 2 or not _has_one_row_each(table, columns[0]):
        return
    second = table.cells(columns[1])
    if len(columns) == 2:
        holds_lists = 2 * sum(bool(_LIST.fullmatch(cell)) for cell in second) > len(second)
    else:
        holds_lists = _is_list_across(table, columns)
    if holds_lists:
        raise FairFusionError(
            f"{table.name} seems to hold a list in each row, one row per user or query, so it is "
            f"not {what}. Write a row for each item ({line}), as pandas' explode does, or give "
            "JSON: {user: [item, ...]}"
        )


def _is_list_across(table: Table, columns: Sequence[int]) -> bool:
    """As opposed to the one result, or the one judgement, of each query."""
    second, third, *others = (table.cells(column) for column in columns[1:])
    if guessing.is_iteration(second) or "Q0" in second:
        return False
    if len(set(map(len, table.sample))) > 1 and not table.header and len(columns) < 5:
        return max(map(len, table.sample)) > 4
    if not others:
        return False
    for cells in (third, others[0]):
        is_top_rank = set(cells) in ({"0"}, {"1"})
        are_scores = any("." in cell for cell in cells) and all(map(is_number, cells))
        if is_top_rank or are_scores or guessing.are_timestamps(cells):
            return False
    return len(second) == 1 or len(set(second)) > 1


def _has_one_row_each(table: Table, column: int) -> bool:
    sample = table.cells(column)
    if len(set(sample)) < len(sample):
        return False
    seen: set[str] = set()
    rows = 0
    for block in table.blocks(Wanted([column], column + 1, "ignore")):
        seen.update(block.cells[column].to_pylist())
        rows += len(block.places)
        if len(seen) < rows:
            return False
    return True
