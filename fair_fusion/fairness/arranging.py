"""From the groups as they were read to those that are bounded. Every kind keeps its number."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from fair_fusion.data.grouping import UNLABELLED, Group, Grouping, fold
from fair_fusion.errors import InputError, option
from fair_fusion.options.settings import Settings

BETWEEN_PARTS = "+"
# Up to this many combinations are all groups. Of more, only those that some document has.
_MOST_COMBINATIONS = 10_000


def arranged(grouping: Grouping, settings: Settings) -> Grouping:
    if settings.unlabelled == "group":
        grouping = _with_unlabelled_group(grouping)
    elif settings.unlabelled == "spread":
        grouping = _with_unlabelled_spread(grouping)
    if settings.intersect and len(grouping.attributes) > 1:
        grouping = _intersected(grouping)
    return grouping


def only_attributes(grouping: Grouping, names: Sequence[str]) -> Grouping:
    """For a measure that looks at some of a job's attributes."""
    by_folded = {fold(attribute): attribute for attribute in grouping.attributes}
    for name in names:
        if fold(name) not in by_folded:
            raise InputError(
                f"a measure asks for the attribute {name!r}: give {option('attribute', name)} to "
                "the command too"
            )
    attributes = tuple(by_folded[fold(name)] for name in names)
    groups = [group for name in attributes for group in grouping.groups if group.attribute == name]
    moves = {group: [(group, 1.0)] for group in groups}
    return replace(_moved(grouping, groups, moves), attributes=attributes)


def _moved(
    grouping: Grouping, groups: Sequence[Group], moves: dict[Group, list[tuple[Group, float]]]
) -> Grouping:
    """With these groups, where each old group's members go to the new ones that `moves` lists."""
    number_of = {group: number for number, group in enumerate(groups)}
    kinds = []
    for kind in range(len(grouping.kinds)):
        members = {}
        for old, weight in grouping.members(kind).items():
            for new, part in moves.get(grouping.groups[old], []):
                members[number_of[new]] = weight * part
        kinds.append(dict(sorted(members.items())))
    return replace(grouping, groups=tuple(groups)).with_kinds(kinds)


def _with_unlabelled_group(grouping: Grouping) -> Grouping:
    """Each attribute keeps its stand-in, which is then empty."""
    groups: list[Group] = []
    moves = {group: [(group, 1.0)] for group in grouping.groups}
    for group in grouping.groups:
        if not group.labelled:
            siblings = (each for each in groups if each.attribute == group.attribute)
            own = next((each for each in siblings if fold(each.name) == UNLABELLED), None)
            if own is None:
                own = Group(group.attribute, UNLABELLED)
                groups.append(own)
            moves[group] = [(own, 1.0)]
        groups.append(group)
    return _moved(grouping, groups, moves)


def _with_unlabelled_spread(grouping: Grouping) -> Grouping:
    moves = {group: [(group, 1.0)] for group in grouping.groups}
    for stand_in in grouping.groups:
        if not stand_in.labelled and (real := _labelled(grouping, stand_in.attribute)):
            moves[stand_in] = [(group, 1 / len(real)) for group in real]
    return _moved(grouping, grouping.groups, moves)


def _labelled(grouping: Grouping, attribute: str) -> list[Group]:
    return [group for group in grouping.groups if group.labelled and group.attribute == attribute]


def _intersected(grouping: Grouping) -> Grouping:
    """A document that lacks a group under any attribute is in no combination, so unlabelled."""
    by_kind = []
    for kind in range(len(grouping.kinds)):
        members = [(grouping.groups[group], w) for group, w in grouping.members(kind).items()]
        sides = [
            [(group.name, w) for group, w in members if group.labelled and group.attribute == name]
            for name in grouping.attributes
        ]
        by_kind.append(
            {
                tuple(name for name, _ in picks): math.prod(weight for _, weight in picks)
                for picks in product(*sides)
            }
        )
    names = [[group.name for group in _labelled(grouping, name)] for name in grouping.attributes]
    if math.prod(map(len, names)) <= _MOST_COMBINATIONS:
        combinations = list(product(*names))
    else:
        combinations = sorted(set().union(*by_kind))

    attribute = BETWEEN_PARTS.join(grouping.attributes)
    groups = [Group(attribute, BETWEEN_PARTS.join(parts), parts=parts) for parts in combinations]
    groups.append(Group(attribute, UNLABELLED, labelled=False))
    number_of = {parts: number for number, parts in enumerate(combinations)}
    kinds = [
        dict(sorted((number_of[parts], weight) for parts, weight in members.items()))
        or {len(combinations): 1.0}
        for members in by_kind
    ]
    crossed = replace(grouping, attributes=(attribute,), groups=tuple(groups))
    return replace(crossed.with_kinds(kinds), crossed=grouping.attributes)
