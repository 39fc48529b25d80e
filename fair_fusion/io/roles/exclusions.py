"""The schema of a table of exclusions, and what its lines look like."""

from collections.abc import Sequence

from fair_fusion.errors import option, some
from fair_fusion.io.names import ColumnNames, is_index
from fair_fusion.io.roles.evidence import Evidence, is_iteration
from fair_fusion.io.roles.resolver import Layout, Roles, Schema, ignored_columns, named
from fair_fusion.io.table import is_number


class IdsForm:
    """Rows of one id, or of two. A header that is taken for a row only excludes nothing."""

    quoted = True

    def __init__(self, names: ColumnNames) -> None:
        self._names = names

    def fit(self, cells: list[str]) -> int:
        if any(mark in cell for cell in cells for mark in (",", ";", "::")):
            return 0
        return 2 if len(cells) == 2 and all(map(_has_digits, cells)) else 1

    def is_header(self, cells: Sequence[str]) -> bool:
        if len(cells) > 1 and is_index(cells[0]):
            return True
        is_known = self._names.find(cells, "doc", "query") is not None
        return is_known and not any(map(is_number, cells))

    def names_a_frame(self, cells: Sequence[str]) -> bool:
        return self._names.find(cells, "doc") is not None

    def is_unknown_header(self, cells: list[str], below: list[list[str]]) -> bool:
        return self.is_header(cells)

    def is_title(self, cells: list[str], below: list[list[str]]) -> bool:
        """Only above a header, as it could as well be an id with spaces."""
        return any(map(self.is_header, below[:4]))

    def is_comment(self, cells: list[str], spaced: bool, width: int) -> bool:
        return len(cells) != width


def _has_digits(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _by_name(evidence: Evidence) -> Roles:
    """A lone column has the documents, unless it is named as queries."""
    roles = named(evidence, "query", "doc")
    return roles or ({"doc": evidence.data[0]} if len(evidence.data) == 1 else {})


def _note_lack_of_query(evidence: Evidence, roles: Roles) -> None:
    """Another column may hold the query, or say which of the rows are meant."""
    ignored = [evidence.heading(column) for column in ignored_columns(evidence, roles)]
    if ignored and "query" not in roles and not evidence.names.given("doc"):
        evidence.doubt(
            f"every row's document leaves every query, and {some(map(repr, ignored))} was "
            f"ignored. If that holds the queries, give {option('columns', f'query={ignored[0]}')}"
        )


EXCLUSIONS = Schema(
    "exclude",
    "a table of exclusions",
    "doc_id` or `query_id doc_id",
    needs=("doc",),
    by_name=_by_name,
    layouts=(
        Layout("doc", lambda e: not e.header),
        Layout("query doc"),
        Layout("query - doc - ...", lambda e: not e.header and is_iteration(e.nth(1))),
    ),
    checks=(_note_lack_of_query,),
)
