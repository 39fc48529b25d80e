"""A table's first rows, and all else that can tell what its columns are."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain, pairwise

from fair_fusion.data.run import Run
from fair_fusion.io.names import LATER_DOC_NAMES, ColumnNames, is_index, key
from fair_fusion.io.table import Table, is_number

_TIMESTAMP = re.compile(r"[1-9]\d{8,12}(\.0)?|\d{4}-\d\d-\d\d.*")
# Two or more ids with digits in them, or anything in brackets.
_LIST = re.compile(r"[\[({].*[\])}]|[^\s,;|]*\d[^\s,;|]*([\s,;|]+[^\s,;|]*\d[^\s,;|]*)+", re.DOTALL)


class RunIds:
    """The runs' ids, or of large runs a sample from all over them.

    Attributes:
        asked: Whether a reading has depended on them.
    """

    def __init__(self, runs: Sequence[Run]) -> None:
        self._runs = runs
        self.asked = False

    def __bool__(self) -> bool:
        self.asked = True
        return bool(self._runs)

    def docs_in(self, cells: Iterable[str]) -> int:
        """How many different documents are among the cells."""
        return len(self._docs.intersection(cells)) if self else 0

    def queries_in(self, cells: Iterable[str]) -> int:
        return len(self._queries.intersection(cells)) if self else 0

    def queries_of(self, query_of: Mapping[str, str]) -> tuple[int, int, int]:
        """How often the runs rank one of these for its query, for another, and other documents."""
        own = other = unlisted = 0
        for run in self._runs if self else ():
            query_ids = list(run.codes)
            for lines in run.blocks(most=4):
                for query, doc in zip(lines.query.tolist(), lines.doc.to_pylist(), strict=True):
                    unlisted += doc not in query_of
                    if doc in query_of:
                        own += query_of[doc] == query_ids[query]
                        other += query_of[doc] != query_ids[query]
        return own, other, unlisted

    @property
    def queries(self) -> int:
        return len(self._queries)

    @cached_property
    def _docs(self) -> set[str]:
        blocks = chain.from_iterable(run.blocks(most=4) for run in self._runs)
        return set(chain.from_iterable(lines.doc.to_pylist() for lines in blocks))

    @cached_property
    def _queries(self) -> set[str]:
        return set().union(*(run.sizes for run in self._runs))


class Evidence:
    """What the resolver has to go by.

    Args:
        ids: Of the runs, for a table of labels.
        attributes: The label columns that the user asked for.

    Attributes:
        doubts: What was guessed so far.
    """

    def __init__(
        self,
        table: Table,
        names: ColumnNames,
        ids: RunIds | None = None,
        attributes: Sequence[str] = (),
    ) -> None:
        self.table = table
        self.header = table.header or []
        self.names = names
        self.ids = RunIds([]) if ids is None else ids
        self.is_of_labels = ids is not None
        self.attributes = attributes
        self.doubts: list[str] = []
        # A label may have spaces, and so run on over several cells.
        width = (
            max(map(len, table.sample)) if self.is_of_labels and not self.header else table.width
        )
        self.data = [c for c in range(width) if not self.header or not is_index(self.header[c])]

    def find(self, *roles: str) -> int | None:
        return self.names.find(self.header, *roles)

    def nth(self, place: int) -> list[str]:
        """The first cells of one of the `data` columns."""
        return self.table.cells(self.data[place])

    def heading(self, column: int) -> str:
        is_named = column < len(self.header) and self.header[column]
        return self.header[column] if is_named else f"column {column + 1}"

    def is_asked_for(self, column: int) -> bool:
        return key(self.header[column]) in map(key, self.attributes)

    def has_later_doc_name(self, column: int | None) -> bool:
        name = "" if column is None else key(self.header[column])
        return name in LATER_DOC_NAMES and name not in self.names.given("doc")

    def hits(self, column: int) -> int:
        """How many of the runs' documents the column holds."""
        return self.ids.docs_in(self.table.first_block()[column])

    def doubt(self, message: str) -> None:
        self.doubts.append(f"{self.table.name}: {message}")

    def pass_over_row_numbers(self) -> None:
        """Without a header. With one row a query, only a constant could repeat in column 2."""
        second = self.table.cells(1)
        in_blocks = len(set(second)) > 1 and 2 * stretches(second) <= len(second)
        if len(self.data) > 3 and numbers_the_rows(self.table.cells(0)) and in_blocks:
            self.doubt("the first column only numbers the rows, so it was passed over")
            self.data = self.data[1:]

    def holds_a_list_per_row(self) -> bool:
        """One row per user, whose items stand in one cell or across the line."""
        if len(self.data) < 2 or len(set(self.nth(0))) < len(self.nth(0)):
            return False
        if len(self.data) == 2:
            holds_lists = 2 * sum(bool(_LIST.fullmatch(c)) for c in self.nth(1)) > len(self.nth(1))
        else:
            holds_lists = self._is_list_across()
        if not holds_lists:
            return False
        first_cells = self.table.first_block()[self.data[0]]
        return len(set(first_cells)) == len(first_cells)

    def _is_list_across(self) -> bool:
        """As opposed to the one result, or the one judgement, of each query."""
        second, third, *others = map(self.table.cells, self.data[1:])
        if is_iteration(second) or "Q0" in second:
            return False
        widths = set(map(len, self.table.sample))
        if len(widths) > 1 and not self.header and len(self.data) < 5:
            return max(widths) > 4
        if not others:
            return False
        for cells in (third, others[0]):
            is_top_rank = set(cells) in ({"0"}, {"1"})
            are_scores = any("." in cell for cell in cells) and all(map(is_number, cells))
            if is_top_rank or are_scores or are_timestamps(cells):
                return False
        return len(second) == 1 or len(set(second)) > 1


def numbers_the_rows(cells: Sequence[str]) -> bool:
    if len(cells) < 3 or cells[0] not in ("0", "1"):
        return False
    return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0])))


def is_iteration(cells: Sequence[str]) -> bool:
    """Whether it is the column that TREC's formats fill with 0 or Q0."""
    return set(cells) <= {"0", "Q0"}


def are_timestamps(cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(_TIMESTAMP.fullmatch, cells))


def are_numbers(cells: Sequence[str]) -> bool:
    """Those that are not empty. Times are none."""
    filled = list(filter(None, cells))
    return bool(filled) and all(map(is_number, filled)) and not are_timestamps(filled)


def stretches(cells: Sequence[object]) -> int:
    """How many runs of equal cells there are."""
    return 1 + sum(above != below for above, below in pairwise(cells))
