"""All that a job found, and so all that a report can show."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats, Ints, where
from fair_fusion.data.grouping import Grouping
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.spool import SpillFile
from fair_fusion.engine.documents import Documents
from fair_fusion.engine.pipeline import Pipeline, RunKey
from fair_fusion.evaluation.scores import Scores
from fair_fusion.fairness.exposure import ExposureTotals, exposure_totals, query_dues
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.rules import Dues
from fair_fusion.io.record import Reading
from fair_fusion.io.writing import Ranked
from fair_fusion.methods import Method
from fair_fusion.methods.balancing import Proof
from fair_fusion.methods.batch import Solutions
from fair_fusion.options.settings import Settings


@dataclass(frozen=True)
class RunResult:
    """One run of the summary table.

    Attributes:
        means: Of its measures, by name.
    """

    name: str
    key: RunKey
    scores: Scores
    means: dict[str, float] = field(default_factory=dict)

    @property
    def queries(self) -> Ints:
        """The numbers of those that the run has."""
        return where(self.scores.length > 0)

    def values(self, measure: str) -> dict[int, float]:
        """By the numbers of the queries that have the measure."""
        values = self.scores.measures[measure]
        measured = where(~np.isnan(values))
        return dict(zip(measured.tolist(), values[measured].tolist(), strict=True))


class WorstLabelled(NamedTuple):
    """`of_due` is among the labelled documents, and `total` what those got of their due in all."""

    group: str
    of_due: float | None
    total: float


class Bulk(NamedTuple):
    """What is too large to keep in memory. Each spill file has an item per shard, by key."""

    solutions: SpillFile[dict[RunKey, Solutions]]
    ids: SpillFile[dict[RunKey, Ranked]]
    documents: SpillFile[dict[RunKey, list[Documents]]]

    def append(self, solutions: bytes, ids: bytes, documents: bytes) -> None:
        self.solutions.append(solutions)
        self.ids.append(ids)
        self.documents.append(documents)


@dataclass
class Results:
    """Columns with a value per query in memory, and the bulky rest in spill files.

    Attributes:
        depths: How many documents a fused run has for each query.
        displaced: How many documents the bounds pushed out of each top k, if that was asked.
        traffic: Each query's impressions.
        other_traffic: That of the table's queries which no input has.
        input_names: Also of inputs that were not evaluated.
        inputs: There are none in an audit of the inputs themselves.
        evaluated: The runs that the job is about: the fused ones, or the audited ones.
        unbounded: The same method without bounds, if it was asked for.
        proofs: Of the runs that were held to bounds over all the queries.
        warnings: The text of each one that was given.
        files: How each input was read.
        tag: Of a fused run.
    """

    pipeline: Pipeline
    query_ids: list[str]
    limits: Limits
    depths: Ints
    displaced: Ints
    traffic: Floats
    other_traffic: float
    input_names: list[str]
    inputs: list[RunResult]
    evaluated: list[RunResult]
    unbounded: RunResult | None
    measures: Sequence[Any]
    qrels: Qrels
    bulk: Bulk
    has_documents: bool
    proofs: dict[RunKey, Proof] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    files: list[Reading] = field(default_factory=list)
    reranked_names: list[str] = field(default_factory=list)
    tag: str | None = None
    _exposures: dict[RunKey, ExposureTotals] = field(default_factory=dict)
    _query_dues: dict[RunKey, Dues] = field(default_factory=dict)

    @property
    def settings(self) -> Settings:
        return self.pipeline.targets.settings

    @property
    def grouping(self) -> Grouping:
        return self.pipeline.targets.grouping

    @property
    def method(self) -> Method | None:
        """None in an audit."""
        return next(iter(self.pipeline.methods), None)

    @property
    def bounded(self) -> bool:
        """Whether there were labels, and so bounds."""
        return bool(self.grouping.attributes)

    @property
    def runs(self) -> list[RunResult]:
        unbounded = [self.unbounded] if self.unbounded else []
        return self.inputs + self.evaluated + unbounded

    @property
    def ignores_bounds(self) -> bool:
        return self.method is not None and self.method.ignores_bounds

    @property
    def cross_validated(self) -> bool:
        return bool(self.pipeline.rankers and self.pipeline.rankers.held_out)

    @property
    def fair(self) -> bool:
        """Whether the evaluated runs meet all the bounds that were asked for."""
        if self.settings.holds_overall and not all(
            self.exposure(run).fair for run in self.evaluated
        ):
            return False
        return all(run.scores.fair[run.queries].all() for run in self.evaluated)

    def exposure(self, run: RunResult) -> ExposureTotals:
        """What each group was due over the run's queries, and what its rankings gave."""
        if run.key not in self._exposures:
            self._exposures[run.key] = exposure_totals(
                self.pipeline.targets,
                self.limits,
                run.scores.received,
                self.traffic,
                run.scores.samples,
            )
        return self._exposures[run.key]

    def query_dues(self, run: RunResult) -> Dues:
        """Under "query-exposure", for each entry of the limits."""
        if run.key not in self._query_dues:
            targets = self.pipeline.targets
            self._query_dues[run.key] = query_dues(targets, self.limits, run.scores.samples)
        return self._query_dues[run.key]

    @property
    def has_traffic(self) -> bool:
        return bool((self.traffic != 1).any())

    @property
    def traffic_covered(self) -> float:
        """The part of all the traffic that comes to an evaluated run's queries: the least such."""
        covered = min(math.fsum(self.traffic[run.queries].tolist()) for run in self.evaluated)
        return covered / (math.fsum(self.traffic.tolist()) + self.other_traffic)

    def worst_labelled(self, run: RunResult) -> WorstLabelled | None:
        """Where unlabelled documents make every group's figure too high or too low."""
        if self.settings.unlabelled != "free" or not self.limits.unlabelled.any():
            return None
        if (among_labelled := self.exposure(run).among_labelled(self.pipeline.targets)) is None:
            return None
        scaled, total = among_labelled
        if (group := scaled.worst()) is None:
            return None
        return WorstLabelled(self.grouping.name(group), scaled.of_due(group), total)

    def weighted_footrule(self, run: RunResult) -> float:
        """With each query's counted by its traffic, in whole-number weights."""
        return math.fsum((run.scores.footrule * self.traffic)[run.queries].tolist())

    def ids_of(self, queries: Ints) -> list[str]:
        return [self.query_ids[query] for query in queries.tolist()]

    def ranked(self, run: RunResult) -> Iterator[Ranked]:
        """A shard at a time."""
        return (by_key[run.key] for by_key in self.bulk.ids)
