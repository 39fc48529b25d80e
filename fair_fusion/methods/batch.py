"""A batch of queries as the methods see it, and what they return for it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from fair_fusion.bounds.limits import Limits, Placed
from fair_fusion.bounds.targets import Targets
from fair_fusion.core.arrays import Bools, Floats, Ints
from fair_fusion.core.constraints import Constraints
from fair_fusion.core.problem import Problem
from fair_fusion.core.segments import Rankings
from fair_fusion.options.settings import Settings
from fair_fusion.pools.pools import Pools

UNKNOWN = -1


@dataclass(frozen=True)
class Batch:
    """Rank `depths` of each pool's documents, within the limits.

    Attributes:
        k: The length of each query's top: its largest cutoff, unless it was shortened.
        weights: The inputs', as whole numbers.
        learned: A model's weights, as queries by inputs by features.
        deadline: Of a request, by `time.monotonic`.
        is_bounded: False to rank as if there were no labels.
    """

    pools: Pools
    targets: Targets
    limits: Limits
    depths: Ints
    k: Ints
    weights: tuple[int, ...]
    learned: Floats | None = None
    deadline: float = math.inf
    is_bounded: bool = True

    @property
    def settings(self) -> Settings:
        return self.targets.settings

    def with_tops_of(self, k: Ints) -> "Batch":
        """A ranking whose top is shortened ends there."""
        return replace(self, k=k, depths=np.where(k < self.k, k, self.depths))

    def placed(self, rankings: Rankings) -> Placed:
        return self.limits.placed(self.targets.membership, self.pools.kinds, rankings)

    def counts(self, rankings: Rankings) -> Ints:
        return self.limits.counts(self.placed(rankings))

    def fair(self, rankings: Rankings) -> Bools:
        """For each query, whether its ranking meets the limits."""
        if not self.is_bounded:
            return np.ones(len(rankings), bool)
        return self.limits.met(self.counts(rankings))

    def simple(self) -> Bools:
        """For each query, whether it has the paper's setting: disjoint groups at one cutoff."""
        pools = self.pools
        if len(self.settings.cutoffs) > 1 or not self.is_bounded:
            return np.zeros(len(pools.documents), bool)
        return self.targets.membership.have_one_group_each(pools.documents, pools.kinds)

    def problem(self, query: int) -> Problem:
        """One query, for a solver. Its documents are numbered from 0."""
        pools = self.pools
        rows = pools.documents.span(query)
        present = [number for number, run in enumerate(pools.inputs) if run.lengths[query]]
        runs = [pools.inputs[number] for number in present]
        kinds = pools.kinds[rows]
        if self.is_bounded:
            constraints = self.limits.constraints(query, self.targets.grouping, kinds)
            if self.settings.on_infeasible == "shorten":
                constraints = replace(constraints.shortened(self.k[query]), has_firm_maximums=True)
        else:
            constraints = Constraints.none(len(kinds))
        return Problem(
            lists=tuple(run.rows[run.span(query)] - rows.start for run in runs),
            weights=pools.weights[present, query],
            ranks=pools.ranks[present, rows].astype(np.int64).T,
            depth=int(self.depths[query]),
            k=int(self.k[query]),
            constraints=constraints,
            time_limit=self.settings.time_limit,
            deadline=self.deadline,
            solver=self.settings.solver,
        )


@dataclass
class Solutions:
    """A method's answers, with a value per query. Costs are in whole-number weights.

    Attributes:
        lower_bound: No fair ranking costs less. `UNKNOWN` if the method proves nothing.
        unconstrained: The least cost without the limits, or `UNKNOWN`.
        relaxed_by: By how many documents the limits had to be widened.
        seconds: How long the solving took in all.
        without_bounds: By query, the ranking without bounds, if the method came across it.
    """

    rankings: Rankings
    lower_bound: Ints
    unconstrained: Ints
    relaxed_by: Ints
    seconds: float = 0.0
    without_bounds: dict[int, Ints] = field(default_factory=dict)

    @classmethod
    def unproven(cls, rankings: Rankings) -> "Solutions":
        zeros = np.zeros(len(rankings), np.int64)
        return cls(rankings, zeros + UNKNOWN, zeros + UNKNOWN, relaxed_by=zeros)
