"""Weighted labels: a row for each document and group, with how much it is a member."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from fair_fusion.data import columns
from fair_fusion.data.arrays import Ints, others, where
from fair_fusion.data.grouping import Names, Parts, fold, make_weighted_grouping
from fair_fusion.data.id_index import IdIndex
from fair_fusion.data.labels import Labels
from fair_fusion.errors import option, some, unknown, warn
from fair_fusion.io.amounts import amounts
from fair_fusion.io.label_cells import names_in_cells
from fair_fusion.io.label_rows import LabelColumns
from fair_fusion.io.table import Rows, Table
from fair_fusion.options.settings import Settings


class _Label(NamedTuple):
    attribute: str
    cell: str
    weight: float


def read_weighted(table: Table, layout: LabelColumns, settings: Settings) -> Labels:
    keys = []
    codes = []
    places = []
    distinct: dict[_Label, int] = {}
    for rows in table.blocks(layout.wanted()):
        for attribute, column in layout.labels.items():
            keys.append(layout.keys(rows))
            codes.append(_codes(rows, layout, attribute, column, distinct))
            places.append(rows.places)
    attributes = _chosen_attributes(table, layout, settings, list(distinct))
    labels = _named(table.name, attributes, list(distinct), settings.multi_label)

    index = IdIndex(columns.concatenate(keys))
    code_of_row = np.concatenate(codes)
    merged = _merge_rows(table, index, code_of_row, np.concatenate(places), labels)
    first_rows = others(index.repeats, len(code_of_row))
    as_parts = [_by_attribute(each, len(attributes)) for each in merged]
    uses: Counter[tuple[Parts, ...]] = Counter()
    for code, count in enumerate(np.bincount(code_of_row[first_rows]).tolist()):
        if count:
            uses[as_parts[code]] += count
    grouping, kind_of_row = make_weighted_grouping(table.name, attributes, uses)
    kinds = np.array([kind_of_row.get(row, 0) for row in as_parts], np.int32).take(code_of_row)
    return Labels(grouping, index, kinds, by_query=layout.query is not None)


def _codes(
    rows: Rows, layout: LabelColumns, attribute: str, column: int, distinct: dict[_Label, int]
) -> Ints:
    """Each row's label, as its number in `distinct`. Labels repeat, so each is parsed once."""
    parts = [
        rows.cells[each]
        for each in (column, layout.membership, layout.attribute)
        if each is not None
    ]
    joined = pc.binary_join_element_wise(*parts, columns.texts(["\0"])[0])
    _, firsts, inverse = np.unique(
        columns.encode(joined, {}), return_index=True, return_inverse=True
    )
    cells = columns.take(rows.cells[column], firsts).to_pylist()

    # A row without a group says that its document is unlabelled, and needs nothing else.
    labelled = np.sort(firsts[where(np.array([bool(cell.strip()) for cell in cells]))])
    with_group = rows.take(labelled)
    weights = [1.0] * len(labelled)
    if layout.membership is not None:
        weights = amounts(with_group, layout.membership, "membership", most=1).tolist()
    attributes = [attribute] * len(labelled)
    if layout.attribute is not None:
        attributes = with_group.ids(layout.attribute, "attribute").to_pylist()
    found = map(_Label, attributes, with_group.cells[column].to_pylist(), weights)
    by_row = dict(zip(labelled.tolist(), found, strict=True))
    labels = [by_row.get(row, _Label("", "", 0)) for row in firsts.tolist()]
    return np.array([distinct.setdefault(label, len(distinct)) for label in labels]).take(inverse)


def _chosen_attributes(
    table: Table, layout: LabelColumns, settings: Settings, labels: Sequence[_Label]
) -> list[str]:
    if layout.attribute is None:
        return list(layout.labels)
    spelling = {
        fold(label.attribute): label.attribute
        for label in sorted(labels, reverse=True)
        if label.attribute
    }
    for name in settings.attributes:
        if fold(name) not in spelling:
            raise unknown("attribute", name, sorted(spelling.values()))
    if settings.attributes:
        return list(dict.fromkeys(spelling[fold(name)] for name in settings.attributes))
    attributes = [spelling[name] for name in sorted(spelling)] or ["group"]
    if len(attributes) > 1 and not settings.intersect:
        warn(
            f"{table.name} has the attributes {some(attributes, 8)}, and all of them count. "
            f"Choose with {option('attribute')}"
        )
    return attributes


_Weights = dict[tuple[int, str], tuple[str, float]]
"""By the number of an attribute and a folded name: the name as it was written, and its weight."""


def _named(
    source: str, attributes: Sequence[str], labels: Sequence[_Label], separator: str | None
) -> list[_Weights]:
    named: list[_Weights] = [{} for _ in labels]
    for number, attribute in enumerate(attributes):
        its = [
            code for code, label in enumerate(labels) if fold(label.attribute) == fold(attribute)
        ]
        cells = sorted({labels[code].cell for code in its})
        names: dict[str, Names] = names_in_cells(
            source, attribute, cells, separator, has_weights=True
        )
        for code in its:
            _, cell, weight = labels[code]
            named[code] = {(number, fold(name)): (name, weight) for name in names[cell]}
    return named


def _merge_rows(
    table: Table, index: IdIndex, codes: Ints, places: Ints, labels: list[_Weights]
) -> list[_Weights]:
    """Give all the rows of a document the code of all their labels together. Changes `codes`."""
    alone = codes.copy()

    def code_of_both(first: int, repeat: int) -> int:
        old, new = labels[codes[first]], labels[codes[repeat]]
        for group in old.keys() & new.keys():
            if old[group][1] != new[group][1]:
                rows = [first, *index.repeats[index.firsts == first].tolist()]
                earlier = next(row for row in rows if group in labels[alone[row]])
                raise table.fail(
                    int(places[repeat]),
                    f"this document is {new[group][0]!r} by {new[group][1]:g} here, but by "
                    f"{old[group][1]:g} at {table.place(int(places[earlier]))}. Keep one",
                )
        labels.append(old | new)
        return len(labels) - 1

    index.merge_repeats(codes, code_of_both)
    return labels


def _by_attribute(weights: _Weights, attributes: int) -> tuple[Parts, ...]:
    parts: list[list[tuple[str, float]]] = [[] for _ in range(attributes)]
    for (number, _), part in sorted(weights.items()):
        parts[number].append(part)
    return tuple(map(tuple, parts))
