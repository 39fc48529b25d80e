"""The share that each group should get, and the count limits that it comes to in each pool."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fair_fusion.bounds.limits import Limits
from fair_fusion.bounds.named import named_shares
from fair_fusion.core.arrays import Ints, distinct, where
from fair_fusion.core.membership import Membership
from fair_fusion.core.segments import Segments
from fair_fusion.labels.grouping import Grouping
from fair_fusion.options.settings import Settings
from fair_fusion.pools.pools import Pools

# With a finer fraction than this, 64 bits may not hold the products.
_FINEST = 10**6


class Population(NamedTuple):
    """What a target share is taken from: `size` of `total`, and `unsure` that have no label."""

    size: Ints
    unsure: Ints
    total: Ints


class Targets:
    """The bounds, matched to the groups. Each array has a value per group.

    Attributes:
        named: The shares of the groups that a bound names.
        attribute: The number of the group's attribute.
        labelled: False for the stand-ins that collect the unlabelled documents.
        has_target: Whether the group is held to its target share.
        fixed: The population of a target that is the same in every query, or None.
    """

    def __init__(self, grouping: Grouping, settings: Settings) -> None:
        self.grouping = grouping
        self.settings = settings
        self.membership = Membership(grouping.kinds)
        self.named = named_shares(grouping, settings.bounds)
        attributes = [grouping.attributes.index(group.attribute) for group in grouping.groups]
        self.attribute = np.array(attributes, np.int64)
        self.labelled = np.array([group.labelled for group in grouping.groups], bool)
        self.has_target = self.labelled & (settings.target is not None)
        self.has_target[list(self.named)] = False
        self.fixed = self._fixed_population()

        fractions = [settings.slack, *(share for each in self.named.values() for share in each)]
        is_fine = max(fraction.denominator for fraction in fractions) > _FINEST
        self._exact_type = object if is_fine else np.int64
        self._always_limited = self._groups_with_a_minimum()

    @property
    def is_simple(self) -> bool:
        """Whether there is one cutoff, and no document is in two groups."""
        return len(self.settings.cutoffs) == 1 and max(map(len, self.grouping.kinds)) <= 1

    def with_slack(self, slack: Fraction) -> "Targets":
        return Targets(self.grouping, replace(self.settings, slack=slack))

    def limits(self, pools: Pools) -> Limits:
        entries, group, size = self._group_sizes(pools)
        unlabelled = np.zeros((len(entries), len(self.grouping.attributes)), np.int64)
        attribute = self.attribute.take(group)
        labelled = self.labelled.take(group)
        if len(stand_ins := where(~labelled)):
            unlabelled[entries.query[stand_ins], attribute[stand_ins]] = size[stand_ins]

        pool_size = entries.spread(pools.sizes)
        if self.fixed is None:
            unsure = unlabelled[entries.query, attribute]
            population = Population(size, unsure, np.maximum(pool_size, 1))
        else:
            population = Population(*(column.take(group) for column in self.fixed))

        k = np.minimum(self.settings.cutoffs, pools.sizes[:, None])
        k_of_entry = entries.spread(k)
        low, high = self._counts(group, population, k_of_entry)
        if self.settings.max_per_group is not None:
            high[labelled] = np.minimum(high[labelled], self.settings.max_per_group)

        fewest_possible = np.maximum(k_of_entry - (pool_size - size)[:, None], 0)
        can_break = (low > fewest_possible) | (high < np.minimum(k_of_entry, size[:, None]))
        binding = entries.any(can_break)
        share = population.size / population.total
        return Limits(entries, pools.sizes, k, unlabelled, binding, group, size, share, low, high)

    def _group_sizes(self, pools: Pools) -> tuple[Segments, Ints, Ints]:
        """The entries of the limits, and each one's group and size."""
        queries = len(pools.documents)
        groups = max(len(self.grouping.groups), 1)
        row, group = self.membership.members(pools.kinds)
        keys = pools.documents.query.take(row) * groups + group
        counted = keys[pools.in_pool().take(row)] if pools.audited else keys
        if len(self._always_limited):
            always = np.arange(queries)[:, None] * groups + self._always_limited
            keys = np.concatenate([keys, always.ravel()])

        present, sizes = distinct(keys, queries * groups)
        if counted is not keys:
            sizes = np.bincount(present.searchsorted(counted), minlength=len(present))
        query, group = np.divmod(present, groups)
        return Segments(np.bincount(query, minlength=queries)), group, sizes

    def _counts(self, group: Ints, population: Population, k: Ints) -> tuple[Ints, Ints]:
        """A least share of k is rounded down and a most is rounded up, in exact fractions."""
        if not self.settings.holds_per_query:
            return np.zeros(k.shape, np.int32), k.astype(np.int32)
        least = population.size
        most = least + population.unsure  # an unlabelled document might belong to any group
        total = population.total
        if slack := self.settings.slack:
            least, most, total = (each.astype(self._exact_type) for each in (least, most, total))
            least = np.maximum(least * slack.denominator - total * slack.numerator, 0)
            most = most * slack.denominator + total * slack.numerator
            total = total * slack.denominator

        has_target = self.has_target.take(group)
        least = least * has_target
        most = np.where(has_target, np.minimum(most, total), total)
        total = total[:, None]
        low = (least[:, None] * k // total).astype(np.int32)
        high = ((most[:, None] * k + (total - 1)) // total).astype(np.int32)
        for named, shares in self.named.items():
            its_k = k[group == named].astype(self._exact_type)
            low[group == named] = shares.low.numerator * its_k // shares.low.denominator
            high[group == named] = -(shares.high.numerator * its_k // -shares.high.denominator)
        return low, high

    def _fixed_population(self) -> Population | None:
        if self.settings.target not in ("corpus", "equal"):
            return None
        sizes = self.corpus_sizes()
        if self.settings.target == "corpus":
            unsure = sizes[~self.labelled].take(self.attribute)
            return Population(sizes, unsure, np.full_like(sizes, max(sum(self.grouping.corpus), 1)))
        # A group that only a bound names has no documents, and takes no share from the others.
        ones = (self.labelled & (sizes > 0)).astype(np.int64)
        totals = np.bincount(self.attribute, ones).astype(np.int64).take(self.attribute)
        return Population(ones, np.zeros_like(ones), np.maximum(totals, 1))

    def corpus_sizes(self) -> Ints:
        """How many of the labelled documents each group has."""
        kind, group = self.membership.members(np.arange(len(self.grouping.kinds)))
        counts = np.take(self.grouping.corpus, kind)
        return np.bincount(group, counts, len(self.grouping.groups)).astype(np.int64)

    def _groups_with_a_minimum(self) -> Ints:
        """They are reported even by the queries that have none of their documents."""
        groups = set(self.named)
        if self.fixed is not None:
            every_group = np.arange(len(self.grouping.groups))
            k = np.full((len(every_group), 1), min(self.settings.k, 2**31 - 1))
            low, _ = self._counts(every_group, self.fixed, k)
            groups.update(where(low[:, 0] > 0).tolist())
        return np.array(sorted(groups), np.int64)
