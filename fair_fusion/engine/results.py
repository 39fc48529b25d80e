"""All that a job found. `report/tables.py` lays it out for the reports."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, get_args

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, where
from fair_fusion.data.grouping import Grouping
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.spool import SpillFile
from fair_fusion.engine.documents import Documents
from fair_fusion.engine.job import Job
from fair_fusion.engine.pipeline import Pipeline, Role, RunKey
from fair_fusion.evaluation.scores import Scores
from fair_fusion.fairness.exposure import ExposureTotals, received_by
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.promises import promises_of
from fair_fusion.fairness.promises.promise import Tally, Unit
from fair_fusion.fairness.targets import Targets
from fair_fusion.io.writing import Ranked
from fair_fusion.methods import Method
from fair_fusion.methods.balancing import Proof
from fair_fusion.methods.batch import Solutions
from fair_fusion.options.settings import Settings
from fair_fusion.threads import cached_property


class Outcome(NamedTuple):
    """How many queries, or runs, kept their promises, broke one, or could not have broken any."""

    fair: int
    unfair: int
    unchecked: int

    @classmethod
    def of(cls, broke: Bools, could: Bools) -> "Outcome":
        return cls(int((could & ~broke).sum()), int(broke.sum()), int((~could & ~broke).sum()))

    @classmethod
    def total(cls, outcomes: Sequence["Outcome"]) -> "Outcome":
        fair, unfair, unchecked = zip(*outcomes, strict=True)
        return cls(sum(fair), sum(unfair), sum(unchecked))


@dataclass
class RunResult:
    """One run that was evaluated.

    Attributes:
        method: Of a fused run.
        proof: Of a run that was held to limits over all the queries.
        means: Of its measures, by name.
    """

    job: Job
    key: RunKey
    method: Method | None
    scores: Scores
    tally: Tally
    proof: Proof | None
    means: dict[str, float] = field(default_factory=dict)

    @property
    def name(self) -> str:
        if self.key.role in self.job.names:
            return self.job.names[self.key.role][self.key.number]
        return f"fused ({self.method})" if self.method else "without bounds"

    @property
    def queries(self) -> Ints:
        """The numbers of those that the run has."""
        return where(self.scores.length > 0)

    @property
    def exposure(self) -> ExposureTotals:
        return self.tally.overall

    @property
    def shown(self) -> Floats:
        """Each group's impressions in the top k, whatever their positions."""
        tally = self.tally
        by_entry = self.scores.shown * tally.limits.entries.spread(tally.traffic)
        return received_by(tally.targets, tally.limits, by_entry)

    @cached_property
    def outcomes(self) -> dict[Unit, Outcome]:
        """For each unit that was promised anything. Every verdict comes from these."""
        broke, could = defaultdict(list), defaultdict(list)
        for promise in promises_of(self.tally.targets.settings):
            if promise.unit == "query":  # which was checked beside its rankings
                misses, its_own = self.scores.misses[promise.name], self.queries
            else:
                misses, its_own = promise.misses(self.tally), np.arange(1)
            broke[promise.unit].append(misses[its_own])
            could[promise.unit].append(promise.can_fail(self.tally)[its_own])
        return {
            unit: Outcome.of(np.any(broke[unit], axis=0), np.any(could[unit], axis=0))
            for unit in get_args(Unit)
            if unit in broke
        }

    def values(self, measure: str) -> dict[int, float]:
        """By the numbers of the queries that have the measure."""
        values = self.scores.measures[measure]
        measured = where(~np.isnan(values))
        return dict(zip(measured.tolist(), values[measured].tolist(), strict=True))


class Bulk(NamedTuple):
    """What is too large to keep in memory. Each spill file has an item per shard, by key."""

    solutions: SpillFile[dict[RunKey, Solutions]]
    ids: SpillFile[dict[RunKey, Ranked]]
    documents: SpillFile[dict[RunKey, list[Documents]]]

    def append(self, solutions: bytes, ids: bytes, documents: bytes) -> None:
        self.solutions.append(solutions)
        self.ids.append(ids)
        self.documents.append(documents)


@dataclass(frozen=True)
class Results:
    """Columns with a value per query in memory, and the bulky rest in spill files.

    Attributes:
        depths: How many documents a fused run has for each query.
    """

    job: Job
    pipeline: Pipeline
    runs: list[RunResult]
    depths: Ints
    measures: Sequence[Any]
    qrels: Qrels
    bulk: Bulk

    @property
    def evaluated(self) -> list[RunResult]:
        """The runs that the job is about: the fused ones, or the audited ones."""
        return [run for run in self.runs if run.key.role == self.pipeline.roles[0]]

    @property
    def first(self) -> RunResult:
        """Of those. `fuse` has no other."""
        return self.evaluated[0]

    def beside(self, role: Role) -> list[RunResult]:
        """The runs of a role that were evaluated for comparison."""
        if role == self.pipeline.roles[0]:
            return []
        return [run for run in self.runs if run.key.role == role]

    @property
    def unbounded(self) -> RunResult | None:
        return next(iter(self.beside("unbounded")), None)

    @property
    def targets(self) -> Targets:
        return self.pipeline.targets

    @property
    def settings(self) -> Settings:
        return self.targets.settings

    @property
    def grouping(self) -> Grouping:
        return self.targets.grouping

    @property
    def limits(self) -> Limits:
        return self.first.tally.limits

    @property
    def bounded(self) -> bool:
        """Whether there were labels, and so bounds."""
        return bool(self.grouping.attributes)

    @property
    def outcomes(self) -> dict[Unit, Outcome]:
        """Of all the evaluated runs together."""
        by_run = [run.outcomes for run in self.evaluated]
        return {unit: Outcome.total([each[unit] for each in by_run]) for unit in by_run[0]}

    @property
    def fair(self) -> bool:
        return not any(outcome.unfair for outcome in self.outcomes.values())

    @property
    def traffic_covered(self) -> float:
        """The part of all the traffic that comes to an evaluated run's queries: the least such."""
        traffic = self.job.traffic
        covered = min(math.fsum(traffic[run.queries].tolist()) for run in self.evaluated)
        return covered / (math.fsum(traffic.tolist()) + self.job.other_traffic)

    def ranked(self, run: RunResult) -> Iterator[Ranked]:
        """A shard at a time."""
        return (by_key[run.key] for by_key in self.bulk.ids)
