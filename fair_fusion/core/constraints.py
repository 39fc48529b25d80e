"""Limits on how many members of a group stand within a cutoff, as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fair_fusion.core.arrays import Bools, Ints, others, where


@dataclass(frozen=True)
class Constraints:
    """Row c wants `low[c]` to `high[c]` of its members in the first `cutoff[c]` positions.

    Attributes:
        kind: One number per document. Documents of one kind belong to the same rows, so
            fairness cannot tell them apart.
        member: Whether a kind (first axis) belongs to a row (second axis).
        allowance: By how many documents in total a ranking may miss the limits.
        witness: The kinds down a fair top, where it takes an integer program to find one.
    """

    kind: Ints
    member: Bools
    cutoff: Ints
    low: Ints
    high: Ints
    allowance: int = 0
    witness: Ints | None = None

    @classmethod
    def none(cls, size: int) -> "Constraints":
        """Constraints that every ranking of `size` documents meets."""
        no_rows = np.zeros(0, np.int64)
        return cls(np.zeros(size, np.int64), np.zeros((1, 0), bool), no_rows, no_rows, no_rows)

    def __len__(self) -> int:
        return len(self.cutoff)

    @cached_property
    def reach(self) -> int:
        """The largest cutoff: no position past it matters to fairness."""
        return max(self.cutoff.tolist(), default=0)

    @cached_property
    def simple(self) -> bool:
        """Whether this is the paper's setting: disjoint groups at one cutoff."""
        one_cutoff = len(set(self.cutoff.tolist())) <= 1
        return one_cutoff and max(self.member.sum(axis=1).tolist(), default=0) <= 1

    def counted(self, docs: Ints, positions: Ints) -> Bools:
        """For each document at its position, which rows count it."""
        return self.member[self.kind[docs]] & (positions[:, None] < self.cutoff)

    def counts(self, ranking: Ints) -> Ints:
        """How many members each row has within its cutoff."""
        top = ranking[: self.reach]
        counts: Ints = self.counted(top, np.arange(len(top))).sum(axis=0)
        return counts

    def misses(self, counts: Ints) -> Ints:
        """By how many documents each count lies outside its limits."""
        misses: Ints = np.maximum(self.low - counts, 0) + np.maximum(counts - self.high, 0)
        return misses

    def met_by(self, ranking: Ints) -> bool:
        return sum(self.misses(self.counts(ranking)).tolist()) <= self.allowance

    def caps(self, k: int) -> Ints:
        """For each kind, the most of its documents that a fair top k can hold."""
        binds = self.member & (self.cutoff >= k)
        caps: Ints = np.where(binds, self.high + self.allowance, k).min(axis=1, initial=k)
        return caps

    def over(self, docs: Ints) -> "Constraints":
        """The same constraints for a selection of the documents, numbered anew."""
        return replace(self, kind=self.kind[docs])

    def only(self, rows: Ints) -> "Constraints":
        """Just these rows, with the kinds that they no longer tell apart merged."""
        member = self.member[:, rows]
        numbers: dict[bytes, int] = {}
        merged = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in member])
        _, first = np.unique(merged, return_index=True)
        return Constraints(
            merged[self.kind], member[first], self.cutoff[rows], self.low[rows], self.high[rows]
        )

    def partition(self, k: int) -> tuple[Ints, Ints, Ints]:
        """Simple constraints as each document's group, and each group's least and most.

        A last group holds the documents that no row counts. No most is above the group's size.
        """
        kinds, rows = self.member.nonzero()
        group_of_kind = np.full(len(self.member), len(self))
        group_of_kind[kinds] = rows
        group = group_of_kind[self.kind]
        sizes = np.bincount(group, minlength=len(self) + 1)
        least = np.array([*self.low.tolist(), 0])
        most = np.minimum([*self.high.tolist(), k], sizes)
        return group, least, most

    def fair_order(self, order: Ints) -> Ints:
        """A fair rearrangement of all the documents. For simple constraints, the closest one."""
        if self.witness is None:
            top = self._greedy_top(order)
        else:
            top = self._top_like(self.witness, order)
        return order.take(np.concatenate([top, others(top, len(order))]))

    def _greedy_top(self, order: Ints) -> Ints:
        """Places in `order`: each group's first `least`, then the first that no most forbids."""
        group, least, most = self.partition(self.reach)
        group = group[order]
        by_group = group.argsort(kind="stable")
        sorted_groups = group[by_group]
        nth_of_group = np.empty(len(order), np.intp)
        nth_of_group[by_group] = np.arange(len(order)) - sorted_groups.searchsorted(sorted_groups)

        chosen = nth_of_group < least[group]
        optional = where(~chosen & (nth_of_group < most[group]))
        chosen[optional[: self.reach - np.count_nonzero(chosen)]] = True
        return where(chosen)

    def _top_like(self, witness: Ints, order: Ints) -> Ints:
        """Places in `order`: for each kind in the witness, the next document of that kind."""
        top = np.empty(len(witness), np.intp)
        kinds = self.kind[order]
        for kind in np.unique(witness):
            positions = where(witness == kind)
            top[positions] = where(kinds == kind)[: len(positions)]
        return top
