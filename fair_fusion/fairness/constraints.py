"""Limits on how many members of a group stand within a cutoff, as arrays."""

import operator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Bools, Ints, Numbers, earlier_equals, others, where
from fair_fusion.data.segments import Segments
from fair_fusion.threads import cached_property

# Sums of floats are off by less than this.
ROUNDING = 1e-9
# Where weights or shares are floats, a count may pass its limit by this: three thirds make one.
ALLOWANCE = 1e-4 + ROUNDING
# Up to this many cutoffs, the plain programs and searches are as quick as any.
_FEW_CUTOFFS = 4
_FEW_ROWS = 12


class Partition(NamedTuple):
    """Each document's group, and some counts for each group.

    Attributes:
        eligible: How many of its documents the rules let into the top. No `most` is above that.
        least: No fewer than the rules put there.
    """

    group: Ints
    sizes: list[int]
    eligible: list[int]
    least: list[int]
    most: list[int]


class GreedyTop(NamedTuple):
    """For each document down an order.

    Attributes:
        is_needed: Whether it is among the first `low` of its group.
        is_allowed: Whether it is among the first `high`.
    """

    is_needed: Bools
    is_allowed: Bools
    in_top: Bools


def greedy_top(order: Segments, group: Ints, low: Ints, high: Ints, spare: Ints) -> GreedyTop:
    """The fair top that is closest to an order: the needed documents, and the best allowed ones.

    Args:
        group: Of each document, as a place in `low` and `high`. Queries share no group.
        spare: For each query, how many places its minimums leave.
    """
    place_in_group = earlier_equals(group)
    is_needed = place_in_group < low.take(group)
    is_allowed = place_in_group < high.take(group)
    is_optional = is_allowed & ~is_needed
    has_room = order.count_before(is_optional) < spare.take(order.query)
    return GreedyTop(is_needed, is_allowed, is_needed | (is_optional & has_room))


def forced_and_eligible(documents: Segments, earliest: Ints, k: Ints) -> tuple[Bools, Bools]:
    """Which documents the rules put in every top k, and which they let into some.

    The rules leave no choice before the last earliest position that lies within the top.
    """
    last = np.full(len(documents), -1)
    np.maximum.at(last, documents.query, np.where(earliest < documents.spread(k), earliest, -1))
    return earliest < documents.spread(last), earliest <= documents.spread(last)


