"""A ranking's cost and fairness, worked out again from the ranking and the labels alone."""

from collections.abc import Sequence
from typing import NamedTuple

from fair_fusion.bounds.limits import QueryLimits
from fair_fusion.core.arrays import Ints
from fair_fusion.core.footrule import footrules, ranks_in
from fair_fusion.core.problem import Solution
from fair_fusion.labels.grouping import Grouping
from fair_fusion.pools.pools import Pool


class Score(NamedTuple):
    """One ranking of one query. Costs are in whole-number weights.

    Attributes:
        counts: One for each of the query's limits.
        fair: Judged by the limits that were asked for, never by the relaxed ones.
        measures: Values by name. A query that is not judged has no relevance measures.
        kendall: The Kendall tau distance, where it was asked for.

    The other fields are those of the `Solution`, for a ranking that we made.
    """

    footrule: int
    length: int
    counts: tuple[int, ...]
    fair: bool
    measures: dict[str, float]
    kendall: int | None
    lower_bound: int | None
    unconstrained: int | None
    relaxed_by: int
    seconds: float

    @property
    def optimal(self) -> bool | None:
        """None if the method proves nothing."""
        if self.lower_bound is None:
            return None
        return self.lower_bound == self.footrule


def score_all(
    solutions: Sequence[Solution],
    pool: Pool,
    limits: QueryLimits,
    grouping: Grouping,
    kendall_for: int = 0,
) -> list[Score]:
    """The scores without their measures, which come for many queries at once.

    The last `kendall_for` of them get their Kendall tau distance, which is slow to work out.
    """
    costs = footrules(pool.ranks, pool.weights, [solution.ranking for solution in solutions])
    k = limits.limits[-1].k if limits.limits else 0
    scores: list[Score] = []
    for cost, solution in zip(costs, solutions, strict=True):
        ranking, lower_bound, unconstrained, relaxed_by, seconds, _ = solution
        counts, fair = limits.judge(grouping, pool.kinds.take(ranking[:k]).tolist())
        kendall = None
        if len(scores) >= len(solutions) - kendall_for:
            kendall = _kendall(pool, ranking)
        scores.append(
            Score(
                cost,
                len(ranking),
                counts,
                fair,
                {},
                kendall,
                lower_bound,
                unconstrained,
                relaxed_by,
                seconds,
            )
        )
    return scores


def _kendall(pool: Pool, ranking: Ints) -> int:
    from fair_fusion.core.kendall import kendall  # scipy.stats is slow to import

    return kendall(pool.ranks, pool.weights, ranks_in(ranking, pool.size))
