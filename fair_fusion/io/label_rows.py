"""From rows of ids and label cells to `Labels`."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from fair_fusion.data import columns
from fair_fusion.data.arrays import Ints, others, where
from fair_fusion.data.columns import Texts
from fair_fusion.data.grouping import Names, make_grouping, rows_for_named
from fair_fusion.data.id_index import IdIndex
from fair_fusion.data.labels import Labels, keys
from fair_fusion.data.run import Run
from fair_fusion.errors import InputError, option
from fair_fusion.io.label_cells import (
    attributes_in,
    between_items,
    cells_of_label,
    names_in_rows,
    split_cell,
)
from fair_fusion.io.roles.labels import label_columns
from fair_fusion.io.roles.resolver import Resolved
from fair_fusion.io.table import Extra, Rows, Table, Wanted
from fair_fusion.options.settings import Settings

_SLICE = 1 << 17


class ConflictError(Exception):
    """Two rows give one document different labels. The reader knows where those rows are."""

    def __init__(self, earlier: int, later: int, old: str, new: str) -> None:
        self.earlier = earlier
        self.later = later
        self.old = old
        self.new = new


class LabelColumns(NamedTuple):
    """Positions in the table. `labels` has those of the attributes, by name.

    Long tables have a column for the `membership`, or one that names the `attribute`, or both.
    """

    query: int | None
    doc: int
    labels: dict[str, int]
    membership: int | None
    attribute: int | None
    width: int
    extra: Extra
    between: str

    @classmethod
    def of(cls, table: Table, resolved: Resolved, separator: str | None) -> "LabelColumns":
        roles = resolved.roles
        labels = label_columns(roles)
        width = table.width
        # A lone label at the end of its line may have spaces.
        may_run_on = list(labels.values()) == [width - 1] and len(roles) + len(
            resolved.ignored
        ) <= 2 + ("query" in roles)
        if resolved.has_layout and min(map(len, table.sample)) <= max(roles.values()) + 1:
            width = max(roles.values()) + 1
            may_run_on = True
        extra: Extra = "join" if may_run_on else "refuse"
        more = roles.get("membership"), roles.get("attribute")
        return cls(
            roles.get("query"), roles["doc"], labels, *more, width, extra, between_items(separator)
        )

    def wanted(self) -> Wanted:
        ids = [self.doc] if self.query is None else [self.query, self.doc]
        labels = list(self.labels.values())
        more = [column for column in (self.membership, self.attribute) if column is not None]
        taken = [*ids, *labels, *more]
        return Wanted(taken, self.width, self.extra, verbatim=labels, ids=ids, between=self.between)

    def keys(self, rows: Rows) -> Texts:
        """What each row's labels are looked up by."""
        docs = rows.ids(self.doc, "document id")
        return docs if self.query is None else keys(rows.ids(self.query, "query id"), docs)


class LabelRows:
    """Gathers blocks of rows. Labels repeat, so it keeps each distinct row of cells once.

    Args:
        separators: For each attribute, what else than `|` stands between two names in a cell.
        merges: Whether a document may have several rows with different labels.
    """

    def __init__(
        self,
        source: str,
        attributes: Sequence[str],
        separators: Sequence[str | None],
        by_query: bool = False,
        merges: bool = False,
    ) -> None:
        self._source = source
        self._attributes = attributes
        self._separators = separators
        self._by_query = by_query
        self._merges = merges
        self._keys: list[Texts] = []
        self._codes: list[Ints] = []
        self._distinct: dict[str, int] = {}

    def add(self, keys: Texts, cells: Sequence[Texts]) -> None:
        """`keys` are what the labels are looked up by. `cells` has a column per attribute."""
        joined = cells[0]
        if len(cells) > 1:
            joined = pc.binary_join_element_wise(*cells, columns.texts(["\0"])[0])
        self._keys.append(keys)
        self._codes.append(columns.encode(joined, self._distinct))

    def labels(self, also: Sequence[str] = (), unseen: Iterable[tuple[Names, ...]] = ()) -> Labels:
        """`also` names groups to have even if no row does, and `unseen` whole rows of labels."""
        keys = columns.concatenate(self._keys)
        self._keys.clear()
        index = IdIndex(keys)
        codes = np.concatenate([np.zeros(0, np.int32), *self._codes])
        cells = [row.split("\0", len(self._attributes) - 1) for row in self._distinct]
        names = names_in_rows(self._source, self._attributes, cells, self._separators)
        if self._merges:
            _merge_repeats(index, codes, names)

        uses: Counter[tuple[Names, ...]] = Counter()
        for row, count in zip(names, np.bincount(codes).tolist(), strict=False):
            if count:
                uses[row] += count
        uses.update(dict.fromkeys(unseen, 0))
        uses.update(rows_for_named(also, self._attributes, uses))
        grouping, kind_of_row = make_grouping(self._source, self._attributes, uses)
        kinds = np.array([kind_of_row.get(row, 0) for row in names], np.int32).take(codes)

        if len(differing := where(kinds[index.repeats] != kinds[index.firsts])):
            earlier = int(index.firsts[differing[0]])
            later = int(index.repeats[differing[0]])
            pairs = zip(cells[codes[earlier]], cells[codes[later]], strict=True)
            raise ConflictError(earlier, later, *next(pair for pair in pairs if len(set(pair)) > 1))
        repeated = np.bincount(kinds[index.repeats], minlength=len(grouping.kinds))
        corpus = tuple((grouping.corpus - repeated).tolist())
        grouping = replace(grouping, corpus=corpus, complete=not also)
        return Labels(grouping, index, kinds, self._by_query)


