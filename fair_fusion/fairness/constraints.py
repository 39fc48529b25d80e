"""Bounds on how many members of a group stand within a cutoff, as arrays."""

from dataclasses import dataclass, replace

import numpy as np

from fair_fusion.arrays import Bools, Ints


@dataclass(frozen=True)
class Constraints:
    """Row c wants `low[c]` to `high[c]` of its members in the first `cutoff[c]` positions.

    Documents of one kind belong to the same rows, so fairness cannot tell them apart.
    """

    kind: Ints
    """One per document."""
    member: Bools
    """Kinds by rows."""
    cutoff: Ints
    low: Ints
    high: Ints
    allowance: int = 0
    """By how many documents in total a ranking may miss the bounds."""
    witness: Ints | None = None
    """The kinds down a fair top, where they take an integer program to find."""

    def __len__(self) -> int:
        return len(self.cutoff)

    @property
    def reach(self) -> int:
        """The largest cutoff: no position past it matters to fairness."""
        return int(self.cutoff.max(initial=0))

    @property
    def simple(self) -> bool:
        """Whether this is the paper's setting: disjoint groups at one cutoff."""
        return bool((self.cutoff == self.reach).all() and (self.member.sum(axis=1) <= 1).all())

    def counted(self, docs: Ints, positions: Ints) -> Bools:
        """Placements by rows: whether the row counts that document at that position."""
        return self.member[self.kind[docs]] & (positions[:, None] < self.cutoff)

    def counts(self, ranking: Ints) -> Ints:
        top = ranking[: self.reach]
        counts: Ints = self.counted(top, np.arange(len(top))).sum(axis=0)
        return counts

    def misses(self, counts: Ints) -> Ints:
        """By how many documents each count lies outside its bounds."""
        misses: Ints = np.maximum(self.low - counts, 0) + np.maximum(counts - self.high, 0)
        return misses

    def met_by(self, ranking: Ints) -> bool:
        return int(self.misses(self.counts(ranking)).sum()) <= self.allowance

    def caps(self, k: int) -> Ints:
        """For each kind, the most of its documents that a fair top k can hold."""
        binds = self.member & (self.cutoff >= k)
        caps: Ints = np.where(binds, self.high + self.allowance, k).min(axis=1, initial=k)
        return caps

    def over(self, docs: Ints) -> "Constraints":
        """The same constraints for a selection of the documents, numbered anew."""
        return replace(self, kind=self.kind[docs])

    def only(self, rows: Ints | Bools) -> "Constraints":
        """Just these rows, with the kinds that they no longer tell apart merged."""
        member = self.member[:, rows]
        numbers: dict[bytes, int] = {}
        merged = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in member])
        first = np.unique(merged, return_index=True)[1]
        return Constraints(
            merged[self.kind], member[first], self.cutoff[rows], self.low[rows], self.high[rows]
        )

    def partition(self, k: int) -> tuple[Ints, Ints, Ints]:
        """Simple constraints as (each document's group, least, most), with no most above supply.

        A last group holds the documents that no row counts.
        """
        group = np.column_stack([self.member, np.ones(len(self.member), bool)]).argmax(axis=1)
        sizes = np.bincount(group[self.kind], minlength=len(self) + 1)
        return group[self.kind], np.append(self.low, 0), np.minimum(np.append(self.high, k), sizes)

    def fair_order(self, order: Ints) -> Ints:
        """A fair rearrangement of all the documents. For simple constraints, the closest one."""
        if self.witness is None:
            top = self._greedy_top(order)
        else:
            top = np.empty(len(self.witness), np.intp)
            for kind in np.unique(self.witness):
                places = np.flatnonzero(self.witness == kind)
                top[places] = np.flatnonzero(self.kind[order] == kind)[: len(places)]
        return np.concatenate([order[top], np.delete(order, top)])

    def _greedy_top(self, order: Ints) -> Ints:
        group, low, high = self.partition(self.reach)
        group = group[order]
        by_group = np.argsort(group, kind="stable")
        nth = np.empty(len(order), np.intp)
        nth[by_group] = np.arange(len(order)) - np.searchsorted(group[by_group], group[by_group])
        needed = np.flatnonzero(nth < low[group])
        optional = np.flatnonzero((nth >= low[group]) & (nth < high[group]))
        return np.sort(np.concatenate([needed, optional[: self.reach - len(needed)]]))
