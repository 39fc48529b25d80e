"""Whether reading columns by their position makes sense, judged on a table's first block."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from fair_fusion.errors import option, warn
from fair_fusion.tables.names import ColumnNames, is_index, name_the_columns
from fair_fusion.tables.table import Table, is_number
from fair_fusion.tables.text.trec import NTCIR_GRADE

_FRACTION = re.compile(r"[-+]?\d*[.,]\d*[1-9]\d*([eE][-+]?\d+)?")
_TIMESTAMP = re.compile(r"[1-9]\d{8,12}(\.0)?|\d{4}-\d\d-\d\d.*")


def data_columns(table: Table) -> list[int]:
    """The table's columns, less a first one that only numbers the rows."""
    columns = list(range(table.width))
    if table.header:
        return [column for column in columns if not is_index(table.header[column])]
    # With one row a query, nothing else could repeat in the second column but a constant.
    second = table.cells(1)
    in_blocks = len(set(second)) > 1 and 2 * _stretches(second) <= len(second)
    if table.width > 3 and numbers_the_rows(table.cells(0)) and in_blocks:
        warn(f"{table.name}: the first column only numbers the rows, so it was passed over")
        return columns[1:]
    return columns


def numbers_the_rows(cells: Sequence[str]) -> bool:
    if len(cells) < 3 or cells[0] not in ("0", "1"):
        return False
    return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0])))


def is_iteration(cells: Sequence[str]) -> bool:
    """Whether it is the column that TREC's formats fill with 0 or Q0."""
    return set(cells) <= {"0", "Q0"}


def are_timestamps(cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(_TIMESTAMP.fullmatch, cells))


def are_ranks(queries: Sequence[str], cells: Sequence[str]) -> bool:
    """Whether they are small whole numbers that no query repeats."""
    if len(queries) != len(cells) or not all(cell.isdecimal() and len(cell) < 8 for cell in cells):
        return False
    return len(set(zip(queries, cells, strict=True))) == len(cells)


def confirm(table: Table, names: ColumnNames, roles: Mapping[str, int], is_trec: bool) -> None:
    """Say how an unknown header's columns were read, or refuse if that makes no sense.

    Args:
        roles: The column that each role is given. All but query and doc hold numbers.
        is_trec: The rows have TREC's shape, which leaves no doubt.
    """
    header = table.header or []
    problem = None if is_trec else _problem(table, names, roles)
    if problem:
        needed = [role.replace("rank or ", "").split()[0] for role in roles]
        raise name_the_columns(
            table.name, header, f"cannot be read by position, as {problem}", needed
        )
    taken = ", ".join(f"{header[column]!r} for the {role}" for role, column in roles.items())
    warn(f"{table.name}: its header has unknown names. Took {taken}; {option('columns')} overrides")


def _problem(table: Table, names: ColumnNames, roles: Mapping[str, int]) -> str | None:
    header = table.header or []
    for role in ("query", "doc", "rank", "score", "grade"):
        named = names.find(header, role)
        its_columns = [column for taken, column in roles.items() if role in taken]
        if named is not None and named not in its_columns:
            return f"{header[named]!r} stands in another place"

    cells = table.first_block()
    for role, column in roles.items():
        if role in ("query", "doc"):
            if any(map(_FRACTION.fullmatch, cells[column])):
                return f"{header[column]!r} holds fractions, not ids"
        elif are_timestamps(cells[column]):
            return f"{header[column]!r} holds times"
        elif not all(is_number(cell) or NTCIR_GRADE.fullmatch(cell) for cell in cells[column]):
            return f"{header[column]!r} holds more than numbers"

    queries = cells[roles["query"]]
    docs = cells[roles["doc"]]
    if len(set(queries)) == len(queries) and len(roles) > 2:
        return "every query would have one row"
    if len(set(zip(queries, docs, strict=True))) < len(queries):
        return "documents would repeat within a query"
    if _stretches(docs) < _stretches(queries) and _stretches(docs) == len(set(docs)):
        return f"the rows are grouped by {header[roles['doc']]!r}, as if that were the query"
    return None


def _stretches(cells: Sequence[str]) -> int:
    """How many runs of equal cells there are."""
    return 1 + sum(above != below for above, below in pairwise(cells))
