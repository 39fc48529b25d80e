"""Relevance judgements, by query."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from fair_fusion.data.arrays import Ints
from fair_fusion.data.labels import Labels

# trec_eval allocates an array as long as the highest grade.
MAX_GRADE = 1_000_000

Judgement: TypeAlias = tuple[str, int, str]
"""A document, its grade, and the iteration, which names the subtopic in diversity qrels."""


@dataclass(frozen=True)
class Qrels:
    """`kinds` has those of each query's judgements, once `labelled` has looked them up."""

    name: str = ""
    by_query: dict[str, list[Judgement]] = field(default_factory=dict)
    kinds: dict[str, Ints] = field(default_factory=dict)

    def of(self, query_ids: Iterable[str]) -> "Qrels":
        """Just the judgements of these queries."""
        judged = list(filter(self.by_query.__contains__, query_ids))
        kinds = {query: self.kinds[query] for query in judged if query in self.kinds}
        return Qrels(self.name, {query: self.by_query[query] for query in judged}, kinds)

    def grades(self, query_id: str, least: int = 0) -> dict[str, int]:
        """Each judged document's best grade, raised to `least`, in the order of `kinds`."""
        grades: dict[str, int] = {}
        for doc, grade, _ in self.by_query.get(query_id, ()):
            grades[doc] = max(grade, grades.get(doc, least))
        return grades

    def documents(self) -> Iterator[str]:
        return (doc for judgements in self.by_query.values() for doc, _, _ in judgements)

    def labelled(self, labels: Labels) -> "Qrels":
        kinds = {
            query: labels.kinds_of_any(query, list(self.grades(query))) for query in self.by_query
        }
        return Qrels(self.name, self.by_query, kinds)

    def relevant_kinds(self) -> dict[str, Ints]:
        return {
            query: kinds[np.array(list(self.grades(query).values())) > 0]
            for query, kinds in self.kinds.items()
        }
