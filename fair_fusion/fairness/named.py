"""Matching the names in the bounds and in a target to the groups."""

from collections.abc import Sequence

from fair_fusion.data.grouping import Grouping, fold
from fair_fusion.errors import InputError, option, unknown
from fair_fusion.fairness.arranging import BETWEEN_PARTS
from fair_fusion.options.types import Shares

_BETWEEN_PARTS = (BETWEEN_PARTS, " + ", "&", " & ", "|", "/", ",", ", ", ":")


class GroupNames:
    """A group goes by `GROUP` or `ATTRIBUTE/GROUP`, in any case."""

    def __init__(self, grouping: Grouping) -> None:
        self._grouping = grouping
        self._by_full_name: dict[str, list[int]] = {}
        self._by_name: dict[str, list[int]] = {}
        self._labelled = [number for number, group in enumerate(grouping.groups) if group.labelled]
        for number in self._labelled:
            group = grouping.groups[number]
            spellings = {mark.join(group.parts) or group.name for mark in _BETWEEN_PARTS}
            for name in spellings:
                self._by_full_name.setdefault(fold(f"{group.attribute}/{name}"), []).append(number)
                self._by_name.setdefault(fold(name), []).append(number)

    def find(self, name: str, attribute: str, what: str) -> list[int]:
        """The group of that name. In a request, all such.

        Args:
            attribute: The one to look under, or "" for any.
            what: Stands for the name in a message.
        """
        grouping = self._grouping
        if attribute:
            found = self._by_full_name.get(fold(f"{attribute}/{name}"))
        else:
            found = self._by_full_name.get(fold(name)) or self._by_name.get(fold(name))
        if not found:
            choices = list(map(grouping.name, self._labelled))
            if attribute:
                groups = map(grouping.groups.__getitem__, self._labelled)
                choices = [each.name for each in groups if fold(each.attribute) == fold(attribute)]
            raise unknown(what, name, choices)
        if len(found) > 1 and grouping.complete:
            raise InputError(
                f"the {what} {name} is ambiguous: write {' or '.join(map(grouping.name, found))}"
            )
        return found


def named_shares(grouping: Grouping, bounds: Sequence[tuple[str, Shares]]) -> dict[int, Shares]:
    """By group, the shares that a bound gives it."""
    if not bounds:
        return {}
    names = GroupNames(grouping)
    named: dict[int, Shares] = {}
    for name, shares in bounds:
        for group in names.find(name, "", f"group in {option('bound')}"):
            if group in named and grouping.complete:
                raise InputError(f"{option('bound')} names the group {name!r} twice")
            named[group] = shares
    return named
