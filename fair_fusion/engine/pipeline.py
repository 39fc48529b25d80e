"""The one pipeline: pools, limits, solve, score, diagnostics.

Each step covers a batch of queries. A request is a batch of one, and a file is many shards. A
query's result depends on that query and on the prepared state alone, never on its batch.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

from fair_fusion.data.arrays import where
from fair_fusion.data.pools import Lists
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.segments import Rankings
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.engine import diagnostics
from fair_fusion.engine.solving import check_kept, for_method, solve, solve_without_bounds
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

Role: TypeAlias = Literal["input", "audited", "fused", "unbounded"]
"""Of a run that is evaluated. "unbounded" is the first method without the bounds."""
Extras: TypeAlias = tuple[Literal["kendall", "documents"], ...]


class RunKey(NamedTuple):
    """A run's role, and its place among those of that role."""

    role: Role
    number: int = 0


FUSED = RunKey("fused")
UNBOUNDED = RunKey("unbounded")


@dataclass(frozen=True)
class Pipeline:
    """Prepared once from the settings and the labels.

    Attributes:
        rankers: The weights for the learned methods.
        roles: Of the runs to evaluate. The job is about the first, and the others stand beside it.
        evaluator: The measures to add to every score.
        extras: What takes time, and is worked out only where it is wanted.
    """

    targets: Targets
    methods: tuple[Method, ...]
    rankers: Rankers | None = None
    roles: tuple[Role, ...] = ("fused",)
    evaluator: Evaluator | None = None
    extras: Extras = ()

    def method_of(self, key: RunKey) -> Method | None:
        return self.methods[key.number] if key.role == "fused" else None

    @property
    def is_cross_validated(self) -> bool:
        return bool(self.rankers and self.rankers.held_out)

    @property
    def is_all_arrays(self) -> bool:
        """Whether hardly any step is in Python query by query, so that threads run in parallel."""
        are_arrays = all(
            method.is_all_arrays and not searches_each_query(method, self.targets.settings)
            for method in self.methods
        )
        measures_each = self.evaluator is not None or "kendall" in self.extras
        return are_arrays and self.targets.is_simple and not measures_each

    def prepare(
        self, lists: Lists, weights: Weights | None = None, deadline: float = math.inf
    ) -> Batch:
        """A request brings its lists' weights in their own order, and a deadline."""
        learned = None if self.rankers is None else self.rankers.weights(lists.query_ids)
        weights = weights or self.targets.settings.weights
        return Batch.of(lists, self.targets, weights, learned, deadline)

    def for_each_method(self, batch: Batch) -> list[Batch]:
        return [for_method(batch, method) for method in self.methods]

    def run(
        self,
        batch: Batch,
        by_method: Sequence[Batch],
        found: Diagnostics,
        solved: Mapping[RunKey, Solutions],
        qrels: Qrels | None = None,
        finds_conflict: bool = True,
    ) -> tuple[dict[RunKey, Solutions], dict[RunKey, Scores]]:
        """Rank and evaluate some queries.

        Args:
            by_method: The same batch `for_each_method`.
            found: Gets what deserves a warning.
            solved: Solutions that are already known, which are evaluated without solving again.
            finds_conflict: Whether to search for the limits that conflict, which takes many solves.
        """
        fused = {}
        for number, (method, its_batch) in enumerate(zip(self.methods, by_method, strict=True)):
            key = RunKey("fused", number)
            fused[key] = solved.get(key) or solve(its_batch, method)
            diagnostics.note_shortened(found, batch, fused[key])
            diagnostics.note_relaxed(found, its_batch, fused[key], finds_conflict)
        made = dict(fused)
        if "unbounded" in self.roles:
            made[UNBOUNDED] = solved.get(UNBOUNDED) or solve_without_bounds(
                batch, self.methods[0], fused[FUSED]
            )
        diagnostics.note(found, batch)
        if self.methods:
            diagnostics.note_masked(found, batch.pools)
        for its in made.values():
            if its.rankings.samples < batch.settings.repeats:
                its.rankings = Rankings.of_samples([its.rankings] * batch.settings.repeats)

        solutions = self._given_rankings(batch) | made
        scores = {key: score(batch, each) for key, each in solutions.items()}
        for key, its in fused.items():
            check_kept(by_method[key.number], self.methods[key.number], its, scores[key])
            if its.infeasible:
                diagnostics.note_exposure_missed(found, batch, its, scores[key])
            if "kendall" in self.extras:
                scores[key].kendall = kendalls(batch.pools, its.rankings)
        if self.evaluator is not None:
            runs = [(solutions[key].rankings, scores[key]) for key in scores]
            self.evaluator.add_measures(batch, runs, qrels or Qrels())
        return solutions, scores

    def for_queries(self, query_ids: Iterable[str]) -> "Pipeline":
        """Without what only other queries need, so that it is small to send."""
        if self.rankers is None:
            return self
        return replace(self, rankers=self.rankers.of(query_ids))

    def check_feasible(self, batches: Iterable[Batch]) -> None:
        """Raise `InfeasibleError` if some query's bounds cannot be met and may not be relaxed.

        The batches are under their rules already.
        """
        if self.targets.settings.on_infeasible != "error" or not self.methods:
            return
        stuck: dict[str, None] = {}
        conflict = ""
        for batch in batches:
            _, is_easy = greedy(batch, batch.pools.in_rrf_order())
            for query in where(~is_easy).tolist():
                _, miss = relax(batch.problem(query).constraints, batch.settings.solver)
                if miss:
                    stuck[batch.pools.query_ids[query]] = None
                    conflict = conflict or diagnostics.describe_conflict(batch, query)
        if stuck:
            raise diagnostics.infeasible_error(list(stuck), conflict)

    def under_each_set_of_rules(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """Each batch for every method that has rules, or else once as it is."""
        for batch in batches:
            with_rules = [each for each in self.for_each_method(batch) if each is not batch]
            yield from with_rules or [batch]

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
        for number, run in enumerate(batch.pools.inputs if "input" in self.roles else []):
            solutions[RunKey("input", number)] = Solutions.unproven(run.cut(batch.depths))
        is_whole = self.targets.settings.depth is None
        for number, run in enumerate(batch.pools.audited):
            its = run if is_whole else run.cut(batch.depths)
            solutions[RunKey("audited", number)] = Solutions.unproven(its)
        return solutions
