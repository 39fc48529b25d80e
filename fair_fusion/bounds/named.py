"""Matching the names in the bounds to the groups."""

from collections.abc import Sequence

from fair_fusion.errors import FairFusionError, option, unknown
from fair_fusion.labels.grouping import Grouping, fold
from fair_fusion.options.types import Shares


def named_shares(grouping: Grouping, bounds: Sequence[tuple[str, Shares]]) -> dict[int, Shares]:
    """By group, the shares that a bound gives it."""
    named: dict[int, Shares] = {}
    for name, shares in bounds:
        for group in _find(grouping, name):
            if group in named and grouping.complete:
                raise FairFusionError(f"{option('bound')} names the group {name!r} twice")
            named[group] = shares
    return named


def _find(grouping: Grouping, name: str) -> list[int]:
    """The group that a bound names, as `GROUP` or `ATTRIBUTE/GROUP`. In a request, all such."""
    wanted = fold(name)
    labelled = []
    by_full_name = []
    by_name = []
    for number, group in enumerate(grouping.groups):
        if not group.labelled:
            continue
        labelled.append(number)
        if fold(f"{group.attribute}/{group.name}") == wanted:
            by_full_name.append(number)
        if fold(group.name) == wanted:
            by_name.append(number)

    found = by_full_name or by_name
    if not found:
        raise unknown(f"group in {option('bound')}", name, map(grouping.name, labelled))
    if len(found) > 1 and grouping.complete:
        choices = " or ".join(map(grouping.name, found))
        raise FairFusionError(f"{option('bound')} {name} is ambiguous: write {choices}")
    return found
