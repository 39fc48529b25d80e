"""What a groups file looks like.

Any two words could be a document and its label, so the ids of the runs settle what is unclear.
"""

from collections.abc import Mapping, Sequence
from itertools import chain, islice
from typing import Any

from fair_fusion.data.grouping import fold
from fair_fusion.io.containers import nested
from fair_fusion.io.containers.cells import MemoryTable, as_text
from fair_fusion.io.containers.json_text import entries
from fair_fusion.io.names import FIRST_DOC_NAMES, KNOWN, LATER_DOC_NAMES, ColumnNames, find, key
from fair_fusion.io.roles.evidence import RunIds
from fair_fusion.io.table import Table, is_number, usual_width

# These may be the names of a column of ids, but may as well be a document's id or an attribute.
WEAK_ID_NAMES = ("doc", "document", "item", "candidate", "id")
_SURE_ID_NAMES = tuple(name for name in FIRST_DOC_NAMES if name not in WEAK_ID_NAMES)
_SEPARATORS = (",", ";", " ", "::")


def sure_id_column(names: ColumnNames, header: Sequence[str]) -> int | None:
    return find(header, [*names.given("doc"), *_SURE_ID_NAMES])


class LabelForm:
    """`for_requests` says that there are no queries, so that labels cannot be by query."""

    quoted = True

    def __init__(
        self, ids: RunIds, names: ColumnNames, attributes: Sequence[str], for_requests: bool = False
    ) -> None:
        self.ids = ids
        self.names = names
        self.attributes = attributes
        self.for_requests = for_requests

    def is_asked_for(self, column: str) -> bool:
        return key(column) in map(key, self.attributes)

    def fit(self, cells: list[str]) -> int:
        if len(cells) < 2:
            return 0
        # "d1,Science Fiction" splits at its space too, but not into an id.
        if any(mark in cells[0] for mark in _SEPARATORS):
            return 1
        return 2 if self._may_be_id(cells[0]) else 1

    def is_header(self, cells: Sequence[str]) -> bool:
        sure = sure_id_column(self.names, cells)
        doc = find(cells, WEAK_ID_NAMES) if sure is None else sure
        if doc is None or any(mark in cells[doc] for mark in (",", ";", "::")):
            return False
        if sure is not None or find(cells, (*KNOWN["group"], *KNOWN["query"])) is not None:
            return True
        return not self.ids.docs_in([cells[doc]])

    def names_a_frame(self, cells: Sequence[str]) -> bool:
        return sure_id_column(self.names, cells) is not None

    def is_unknown_header(self, cells: list[str], below: list[list[str]]) -> bool:
        """A first row such as `film genre`, whose label would otherwise become a group."""
        if len(cells) < 2 or any(map(is_number, cells)):
            return False
        if self.ids.docs_in(cells) or self.ids.queries_in(cells[:1]):
            return False
        if any(cell == its for row in below for cell, its in zip(cells, row, strict=False) if cell):
            return False
        if (
            not cells[0]
            or any(map(self.is_asked_for, cells))
            or find(cells, KNOWN["group"] + LATER_DOC_NAMES) is not None
        ):
            return True
        return bool(self.ids) and not any(map(str.isdigit, cells[0]))

    def is_title(self, cells: list[str], below: list[list[str]]) -> bool:
        if len(cells) == usual_width(below) or any(map(str.isdigit, cells[0])):
            return False
        return not self.ids or not any(map(self._may_be_id, cells[:3]))

    def is_comment(self, cells: list[str], spaced: bool, width: int) -> bool:
        return len(cells) < 2 or (spaced and not self._may_be_id(cells[0]))

    def flatten(self, name: str, source: Mapping[Any, Any]) -> Table:
        """{doc: group}, {query: {doc: group}}, {doc: {attribute: group}}, or that by column."""
        if _are_columns(source) and find(list(map(str, source)), LATER_DOC_NAMES) is not None:
            return MemoryTable(name, source, list(source.values()))
        is_nested = [isinstance(value, Mapping) for value in source.values()]
        if not any(is_nested):
            data = list(zip(*entries(source), strict=True))
            return MemoryTable(name, ["doc_id", "group"], data, lambda row: f"entry {row + 1}")
        if all(is_nested):
            outer = self._outer_keys(source)
            if outer == "rows":
                return nested.rows_table(name, source)
            if outer == "columns":
                return nested.columns_table(name, source)
        return nested.nested_table(name, source, "group")

    def _outer_keys(self, source: Mapping[Any, Mapping[Any, Any]]) -> str:
        """What the keys of a dict of dicts name: "rows", "columns" or "queries"."""
        outer = list(map(as_text, source))
        inner = set(map(as_text, set(chain.from_iterable(source.values()))))
        asked = set(map(fold, self.attributes))
        if asked and asked <= set(map(fold, inner)):
            return "rows"
        if asked and len(outer) <= 1000 and asked <= set(map(fold, outer)):
            return "columns"
        if self.for_requests:
            return "rows"

        inner_are_docs = self.ids.docs_in(inner) > 0
        if inner_are_docs and self.ids.queries_in(outer):
            return "queries"
        if self.ids.docs_in(outer) and not inner_are_docs:
            return "rows"
        first = next(iter(source.values()))
        is_grid = all(record.keys() == first.keys() for record in source.values())
        if not is_grid:
            return "queries"
        if inner_are_docs:
            return "queries" if any(map(str.isdigit, "".join(outer))) else "columns"

        # The ids may be among the cells: down one inner key, or along one outer key.
        down = [[record[field] for record in source.values()] for field in islice(first, 50)]
        along = [record.values() for record in islice(source.values(), 50)]
        hits_down = max((self.ids.docs_in(map(as_text, cells)) for cells in down), default=0)
        hits_along = max(self.ids.docs_in(map(as_text, cells)) for cells in along)
        if not hits_down:
            return "queries"
        return "rows" if hits_down >= hits_along else "columns"

    def _may_be_id(self, cell: str) -> bool:
        if self.ids:
            return bool(self.ids.queries_in([cell]) or self.ids.docs_in([cell]))
        return any(map(str.isdigit, cell))


def _are_columns(source: Mapping[Any, Any]) -> bool:
    """Whether the values are lists of one length, of two cells or more."""
    if not all(isinstance(value, list) for value in source.values()):
        return False
    lengths = set(map(len, source.values()))
    return len(lengths) == 1 and max(lengths) > 1
