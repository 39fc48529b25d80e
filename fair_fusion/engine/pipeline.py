"""The one pipeline: pools, limits, solve, score, diagnostics.

Each step covers a batch of queries. A request is a batch of one, and a file is many shards. A
query's result depends on that query and on the prepared state alone, never on its batch.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from fair_fusion.data.arrays import where
from fair_fusion.data.pools import Lists
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.segments import Rankings
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.engine import diagnostics
from fair_fusion.engine.solving import check_kept, solve, solve_without_bounds
from fair_fusion.evaluation.evaluator import Evaluator
from fair_fusion.evaluation.scores import Scores, kendalls, score
from fair_fusion.fairness.targets import Targets
from fair_fusion.methods import Method
from fair_fusion.methods.balancing import searches_each_query
from fair_fusion.methods.batch import Batch, Solutions
from fair_fusion.methods.closest import greedy
from fair_fusion.methods.learning.model import Rankers
from fair_fusion.optimize.relaxing import relax
from fair_fusion.options.weights import Weights


class RunKey(NamedTuple):
    """One of the runs that are evaluated.

    Attributes:
        role: "input", "audited", "fused", or "unbounded" for the first method without bounds.
        number: Its place among those of its role.
    """

    role: str
    number: int = 0


UNBOUNDED = RunKey("unbounded")


class Evaluated(NamedTuple):
    """A batch with the rankings of each key, and their scores."""

    batch: Batch
    solutions: dict[RunKey, Solutions]
    scores: dict[RunKey, Scores]


@dataclass(frozen=True)
class Pipeline:
    """Prepared once from the settings and the labels.

    Attributes:
        rankers: The weights for the learned ones.
        score_inputs: Whether to evaluate the inputs too.
        unbounded: Whether to run the first method without the bounds too.
        evaluator: The measures to add to every score.
        kendall: Whether to add the Kendall tau distance to the methods' scores.
        weights: The inputs', where a request puts them in another order than the settings do.
        deadline: Of a request, by `time.monotonic`.
        finds_conflict: Whether to search for the limits that conflict, which takes many solves.
    """

    targets: Targets
    methods: tuple[Method, ...]
    rankers: Rankers | None = None
    score_inputs: bool = False
    unbounded: bool = False
    evaluator: Evaluator | None = None
    kendall: bool = False
    weights: Weights | None = None
    deadline: float = math.inf
    finds_conflict: bool = True

    @property
    def is_all_arrays(self) -> bool:
        """Whether hardly any step is in Python query by query, so that threads run in parallel."""
        are_arrays = all(
            method.is_all_arrays and not searches_each_query(method, self.targets.settings)
            for method in self.methods
        )
        return are_arrays and self.targets.is_simple and self.evaluator is None and not self.kendall

    def prepare(self, lists: Lists) -> Batch:
        batch = Batch.of(lists, self.targets, self.weights or self.targets.settings.weights)
        learned = None if self.rankers is None else self.rankers.weights(lists.query_ids)
        return replace(batch, learned=learned, deadline=self.deadline)

    def run(
        self,
        batch: Batch,
        found: Diagnostics,
        qrels: Qrels | None = None,
        solved: dict[RunKey, Solutions] | None = None,
    ) -> Evaluated:
        """Rank and evaluate some queries.

        Args:
            found: Gets what deserves a warning.
            solved: Solutions that are already known, which are evaluated without solving again.
        """
        solutions = self._given_rankings(batch)
        solved = solved or {}
        for number, method in enumerate(self.methods):
            key = RunKey("fused", number)
            solutions[key] = solved.get(key) or solve(batch, method)
            diagnostics.note_shortened(found, batch, solutions[key])
            diagnostics.note_relaxed(found, batch, solutions[key], self.finds_conflict)
        if self.unbounded:
            bounded = solutions[RunKey("fused")]
            solutions[UNBOUNDED] = solved.get(UNBOUNDED) or solve_without_bounds(
                batch, self.methods[0], bounded
            )
        diagnostics.note(found, batch)
        for key, its in solutions.items():
            if key.role in ("fused", "unbounded") and its.rankings.samples < batch.settings.repeats:
                its.rankings = Rankings.of_samples([its.rankings] * batch.settings.repeats)

        scores = {key: score(batch, each) for key, each in solutions.items()}
        for key in scores:
            if key.role != "fused":
                continue
            check_kept(batch, self.methods[key.number], solutions[key], scores[key])
            if solutions[key].infeasible:
                diagnostics.note_exposure_missed(found, batch, solutions[key], scores[key])
            if self.kendall:
                scores[key].kendall = kendalls(batch.pools, solutions[key].rankings)
        if self.evaluator is not None:
            runs = [(solutions[key].rankings, scores[key]) for key in scores]
            self.evaluator.add_measures(batch, runs, qrels or Qrels())
        return Evaluated(batch, solutions, scores)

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
                    conflict = conflict or diagnostics.describe_conflict(batch, query)
        if stuck:
            raise diagnostics.infeasible_error(stuck, conflict)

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

    def _given_rankings(self, batch: Batch) -> dict[RunKey, Solutions]:
        """An input is evaluated on its first `depth` documents, an audited run whole by default."""
        solutions = {}
        for number, run in enumerate(batch.pools.inputs if self.score_inputs else []):
            solutions[RunKey("input", number)] = Solutions.unproven(run.cut(batch.depths))
        is_whole = self.targets.settings.depth is None
        for number, run in enumerate(batch.pools.audited):
            its = run if is_whole else run.cut(batch.depths)
            solutions[RunKey("audited", number)] = Solutions.unproven(its)
        return solutions