@dataclass(frozen=True)
class Constraints:
    """Row c wants `low[c]` to `high[c]` of its members in the first `cutoff[c]` positions.

    Attributes:
        kind: One number per document. Documents of one kind belong to the same rows, so
            fairness cannot tell them apart.
        member: Whether a kind (first axis) belongs to a row (second axis). Under weighted labels
            it is a float for how much, and the limits are floats that include their allowance.
        allowance: By how many documents in total a ranking may miss the limits.
        has_firm_maximums: Whether that allowance is for the minimums alone.
        witness: The kinds down a fair top, where it takes an integer program to find one.
        earliest: Under rules, the first position from 0 that each kind may take. That is never
            relaxed.
        k: Under rules, the length of the top. No earliest position lies past it.
    """

    kind: Ints
    member: Numbers
    cutoff: Ints
    low: Numbers
    high: Numbers
    allowance: float = 0
    witness: Ints | None = None
    has_firm_maximums: bool = False
    earliest: Ints | None = None
    k: int = 0

    @classmethod
    def none(cls, size: int) -> "Constraints":
        """Constraints that every ranking of `size` documents meets."""
        no_rows = np.zeros(0, np.int64)
        return cls(np.zeros(size, np.int64), np.zeros((1, 0), bool), no_rows, no_rows, no_rows)

    def __len__(self) -> int:
        return len(self.cutoff)

    @property
    def is_weighted(self) -> bool:
        return self.member.dtype.kind == "f"

    @property
    def has_rules(self) -> bool:
        return self.earliest is not None

    @cached_property
    def cutoffs(self) -> set[int]:
        cutoffs = set(self.cutoff.tolist())
        return cutoffs | {self.k} if self.has_rules else cutoffs

    @property
    def has_many_cutoffs(self) -> bool:
        return len(self.cutoffs) > _FEW_CUTOFFS

    @cached_property
    def reach(self) -> int:
        """The largest cutoff: no position past it matters to fairness."""
        return max(self.cutoffs, default=0)

    @cached_property
    def simple(self) -> bool:
        """Whether this is the paper's setting: disjoint groups at one cutoff."""
        if self.is_weighted:
            return False
        kinds_in_rows = self.member.nonzero()[0].tolist()
        return len(self.cutoffs) <= 1 and len(set(kinds_in_rows)) == len(kinds_in_rows)

    @cached_property
    def crossed(self) -> bool:
        """Whether some row's minimum is above its maximum."""
        return any(map(operator.gt, self.low.tolist(), self.high.tolist()))

    def under_rules(self, earliest: Ints, k: int) -> "Constraints":
        """With each document's earliest position, which splits the kinds."""
        if not k or not earliest.any():
            return self
        pairs, kind = np.unique(self.kind * (k + 1) + earliest.clip(max=k), return_inverse=True)
        old_kind, earliest = np.divmod(pairs, k + 1)
        return replace(self, kind=kind, member=self.member[old_kind], earliest=earliest, k=k)

    def without_rules(self) -> "Constraints":
        return replace(self, earliest=None, k=0)

    @cached_property
    def earliest_of_docs(self) -> Ints:
        if self.earliest is None:
            return np.zeros_like(self.kind)
        return self.earliest.take(self.kind)

    def too_early(self, positions: int) -> Bools:
        """Documents by positions: whether a rule forbids that."""
        return self.earliest_of_docs[:, None] > np.arange(positions)

    def counted(self, docs: Ints, positions: Ints) -> Numbers:
        """For each document at its position, what each row counts of it."""
        counted: Numbers = self.member[self.kind[docs]] * (positions[:, None] < self.cutoff)
        return counted

    def counts(self, ranking: Ints) -> Numbers:
        """How many members each row has within its cutoff."""
        top = ranking[: self.reach]
        if self.has_many_cutoffs and len(self.member) < len(top):
            # A running count of each kind spares a table of positions by rows.
            is_of_kind = self.kind.take(top) == np.arange(len(self.member))[:, None]
            by_kind = is_of_kind.cumsum(axis=1).take(self.cutoff - 1, axis=1)
            totals: Numbers = (by_kind * self.member).sum(axis=0)
            return totals
        counted = self.member.take(self.kind.take(top), axis=0)
        if len(self.cutoffs) > 1:
            counted *= np.arange(len(top))[:, None] < self.cutoff
        counts: Numbers = np.add.reduce(counted, axis=0)
        return counts

    def misses(self, counts: Numbers) -> Numbers:
        """By how many documents each count lies outside its limits."""
        misses: Numbers = np.maximum(self.low - counts, 0) + np.maximum(counts - self.high, 0)
        return misses

    def met_by(self, ranking: Ints) -> bool:
        if self.has_rules:
            earliest = self.earliest_of_docs.take(ranking[: self.k])
            if (earliest > np.arange(self.k)).any():
                return False
        if self.has_firm_maximums and self.allowance and (self.counts(ranking) > self.high).any():
            return False
        if len(self) > _FEW_ROWS:
            return bool(self.misses(self.counts(ranking)).sum() <= self.allowance)
        miss = 0  # for a few rows, Python is quicker than numpy
        rows = zip(
            self.counts(ranking).tolist(), self.low.tolist(), self.high.tolist(), strict=True
        )
        for count, low, high in rows:
            miss += max(low - count, 0) + max(count - high, 0)
        return miss <= self.allowance

    def caps(self, k: int) -> Ints:
        """For each kind, the most of its documents that a fair top k can hold."""
        binds = (self.member > 0) & (self.cutoff >= k)
        room = self.high + self.allowance
        if self.is_weighted:
            room = (room + ROUNDING) / np.where(binds, self.member, 1)
        caps: Ints = np.where(binds, room, k).min(axis=1, initial=k).astype(np.int64)
        return caps if self.earliest is None else caps * (self.earliest < k)

    def over(self, docs: Ints) -> "Constraints":
        """The same constraints for a selection of the documents, numbered anew."""
        return replace(self, kind=self.kind.take(docs))

    def only(self, rows: Ints) -> "Constraints":
        """Just these rows, with the kinds that they no longer tell apart merged."""
        member = self.member[:, rows]
        keys = member if self.earliest is None else np.column_stack([member, self.earliest])
        numbers: dict[bytes, int] = {}
        merged = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in keys])
        _, first = np.unique(merged, return_index=True)
        return replace(
            self,
            kind=merged[self.kind],
            member=member[first],
            cutoff=self.cutoff[rows],
            low=self.low[rows],
            high=self.high[rows],
            witness=None if self.witness is None else merged[self.witness],
            earliest=None if self.earliest is None else self.earliest[first],
        )

    def shortened(self, length: int) -> "Constraints":
        """For a ranking that ends after so many documents."""
        shorter = replace(self.without_rules(), cutoff=np.minimum(self.cutoff, length))
        return shorter.under_rules(self.earliest_of_docs, min(self.k, length))

    @cached_property
    def partition(self) -> "Partition":
        """Simple constraints as disjoint groups. A last group holds what no row counts."""
        group_of_kind = np.full(len(self.member), len(self))
        kinds, rows = self.member.nonzero()
        group_of_kind[kinds] = rows
        group = group_of_kind.take(self.kind)
        groups = len(self) + 1
        sizes = eligible = np.bincount(group, minlength=groups).tolist()
        least = [*self.low.tolist(), 0]
        if self.has_rules:
            one_query = Segments(np.array([len(group)]))
            is_forced, is_eligible = forced_and_eligible(
                one_query, self.earliest_of_docs, np.array([self.k])
            )
            eligible = np.bincount(group[is_eligible], minlength=groups).tolist()
            least = np.maximum(least, np.bincount(group[is_forced], minlength=groups)).tolist()
        most = list(map(min, [*self.high.tolist(), self.reach], eligible))
        return Partition(group, sizes, eligible, least, most)

    def fair_order(self, order: Ints) -> Ints:
        """A fair rearrangement of all the documents. For simple constraints, the closest one."""
        if self.witness is None:
            places = self.earliest_of_docs.take(order).argsort(kind="stable")
            top = places[self.greedy_top(order.take(places)).in_top]
        else:
            top = self._top_like(self.witness, order)
        return order.take(np.concatenate([top, others(top, len(order))]))

    def greedy_top(self, order: Ints) -> GreedyTop:
        """For simple constraints, and an order in which no earliest position falls."""
        group, _, _, least, most = self.partition
        one_query = Segments(np.array([len(order)]))
        spare = np.array([self.reach - sum(least)])
        return greedy_top(one_query, group.take(order), np.array(least), np.array(most), spare)

    def _top_like(self, witness: Ints, order: Ints) -> Ints:
        """Places in `order`: for each kind in the witness, the next document of that kind."""
        top = np.empty(len(witness), np.intp)
        kinds = self.kind[order]
        for kind in np.unique(witness):
            positions = where(witness == kind)
            top[positions] = where(kinds == kind)[: len(positions)]
        return top
