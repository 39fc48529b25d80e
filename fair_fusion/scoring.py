"""Cost, fairness and measures of rankings, worked out from the rankings alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fair_fusion.arrays import Ints
from fair_fusion.batch import Batch, Query
from fair_fusion.fairness.targets import all_met
from fair_fusion.problem import footrule
from fair_fusion.solving import Outcome


@dataclass(frozen=True)
class QueryScore:
    query: Query
    ranking: Ints
    footrule: int
    """In the units of the batch's whole-number weights."""
    counts: list[int]
    """One for each of the query's bounds."""
    outcome: Outcome | None = None
    measures: dict[str, float] = field(default_factory=dict)

    @property
    def query_id(self) -> str:
        return self.query.pool.query_id

    @property
    def docs(self) -> list[str]:
        docs: list[str] = self.query.pool.docs[self.ranking].tolist()
        return docs

    @property
    def fair(self) -> bool:
        """Judged by the bounds that were asked for, never the relaxed ones."""
        return all_met(self.query.bounds, self.counts)

    @property
    def optimal(self) -> bool | None:
        if self.outcome is None or self.outcome.lower_bound is None:
            return None
        return self.outcome.lower_bound == self.footrule


@dataclass(frozen=True)
class RunScore:
    name: str
    queries: list[QueryScore]
    """Just those that the run has."""
    measures: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Findings:
    """All that a report shows."""

    batch: Batch
    inputs: list[RunScore]
    subjects: list[RunScore]
    """The fused run, or the runs under audit."""
    method: str | None
    """None in an audit."""


def score_run(
    batch: Batch, name: str, answers: Sequence[Ints | Outcome | None], cut: bool = False
) -> RunScore:
    """Score one answer per query. `cut` keeps only the first `depth` documents of each."""
    scores = []
    for query, answer in zip(batch.queries, answers, strict=True):
        if answer is None:
            continue
        outcome, ranking = (
            (answer, answer.ranking) if isinstance(answer, Outcome) else (None, answer)
        )
        pool, ranking = query.pool, ranking[: query.depth] if cut else ranking
        cost = footrule(pool.ranks(), pool.weights, ranking)
        counts = batch.targets.counts(query.bounds, pool.kinds[ranking[: query.k]])
        scores.append(QueryScore(query, ranking, cost, counts, outcome))
    return RunScore(name, scores)


def score_inputs(batch: Batch) -> list[RunScore]:
    return [
        score_run(batch, name, [query.inputs[n] for query in batch.queries], cut=True)
        for n, name in enumerate(batch.names)
    ]
