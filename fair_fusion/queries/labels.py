"""Which kind each document is of."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, repeat

import numpy as np

from fair_fusion.core.arrays import Ints
from fair_fusion.queries.grouping import Grouping, make_grouping, split_label


@dataclass(frozen=True)
class Labels:
    grouping: Grouping = field(default_factory=Grouping)
    tables: Mapping[str | None, Mapping[str, int]] = field(default_factory=dict)
    """Documents' kinds by query, or under None where they hold for every query."""

    def kinds_of(self, query: str, docs: Sequence[str]) -> Ints:
        table = self.tables.get(None) or self.tables.get(query, {})
        return np.fromiter(map(table.get, docs, repeat(0)), np.int32, len(docs))

    def example(self) -> str:
        """One labelled id, for a message."""
        query, table = next(iter(self.tables.items()))
        return f"{next(iter(table))!r}" + (f" for query {query!r}" if query else "")


def make_labels(
    source: str,
    queries: Sequence[str] | None,
    docs: Sequence[str],
    columns: Mapping[str, Sequence[str]],
) -> tuple[Labels, list[int]]:
    """Labels from a column of text per attribute, and each row's kind."""
    uses = Counter(zip(*columns.values(), strict=True))
    names = {cells: tuple(map(split_label, cells)) for cells in uses}
    rows = {names[cells]: count for cells, count in uses.items()}
    grouping, kind_of_row = make_grouping(source, list(columns), rows)
    kind_of_cells = {cells: kind_of_row[row] for cells, row in names.items()}
    kinds = list(map(kind_of_cells.__getitem__, zip(*columns.values(), strict=True)))

    tables: dict[str | None, dict[str, int]] = {}
    if queries is None:
        tables[None] = dict(zip(docs, kinds, strict=True))
    else:
        for query, doc, kind in zip(queries, docs, kinds, strict=True):
            tables.setdefault(query, {})[doc] = kind
    corpus = Counter(chain.from_iterable(table.values() for table in tables.values()))
    grouping = replace(grouping, corpus=tuple(corpus[kind] for kind in range(len(grouping.kinds))))
    return Labels(grouping, tables), kinds


def labels_from_ids(pattern: re.Pattern[str], docs: Sequence[str]) -> Labels:
    """The label is the pattern's first capture group, or else its whole match."""
    part = min(pattern.groups, 1)
    column = [(match[part] or "") if match else "" for match in map(pattern.search, docs)]
    return make_labels(f"the pattern {pattern.pattern}", None, docs, {"group": column})[0]
