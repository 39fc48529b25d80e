"""A batch of queries as the methods see it, and what they return for it."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, Numbers
from fair_fusion.data.pools import Lists, Pools, make_pools
from fair_fusion.data.segments import Rankings, Segments
from fair_fusion.fairness.constraints import Constraints, GreedyTop, forced_and_eligible, greedy_top
from fair_fusion.fairness.limits import Limits, Placed
from fair_fusion.fairness.promises import limits_in
from fair_fusion.fairness.targets import Targets
from fair_fusion.methods import Method
from fair_fusion.optimize.problem import Problem
from fair_fusion.options.settings import DEFAULT_DEPTH, Settings
from fair_fusion.options.weights import Weights

UNKNOWN = -1
MASKS = "masked scores"


@dataclass(frozen=True)
class Batch:
    """Rank `depths` of each pool's documents, within the limits.

    Attributes:
        k: The length of each query's top: its largest cutoff, unless it was shortened.
        weights: The inputs', as whole numbers.
        learned: A model's weights, as queries by inputs by features.
        deadline: Of a request, by `time.monotonic`.
        is_bounded: False to rank as if there were no labels.
        rules: By the name of each, the first position from 0 that it lets each row take. Masked
            scores hold for every method, and `engine/rules.py` adds a method's own.
        earliest: The same under all of them, or None without any.
        scores: That method's, if it has any, as a user's function may be slow to give them.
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
    rules: Mapping[str, Ints] = field(default_factory=dict)
    earliest: Ints | None = None
    scores: Floats | None = None

    @classmethod
    def of(
        cls,
        lists: Lists,
        targets: Targets,
        weights: Weights,
        learned: Floats | None = None,
        deadline: float = math.inf,
    ) -> "Batch":
        """The pools of these lists, and the limits that the targets come to in them."""
        whole_weights = weights.of(len(lists.inputs))
        pools = make_pools(lists.pooled(targets.settings.input_depth), whole_weights)
        limits = limits_in(pools, targets)
        k = limits.k[:, -1]
        depths = _depths(pools, k, targets.settings)
        batch = cls(pools, targets, limits, depths, k, whole_weights, learned, deadline)
        if pools.is_masked is None:
            return batch
        return batch.with_rules({MASKS: _after_the_unmasked(pools.documents, pools.is_masked, k)})

    def with_rules(self, rules: Mapping[str, Ints]) -> "Batch":
        earliest = np.maximum.reduce(list(rules.values())) if rules else None
        return replace(self, rules=rules, earliest=earliest)

    def scores_by(self, method: Method) -> Floats:
        return method.load()(self) if self.scores is None else self.scores

    def with_targets(self, targets: Targets) -> "Batch":
        if targets is self.targets:
            return self
        return replace(self, targets=targets, limits=limits_in(self.pools, targets))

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
        """For each query, whether its ranking meets the limits and the rules."""
        is_fair = np.ones(len(rankings), bool)
        if self.is_bounded:
            is_fair = self.limits.met(self.counts(rankings))
        if self.earliest is not None:
            is_fair &= ~rankings.any(rankings.position < self.earliest.take(rankings.rows))
        return is_fair

    def in_order_of_rules(self, order: Rankings) -> Rankings:
        """What may stand earlier comes first, and otherwise the order stays."""
        return order if self.earliest is None else order.sorted_by(self.earliest)

    def forced_and_eligible(self) -> tuple[Bools, Bools]:
        """Which rows the rules put in every top, and which they let into some."""
        if self.earliest is None:
            is_forced = np.zeros(len(self.pools.kinds), bool)
            return is_forced, ~is_forced
        return forced_and_eligible(self.pools.documents, self.earliest, self.k)

    def simple_limits(self) -> tuple[Ints, Ints]:
        """For the entries of simple queries: the fewest and the most, by the limits and rules."""
        limits, pools = self.limits, self.pools
        low, high = limits.low[:, 0], limits.high[:, 0]
        if self.earliest is None:
            return low, high
        groups = self.targets.membership.first_groups(pools.kinds)
        entry = limits.entry_of(pools.documents.query, groups)
        is_forced, is_eligible = self.forced_and_eligible()
        forced = np.bincount(entry[is_forced], minlength=len(low))
        eligible = np.bincount(entry[is_eligible], minlength=len(low))
        return np.maximum(low, forced), np.minimum(high, eligible)

    def simple(self) -> Bools:
        """For each query, whether it has the paper's setting: disjoint groups at one cutoff."""
        pools = self.pools
        if len(self.settings.cutoffs) > 1 or not self.is_bounded:
            return np.zeros(len(pools.documents), bool)
        return self.targets.membership.have_one_group_each(pools.documents, pools.kinds)

    def greedy_top(self, order: Rankings) -> tuple[GreedyTop, Bools]:
        """For simple queries `in_order_of_rules`, and whether each one's top meets its limits."""
        limits = self.limits
        group = self.targets.membership.first_groups(self.pools.kinds.take(order.rows))
        low, high = self.simple_limits()
        spare = self.k - limits.entries.sum(low)
        top = greedy_top(order, limits.entry_of(order.query, group), low, high, spare)
        is_full = (order.sum(top.in_top) == self.k) & (spare >= 0)
        return top, is_full & ~limits.entries.any(low > np.minimum(high, limits.size))

    def signature(self, query: int) -> bytes:
        """Equal for queries that give the same `problem`, with the same kinds of documents."""
        pools, limits = self.pools, self.limits
        rows = pools.documents.span(query)
        entries = limits.entries.span(query)
        digest = hashlib.blake2b(b"%d %d" % (self.k[query], self.depths[query]), digest_size=16)
        for array in (pools.lengths[:, query], pools.ranks[:, rows], pools.kinds[rows]):
            digest.update(array.tobytes())
        for array in (limits.group, limits.low, limits.high):
            digest.update(array[entries].tobytes())
        if self.earliest is not None and self.earliest[rows].any():
            digest.update(self.earliest[rows].tobytes())
        return digest.digest()

    def under_rules(self, constraints: Constraints, query: int) -> Constraints:
        """For constraints on the query's whole pool."""
        if self.earliest is None:
            return constraints
        earliest = self.earliest[self.pools.documents.span(query)]
        return constraints.under_rules(earliest, int(self.k[query]))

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
            constraints=self.under_rules(constraints, query),
            time_limit=self.settings.time_limit,
            deadline=self.deadline,
            solver=self.settings.solver,
        )


