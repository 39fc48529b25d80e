"""A run: each query's documents, best first."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain


@dataclass(frozen=True)
class Run:
    name: str
    rankings: dict[str, list[str]]
    unwritable: str | None = None
    """Where an id has white space, which a TREC run cannot hold."""

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {query: len(docs) for query, docs in self.rankings.items()}


def all_docs(runs: Iterable[Run]) -> set[str]:
    return set(chain.from_iterable(docs for run in runs for docs in run.rankings.values()))
