"""The share that each group should get, and the count limits that it comes to in each pool."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, Numbers, where
from fair_fusion.data.grouping import Grouping, fold
from fair_fusion.data.membership import Membership, weighted
from fair_fusion.data.pools import Pools
from fair_fusion.errors import InputError, option, unknown
from fair_fusion.fairness.arranging import arranged
from fair_fusion.fairness.attention import attention_of_tops, last_place_of
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.named import GroupNames, named_shares
from fair_fusion.fairness.rules import (
    Population,
    Rule,
    Sizes,
    counts_in_floats,
    counts_in_fractions,
    group_sizes,
)
from fair_fusion.fairness.shares import (
    GivenShares,
    GivenTargets,
    shares_in_table,
    shares_of_relevant,
)
from fair_fusion.options.parsing import EVERY_ATTRIBUTE
from fair_fusion.options.settings import Settings
from fair_fusion.threads import cached_property
from fair_fusion.words import share_range

NO_CAP = 2**31 - 1


class Supply(NamedTuple):
    """What a promise needs of some pools beside their limits. Each field goes by entry.

    Attributes:
        is_held: Whether the group is held to its share of the population.
        fewest: Entries by cutoffs: the fewest members that any top of the pool has.
        most: The most, likewise.
    """

    population: Population
    is_held: Bools
    fewest: Numbers
    most: Numbers


class Targets:
    """The bounds, matched to the groups. Each array has a value per group.

    Attributes:
        as_read: The groups before `unlabelled` and `intersect` made `grouping` of them.
        named: The shares of the groups that a bound names.
        attribute: The number of the group's attribute.
        labelled: False for the stand-ins that collect the unlabelled documents.
        has_target: Whether the group is held to its target share in each query.
        is_held_to_due: The same over all the queries. There a cap alone sets a target too.
        caps: The most of the group's documents in any top, or `NO_CAP`.
        given: The shares of a table or of the relevant documents, or None.
        fixed: The population of a target that is the same in every query, or None.
        is_inexact: Whether shares or weights are floats, so that limits allow for rounding.
        most_pages: Of any one query, in a log.
    """

    most_pages = 1

    def __init__(self, as_read: Grouping, settings: Settings) -> None:
        self.as_read = as_read
        self.spreads_totals = settings.spreads_totals
        self.grouping = grouping = as_read if self.spreads_totals else arranged(as_read, settings)
        self.settings = settings
        self.membership = Membership(grouping.kinds, grouping.weights)
        self.named = named_shares(grouping, settings.bounds)
        attributes = [grouping.attributes.index(group.attribute) for group in grouping.groups]
        self.attribute = np.array(attributes, np.int64)
        self.labelled = np.array([group.labelled for group in grouping.groups], bool)
        self.has_target = self.labelled & (settings.target is not None)
        self.has_target[list(self.named)] = False
        self.caps = self._caps()
        self.is_held_to_due = self.labelled.copy()
        if settings.bounds and not settings.target:
            self.is_held_to_due &= self.caps < NO_CAP
        self.is_held_to_due[list(self.named)] = False
        self.is_inexact = grouping.weights is not None or settings.target in ("table", "merit")
        self.given = self._given_shares()
        self.fixed = self._fixed_population()

    @property
    def most_rankings(self) -> int:
        """How many may share one query's exposure."""
        return max(self.settings.repeats, self.most_pages)

    @property
    def is_simple(self) -> bool:
        """Whether there is one cutoff, and each document is wholly in one group."""
        is_partition = self.membership.is_partition or not self.grouping.attributes
        return len(self.settings.cutoffs) == 1 and is_partition

    @cached_property
    def overall_membership(self) -> Membership:
        """Whom a document's attention counts for, over all the queries."""
        if not self.spreads_totals:
            return self.membership
        grouping = arranged(self.as_read, self.settings)
        return Membership(grouping.kinds, grouping.weights)

    @cached_property
    def overall_rule(self) -> Rule:
        least_share = np.zeros(len(self.labelled))
        most_share = np.ones(len(self.labelled))
        for group, shares in self.named.items():
            least_share[group], most_share[group] = shares
        last_place = last_place_of(self.settings.attention, self.settings.k)
        tolerance, minimums_only = float(self.settings.tolerance), self.settings.minimums_only
        return Rule(
            self.is_held_to_due, least_share, most_share, tolerance, last_place, minimums_only
        )

    def spread(self, by_attribute: Numbers) -> Floats:
        """For each group, an equal part of its attribute's value."""
        groups = np.bincount(self.attribute, self.labelled)
        parts: Floats = (by_attribute / np.maximum(groups, 1)).take(self.attribute) * self.labelled
        return parts

    def bound_of(self, group: int) -> str:
        return f"{self.grouping.name(group)} {share_range(*self.named[group])}"

    def counts_of_named(self) -> dict[int, tuple[int, int]]:
        """By group, the limits that its bound comes to in a full top k."""
        groups = self._named_groups
        ones = np.ones(len(groups), np.int64)
        low, high = self._counts_at_k(groups, Population(ones, 0 * ones, ones))
        return dict(zip(self.named, zip(low.tolist(), high.tolist(), strict=True), strict=True))

    @cached_property
    def group_names(self) -> GroupNames:
        return GroupNames(self.grouping)

    @cached_property
    def lacks_label(self) -> Bools:
        """Kinds by attributes: whether such a document had no label when it was read."""
        read = self.as_read
        lacks = np.zeros((len(read.kinds), len(read.attributes)), bool)
        for kind, groups in enumerate(read.kinds):
            for group in map(read.groups.__getitem__, groups):
                lacks[kind, read.attributes.index(group.attribute)] |= not group.labelled
        return np.any(lacks, axis=1, keepdims=True) if self.grouping.crossed else lacks

    def in_pools(self, pools: Pools, always: Iterable[Ints]) -> tuple[Limits, Supply]:
        """Each group's size and share in each pool, with limits that any ranking meets.

        Args:
            always: Further groups that get an entry in every query.
        """
        wanted = None
        if self.given is not None and self.fixed is None:
            wanted = self.given.of(pools.query_ids)
        groups = len(self.grouping.groups)
        k = np.minimum(self.settings.cutoffs, pools.sizes[:, None])
        sizes = group_sizes(
            pools, self.membership, groups, np.concatenate([self._named_groups, *always]), wanted, k
        )
        entries, group, size = sizes.entries, sizes.group, sizes.size

        unsure = self._of_stand_ins(sizes, size)
        if self.settings.target == "merit":
            sizes, wanted = self._merit(pools, sizes)
        population, is_held = self._population(pools, sizes, unsure, wanted)
        widest = entries.spread(k.astype(np.int32))
        limits = Limits(
            entries,
            pools.sizes,
            k,
            unlabelled=unsure if self.settings.unlabelled == "free" else self._unlabelled(pools),
            is_targeted=None if wanted is None else wanted.total > 0,
            unsure=_unsure_shares(pools, unsure, wanted),
            binding=np.zeros(len(entries), bool),
            group=group,
            size=size,
            share=population.size / population.total,
            low=np.zeros(widest.shape, np.int32),
            high=widest,
        )
        return limits, Supply(population, is_held, sizes.fewest, sizes.most)

    def corpus_sizes(self) -> Numbers:
        """How many of the labelled documents each group has."""
        by_kind = np.array(self.grouping.corpus, float)
        sizes = self.membership.group_totals(by_kind, len(self.grouping.groups))
        return sizes if self.is_inexact else sizes.astype(np.int64)

    def _of_stand_ins(self, sizes: Sizes, by_entry: Numbers) -> Numbers:
        """Queries by attributes: the value of the documents that have no label."""
        table = np.zeros((len(sizes.entries), len(self.grouping.attributes)), by_entry.dtype)
        if len(entries := where(~self.labelled.take(sizes.group))):
            cells = sizes.entries.query[entries], self.attribute[sizes.group[entries]]
            table[cells] = by_entry[entries]
        return table

    def _merit(self, pools: Pools, sizes: Sizes) -> tuple[Sizes, GivenTargets]:
        """A target that counts each document by its RRF score."""
        scores = pools.rrf.clip(min=0)
        row, group, weight = self.membership.members(pools.kinds)
        keys = (sizes.entries.query << 32) + sizes.group
        entry = keys.searchsorted((pools.documents.query.take(row) << 32) + group)
        merit = np.bincount(entry, weighted(scores.take(row), weight), len(keys)).astype(float)
        unsure = self._of_stand_ins(sizes, merit)
        total = np.broadcast_to(pools.documents.sum(scores)[:, None], unsure.shape)
        wanted = GivenTargets(
            entries=sizes.entries, group=sizes.group, size=merit, unsure=unsure, total=total
        )
        return sizes._replace(wanted=merit), wanted

    def _population(
        self, pools: Pools, sizes: Sizes, unsure: Numbers, wanted: GivenTargets | None
    ) -> tuple[Population, Bools]:
        """For each entry, and whether it is held to that. Without a target, it is the pool."""
        is_held = self.has_target.take(sizes.group)
        if self.fixed is not None:
            return Population(*(column.take(sizes.group) for column in self.fixed)), is_held
        cells = sizes.entries.query, self.attribute.take(sizes.group)
        pool = Population(
            sizes.size, unsure[cells], np.maximum(sizes.entries.spread(pools.sizes), 1)
        )
        if wanted is None or sizes.wanted is None:
            return pool, is_held
        is_targeted = wanted.total[cells] > 0
        given = sizes.wanted, wanted.unsure[cells], wanted.total[cells]
        columns = (np.where(is_targeted, *pair) for pair in zip(given, pool, strict=True))
        if not self.is_inexact:
            columns = (column.astype(np.int64) for column in columns)
        return Population(*columns), is_held & is_targeted

    def counts(
        self, group: Ints, population: Population, is_held: Bools, k: Ints
    ) -> tuple[Ints, Ints]:
        """Entries by cutoffs: the fewest and the most that the target and the bounds allow."""
        counts = counts_in_floats if self.is_inexact else counts_in_fractions
        named = [(group == number, shares) for number, shares in self.named.items()]
        if self.settings.minimums_only:  # as if every other document might be the group's too
            population = population._replace(unsure=population.total)
        return counts(population, is_held, named, self.settings.slack, k)

    def _counts_at_k(self, groups: Ints, population: Population) -> tuple[Ints, Ints]:
        k = np.full((len(groups), 1), min(self.settings.k, NO_CAP))
        low, high = self.counts(groups, population, self.has_target.take(groups), k)
        return low[:, 0], high[:, 0]

    def _caps(self) -> Ints:
        given = self.settings.max_per_group or {}
        if isinstance(given, int):
            given = {EVERY_ATTRIBUTE: given}
        attributes = list(map(fold, self.grouping.attributes))
        caps = [given.get(EVERY_ATTRIBUTE, NO_CAP)] * len(attributes)
        for name, cap in given.items():
            if fold(name) in attributes:
                caps[attributes.index(fold(name))] = cap
            elif name != EVERY_ATTRIBUTE and self.grouping.complete:
                what = f"attribute in {option('max_per_group')}"
                raise unknown(what, name, self.grouping.attributes)
        return np.where(self.labelled, np.array(caps, np.int32).take(self.attribute), NO_CAP)

    def _unlabelled(self, pools: Pools) -> Ints:
        lacks = self.lacks_label[pools.kinds].T & pools.in_pool()
        return pools.documents.sum(lacks).T

    def _given_shares(self) -> GivenShares | None:
        source = self.settings.target_source
        if self.settings.target == "table":
            return shares_in_table(source, self.grouping, self.as_read.overlapping())
        if self.settings.target != "relevant":
            return None
        if source is None:
            raise InputError(
                f"{option('target', 'relevant')} needs relevance judgements: add {option('qrels')} "
                "to `fuse`, `audit` or `compare`, or give the shares as a table"
            )
        return shares_of_relevant(source, self.grouping, self.attribute, self.spreads_totals)

    def _fixed_population(self) -> Population | None:
        if self.given is not None:
            wanted = self.given.of([""])
            if self.given.query_ids or not wanted.total.all():
                return None
            shares = np.bincount(wanted.group, wanted.size, len(self.labelled))
            return Population(shares, np.zeros_like(shares), np.ones_like(shares))
        if self.settings.target not in ("corpus", "equal"):
            return None
        sizes = self.corpus_sizes()
        if self.settings.target == "corpus":
            unsure = sizes[~self.labelled].take(self.attribute)
            return Population(sizes, unsure, np.full_like(sizes, max(sum(self.grouping.corpus), 1)))
        # A group that only a bound names has no documents, and takes no share from the others.
        has_documents = sizes > 0
        has_documents[list(self.grouping.kinds[0])] = True  # any run may bring unlabelled ones
        has_documents |= self.spreads_totals
        ones = (self.labelled & has_documents).astype(np.int64)
        totals = np.bincount(self.attribute, ones).astype(np.int64).take(self.attribute)
        return Population(ones, np.zeros_like(ones), np.maximum(totals, 1))

    @cached_property
    def _named_groups(self) -> Ints:
        return np.array(list(self.named), np.int64)

    @cached_property
    def due_a_document(self) -> Ints:
        """The groups that a fixed target gives a place in every full top."""
        if self.fixed is None:
            return np.zeros(0, np.int64)
        low, _ = self._counts_at_k(np.arange(len(self.labelled)), self.fixed)
        return where(low > 0)

    @cached_property
    def due_a_last_place(self) -> Ints:
        """Likewise, by the attention in all of a query's rankings."""
        if self.fixed is None:
            return np.zeros(0, np.int64)
        total = attention_of_tops(self.settings.attention, self.settings.k)[-1]
        dues = total * self.fixed.size / self.fixed.total * self.most_rankings
        return where(self.labelled & (dues > 0.99 * self.overall_rule.last_place))


def _unsure_shares(pools: Pools, in_pool: Numbers, wanted: GivenTargets | None) -> Floats:
    """Queries by attributes: the share of the target's population that has no label."""
    of_pool: Floats = in_pool / np.maximum(pools.sizes, 1)[:, None]
    if wanted is None:
        return of_pool
    is_targeted = wanted.total > 0
    return np.where(is_targeted, wanted.unsure / np.where(is_targeted, wanted.total, 1), of_pool)
