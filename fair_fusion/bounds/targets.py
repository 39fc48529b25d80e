"""The share that each group should get, and the count limits that it comes to in a pool."""

import pickle
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fair_fusion.bounds.limits import Limit, QueryLimits, constraints_of_kinds
from fair_fusion.core.arrays import Ints
from fair_fusion.core.constraints import Constraints
from fair_fusion.errors import FairFusionError, option, unknown
from fair_fusion.labels.grouping import Grouping, fold
from fair_fusion.options.settings import Settings
from fair_fusion.options.types import Shares
from fair_fusion.pools.pools import Pool

_FREE = Shares(Fraction(0), Fraction(1))
# Short lists have few mixes of kinds, which come up again and again.
_MIXES_REMEMBERED = 2048


class _Mix(NamedTuple):
    """All that follows from how many documents of each kind a pool has."""

    limits: QueryLimits
    kinds: Ints
    constraints: Constraints
    """For one document of each of `kinds`."""


class Targets:
    """The bounds, matched to the groups.

    Attributes:
        named: The shares of the groups that a bound names.
        unlabelled: For each attribute, the stand-in group of its unlabelled documents.
    """

    def __init__(self, grouping: Grouping, settings: Settings) -> None:
        self.grouping = grouping
        self.settings = settings
        self.named: dict[int, Shares] = {}
        for name, shares in settings.bounds:
            for group in self._find(name):
                if group in self.named and grouping.complete:
                    raise FairFusionError(f"{option('bound')} names the group {name!r} twice")
                self.named[group] = shares

        self.unlabelled = {
            group.attribute: number
            for number, group in enumerate(grouping.groups)
            if not group.labelled
        }
        self._fixed_sizes, self._fixed_totals = self._fixed_population()
        # A group with a minimum is reported even by the queries that have none of its documents.
        self._always_limited = set(self.named)
        for group in self._fixed_sizes or ():
            if self._shares(group, Counter(), 0).low * settings.k >= 1:
                self._always_limited.add(group)
        self._mixes: dict[object, _Mix] = {}

    def __reduce__(self) -> tuple[object, ...]:
        """Without the remembered mixes, which a worker finds again sooner than it receives them."""
        return _received, (pickle.dumps((self.grouping, self.settings)),)

    def with_slack(self, slack: Fraction) -> "Targets":
        return Targets(self.grouping, replace(self.settings, slack=slack))

    def with_weights_of(self, settings: Settings) -> "Targets":
        """For settings that differ only in their weights, so that nothing is worked out again."""
        if settings is self.settings:
            return self
        targets = object.__new__(Targets)
        targets.__dict__.update(self.__dict__, settings=settings)
        return targets

    def limits(self, pool: Pool) -> QueryLimits:
        return self._mix(pool).limits

    def limits_and_constraints(self, pool: Pool) -> tuple[QueryLimits, Constraints]:
        """The constraints have a row for each of `limits.enforced()`."""
        limits, kinds, constraints = self._mix(pool)
        return limits, constraints.over(kinds.searchsorted(pool.kinds[: pool.size]))

    def population(self, pool_sizes: Counter[int]) -> Counter[int]:
        """The group sizes that the target shares are taken from."""
        if self._fixed_sizes is None:
            return pool_sizes
        return self._fixed_sizes

    def share(self, group: int, limits: QueryLimits) -> float:
        """The group's target share in a query, before any slack."""
        total = self._fixed_totals.get(self.grouping.groups[group].attribute, limits.pool_size)
        return self.population(limits.group_sizes)[group] / (total or 1)

    def _mix(self, pool: Pool) -> _Mix:
        kind_counts = _kind_counts(pool.kinds[: pool.size], len(self.grouping.kinds))
        outside_kinds = frozenset(pool.kinds[pool.size :].tolist())
        mix = self._mixes.get((kind_counts, outside_kinds))
        if mix is None:
            limits = self._limits(kind_counts, outside_kinds)
            present = np.array([kind for kind, _ in kind_counts], np.int32)
            constraints = Constraints.none(len(present))
            if enforced := limits.enforced():
                constraints = constraints_of_kinds(self.grouping, enforced, present)
            mix = _Mix(limits, present, constraints)
            if len(self._mixes) < _MIXES_REMEMBERED and len(present) <= 8:
                self._mixes[kind_counts, outside_kinds] = mix
        return mix

    def _limits(
        self, kind_counts: tuple[tuple[int, int], ...], outside_kinds: frozenset[int]
    ) -> QueryLimits:
        pool_size = sum(count for _, count in kind_counts)
        sizes = self.grouping.sizes(kind_counts)
        groups = self._always_limited.union(sizes)
        for kind in outside_kinds:
            groups.update(self.grouping.kinds[kind])

        shares = {group: self._shares(group, sizes, pool_size) for group in sorted(groups)}
        cap = self.settings.max_per_group
        limits = []
        for k in sorted({min(k, pool_size) for k in self.settings.cutoffs}):
            for group, (low, high) in shares.items():
                least = low.numerator * k // low.denominator
                most = -(-high.numerator * k // high.denominator)  # rounded up
                if cap is not None and cap < most and self.grouping.groups[group].labelled:
                    most = cap
                limits.append(Limit(k, group, least, most))
        return QueryLimits(tuple(limits), sizes, pool_size)

    def _shares(self, group: int, pool_sizes: Counter[int], pool_size: int) -> Shares:
        if group in self.named:
            return self.named[group]
        attribute, _, labelled = self.grouping.groups[group]
        if not labelled or self.settings.target is None:
            return _FREE

        sizes = self.population(pool_sizes)
        total = self._fixed_totals.get(attribute, pool_size) or 1
        # An unlabelled document might belong to any group.
        unsure = sizes[self.unlabelled[attribute]]
        low = Fraction(sizes[group], total) - self.settings.slack
        high = Fraction(sizes[group] + unsure, total) + self.settings.slack
        return Shares(max(low, _FREE.low), min(high, _FREE.high))

    def _fixed_population(self) -> tuple[Counter[int] | None, dict[str, int]]:
        """For a target that is the same in every query: group sizes, and each attribute's total."""
        grouping = self.grouping
        if self.settings.target == "corpus":
            return grouping.corpus_sizes(), dict.fromkeys(grouping.attributes, sum(grouping.corpus))
        if self.settings.target == "equal":
            # A group that only a bound names has no documents, and takes no share from the others.
            labelled = [
                group for group in grouping.corpus_sizes() if grouping.groups[group].labelled
            ]
            totals = Counter(grouping.groups[number].attribute for number in labelled)
            return Counter(labelled), totals
        return None, {}

    def _find(self, name: str) -> list[int]:
        """The group that a bound names, as `GROUP` or `ATTRIBUTE/GROUP`. In a request, all such."""
        wanted = fold(name)
        labelled = []
        by_full_name = []
        by_name = []
        for number, group in enumerate(self.grouping.groups):
            if not group.labelled:
                continue
            labelled.append(number)
            if fold(f"{group.attribute}/{group.name}") == wanted:
                by_full_name.append(number)
            if fold(group.name) == wanted:
                by_name.append(number)

        found = by_full_name or by_name
        if not found:
            raise unknown(f"group in {option('bound')}", name, map(self.grouping.name, labelled))
        if len(found) > 1 and self.grouping.complete:
            choices = " or ".join(map(self.grouping.name, found))
            raise FairFusionError(f"{option('bound')} {name} is ambiguous: write {choices}")
        return found


@lru_cache(maxsize=1)
def _received(pickled: bytes) -> Targets:
    """Every shard brings the same targets. A worker keeps its copy, and so its mixes."""
    return Targets(*pickle.loads(pickled))


def _kind_counts(kinds: Ints, all_kinds: int) -> tuple[tuple[int, int], ...]:
    """Each kind that is present, rising, with its count."""
    if all_kinds > 64:
        return tuple(sorted(Counter(kinds.tolist()).items()))
    return tuple([pair for pair in enumerate(np.bincount(kinds).tolist()) if pair[1]])
