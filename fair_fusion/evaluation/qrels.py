"""Relevance judgements, by query."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

# trec_eval allocates an array as long as the highest grade.
MAX_GRADE = 1_000_000

Judgement: TypeAlias = tuple[str, int, str]
"""A document, its grade, and the iteration, which names the subtopic in diversity qrels."""


@dataclass(frozen=True)
class Qrels:
    name: str = ""
    by_query: dict[str, list[Judgement]] = field(default_factory=dict)

    def of(self, query_ids: Iterable[str]) -> "Qrels":
        """Just the judgements of these queries."""
        judged = filter(self.by_query.__contains__, query_ids)
        return Qrels(self.name, {query: self.by_query[query] for query in judged})
