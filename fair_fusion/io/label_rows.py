"""From rows of ids and label cells to `Labels`."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from fair_fusion.core.arrays import Ints, others, where
from fair_fusion.queries import columns
from fair_fusion.queries.columns import Texts
from fair_fusion.queries.grouping import Names, make_grouping, split_label
from fair_fusion.queries.id_index import IdIndex
from fair_fusion.queries.labels import Labels
from fair_fusion.queries.run import Run

_SLICE = 1 << 17


class LabelRows:
    """Gathers blocks of rows. Labels repeat, so it keeps each distinct row of cells once."""

    def __init__(self, source: str, attributes: Sequence[str], by_query: bool = False) -> None:
        self._source = source
        self._attributes = attributes
        self._by_query = by_query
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

    def labels(self, on_conflict: Callable[[int, int, str, str], Exception]) -> Labels:
        """`on_conflict` makes the error for two rows of one document, and their cells."""
        keys = columns.concatenate(self._keys)
        self._keys.clear()
        index = IdIndex(keys)
        codes = np.concatenate([np.zeros(0, np.int32), *self._codes])
        cells = [row.split("\0", len(self._attributes) - 1) for row in self._distinct]
        names: list[tuple[Names, ...]] = [tuple(map(split_label, row)) for row in cells]

        uses = dict.fromkeys(names, 0)
        for row, count in zip(names, np.bincount(codes).tolist(), strict=True):
            uses[row] += count
        grouping, kind_of_row = make_grouping(self._source, self._attributes, uses)
        kinds = np.array([kind_of_row[row] for row in names], np.int32).take(codes)

        if len(differing := where(kinds[index.repeats] != kinds[index.firsts])):
            earlier = int(index.firsts[differing[0]])
            later = int(index.repeats[differing[0]])
            pairs = zip(cells[codes[earlier]], cells[codes[later]], strict=True)
            old, new = next(pair for pair in pairs if pair[0] != pair[1])
            raise on_conflict(earlier, later, old, new)
        repeated = np.bincount(kinds[index.repeats], minlength=len(grouping.kinds))
        grouping = replace(grouping, corpus=tuple((grouping.corpus - repeated).tolist()))
        return Labels(grouping, index, kinds, self._by_query)


def labels_from_ids(pattern: re.Pattern[str], runs: Sequence[Run]) -> Labels:
    """The label is the pattern's first capture group, or else its whole match."""
    rows = LabelRows(f"the pattern {pattern.pattern}", ["group"])
    for docs in _distinct_docs(runs):
        cells = [label_in_id(pattern, doc) for doc in docs.to_pylist()]
        rows.add(docs, [columns.texts(cells)])
    return rows.labels(on_conflict=lambda *_: AssertionError("the ids are distinct"))


def label_in_id(pattern: re.Pattern[str], doc: str) -> str:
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