def _merge_repeats(index: IdIndex, codes: Ints, names: list[tuple[Names, ...]]) -> None:
    """Give all the rows of a document the names of them all. Changes `codes` and `names`."""

    def code_of_both(first: int, repeat: int) -> int:
        both = zip(names[codes[first]], names[codes[repeat]], strict=True)
        names.append(tuple([tuple(sorted({*old, *new})) for old, new in both]))
        return len(names) - 1

    index.merge_repeats(codes, code_of_both)


def labels_from_ids(
    source: str,
    function: Callable[[str], Any],
    settings: Settings,
    runs: Sequence[Run],
    also: Sequence[str],
    judged: Iterable[str],
) -> Labels:
    """By a function of the id. `also` names groups to have even if no run does, as do `judged`."""
    slices = ((docs, list(map(function, docs.to_pylist()))) for docs in _distinct_docs(runs))
    first = list(islice(slices, 1))
    attributes = settings.attributes or attributes_in(first[0][1] if first else [])
    rows = LabelRows(source, attributes, [settings.multi_label] * len(attributes))
    for docs, labels in chain(first, slices):
        if not settings.attributes:
            _refuse_late_attributes(source, labels, attributes)
        cells = [cells_of_label(label, attributes, settings.multi_label) for label in labels]
        rows.add(docs, list(map(columns.texts, zip(*cells, strict=True))))
    names_in_id = partial(_names_in_id, function, attributes, settings.multi_label)
    return replace(rows.labels(also, set(map(names_in_id, judged))), names_in_id=names_in_id)


def _refuse_late_attributes(source: str, labels: Sequence[Any], known: Sequence[str]) -> None:
    if late := set(attributes_in(labels)) - {*known, "group"}:
        raise InputError(
            f"{source} gave the attribute {min(late)!r} only for later documents. Name those "
            f"to bound with {option('attribute')}"
        )


def _names_in_id(
    function: Callable[[str], Any], attributes: Sequence[str], separator: str | None, doc: str
) -> tuple[Names, ...]:
    cells = cells_of_label(function(doc), attributes, separator)
    return tuple(split_cell(cell, separator) for cell in cells)


def label_in_id(pattern: re.Pattern[str], doc: str) -> str:
    """The pattern's first capture group, or else its whole match."""
    match = pattern.search(doc)
    if match is None:
        return ""
    return match[min(pattern.groups, 1)] or ""


def _distinct_docs(runs: Sequence[Run]) -> Iterator[Texts]:
    """In slices. Repeats are dropped whenever they may have come to outnumber the rest."""
    parts = [columns.texts([])]
    for run in runs:
        is_live = np.array([query in run.sizes for query in run.codes], bool)
        for lines in run.blocks():
            parts.append(columns.take(lines.doc, where(is_live[lines.query])))
            if sum(map(len, parts)) > 2 * len(parts[0]) + 8 * _SLICE:
                parts = [_distinct(parts)]
    docs = _distinct(parts)
    for start in range(0, len(docs), _SLICE):
        yield docs.slice(start, _SLICE)


def _distinct(parts: list[Texts]) -> Texts:
    docs = columns.concatenate(parts)
    parts.clear()
    return columns.take(docs, others(IdIndex(docs).repeats, len(docs)))
