"""From rows of ids and label cells to `Labels`."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice, product
from typing import Any

import numpy as np
import pyarrow.compute as pc

from fair_fusion.data import columns
from fair_fusion.data.arrays import Ints, others, where
from fair_fusion.data.columns import Texts
from fair_fusion.data.grouping import Names, Row, fold, make_grouping, rows_for_named, with_weight
from fair_fusion.data.id_index import IdIndex
from fair_fusion.data.labels import Labels
from fair_fusion.data.run import Run
from fair_fusion.errors import InputError, option
from fair_fusion.io.label_cells import attributes_in, cells_of_label, parts_in_rows, split_cell
from fair_fusion.options.settings import Settings

_SLICE = 1 << 17


class ConflictError(Exception):
    """Two rows give one document different labels. The reader knows where those rows are.

    Attributes:
        old: The earlier row's cell, or where the weights differ its group.
        new: The later row's, likewise.
        weights: Of the two, if they are what differs.
    """

    def __init__(self, earlier: int, later: int, old: str, new: str, *weights: float) -> None:
        self.earlier = earlier
        self.later = later
        self.old = old
        self.new = new
        self.weights = weights


class LabelRows:
    """Gathers blocks of rows. Labels repeat, so it keeps each distinct row of cells once."""

    def __init__(self, source: str, by_query: bool = False) -> None:
        self._source = source
        self._by_query = by_query
        self._keys: list[Texts] = []
        self._codes: list[Ints] = []
        self._distinct: dict[str, int] = {}

    def add(self, keys: Texts, cells: Sequence[Texts]) -> None:
        """`keys` are what the labels are looked up by."""
        joined = cells[0]
        if len(cells) > 1:
            joined = pc.binary_join_element_wise(*cells, columns.texts(["\0"])[0])
        self._keys.append(keys)
        self._codes.append(columns.encode(joined, self._distinct))

    def cells(self, width: int) -> list[list[str]]:
        """Each distinct row's."""
        return [row.split("\0", width - 1) for row in self._distinct]

    def labels(
        self,
        attributes: Sequence[str],
        rows: list[Row],
        merged_by: Callable[[str], str] | None = None,
        also: Sequence[str] = (),
        unseen: Iterable[Row] = (),
    ) -> Labels:
        """`rows` has what each distinct row of cells says.

        Args:
            merged_by: If a document may have several rows with different labels, what sorts their
                names. The kinds' numbers follow from that, and so does `Labels.digest`.
            also: The names of groups to have even if no row does.
            unseen: Whole rows of labels to have, likewise.
        """
        keys = columns.concatenate(self._keys)
        self._keys.clear()
        index = IdIndex(keys)
        codes = np.concatenate([np.zeros(0, np.int32), *self._codes])
        if merged_by:
            _merge_repeats(index, codes, rows, merged_by)

        uses: Counter[Row] = Counter()
        for row, count in zip(rows, np.bincount(codes).tolist(), strict=False):
            if count:
                uses[row] += count
        uses.update(dict.fromkeys(unseen, 0))
        uses.update(rows_for_named(also, attributes, uses))
        grouping, kind_of_row = make_grouping(self._source, attributes, uses)
        kinds = np.array([kind_of_row.get(row, 0) for row in rows], np.int32).take(codes)

        if len(differing := where(kinds[index.repeats] != kinds[index.firsts])):
            earlier = int(index.firsts[differing[0]])
            later = int(index.repeats[differing[0]])
            cells = self.cells(len(attributes))
            pairs = zip(cells[codes[earlier]], cells[codes[later]], strict=True)
            raise ConflictError(earlier, later, *next(pair for pair in pairs if len(set(pair)) > 1))
        repeated = np.bincount(kinds[index.repeats], minlength=len(grouping.kinds))
        corpus = tuple((grouping.corpus - repeated).tolist())
        grouping = replace(grouping, corpus=corpus, complete=not also)
        return Labels(grouping, index, kinds, self._by_query)


def _merge_repeats(index: IdIndex, codes: Ints, rows: list[Row], key: Callable[[str], str]) -> None:
    """Give all the rows of a document the labels of them all. Changes `codes` and `rows`."""
    alone = codes.copy()
    merged: dict[tuple[int, int], int] = {}
    for first, repeat in zip(index.firsts.tolist(), index.repeats.tolist(), strict=True):
        pair = codes.item(first), codes.item(repeat)
        if pair not in merged:
            old, new = rows[pair[0]], rows[pair[1]]
            if _other_weight(old, new):
                for earlier in [first, *index.repeats[index.firsts == first].tolist()]:
                    if conflict := _other_weight(rows[alone[earlier]], new):
                        raise ConflictError(earlier, repeat, *conflict)
            merged[pair] = len(rows)
            rows.append(_union(old, new, key))
        codes[first] = merged[pair]
    codes[index.repeats] = codes[index.firsts]


def _union(old: Row, new: Row, key: Callable[[str], str]) -> Row:
    """Under each attribute, the groups of both, in the order of their names."""
    union = []
    for old_parts, new_parts in zip(old, new, strict=True):
        parts = sorted({*old_parts, *new_parts}, key=lambda part: (key(part[0]), part))
        union.append(tuple(parts))
    return tuple(union)


def _other_weight(old: Row, new: Row) -> tuple[str, str, float, float] | None:
    """A group that the two give different weights: as each spells it, and those."""
    for old_parts, new_parts in zip(old, new, strict=True):
        for (old_name, old_weight), (name, weight) in product(old_parts, new_parts):
            if old_weight != weight and fold(old_name) == fold(name):
                return old_name, name, old_weight, weight
    return None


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
    gathered = LabelRows(source)
    for docs, labels in chain(first, slices):
        if not settings.attributes:
            _refuse_late_attributes(source, labels, attributes)
        cells = [cells_of_label(attributes, settings.multi_label, label) for label in labels]
        gathered.add(docs, list(map(columns.texts, zip(*cells, strict=True))))
    names_in_id = partial(_names_in_id, function, attributes, settings.multi_label)
    separators = [settings.multi_label] * len(attributes)
    rows = parts_in_rows(source, attributes, gathered.cells(len(attributes)), separators)
    unseen = {tuple(map(with_weight, names)) for names in set(map(names_in_id, judged))}
    found = gathered.labels(attributes, rows, also=also, unseen=unseen)
    return replace(found, names_in_id=names_in_id)


def _refuse_late_attributes(source: str, labels: Sequence[Any], known: Sequence[str]) -> None:
    if late := set(attributes_in(labels)) - {*known, "group"}:
        raise InputError(
            f"{source} gave the attribute {min(late)!r} only for later documents. Name those "
            f"to bound with {option('attribute')}"
        )


def _names_in_id(
    function: Callable[[str], Any], attributes: Sequence[str], separator: str | None, doc: str
) -> tuple[Names, ...]:
    cells = cells_of_label(attributes, separator, function(doc))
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
