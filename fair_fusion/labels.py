"""Which groups each document belongs to."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from fair_fusion.arrays import Ints
from fair_fusion.errors import counted, warn

UNLABELLED = "unlabelled"


class Group(NamedTuple):
    attribute: str
    name: str
    labelled: bool = True
    """False for the stand-in that collects an attribute's unlabelled documents."""


@dataclass(frozen=True)
class Labels:
    """A document's kind is a number that stands for all of its groups. Kind 0 has no label."""

    source: str = ""
    attributes: tuple[str, ...] = ()
    groups: tuple[Group, ...] = ()
    kinds: tuple[tuple[int, ...], ...] = ((),)
    """Each kind's groups, as positions in `groups`."""
    tables: Mapping[str | None, Mapping[str, int]] = field(default_factory=dict)
    """Documents' kinds by query, or under None where they hold for every query."""

    def kinds_of(self, query: str, docs: Sequence[str]) -> Ints:
        table = self.tables.get(None) or self.tables.get(query, {})
        return np.fromiter(map(table.get, docs, repeat(0)), np.int32, len(docs))

    def sizes(self, kinds: Iterable[int]) -> Counter[int]:
        """How many of these documents each group has."""
        sizes: Counter[int] = Counter()
        for kind, count in Counter(kinds).items():
            for group in self.kinds[kind]:
                sizes[group] += count
        return sizes

    def corpus_sizes(self) -> Counter[int]:
        return self.sizes(chain.from_iterable(table.values() for table in self.tables.values()))


def fold(name: str) -> str:
    """What two spellings of one name have in common."""
    return unicodedata.normalize("NFC", name.strip()).casefold()


def make_labels(
    source: str,
    queries: Sequence[str] | None,
    docs: Sequence[str],
    columns: Mapping[str, Sequence[str]],
) -> tuple[Labels, list[int]]:
    """Labels from a column of text per attribute, and each row's kind."""
    groups: list[Group] = []
    parsed = []
    for attribute, column in columns.items():
        found, members = _parse_column(source, attribute, column)
        parsed.append({cell: tuple(len(groups) + g for g in own) for cell, own in members.items()})
        groups += found

    # A string per row is much cheaper than a tuple.
    rows, *more = columns.values()
    for column in more:
        rows = [f"{row}\0{cell}" for row, cell in zip(rows, column, strict=True)]
    kinds: dict[tuple[int, ...], int] = {}
    kind_of = {}
    for row in ["\0" * len(more), *sorted(set(rows))]:
        cells = zip(parsed, row.split("\0", len(more)), strict=True)
        own = tuple(group for members, cell in cells for group in members[cell])
        kind_of[row] = kinds.setdefault(own, len(kinds))
    row_kinds = list(map(kind_of.__getitem__, rows))

    tables: dict[str | None, dict[str, int]] = {}
    if queries is None:
        tables[None] = dict(zip(docs, row_kinds, strict=True))
    else:
        for query, doc, kind in zip(queries, docs, row_kinds, strict=True):
            tables.setdefault(query, {})[doc] = kind
    return Labels(source, tuple(columns), tuple(groups), tuple(kinds), tables), row_kinds


def labels_from_ids(pattern: re.Pattern[str], docs: Sequence[str]) -> Labels:
    """The label is the pattern's first capture group, or else its whole match."""
    part = min(pattern.groups, 1)
    column = [(match[part] or "") if match else "" for match in map(pattern.search, docs)]
    return make_labels(f"--group-pattern {pattern.pattern}", None, docs, {"group": column})[0]


def _parse_column(
    source: str, attribute: str, column: Sequence[str]
) -> tuple[list[Group], dict[str, list[int]]]:
    """The column's groups, and the positions among them that each distinct cell names."""
    cells = Counter(column)
    spellings: dict[str, Counter[str]] = {}
    for cell, count in cells.items():
        for part in cell.split("|"):
            if part.strip():
                spelling = part.strip() if "|" in cell else part
                spellings.setdefault(fold(part), Counter())[spelling] += count
    if mixed := [sorted(seen) for seen in spellings.values() if len(seen) > 1]:
        warn(
            f"{source}: {counted(len(mixed), 'group')} spelt in ways that differ only in case or "
            f"outer spaces, such as {mixed[0][0]!r} and {mixed[0][1]!r}; each counts as one group"
        )
    number = {key: position for position, key in enumerate(sorted(spellings))}
    groups = [
        Group(attribute, max(sorted(spellings[key]), key=spellings[key].__getitem__).strip())
        for key in number
    ]
    groups.append(
        Group(attribute, f"({UNLABELLED})" if UNLABELLED in number else UNLABELLED, False)
    )
    members = {
        cell: sorted({number[fold(part)] for part in cell.split("|") if part.strip()})
        or [len(number)]
        for cell in [*cells, ""]
    }
    return groups, members
