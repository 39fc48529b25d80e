"""Two columns whose names would do for one role. If they differ, the choice is a guess."""

from collections.abc import Sequence

import numpy as np

from fair_fusion.core.arrays import Floats
from fair_fusion.errors import option, warn
from fair_fusion.tables.names import KNOWN, ColumnNames, key
from fair_fusion.tables.table import Table, is_number

# Beside a column of ids, one of these holds their text or PyTerrier's inner number.
_COMPANIONS = ("query", "doc", "document", "item", "docid")
_SURE_QUERY_NAMES = ("queryid", "qid", "topicid")


def warn_of_rivals(
    table: Table, names: ColumnNames, role: str, taken: int | None, spoken_for: Sequence[str] = ()
) -> None:
    """Say which column was taken for the role, if another could have been and would differ.

    Args:
        spoken_for: The names of columns that the user gave another job.
    """
    header = table.header or []
    if taken is None or key(header[taken]) in names.given(role):
        return
    roles = ("score", "distance") if role == "score" else (role,)
    for rival, name in enumerate(header):
        is_candidate = rival != taken and names.find([name], *roles) is not None
        is_candidate = is_candidate and key(name) not in map(key, spoken_for)
        if is_candidate and not _is_companion(key(header[taken]), key(name)):
            cells = table.first_block()
            if _would_differ(role, key(header[taken]), key(name), cells[taken], cells[rival]):
                warn(
                    f"{table.name}: both {header[taken]!r} and {name!r} could be the {role}, and "
                    f"they differ. Took {header[taken]!r}; choose with "
                    f"{option('columns', f'{role}={name}')} or "
                    f"{option('columns', f'{role}={header[taken]}')}"
                )
                return


def _is_companion(taken: str, rival: str) -> bool:
    if rival == "docid":
        return taken == "docno"
    return rival != taken and (rival in _COMPANIONS or taken == f"{rival}id")


def _would_differ(
    role: str, taken: str, rival: str, ours: Sequence[str], theirs: Sequence[str]
) -> bool:
    if ours == theirs or not any(theirs):
        return False
    if role == "query":
        # A query has one user and one topic, which leaves no doubt about a column named query_id.
        describes_it = len(set(zip(ours, theirs, strict=True))) == len(set(ours))
        return not (describes_it and taken in _SURE_QUERY_NAMES)
    if role == "doc":
        return True
    if not all(map(is_number, [*ours, *theirs])):
        return False
    first = _numbers(ours, taken)
    second = _numbers(theirs, rival)
    if role == "grade":
        return bool((first != second).any())
    in_order = second[np.lexsort([second, first])]
    return bool((in_order[1:] < in_order[:-1]).any())


def _numbers(cells: Sequence[str], name: str) -> Floats:
    values = np.array([cell.replace(",", ".") for cell in cells], float)
    return -values if name in KNOWN["distance"] else values
