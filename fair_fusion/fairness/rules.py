"""From shares to limits: on counts in each query, and on attention over all of them."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, Numbers, distinct
from fair_fusion.data.membership import Membership
from fair_fusion.data.pools import Pools
from fair_fusion.data.segments import Segments
from fair_fusion.fairness.constraints import ALLOWANCE, ROUNDING
from fair_fusion.fairness.shares import GivenTargets
from fair_fusion.options.types import Shares

# With a finer fraction than this, 64 bits may not hold the products.
_FINEST = 10**6
# "Less than one last place" is at most this part of one. The solvers can tell that from 1.
JUST_UNDER_ONE = 1 - 2e-5


class Population(NamedTuple):
    """What a target share is taken from: `size` of `total`, and `unsure` that have no label."""

    size: Numbers
    unsure: Numbers
    total: Numbers


class Sizes(NamedTuple):
    """An entry for each query and each group that it has, or must report.

    Attributes:
        size: How many of the pool's documents the group has.
        wanted: Its size in a target that differs by query, or None.
        fewest: Entries by cutoffs: the fewest members that any top of the pool has.
        most: The most, likewise.
    """

    entries: Segments
    group: Ints
    size: Numbers
    wanted: Floats | None
    fewest: Numbers
    most: Numbers


def group_sizes(
    pools: Pools,
    membership: Membership,
    groups: int,
    always: Ints,
    wanted: GivenTargets | None,
    k: Ints,
) -> Sizes:
    """`always` has the groups that get an entry in every query, and `k` is queries by cutoffs."""
    queries = len(pools.documents)
    groups = max(groups, 1)
    row, group, weight = membership.members(pools.kinds)
    keys = counted = pools.documents.query.take(row) * groups + group
    if pools.audited:
        in_pool = pools.in_pool().take(row)
        counted = keys[in_pool]
        weight = None if weight is None else weight[in_pool]
    if len(always):
        keys = np.concatenate([keys, (np.arange(queries)[:, None] * groups + always).ravel()])
    if wanted is not None:
        wanted_keys = wanted.entries.query * groups + wanted.group
        keys = np.concatenate([keys, wanted_keys])

    present, size = distinct(keys, queries * groups)
    if counted is not keys:
        size = np.bincount(present.searchsorted(counted), minlength=len(present))
    query, group = np.divmod(present, groups)
    entries = Segments(np.bincount(query, minlength=queries))
    wanted_size = None
    if wanted is not None:
        wanted_size = np.zeros(len(present))
        wanted_size[present.searchsorted(wanted_keys)] = wanted.size

    k = entries.spread(k)
    members = size[:, None]
    fewest = np.maximum(k + members - entries.spread(pools.sizes)[:, None], 0)
    most = np.minimum(k, members)
    if weight is None:
        return Sizes(entries, group, size, wanted_size, fewest, most)

    # The lightest members make the fewest, and the heaviest the most.
    entry = present.searchsorted(counted)
    total = np.bincount(entry, weight, len(present)).astype(float)
    so_far = np.append(0, weight[np.lexsort([weight, entry])].cumsum())
    ends = size.cumsum()[:, None]
    lightest = so_far[ends - members + fewest] - so_far[ends - members]
    return Sizes(entries, group, total, wanted_size, lightest, so_far[ends] - so_far[ends - most])


def counts_in_fractions(
    population: Population,
    is_held: Bools,
    named: Sequence[tuple[Bools, Shares]],
    slack: Fraction,
    k: Ints,
) -> tuple[Ints, Ints]:
    """Entries by cutoffs: a least share of k rounded down, and a most rounded up, exactly.

    Args:
        is_held: For each entry, whether the population's share holds for it.
        named: The entries of each group that has shares of its own, and those.
    """
    least = population.size
    most = least + population.unsure  # an unlabelled document might belong to any group
    total = population.total
    if slack:
        least, most, total = (_widened(each, slack) for each in (least, most, total))
        least = np.maximum(least * slack.denominator - total * slack.numerator, 0)
        most = most * slack.denominator + total * slack.numerator
        total = total * slack.denominator

    least = least * is_held
    most = np.where(is_held, np.minimum(most, total), total)
    total = total[:, None]
    low = (least[:, None] * k // total).astype(np.int32)
    high = ((most[:, None] * k + (total - 1)) // total).astype(np.int32)
    for entries, shares in named:
        its_k = _widened(k[entries], *shares)
        low[entries] = shares.low.numerator * its_k // shares.low.denominator
        high[entries] = -(shares.high.numerator * its_k // -shares.high.denominator)
    return low, high


def counts_in_floats(
    population: Population,
    is_held: Bools,
    named: Sequence[tuple[Bools, Shares]],
    slack: Fraction,
    k: Ints,
) -> tuple[Ints, Ints]:
    """The same, where three shares of 0.333333 must make one document."""
    size, unsure, total = population
    least = np.where(is_held, size / total - float(slack), 0).clip(min=0)
    most = np.where(is_held, (size + unsure) / total + float(slack), 1).clip(max=1)
    for entries, shares in named:
        least[entries] = float(shares.low)
        most[entries] = float(shares.high)
    low = np.floor(least[:, None] * k + ALLOWANCE)
    high = np.ceil(most[:, None] * k - ALLOWANCE)
    return low.astype(np.int32), high.astype(np.int32)


def _widened(numbers: Ints, *fractions: Fraction) -> Numbers:
    """In a type that holds their products with these fractions' parts."""
    is_fine = max(fraction.denominator for fraction in fractions) > _FINEST
    return numbers.astype(object if is_fine else np.int64)


