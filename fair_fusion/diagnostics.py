"""Counts of what deserves a warning, kept as values so that they can travel from a worker."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Diagnostics:
    """How often each thing was seen, and the first example of it."""

    counts: Counter[Hashable] = field(default_factory=Counter)
    examples: dict[Hashable, Any] = field(default_factory=dict)

    def add(self, what: Hashable, example: Any, count: int = 1) -> None:
        self.counts[what] += count
        self.examples.setdefault(what, example)

    def merge(self, later: "Diagnostics") -> None:
        for what, count in later.counts.items():
            self.add(what, later.examples[what], count)

    def __contains__(self, what: Hashable) -> bool:
        return what in self.examples

    def about(self, topic: str) -> list[Any]:
        """The x of every `(topic, x)` that was seen, in order."""
        return [what[1] for what in self.examples if isinstance(what, tuple) and what[0] == topic]
