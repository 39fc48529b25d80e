"""Targets that are given from outside the pools: by a table, or by the relevant documents."""

import difflib
import math
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints
from fair_fusion.data.grouping import ROUNDED_SHARES, UNLABELLED, Grouping, fold
from fair_fusion.data.membership import Membership
from fair_fusion.data.segments import Segments
from fair_fusion.data.share_table import EVERY_QUERY, ShareRow, ShareTable
from fair_fusion.errors import FairFusionError, option, some, unknown, warn
from fair_fusion.fairness.named import GroupNames

Key = TypeVar("Key")

_Shares: TypeAlias = dict[str, dict[int, dict[int, float]]]
"""By query, by the number of an attribute, and by group."""


class GivenTargets(NamedTuple):
    """The shares of some queries, with an entry for each group that a query lists.

    Attributes:
        size: The entry's share, times the total of its query and attribute.
        total: Queries by attributes. It is 0 where there is no target.
        unsure: Queries by attributes: how much of that total has no label.
    """

    entries: Segments
    group: Ints
    size: Floats
    total: Floats
    unsure: Floats


class GivenShares:
    """A query's groups keep the order that they were listed in.

    Attributes:
        is_listed: For each group, whether any query lists it.
    """

    def __init__(self, query_ids: Sequence[str], wanted: GivenTargets, groups: int) -> None:
        """`wanted` has one more query at its end, which stands for all the others."""
        self._number_of = {query: number for number, query in enumerate(query_ids)}
        self._wanted = wanted
        self.is_listed: Bools = np.bincount(wanted.group, minlength=groups) > 0

    @property
    def query_ids(self) -> list[str]:
        """Those that have shares of their own."""
        return list(self._number_of)

    def of(self, query_ids: Sequence[str]) -> GivenTargets:
        others = len(self._number_of)
        queries = np.array([self._number_of.get(query, others) for query in query_ids], np.intp)
        every = self._wanted
        entries = Segments(every.entries.lengths[queries])
        places = entries.spread(every.entries.starts[queries]) + entries.position
        return GivenTargets(
            entries,
            every.group[places],
            every.size[places],
            every.total[queries],
            every.unsure[queries],
        )


def shares_of_relevant(
    kinds: Mapping[str, Ints], grouping: Grouping, attribute: Ints, spreads_totals: bool
) -> GivenShares:
    """From the kinds of each query's relevant documents. See `Targets` for the last two."""
    documents = Segments(np.array([*map(len, kinds.values()), 0]))
    every_kind = np.concatenate([*kinds.values(), np.zeros(0, np.int64)])
    members = Membership(grouping.kinds, grouping.weights).members(every_kind)
    keys = (documents.query[members.document] << 32) + members.group
    present, entry = np.unique(keys, return_inverse=True)
    query, group = np.divmod(present, 1 << 32)
    size = np.bincount(entry, members.weight, len(present)).astype(float)

    is_real = np.array([each.labelled for each in grouping.groups])[group]
    shape = len(documents), len(grouping.attributes)
    known = np.zeros(shape)
    np.add.at(known, (query[is_real], attribute[group[is_real]]), size[is_real])
    unsure = np.zeros(shape)
    unsure[query[~is_real], attribute[group[~is_real]]] = size[~is_real]
    total = (known + spreads_totals * unsure > 0) * documents.lengths[:, None].astype(float)
    entries = Segments(np.bincount(query[is_real], minlength=len(documents)))
    wanted = GivenTargets(entries, group[is_real], size[is_real], total, unsure)
    return GivenShares(list(kinds), wanted, len(grouping.groups))


