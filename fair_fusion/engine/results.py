"""All that a job found, and so all that a report can show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from fair_fusion.core.problem import Solution
from fair_fusion.engine.documents import Documents
from fair_fusion.engine.pipeline import Pipeline, QueryResult
from fair_fusion.evaluation.qrels import Qrels
from fair_fusion.evaluation.scores import Score
from fair_fusion.labels.grouping import Grouping
from fair_fusion.methods import METHODS
from fair_fusion.options.settings import Settings
from fair_fusion.tables.spool import Shelf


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
    """A small record per query in memory, and the bulky rest on shelves.

    Attributes:
        input_names: Also of inputs that have no row.
        inputs: The inputs' rows. There are none in an audit of the inputs themselves.
        subjects: The rows that the job is about: the fused runs, or the audited ones.
        unbounded: The row of the same method without bounds, if it was asked for.
        warnings: The text of each one that was given.
        files: The name and SHA-256 of each input file.
        solutions: One item per query, as in `Judged`. So for `ids` and `documents`.
    """

    pipeline: Pipeline
    input_names: list[str]
    inputs: list[Row]
    subjects: list[Row]
    unbounded: Row | None
    measures: Sequence[Any]
    qrels: Qrels
    queries: list[QueryResult] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    files: list[tuple[str, str]] = field(default_factory=list)
    solutions: Shelf[list[Solution]] = field(default_factory=Shelf)
    ids: Shelf[dict[int, list[str]]] = field(default_factory=Shelf)
    documents: Shelf[dict[int, Documents]] = field(default_factory=Shelf)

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
        unbounded = [self.unbounded] if self.unbounded else []
        return self.inputs + self.subjects + unbounded

    @property
    def ignores_bounds(self) -> bool:
        return self.method is not None and not METHODS[self.method].fair

    @property
    def cross_validated(self) -> bool:
        return bool(self.pipeline.rankers and self.pipeline.rankers.held_out)

    def unbounded_score(self, query: QueryResult) -> Score | None:
        return query.scores[self.unbounded.number] if self.unbounded else None

    def values(self, row: Row, measure: str) -> dict[str, float]:
        """By the ids of the queries that have the measure."""
        return {
            query.query_id: score.measures[measure]
            for query, score in self.scores(row)
            if measure in score.measures
        }

    def scores(self, row: Row) -> Iterator[tuple[QueryResult, Score]]:
        """For the queries that the row's run has."""
        for query in self.queries:
            score = query.scores[row.number]
            if score is not None:
                yield query, score

    def ranked_ids(self, row: Row) -> Iterator[tuple[str, list[str]]]:
        for query, by_row in zip(self.queries, self.ids, strict=True):
            if row.number in by_row:
                yield query.query_id, by_row[row.number]
