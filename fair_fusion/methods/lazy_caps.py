"""Many maximums, of which few matter: solve with those that do, and add any that break.

Leaving constraints out can only lower the optimum. So a lower bound without them still holds, and
an optimum without them that happens to meet them is the optimum.
"""

from collections.abc import Callable
from dataclasses import replace

from fair_fusion.core.arrays import Bools, extended, where
from fair_fusion.core.constraints import Constraints
from fair_fusion.core.problem import Problem, Solution

# With up to this many, taking all at once is as quick.
MANY = 24
# A maximum is heeded from the start if this many times k of the best documents would break it.
_LOOK_AHEAD = 4


def has_many_caps(constraints: Constraints) -> bool:
    many = MANY
    if constraints.has_many_cutoffs:  # a few groups have a maximum at each, and most of those bind
        many *= len(constraints.cutoffs)
    return len(constraints) > many and int((constraints.low == 0).sum()) > many


def with_lazy_caps(solve: Callable[[Problem], Solution], problem: Problem) -> Solution:
    constraints = problem.constraints
    heeded = _likely_to_matter(constraints)
    while True:
        solution = solve(replace(problem, constraints=constraints.only(where(heeded))))
        if constraints.met_by(solution.ranking):
            return solution
        if problem.footrule(solution.ranking) != solution.lower_bound:  # the search was stopped
            order = constraints.fair_order(extended(solution.ranking, problem.size))
            return solution._replace(ranking=order[: problem.depth])
        heeded |= constraints.misses(constraints.counts(solution.ranking)) > 0


def _likely_to_matter(constraints: Constraints) -> Bools:
    best_kinds = constraints.kind[: _LOOK_AHEAD * constraints.reach]
    members = constraints.member[best_kinds].sum(axis=0)
    likely: Bools = (constraints.low > 0) | (members > constraints.high)
    return likely