def shares_in_table(
    table: ShareTable, grouping: Grouping, overlapping: Collection[str]
) -> GivenShares:
    """A query's own rows for an attribute take the place of those for every query.

    Args:
        overlapping: The attributes under which a document can be in several groups.
    """
    scaling = _Scaling(table, overlapping, grouping.complete)
    shares = _matched(table, grouping, scaling)
    general = shares.pop(EVERY_QUERY, {})
    by_query = [general | own for own in shares.values()] + [general]
    total = np.zeros((len(by_query), len(grouping.attributes)))
    lengths = []
    groups: list[int] = []
    sizes: list[float] = []
    for query, by_attribute in enumerate(by_query):
        total[query, list(by_attribute)] = 1
        lengths.append(sum(map(len, by_attribute.values())))
        for by_group in by_attribute.values():
            groups += by_group
            sizes += by_group.values()
    wanted = GivenTargets(
        Segments(np.array(lengths)), np.array(groups, np.int64), np.array(sizes), total, 0 * total
    )
    return GivenShares(list(shares), wanted, len(grouping.groups))


class _Scaling:
    """Shares add up to 1, unless they are fractions of groups that overlap. It warns once."""

    def __init__(self, table: ShareTable, overlapping: Collection[str], is_sure: bool) -> None:
        self._table = table
        self._overlapping = overlapping
        self._is_sure = is_sure
        self._has_warned = False

    def of(self, attribute: str, rows: Mapping[Key, ShareRow]) -> dict[Key, float]:
        """One query's shares under one attribute."""
        given = [row.share for row in rows.values()]
        largest = max(given)
        first = next(iter(rows.values()))
        whose = "" if first.query == EVERY_QUERY else f" of query {first.query!r}"
        whose += f" under {first.attribute!r}" if first.attribute else ""
        if not largest:
            raise self._table.fail(first, f"the shares{whose} are all 0. Raise one, or remove them")

        are_fractions = largest <= 1 and any(0 < share < 1 for share in given)
        overlaps = attribute in self._overlapping
        if are_fractions and overlaps:
            return {key: row.share for key, row in rows.items()}
        total = math.fsum(share / largest for share in given)
        scaled = {key: row.share / largest / total for key, row in rows.items()}

        excess = total * largest - 1
        may_overlap = excess > 0 and not self._is_sure  # in documents that have not come yet
        is_surprise = (are_fractions and not may_overlap) or overlaps
        if is_surprise and abs(excess) > ROUNDED_SHARES and not self._has_warned:
            self._has_warned = True
            self._warn(whose, rows, scaled, overlaps)
        return scaled

    def _warn(
        self, whose: str, rows: Mapping[Key, ShareRow], scaled: Mapping[Key, float], overlaps: bool
    ) -> None:
        new_shares = some(f"{row.group} {100 * scaled[key]:.3g}%" for key, row in rows.items())
        if overlaps:
            cause = "are counts"
            remedy = "The groups overlap, so give each one's part of the documents, such as 40%"
        else:
            cause = f"add up to {100 * sum(row.share for row in rows.values()):.4g}%"
            remedy = f"To keep a share as it is, and leave the rest free, use {option('bound')}"
        warn(
            f"{self._table.name}: the shares{whose} {cause}, and were scaled to add up to 100%: "
            f"{new_shares}. {remedy}"
        )


def _matched(table: ShareTable, grouping: Grouping, scaling: _Scaling) -> _Shares:
    rows = _with_roles_settled(table, grouping)
    if grouping.crossed and any(fold(row.attribute) in map(fold, grouping.crossed) for row in rows):
        return _crossed(table, rows, grouping, scaling)
    names = GroupNames(grouping)
    number_of = {fold(attribute): number for number, attribute in enumerate(grouping.attributes)}
    if grouping.attributes == ("group",) and len({fold(row.attribute) for row in rows}) == 1:
        rows = [row._replace(attribute="") for row in rows]  # such labels name no attribute

    found: dict[tuple[str, int], dict[int, ShareRow]] = {}
    ignored: dict[str, ShareRow] = {}
    for row in rows:
        if row.attribute and fold(row.attribute) not in number_of:
            ignored.setdefault(row.attribute, row)
            continue
        group = _group_of(table, row, names)
        attribute = number_of[fold(grouping.groups[group].attribute)]
        _add(table, found.setdefault((row.query, attribute), {}), group, row)
    if not found and grouping.complete:
        raise table.fail(
            rows[0],
            f"{rows[0].attribute!r} is not among the attributes that are bounded "
            f"({some(grouping.attributes)}), nor is any other here. See {option('attribute')}",
        )
    for row in ignored.values():
        _warn_if_misspelt(table, row, list(number_of))
    shares: _Shares = {}
    for (query, attribute), by_group in found.items():
        shares.setdefault(query, {})[attribute] = scaling.of(
            grouping.attributes[attribute], by_group
        )
    return shares


