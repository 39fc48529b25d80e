"""The one pipeline: pool, limits, solve, score, findings.

A request is one query, a file is many shards of queries, and a worker holds a copy. A query's
result depends on that query and on the prepared state alone, never on which others share a call.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fair_fusion.bounds.limits import QueryLimits
from fair_fusion.bounds.targets import Targets
from fair_fusion.core.problem import Problem, Scoring, Solution
from fair_fusion.engine import findings
from fair_fusion.engine.documents import Documents, displaced, documents_of
from fair_fusion.engine.solving import solve, solve_without_bounds
from fair_fusion.errors import FairFusionError
from fair_fusion.evaluation.evaluator import Evaluator, Scored
from fair_fusion.evaluation.qrels import Qrels
from fair_fusion.evaluation.scores import Score, score_all
from fair_fusion.learning.model import Rankers
from fair_fusion.options.settings import DEFAULT_DEPTH
from fair_fusion.pools.lists import QueryLists
from fair_fusion.pools.pools import Pool, make_pool
from fair_fusion.pools.tally import Tally
from fair_fusion.solvers.relaxing import relax


class QueryResult(NamedTuple):
    """The small record of a query.

    Attributes:
        k: The largest cutoff, capped at the pool's size like the depth.
        scores: One per row, or None where that run lacks the query.
        displaced: How many documents the bounds pushed out of the top k, if that was asked.
    """

    query_id: str
    pool_size: int
    k: int
    depth: int
    limits: QueryLimits
    scores: list[Score | None]
    displaced: int


class Judged(NamedTuple):
    """One item per query in each list. All but `results` is bulky, and so is kept apart.

    Attributes:
        solutions: One per method, and then any without bounds.
        ids: By row, the ranked ids, for the rows that the pipeline keeps them for.
        documents: By row likewise, what explains the top k.
    """

    results: list[QueryResult]
    solutions: list[list[Solution]]
    ids: list[dict[int, list[str]]]
    documents: list[dict[int, Documents]]


@dataclass(frozen=True)
class Pipeline:
    """Prepared once from the settings and the labels.

    The rankings that it judges for each query are its rows: the inputs if `score_inputs`, then
    the audited lists, then one per method, and last the `unbounded` one.

    Attributes:
        methods: Their names.
        rankers: The weights for the learned ones.
        unbounded: Whether to run the first method without the bounds too.
        evaluator: The measures to add to every score.
        kendall: Whether to add the Kendall tau distance to the methods' scores.
        ids_of: The rows whose ranked ids are wanted.
        documents_of: The rows whose documents are wanted.
        deadline: Of a request, by `time.monotonic`.
        finds_conflict: Whether to search for the limits that conflict, which takes many solves.
    """

    targets: Targets
    methods: tuple[str, ...]
    rankers: Rankers | None = None
    score_inputs: bool = False
    unbounded: bool = False
    evaluator: Evaluator | None = None
    kendall: bool = False
    ids_of: Sequence[int] = ()
    documents_of: Sequence[int] = ()
    deadline: float = math.inf
    finds_conflict: bool = True

    def run(
        self,
        queries: Iterable[QueryLists],
        tally: Tally,
        qrels: Qrels | None = None,
        solved: Sequence[list[Solution]] | None = None,
    ) -> Judged:
        """Rank and judge some queries.

        Args:
            tally: Gets what deserves a warning.
            solved: Each query's solutions from an earlier call, to judge without solving again.
        """
        judged = Judged([], [], [], [])
        to_measure: dict[int, list[Scored]] = {}
        for number, query in enumerate(queries):
            pool, limits, problem = self._prepare(query)
            solutions = self._solve(query.query_id, problem, solved[number] if solved else [])
            findings.note(tally, self.targets, pool, limits, problem)
            if any(solution.relaxed_by for solution in solutions):
                describe = partial(self._describe_unmet, limits, problem, solutions)
                findings.note_relaxed(tally, query.query_id, describe)
            rows = self._rows(pool, problem.depth, solutions)
            scores = self._scores(rows, pool, limits)
            moved = 0
            if self.unbounded:
                moved = len(displaced(solutions[0].ranking, solutions[-1].ranking, problem.k))

            judged.results.append(
                QueryResult(
                    query.query_id, pool.size, problem.k, problem.depth, limits, scores, moved
                )
            )
            judged.solutions.append(solutions)
            judged.ids.append({})
            judged.documents.append({})
            for row, score in enumerate(scores):
                solution = rows[row]
                if score is None or solution is None:
                    continue
                if self.evaluator is not None:
                    to_measure.setdefault(row, []).append(Scored(pool, solution.ranking, score))
                if row in self.ids_of:
                    judged.ids[-1][row] = pool.docs.take(solution.ranking).tolist()
                if row in self.documents_of:
                    yardstick = solutions[-1].ranking if solutions else np.arange(pool.size)
                    documents = documents_of(pool, solution.ranking, yardstick, problem.k)
                    judged.documents[-1][row] = documents
        if self.evaluator is not None:
            self.evaluator.add_measures(list(to_measure.values()), qrels or Qrels())
        findings.note_solver(tally, self.targets.settings)
        return judged

    def for_queries(self, query_ids: Iterable[str]) -> "Pipeline":
        """Without what only other queries need, so that it is small to send."""
        if self.rankers is None:
            return self
        return replace(self, rankers=self.rankers.of(query_ids))

    def check_feasible(self, queries: Iterable[QueryLists]) -> None:
        """Raise `InfeasibleError` if some query's bounds cannot be met and may not be relaxed."""
        if self.targets.settings.on_infeasible == "relax" or not self.methods:
            return
        stuck = []
        conflict = ""
        for query in queries:
            _, limits, problem = self._prepare(query)
            _, miss = relax(problem.constraints, problem.solver)
            if miss:
                stuck.append(query.query_id)
                conflict = conflict or findings.describe_conflict(self.targets, limits, problem)
        if stuck:
            raise findings.infeasible_error(stuck, conflict)

    def is_simple(self, queries: Iterable[QueryLists]) -> bool:
        """Whether every query has the paper's setting: one cutoff, and disjoint groups."""
        grouping = self.targets.grouping
        if len(self.targets.settings.cutoffs) > 1 or len(grouping.attributes) > 1:
            return False
        if all(len(groups) <= 1 for groups in grouping.kinds):
            return True
        return all(problem.constraints.simple for *_, problem in map(self._prepare, queries))

    def _prepare(self, query: QueryLists) -> tuple[Pool, QueryLimits, Problem]:
        settings = self.targets.settings
        pool = make_pool(query, settings.weights.of(len(query.inputs)))
        limits, constraints = self.targets.limits_and_constraints(pool)
        k = min(settings.k, pool.size)
        if settings.depth == "all":
            depth = pool.size
        elif settings.depth is None:
            longest = max(map(len, pool.lists))
            depth = max(min(longest, DEFAULT_DEPTH), k)
        else:
            depth = min(settings.depth, pool.size)
        scoring = Scoring(settings.norm, settings.rrf_k)
        if self.rankers is not None:
            has_query = [ranking is not None for ranking in query.inputs]
            scoring = scoring._replace(learned=self.rankers.weights(query.query_id)[has_query])
        problem = Problem(
            lists=pool.lists,
            weights=pool.weights,
            ranks=pool.ranks,
            depth=depth,
            k=k,
            constraints=constraints,
            time_limit=settings.time_limit,
            deadline=self.deadline,
            solver=settings.solver,
            scores=pool.scores,
            scoring=scoring,
        )
        return pool, limits, problem

    def _solve(self, query_id: str, problem: Problem, known: list[Solution]) -> list[Solution]:
        try:
            solutions = known[: len(self.methods)] or [
                solve(problem, name) for name in self.methods
            ]
            if self.unbounded and len(known) > len(self.methods):
                solutions.append(known[-1])
            elif self.unbounded:
                solutions.append(solve_without_bounds(problem, self.methods[0], solutions[0]))
            return solutions
        except FairFusionError as error:
            raise type(error)(f"query {query_id}: {error.args[0]}") from None

    def _describe_unmet(
        self, limits: QueryLimits, problem: Problem, solutions: list[Solution]
    ) -> str:
        if self.finds_conflict:
            return findings.describe_conflict(self.targets, limits, problem)
        return findings.describe_missed(self.targets, limits, problem, solutions[0].ranking)

    def _rows(self, pool: Pool, depth: int, solutions: list[Solution]) -> list[Solution | None]:
        """An input is judged on its first `depth` documents, an audited list whole by default."""
        rows: list[Solution | None] = []
        if self.score_inputs:
            for ranking in pool.inputs:
                rows.append(None if ranking is None else Solution(ranking[:depth]))
        audited_depth = None if self.targets.settings.depth is None else depth
        for ranking in pool.audited:
            rows.append(None if ranking is None else Solution(ranking[:audited_depth]))
        return [*rows, *solutions]

    def _scores(
        self, rows: list[Solution | None], pool: Pool, limits: QueryLimits
    ) -> list[Score | None]:
        kendall_for = len(self.methods) if self.kendall else 0
        present = [solution for solution in rows if solution is not None]
        scores = iter(score_all(present, pool, limits, self.targets.grouping, kendall_for))
        return [None if solution is None else next(scores) for solution in rows]
