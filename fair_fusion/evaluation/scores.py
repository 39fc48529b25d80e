"""A ranking's cost and fairness, worked out again from the ranking and the labels alone."""

from typing import NamedTuple

from fair_fusion.core.arrays import Ints
from fair_fusion.core.footrule import footrule, ranks_in
from fair_fusion.core.problem import Solution
from fair_fusion.queries.grouping import Grouping
from fair_fusion.queries.limits import QueryLimits
from fair_fusion.queries.pool import Pool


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


def score(
    solution: Solution, pool: Pool, limits: QueryLimits, grouping: Grouping, with_kendall: bool
) -> Score:
    """The score without its measures, which come for many queries at once."""
    ranking = solution.ranking
    counts: tuple[int, ...] = ()
    if limits.limits:
        top = ranking[: limits.limits[-1].k]
        counts = limits.counts(grouping, pool.kinds[top].tolist())
    return Score(
        footrule=footrule(pool.ranks, pool.weights, ranking),
        length=len(ranking),
        counts=counts,
        fair=limits.met_by(counts),
        measures={},
        kendall=_kendall(pool, ranking) if with_kendall else None,
        lower_bound=solution.lower_bound,
        unconstrained=solution.unconstrained,
        relaxed_by=solution.relaxed_by,
        seconds=solution.seconds,
    )


def _kendall(pool: Pool, ranking: Ints) -> int:
    from fair_fusion.core.kendall import kendall  # scipy.stats is slow to import

    return kendall(pool.ranks, pool.weights, ranks_in(ranking, pool.size))
