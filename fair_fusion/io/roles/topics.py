"""The schema of a table of topics, and what its lines look like."""

import re
from collections.abc import Sequence

from fair_fusion.io.names import ColumnNames, find
from fair_fusion.io.roles.evidence import Evidence
from fair_fusion.io.roles.resolver import Layout, Refusal, Roles, Schema

# Beside a text, these can only be the query's id.
_ID_NAMES = ("id", "num", "number")


def _roles_in(header: Sequence[str], names: ColumnNames) -> Roles:
    """The text goes first, as `query` and `topic` are names for either."""
    text = names.find(header, "text")
    others = ["" if column == text else name for column, name in enumerate(header)]
    query = names.find(others, "query")
    found = {"query": find(others, _ID_NAMES) if query is None else query, "text": text}
    return {role: column for role, column in found.items() if column is not None}


class TopicsForm:
    """Rows of an id and some free text, whose quotes may be part of it."""

    quoted = False

    def __init__(self, names: ColumnNames) -> None:
        self._names = names

    def fit(self, cells: list[str]) -> int:
        if len(cells) < 2 or re.search(r"[\t,;]", cells[0]):
            return 0
        return 2 if re.fullmatch(r"\S*\d\S*", cells[0]) else 1

    def is_header(self, cells: Sequence[str]) -> bool:
        return len(_roles_in(cells, self._names)) == 2

    def names_a_frame(self, cells: Sequence[str]) -> bool:
        return self.is_header(cells)

    def is_unknown_header(self, cells: list[str], below: list[list[str]]) -> bool:
        return self.is_title(cells, below) and not any(" " in cell for cell in cells[:1])

    def is_title(self, cells: list[str], below: list[list[str]]) -> bool:
        """Only above ids that all have digits."""
        rows = below[3:] or below  # as the next few lines may be titles too
        return self.fit(cells) < 2 and all(self.fit(row) == 2 for row in rows)

    def is_comment(self, cells: list[str], spaced: bool, width: int) -> bool:
        return self.fit(cells) < 2


def _is_markup(evidence: Evidence) -> bool:
    return any(row[0].startswith("<") for row in [evidence.header, *evidence.table.sample] if row)


TOPICS = Schema(
    "topics",
    "a table of topics",
    "query text",
    needs=("query", "text"),
    by_name=lambda evidence: _roles_in(evidence.header, evidence.names),
    layouts=(
        Refusal(
            _is_markup,
            lambda _: (
                "is in TREC's or another markup, not a table. Give rows of a query's id and its "
                "text, such as PyTerrier's pt.io.read_topics makes of it"
            ),
        ),
        Layout("query text"),
        Layout("query text ...", lambda evidence: not evidence.header),
    ),
)