class DueTotals(NamedTuple):
    """The attention that some queries hand out. It adds up over queries.

    Attributes:
        total: One number. Within single queries, it has a value per entry like the others.
        due: For each group, its target share of that.
        upper_due: The same by its share of the labelled documents, which sets its upper limit.
        retrieved: For each group, how many of the pools' documents are labelled with it.
    """

    total: Any
    due: Floats
    upper_due: Floats
    retrieved: Floats


class Dues(NamedTuple):
    """Each array has a value per group.

    Attributes:
        low: The least attention that the group may receive.
        high: The most, likewise.
        is_held: Whether some ranking could break one of those limits.
        last_place: The attention of position k, in the ranking with the least traffic.
        allowance: A miss up to this is rounding.
        has_only_maximum: Whether its bound is that, so that it cannot get too little.
    """

    total: Any
    due: Floats
    low: Floats
    high: Floats
    is_held: Bools
    is_retrieved: Bools
    last_place: Any
    allowance: Any
    has_only_maximum: Bools | bool = False

    def misses(self, received: Floats) -> Floats:
        """How far each group is over its limits, or as a negative number how far under."""
        misses = received - received.clip(self.low, self.high)
        return np.where(self.is_held & (np.abs(misses) > self.allowance), misses, 0.0)


class Rule(NamedTuple):
    """What each group should get: near its due, or else between two shares of all the attention."""

    is_held_to_due: Bools
    least_share: Floats
    most_share: Floats
    tolerance: float | Floats
    last_place: float
    minimums_only: bool = False

    def least(self, totals: DueTotals) -> Floats:
        """Before the room of a last place."""
        near_due = (1 - self.tolerance) * totals.due
        return np.where(self.is_held_to_due, near_due, self.least_share * totals.total)

    def most(self, totals: DueTotals) -> Floats:
        """Likewise."""
        near_due = (1 + self.tolerance) * totals.upper_due
        return np.where(self._has_upper_due, near_due, self.most_share * totals.total)

    @property
    def _has_upper_due(self) -> Bools:
        return self.is_held_to_due & (not self.minimums_only)

    def of(self, groups: Ints) -> "Rule":
        """With a value for each of these."""
        return self._replace(
            is_held_to_due=self.is_held_to_due.take(groups),
            least_share=self.least_share.take(groups),
            most_share=self.most_share.take(groups),
        )

    def dues(self, totals: DueTotals, least_traffic: float | Floats = 1.0) -> Dues:
        """A group may always be less than one last place from its due, or from its shares.

        Args:
            least_traffic: Of any one ranking that has some.
        """
        last_place = self.last_place * least_traffic
        room = JUST_UNDER_ONE * last_place
        least = self.least(totals)
        most = self.most(totals)
        low = np.where(self.is_held_to_due, np.minimum(least, totals.due - room), least - room)
        high = np.where(
            self._has_upper_due,
            np.maximum(most, totals.upper_due + room),
            np.minimum(most + room, totals.total),
        )
        due = np.where(self.is_held_to_due, totals.due, totals.due.clip(least, most))
        is_held = (low > 0) | (high < totals.total)
        is_retrieved = totals.retrieved > 1e-6  # past what spreading leaves of its rounding
        allowance = ROUNDING * least_traffic + 1e-14 * totals.total
        has_only_maximum = ~self.is_held_to_due & (self.least_share == 0) & (self.most_share < 1)
        return Dues(
            totals.total,
            due,
            low.clip(min=0),
            high,
            is_held,
            is_retrieved,
            last_place,
            allowance,
            has_only_maximum,
        )
