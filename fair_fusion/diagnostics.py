"""Counts of what deserves a warning, kept as values so that they can travel from a worker."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Diagnostics:
    """How often each thing was seen, and the first example of it."""

    counts: dict[Hashable, int] = field(default_factory=lambda: defaultdict(int))
    examples: dict[Hashable, Any] = field(default_factory=dict)
    _by_topic: dict[str, list[Any]] = field(default_factory=dict)

    def add(self, what: Hashable, example: Any, count: int = 1) -> None:
        """`what` may be a pair of a topic and what it was seen in."""
        self.counts[what] += count
        if what not in self.examples:
            self.examples[what] = example
            if isinstance(what, tuple):
                self._by_topic.setdefault(what[0], []).append(what[1])

    def merge(self, later: "Diagnostics") -> None:
        for what, count in later.counts.items():
            self.add(what, later.examples[what], count)

    def __contains__(self, what: Hashable) -> bool:
        return what in self.examples

    def about(self, topic: str) -> list[Any]:
        """The x of every `(topic, x)` that was seen, in order."""
        return self._by_topic.get(topic, [])
