"""One query's ranking as a measure sees it: its documents' groups and grades, and the target."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, where
from fair_fusion.data.pools import Pools
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.shards import natural_order
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.targets import Targets

UNJUDGED = -1


class Mix(NamedTuple):
    """One attribute's groups in a ranking.

    Attributes:
        sizes: Of the groups, in what the target is taken from.
        member: Positions by groups: how much each document counts for each.
        is_of_shares: Whether the sizes are a table's shares, and not counts of documents.
    """

    sizes: Floats
    member: Floats
    is_of_shares: bool = False

    @property
    def target(self) -> Floats:
        return self.sizes / (float(self.sizes.sum()) or 1.0)


def mean_over(mixes: Iterable[Mix], value_of: Callable[[Mix], float]) -> float:
    """NaN if no attribute has a target."""
    values = list(map(value_of, mixes))
    return float(np.mean(values)) if values else math.nan


class RankedQuery(NamedTuple):
    """`rows` are those of the ranking down to `cutoff`, which is None for a whole one."""

    targets: Targets
    pools: Pools
    limits: Limits
    qrels: Qrels
    query: int
    rows: Ints
    cutoff: int | None

    @property
    def query_id(self) -> str:
        return self.pools.query_ids[self.query]

    @property
    def kinds(self) -> Ints:
        return self.pools.kinds[self.rows]

    def grades(self) -> Floats:
        """Down the ranking: from 0 up, or `UNJUDGED`."""
        judged = self.qrels.grades(self.query_id)
        return np.array([judged.get(doc, UNJUDGED) for doc in self.pools.ids(self.rows)], float)

    def judged_grades(self) -> Floats:
        return np.array(list(self.qrels.grades(self.query_id).values()), float)

    def weights(self, kinds: Ints, groups: Ints) -> Floats:
        """Documents of these kinds by these groups."""
        column_of = np.full(len(self.targets.labelled), -1)
        column_of[groups] = np.arange(len(groups))
        document, group, weight = self.targets.membership.members(kinds)
        table = np.zeros((len(kinds), len(groups) + 1))  # the last column takes all other groups
        table[document, column_of[group]] = 1 if weight is None else weight
        return table[:, :-1]

    def mixes(self) -> Iterator[Mix]:
        """For each attribute that has a target, over the groups that it or the ranking has."""
        sizes = self._target_sizes()
        is_present = sizes > 0
        is_present[self.targets.membership.members(self.kinds).group] = True
        for groups in self._groups_with_target():
            present = groups[is_present[groups]]
            yield Mix(
                sizes[present],
                self.weights(self.kinds, present),
                self.targets.settings.target in ("table", "merit"),
            )

    def scales(self) -> Iterator[Mix]:
        """The same over all of an attribute's groups: in the table's order, or else by name."""
        sizes = self._target_sizes()
        for groups in self._groups_with_target():
            weights = self.weights(self.kinds, groups)
            is_spread = (weights == 1 / max(len(groups), 1)).all(axis=1)
            scale = self._in_order(groups, is_ranked=weights[~is_spread].any(axis=0))
            member = self.weights(self.kinds, scale)
            if len(scale) < len(groups):  # other queries use this attribute for other groups
                member[is_spread] = 1 / len(scale)
            yield Mix(sizes[scale], member)

    def _in_order(self, groups: Ints, is_ranked: Bools) -> Ints:
        targets = self.targets
        listed = np.zeros(0, np.int64)
        if targets.given is not None and targets.settings.target == "table":
            listed = targets.given.of([self.query_id]).group
            listed = listed[np.isin(listed, groups)]
            is_its_own = is_ranked | ~targets.given.is_listed[groups]
            groups = groups[is_its_own & ~np.isin(groups, listed)]
        by_name = {targets.grouping.groups[group].name: group for group in groups.tolist()}
        return np.append(listed, [by_name[name] for name in natural_order(by_name)]).astype(
            np.int64
        )

    def _groups_with_target(self) -> Iterator[Ints]:
        is_targeted = self.limits.is_targeted
        for attribute in range(len(self.targets.grouping.attributes)):
            if is_targeted is None or is_targeted[self.query, attribute]:
                yield where(self.targets.labelled & (self.targets.attribute == attribute))

    def _target_sizes(self) -> Floats:
        targets = self.targets
        sizes = np.zeros(len(targets.labelled))
        if targets.fixed is not None:
            sizes[:] = targets.fixed.size
        elif targets.given is not None:
            wanted = targets.given.of([self.query_id])
            sizes[wanted.group] = wanted.size
        else:
            entries = self.limits.entries.span(self.query)
            by_entry = self.limits.share if targets.settings.target == "merit" else self.limits.size
            sizes[self.limits.group[entries]] = by_entry[entries]
        if not sizes.any():
            sizes[:] = targets.corpus_sizes()
        return sizes
