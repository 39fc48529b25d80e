"""Labels for one request at a time: a table that is read once, or a function of each hit."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, repeat
from typing import Any, TypeAlias

import numpy as np

from fair_fusion.data.arrays import Ints
from fair_fusion.data.exclusions import Exclusions
from fair_fusion.data.grouping import Grouping, Row, make_grouping, rows_for_named
from fair_fusion.errors import InputError, warn
from fair_fusion.io.label_cells import attributes_in, cells_of_label, parts_in_rows
from fair_fusion.io.label_rows import label_in_id
from fair_fusion.io.labels import check_label_options, read_groups
from fair_fusion.io.roles.evidence import RunIds
from fair_fusion.options.settings import Settings
from fair_fusion.options.types import Source
from fair_fusion.serving.hits import Hits

_SOURCE = "the groups"


class TableLabels:
    """A complete table, so that every request has the same groups."""

    def __init__(self, groups: Source, settings: Settings, exclusions: Exclusions | None) -> None:
        self.grouping = Grouping()
        self.example: str | None = None
        self._kind_of: dict[str, int] = {}
        if groups is None:
            return
        labels = read_groups(groups, settings, RunIds([]), for_requests=True)
        labels = exclusions.from_labels(labels) if exclusions else labels
        if labels.by_query:
            raise InputError(
                f"{labels.grouping.source} has labels by query, and a request has no query. Give "
                "one label per document, or a function"
            )
        assert labels.index is not None
        self.grouping = labels.grouping
        self.example = labels.example()
        self._kind_of = dict(zip(labels.index.ids.to_pylist(), labels.kinds.tolist(), strict=True))

    def has_label(self, doc: str) -> bool:
        return doc in self._kind_of

    def label(self, ids: Sequence[str], lists: Sequence[Hits]) -> tuple[Grouping, Ints]:
        """The groups, and the kind of each id."""
        return self.grouping, np.fromiter(map(self._kind_of.get, ids, repeat(0)), np.intp, len(ids))


class OpenLabels:
    """A function or a pattern. A request's groups are those that it has, and any that are named."""

    def __init__(
        self, function: Callable[[Any], Any] | None, settings: Settings, named: Sequence[str]
    ) -> None:
        self.example: str | None = None
        self._named = named
        self._function = function
        self._settings = settings
        self.grouping, _ = self.label([], [])

    def has_label(self, doc: str) -> bool:
        """By the id alone. A function gets the whole hit."""
        return bool(self._settings.pattern and label_in_id(self._settings.pattern, doc))

    def label(self, ids: Sequence[str], lists: Sequence[Hits]) -> tuple[Grouping, Ints]:
        """The groups, and the kind of each id."""
        labels = self._labels_of_copies(ids, lists)
        separator = self._settings.multi_label
        attributes = self._settings.attributes or attributes_in(list(chain.from_iterable(labels)))
        cells_of = partial(cells_of_label, attributes, separator)
        cells = [_cells_of_copies(doc, its, cells_of) for doc, its in zip(ids, labels, strict=True)]
        uses = Counter(chain.from_iterable(cells))
        separators = [separator] * len(attributes)
        names = dict(
            zip(uses, parts_in_rows(_SOURCE, attributes, list(uses), separators), strict=True)
        )

        row_of = {copies: _joined([names[row] for row in copies]) for copies in set(cells)}
        rows = Counter(map(row_of.__getitem__, cells))
        rows.update(rows_for_named(self._named, attributes, rows))

        grouping, kind_of_row = make_grouping(_SOURCE, attributes, rows)
        kinds = np.array([kind_of_row[row_of[copies]] for copies in cells], np.int32)
        return replace(grouping, complete=False), kinds

    def _labels_of_copies(self, ids: Sequence[str], lists: Sequence[Hits]) -> list[list[Any]]:
        """For each id, the label of each hit that has it."""
        if self._settings.pattern:
            return [[label_in_id(self._settings.pattern, doc)] for doc in ids]
        if self._function is None:
            return [[None]] * len(ids)
        if all(hits.items is hits.ids for hits in lists):  # the copies of a bare id are all alike
            return [[self._function(doc)] for doc in ids]
        copies: dict[str, list[Any]] = {doc: [] for doc in ids}
        for hits in lists:
            for doc, item in zip(hits.ids, hits.items, strict=True):
                copies[doc].append(item)
        return [_labels_of(self._function, items) for items in copies.values()]


RequestLabels: TypeAlias = TableLabels | OpenLabels


def request_labels(
    groups: Source, settings: Settings, named: Sequence[str], exclusions: Exclusions | None
) -> RequestLabels:
    """`named` has the groups that the bounds and the target name."""
    check_label_options(groups, settings)
    if callable(groups):
        return OpenLabels(groups, settings, named)
    if settings.pattern or (isinstance(groups, Mapping) and not groups):
        return OpenLabels(None, settings, named)
    return TableLabels(groups, settings, exclusions)


def _labels_of(function: Callable[[Any], Any], copies: Sequence[Any]) -> list[Any]:
    """A retriever may return hits without their metadata, so one copy that has it is enough."""
    labels = []
    for number, item in enumerate(copies, 1):
        try:
            labels.append(function(item))
        except (LookupError, AttributeError, TypeError):
            if number == len(copies) and not labels:
                raise
    return labels


def _cells_of_copies(
    doc: str, labels: Sequence[Any], cells_of: Callable[[Any], tuple[str, ...]]
) -> tuple[tuple[str, ...], ...]:
    """The distinct rows of cells that a hit's copies have."""
    if len(labels) == 1:
        return (cells_of(labels[0]),)
    rows = tuple(sorted(set(map(cells_of, labels))))
    for cells in zip(*rows, strict=True):
        if len(differing := sorted(set(cells) - {""})) > 1:
            warn(
                f"the copies of the hit {doc!r} have different labels, {differing[0]!r} and "
                f"{differing[1]!r}, so it counts for both"
            )
    return rows


def _joined(rows: Sequence[Row]) -> Row:
    """Under each attribute, the names of all the rows."""
    if len(rows) == 1:
        return rows[0]
    return tuple(tuple(dict.fromkeys(chain(*names))) for names in zip(*rows, strict=True))
