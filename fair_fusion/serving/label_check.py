"""Noticing that a service's labels or bounds do not apply."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fair_fusion.data.arrays import Ints
from fair_fusion.data.grouping import Grouping, fold
from fair_fusion.errors import some, warn
from fair_fusion.threads import Guarded

# So many first requests must all lack a named group, which may just be rare.
_WITHOUT_GROUP = 20


class LabelCheck(Guarded):
    """It warns once of a label or a group that the first requests lack.

    Args:
        named: The groups that must turn up.
        attributes: Those that must turn up, beside the ones that the labels show.
        example: One id of the table of labels, or None if a function or a pattern gives them.

    Attributes:
        speaks_for_results: Whether nobody sees a result's `warnings`, as behind an adapter. It
            then also warns of the first doubt about a label, and of a later request without any.
    """

    speaks_for_results = False
    _has_warned = False
    _has_doubted = False

    def __init__(
        self, named: Sequence[str], attributes: Sequence[str], example: str | None
    ) -> None:
        self._named = named
        self._example = example
        super().__init__()
        self._requests = 0
        self._attributes = attributes
        self._seen: dict[str, set[str]] = {}
        self.is_done = False

    def see(self, grouping: Grouping, kinds: Ints, doc: str, hit: Any, doubts: list[str]) -> None:
        """A request's documents, one of them as an example, and the warnings about its labels."""
        messages = []
        with self._lock:
            if not self.is_done:
                self._note_groups(grouping, kinds)
                messages.append(self._without_label(grouping, doc, hit) or self._without_group())
                self._has_warned = any(messages)
                self.is_done = self._has_warned or self._requests >= _WITHOUT_GROUP
            if self.speaks_for_results and not self._has_warned and not kinds.any():
                messages.append(self._no_label("", doc, hit))
                self._has_warned = self.is_done = True
            if self.speaks_for_results and not self._has_doubted and doubts:
                messages.append(doubts[0])
                self._has_doubted = True
        for message in filter(None, messages):
            warn(message)

    def _note_groups(self, grouping: Grouping, kinds: Ints) -> None:
        self._requests += 1
        for kind in np.unique(kinds).tolist():
            for group in map(grouping.groups.__getitem__, grouping.kinds[kind]):
                if group.labelled:
                    self._seen.setdefault(group.attribute, set()).add(group.name)

    def _without_label(self, grouping: Grouping, doc: str, hit: Any) -> str | None:
        # "group" also stands in for the attributes of a request that showed none.
        seen_attributes = set(map(fold, self._seen))
        lacking = [
            name
            for name in [*self._attributes, *grouping.attributes]
            if fold(name) not in seen_attributes and (name != "group" or not self._seen)
        ]
        if not lacking:
            return None
        return self._no_label("" if lacking == ["group"] else f" under {lacking[0]!r}", doc, hit)

    def _no_label(self, under: str, doc: str, hit: Any) -> str:
        seen = f"A hit has {_fields_of(hit)}" if _fields_of(hit) else f"A hit has the id {doc!r}"
        if self._example is not None:
            seen = f"The labels have ids such as {self._example}, and the hits such as {doc!r}"
        return (
            f"no hit of this request had a label{under}, so the bounds did not apply. {seen}. "
            "Check where the labels come from"
        )

    def _without_group(self) -> str | None:
        if self._requests < _WITHOUT_GROUP:
            return None
        seen = [(attribute, name) for attribute, names in self._seen.items() for name in names]
        spellings = {fold(text) for pair in seen for text in (pair[1], "/".join(pair))}
        lacking = [repr(name) for name in self._named if fold(name) not in spellings]
        if not lacking:
            return None
        names = some(sorted({repr(name) for _, name in seen}), 12)
        return (
            f"no hit of the first {self._requests} requests was in {some(lacking)}, which the "
            f"bounds name. Their groups were {names}"
        )


def _fields_of(hit: Any) -> str | None:
    """The names that a function may have meant."""
    for name in ("metadata", "meta"):
        fields = hit.get(name) if isinstance(hit, Mapping) else getattr(hit, name, None)
        if isinstance(fields, Mapping):
            return f"the metadata {some(map(repr, fields), 12)}" if fields else "no metadata"
    if isinstance(hit, Mapping):
        return f"the fields {some(map(repr, hit), 12)}"
    return None
