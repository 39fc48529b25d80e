"""All that a job found, and so all that a report can show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from fair_fusion.engine.pipeline import Pipeline, QueryRankings, QueryResult
from fair_fusion.evaluation.scores import Score
from fair_fusion.queries.grouping import Grouping
from fair_fusion.queries.qrels import Qrels
from fair_fusion.queries.settings import Settings
from fair_fusion.queries.spool import Span, Spool


@dataclass(frozen=True)
class Row:
    """One run of the summary table.

    Attributes:
        number: Its place among each query's scores.
        means: Of its measures, by name.
    """

    name: str
    number: int
    means: dict[str, float] = field(default_factory=dict)


@dataclass
class Results:
    """A small record per query in memory, and the rankings in a spool.

    Attributes:
        input_names: Also of inputs that have no row.
        inputs: The inputs' rows. There are none in an audit of the inputs themselves.
        subjects: The rows that the job is about: the fused runs, or the audited ones.
        spans: Where each shard's rankings are in the spool.
    """

    pipeline: Pipeline
    input_names: list[str]
    inputs: list[Row]
    subjects: list[Row]
    measures: Sequence[Any]
    qrels: Qrels
    queries: list[QueryResult] = field(default_factory=list)
    spool: Spool = field(default_factory=Spool)
    spans: list[Span] = field(default_factory=list)

    @property
    def settings(self) -> Settings:
        return self.pipeline.targets.settings

    @property
    def grouping(self) -> Grouping:
        return self.pipeline.targets.grouping

    @property
    def method(self) -> str | None:
        """None in an audit."""
        return next(iter(self.pipeline.methods), None)

    @property
    def bounded(self) -> bool:
        """Whether there were labels, and so bounds."""
        return bool(self.grouping.attributes)

    @property
    def rows(self) -> list[Row]:
        return self.inputs + self.subjects

    def scores(self, row: Row) -> Iterator[tuple[QueryResult, Score]]:
        """For the queries that the row's run has."""
        for query in self.queries:
            score = query.scores[row.number]
            if score is not None:
                yield query, score

    def rankings(self) -> Iterator[tuple[QueryResult, QueryRankings]]:
        """Read back one shard at a time."""
        queries = iter(self.queries)
        for span in self.spans:
            for rankings in self.spool.load(span):
                yield next(queries), rankings

    def ranked_ids(self, row: Row) -> Iterator[tuple[str, list[str]]]:
        for query, rankings in self.rankings():
            if row.number in rankings.ids:
                yield query.query_id, rankings.ids[row.number]