def _warn_if_misspelt(table: ShareTable, ignored: ShareRow, attributes: Sequence[str]) -> None:
    plain = unicodedata.normalize("NFKC", fold(ignored.attribute))
    for alike in difflib.get_close_matches(plain, attributes, n=1, cutoff=0.75):
        warn(
            f"{table.name}, {ignored.place}: the attribute {ignored.attribute!r} is not bounded, "
            f"so its rows were ignored. If it is {alike!r}, spell it so"
        )


def _with_roles_settled(table: ShareTable, grouping: Grouping) -> list[ShareRow]:
    attributes = set(map(fold, grouping.attributes + grouping.crossed))
    if table.is_unsure and any(fold(row.query) in attributes for row in table.rows):
        return [row._replace(query=EVERY_QUERY, attribute=row.query) for row in table.rows]
    return table.rows


def _group_of(table: ShareTable, row: ShareRow, names: GroupNames) -> int:
    try:
        return names.find(row.group, row.attribute, "group")[0]
    except FairFusionError as error:
        remedy = "If no document is in it, label one with it, at a membership of 0"
        if fold(row.group) == UNLABELLED:
            remedy = f"To give the unlabelled a share, add {option('unlabelled', 'group')}"
        raise table.fail(row, f"{error}. {remedy}") from None


def _add(table: ShareTable, rows: dict[Key, ShareRow], key: Key, row: ShareRow) -> None:
    earlier = rows.setdefault(key, row)
    if earlier.share != row.share:
        raise table.fail(
            row,
            f"{row.group!r} has the share {row.share:g} here, but {earlier.share:g} at "
            f"{earlier.place}. Keep one of them",
        )


def _crossed(
    table: ShareTable, rows: Sequence[ShareRow], grouping: Grouping, scaling: _Scaling
) -> _Shares:
    """From shares under each attribute: a combination's is the product of its parts'."""
    combinations = [group.parts for group in grouping.groups if group.labelled]
    found: dict[str, dict[int, dict[str, ShareRow]]] = {}
    for side, row in _rows_by_side(rows, grouping):
        known = {fold(parts[side]): parts[side] for parts in combinations}
        if fold(row.group) not in known:
            raise table.fail(row, unknown("group", row.group, known.values()))
        _add(
            table, found.setdefault(row.query, {}).setdefault(side, {}), known[fold(row.group)], row
        )

    shares: _Shares = {}
    for query, own in found.items():
        sides = found.get(EVERY_QUERY, {}) | own
        if len(sides) == len(grouping.crossed):
            scaled = [scaling.of(grouping.crossed[side], sides[side]) for side in sorted(sides)]
            shares[query] = {
                0: {
                    number: math.prod(
                        of.get(name, 0) for of, name in zip(scaled, parts, strict=True)
                    )
                    for number, parts in enumerate(combinations)
                }
            }
    return shares


def _rows_by_side(rows: Sequence[ShareRow], grouping: Grouping) -> Iterator[tuple[int, ShareRow]]:
    side_of = {fold(attribute): side for side, attribute in enumerate(grouping.crossed)}
    return ((side_of[fold(row.attribute)], row) for row in rows if fold(row.attribute) in side_of)
