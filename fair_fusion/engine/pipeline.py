"""The one pipeline: pools, limits, solve, score, findings.

Each step covers a batch of queries. A request is a batch of one, and a file is many shards. A
query's result depends on that query and on the prepared state alone, never on its batch.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fair_fusion.bounds.targets import Targets
from fair_fusion.core.arrays import Ints, where
from fair_fusion.data.qrels import Qrels
from fair_fusion.engine import findings
from fair_fusion.engine.solving import solve, solve_without_bounds
from fair_fusion.evaluation.evaluator import Evaluator
from fair_fusion.evaluation.scores import Scores, kendalls, score
from fair_fusion.learning.model import Rankers
from fair_fusion.methods import METHODS
from fair_fusion.methods.batch import Batch, Solutions
from fair_fusion.methods.closest import greedy
from fair_fusion.options.settings import DEFAULT_DEPTH
from fair_fusion.options.weights import Weights
from fair_fusion.pools.lists import Lists
from fair_fusion.pools.pools import Pools, make_pools
from fair_fusion.pools.tally import Tally
from fair_fusion.solvers.relaxing import relax


class Row(NamedTuple):
    """One of the runs that are judged.

    Attributes:
        role: "input", "audited", "fused", or "unbounded" for the first method without bounds.
        number: Its place among those of its role.
    """

    role: str
    number: int = 0


UNBOUNDED = Row("unbounded")


class Judged(NamedTuple):
    """A batch with the rankings of each row, and their scores."""

    batch: Batch
    solutions: dict[Row, Solutions]
    scores: dict[Row, Scores]


@dataclass(frozen=True)
class Pipeline:
    """Prepared once from the settings and the labels.

    Attributes:
        methods: Their names.
        rankers: The weights for the learned ones.
        score_inputs: Whether to judge the inputs too.
        unbounded: Whether to run the first method without the bounds too.
        evaluator: The measures to add to every score.
        kendall: Whether to add the Kendall tau distance to the methods' scores.
        weights: The inputs', where a request puts them in another order than the settings do.
        deadline: Of a request, by `time.monotonic`.
        finds_conflict: Whether to search for the limits that conflict, which takes many solves.
        keeps_account: Whether to note the attention that each group receives.
    """

    targets: Targets
    methods: tuple[str, ...]
    rankers: Rankers | None = None
    score_inputs: bool = False
    unbounded: bool = False
    evaluator: Evaluator | None = None
    kendall: bool = False
    weights: Weights | None = None
    deadline: float = math.inf
    finds_conflict: bool = True
    keeps_account: bool = True

    @property
    def is_all_arrays(self) -> bool:
        """Whether hardly any step is in Python query by query, so that threads run in parallel."""
        by_scores = all(METHODS[name].by_scores for name in self.methods)
        return by_scores and self.targets.is_simple and self.evaluator is None and not self.kendall

    def prepare(self, lists: Lists) -> Batch:
        weights = (self.weights or self.targets.settings.weights).of(len(lists.inputs))
        pools = make_pools(lists, weights)
        limits = self.targets.limits(pools)
        learned = None if self.rankers is None else self.rankers.weights(lists.query_ids)
        k = limits.k[:, -1]
        return Batch(
            pools, self.targets, limits, self._depths(pools, k), k, weights, learned, self.deadline
        )

    def run(
        self,
        batch: Batch,
        tally: Tally,
        qrels: Qrels | None = None,
        solved: dict[Row, Solutions] | None = None,
    ) -> Judged:
        """Rank and judge some queries.

        Args:
            tally: Gets what deserves a warning.
            solved: Solutions that are already known, which are judged without solving again.
        """
        solutions = self._given_rankings(batch)
        solved = solved or {}
        for number, name in enumerate(self.methods):
            row = Row("fused", number)
            solutions[row] = solved.get(row) or solve(batch, name)
            findings.note_shortened(tally, batch, solutions[row])
            findings.note_relaxed(tally, batch, solutions[row], self.finds_conflict)
        if self.unbounded:
            bounded = solutions[Row("fused")]
            solutions[UNBOUNDED] = solved.get(UNBOUNDED) or solve_without_bounds(
                batch, self.methods[0], bounded
            )
        findings.note(tally, batch)

        scores = {row: score(batch, each, self.keeps_account) for row, each in solutions.items()}
        for row in scores:
            if self.kendall and row.role == "fused":
                scores[row].kendall = kendalls(batch.pools, solutions[row].rankings)
        if self.evaluator is not None:
            runs = [(solutions[row].rankings, scores[row]) for row in scores]
            self.evaluator.add_measures(batch.pools, runs, qrels or Qrels())
        return Judged(batch, solutions, scores)

    def for_queries(self, query_ids: Iterable[str]) -> "Pipeline":
        """Without what only other queries need, so that it is small to send."""
        if self.rankers is None:
            return self
        return replace(self, rankers=self.rankers.of(query_ids))

    def check_feasible(self, batches: Iterable[Batch]) -> None:
        """Raise `InfeasibleError` if some query's bounds cannot be met and may not be relaxed."""
        if self.targets.settings.on_infeasible != "error" or not self.methods:
            return
        stuck = []
        conflict = ""
        for batch in batches:
            _, is_easy = greedy(batch, batch.pools.in_rrf_order())
            for query in where(~is_easy).tolist():
                _, miss = relax(batch.problem(query).constraints, batch.settings.solver)
                if miss:
                    stuck.append(batch.pools.query_ids[query])
                    conflict = conflict or findings.describe_conflict(batch, query)
        if stuck:
            raise findings.infeasible_error(stuck, conflict)

    def is_simple(self, batches: Iterable[Batch]) -> bool:
        """Whether every query has the paper's setting: one cutoff, and disjoint groups."""
        if self.targets.is_simple:
            return True
        if len(self.targets.settings.cutoffs) > 1 or len(self.targets.grouping.attributes) > 1:
            return False
        return all(
            batch.problem(query).constraints.simple
            for batch in batches
            for query in where(~batch.simple()).tolist()
        )

    def _depths(self, pools: Pools, k: Ints) -> Ints:
        depth = self.targets.settings.depth
        if depth == "all":
            return pools.sizes
        if depth is not None:
            return np.minimum(depth, pools.sizes)
        depths: Ints = np.maximum(np.minimum(pools.longest, DEFAULT_DEPTH), k)
        return depths

    def _given_rankings(self, batch: Batch) -> dict[Row, Solutions]:
        """An input is judged on its first `depth` documents, an audited run whole by default."""
        rankings = {}
        for number, run in enumerate(batch.pools.inputs if self.score_inputs else []):
            rankings[Row("input", number)] = run.cut(batch.depths)
        for number, run in enumerate(batch.pools.audited):
            is_whole = self.targets.settings.depth is None
            rankings[Row("audited", number)] = run if is_whole else run.cut(batch.depths)
        return {row: Solutions.unproven(run) for row, run in rankings.items()}