def _after_the_unmasked(documents: Segments, is_masked: Bools, k: Ints) -> Ints:
    """Each row's earliest position. Masked rows fill, in their order, what no others can."""
    last_in_line = documents.spread(documents.sum(~is_masked)) + documents.count_before(is_masked)
    earliest: Ints = is_masked * np.minimum(last_in_line, documents.spread(k))
    return earliest


def _depths(pools: Pools, k: Ints, settings: Settings) -> Ints:
    if settings.depth == "all":
        return pools.sizes
    if settings.depth is not None:
        return np.minimum(settings.depth, pools.sizes)
    depths: Ints = np.maximum(np.minimum(pools.longest, DEFAULT_DEPTH), k)
    return depths


@dataclass
class Solutions:
    """A method's answers, with a value per query. Costs are in whole-number weights.

    Attributes:
        lower_bound: No fair ranking costs less. `UNKNOWN` if the method proves nothing.
        unconstrained: The least cost without the limits, or `UNKNOWN`.
        relaxed_by: By how many documents the limits had to be widened.
        seconds: How long the solving took in all.
        without_bounds: By query, the ranking without bounds, if the method came across it.
        infeasible: By the name of a promise that a search tried to keep in each query, whether
            it is proven that no rankings do.
    """

    rankings: Rankings
    lower_bound: Numbers
    unconstrained: Ints
    relaxed_by: Ints
    seconds: float = 0.0
    without_bounds: dict[int, Ints] = field(default_factory=dict)
    infeasible: dict[str, Bools] = field(default_factory=dict)

    @classmethod
    def unproven(cls, rankings: Rankings) -> "Solutions":
        zeros = np.zeros(len(rankings.first_lengths), np.int64)
        return cls(rankings, zeros + UNKNOWN, zeros + UNKNOWN, relaxed_by=zeros)
