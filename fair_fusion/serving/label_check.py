"""Noticing that a service's labels or bounds never apply, which no single request can show."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fair_fusion.data.arrays import Ints
from fair_fusion.data.grouping import Grouping, fold
from fair_fusion.errors import some, warn
from fair_fusion.threads import Guarded

# So many first requests must all lack a label, or a named group, which may just be rare.
_WITHOUT_LABEL = 5
_WITHOUT_GROUP = 20


class LabelCheck(Guarded):
    """It looks at the first requests alone, and warns once at most.

    Args:
        named: The groups that must turn up.
        attributes: Those that must turn up, beside the ones that the labels show.
        example: One id of the table of labels, or None if a function or a pattern gives them.
    """

    def __init__(
        self, named: Sequence[str], attributes: Sequence[str], example: str | None
    ) -> None:
        self._named = named
        self._example = example
        super().__init__()
        self._requests = 0
        self._attributes: dict[str, None] = dict.fromkeys(attributes)
        self._seen: dict[str, set[str]] = {}
        self.is_done = False

    def see(self, grouping: Grouping, kinds: Ints, doc: str, hit: Any) -> None:
        """A request's documents, and one of them as an example."""
        with self._lock:
            if self.is_done:
                return
            self._requests += 1
            self._attributes |= dict.fromkeys(grouping.attributes)
            for kind in np.unique(kinds).tolist():
                for group in map(grouping.groups.__getitem__, grouping.kinds[kind]):
                    if group.labelled:
                        self._seen.setdefault(group.attribute, set()).add(group.name)
            message = self._without_label(doc, hit) or self._without_group()
            self.is_done = message is not None or self._requests >= _WITHOUT_GROUP
        if message is not None:
            warn(message)

    def _without_label(self, doc: str, hit: Any) -> str | None:
        # "group" also stands in for the attributes of a request that showed none.
        seen_attributes = set(map(fold, self._seen))
        lacking = [
            name
            for name in self._attributes
            if fold(name) not in seen_attributes and (name != "group" or not self._seen)
        ]
        if self._requests < _WITHOUT_LABEL or not lacking:
            return None
        seen = f"A hit has {_fields_of(hit)}" if _fields_of(hit) else f"A hit has the id {doc!r}"
        if self._example is not None:
            seen = f"The labels have ids such as {self._example}, and the hits such as {doc!r}"
        under = "" if lacking == ["group"] else f" under {lacking[0]!r}"
        return (
            f"no hit of the first {self._requests} requests had a label{under}, so the bounds have "
            f"not applied. {seen}. Check where the labels come from"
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
