"""Swaps within single rankings, which close the small misses that prices leave."""

import time
from collections.abc import Sequence

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, others, where
from fair_fusion.data.segments import Segments
from fair_fusion.optimize import assignment
from fair_fusion.optimize.overall.constraints import OverallConstraints
from fair_fusion.optimize.overall.subproblems import Tops, Window
from fair_fusion.progress import show_part

# The work budget: swaps in all, and those tried for each.
_MOST_SWAPS = 5_000
_MOST_TRIED = 20_000
_MOST_REFUSED = 300
_MOST_CHAINED = 20
_PASSES = 4
_GROWTH = 1.5
_HIGHEST_PENALTY = 1e100  # limits that cannot be met would raise one past any float
_NOISE = 1e-9


class LocalSearch:
    """There is a row for each candidate of some queries. A swap exchanges two rows' positions.

    Args:
        traffic: Of each of those queries.
        tops: Of those queries, to start from.
        received: What each group receives from all the queries, at those tops.
        unit: Of the costs.
        deadline: When to stop, by `time.monotonic`.
    """

    def __init__(
        self,
        limits: OverallConstraints,
        windows: Sequence[Window],
        traffic: Floats,
        tops: Tops,
        received: Floats,
        unit: float,
        deadline: float,
    ) -> None:
        self._limits = limits
        self._windows = windows
        self._traffic = traffic
        self._first_tops = tops
        self._received = received.copy()
        self._unit = unit
        self._deadline = deadline
        self._random = np.random.default_rng(0)

        self._rows = Segments(np.array([len(window.docs) for window in windows]))
        self._kinds = np.concatenate([window.kinds for window in windows])
        unranked = max(window.costs.shape[1] for window in windows)
        self._attention = np.zeros(max(unranked, len(limits.attention)) + 1)
        self._attention[: min(unranked, len(limits.attention))] = limits.attention[:unranked]
        self._costs = np.zeros((len(self._kinds), unranked + 1))
        self._position = np.full(len(self._kinds), unranked)
        for query, window in enumerate(windows):
            rows = self._rows.span(query)
            width = window.costs.shape[1]
            self._costs[rows, :width] = window.costs / unit * traffic[query]
            self._costs[rows, :width][window.constraints.too_early(width)] = np.inf
            top = (tops.docs[query, : window.k, None] == window.docs).argmax(axis=1)
            self._position[rows.start + _completed(window, top)] = np.arange(width)
        self._first_position = self._position.copy()

    def repair(self, prices: Floats, patience: int) -> float:
        """Help each group that is outside its limits in turn, by the cheapest swap that does.

        A swap may push another group outside. Each group's penalty for that grows whenever it
        has to be helped at a higher cost, so that two groups do not undo each other for ever.
        Returns the total miss that is left.
        """
        penalties = np.append(1 + 2 * np.abs(prices), 0)
        least_miss = np.inf
        for step in range(_MOST_SWAPS):
            misses = self._limits.misses(self._received)
            if (total_miss := np.abs(misses).sum()) < least_miss - _NOISE:
                least_miss = total_miss
                best = self._position.copy(), self._received.copy()
                last_gain = step
            if not total_miss or step > last_gain + patience or time.monotonic() > self._deadline:
                break
            if step % 64 == 63:
                show_part(step, _MOST_SWAPS)
            outside = where(misses != 0)
            group = outside[step % len(outside)]
            self._help(group, misses[group] < 0, penalties)
        self._position, self._received = best
        return float(least_miss)

    def polish(self) -> None:
        """Make every swap that lowers the cost, and adds to no group's miss."""
        for number in range(_PASSES):
            show_part(number, _PASSES)
            has_swapped = False
            for this, that in zip(*self._savings(), strict=True):
                if time.monotonic() > self._deadline:
                    return
                if self._cost_changes(this, that) < -_NOISE and self._harms_no_group(this, that):
                    has_swapped |= self._swap(this, that)
            if not has_swapped:
                return

    def tops(self) -> Tops:
        tops = self._first_tops.take(np.arange(len(self._windows)))
        for query in where(self._rows.any(self._position != self._first_position)).tolist():
            window = self._windows[query]
            top = self._position[self._rows.span(query)].argsort()[: window.k]
            tops.docs[query, : window.k] = window.docs[top]
            tops.kinds[query, : window.k] = window.kinds[top]
            ranking = _completed(window, top)
            cost = window.costs[ranking, np.arange(len(ranking))].sum(dtype=float)
            tops.costs[query] = cost / self._unit * self._traffic[query]
        return tops

    def _help(self, group: int, is_short: bool, penalties: Floats) -> None:
        is_member = self._limits.is_member(group).take(self._kinds)
        if is_short:
            these, those = self._pairs(where(is_member), where(self._is_in_top()), _MOST_TRIED)
        else:
            members = where(is_member & self._is_in_top())
            these, those = self._pairs(members, np.arange(len(is_member)), _MOST_TRIED)
        relief, harm = self._relief_and_harm(group, these, those, penalties)
        helping = where((relief > _NOISE) & (harm < np.inf))
        if not len(helping):
            self._swap_both_ways(group, penalties)
            return
        rates = harm[helping] / relief[helping]
        for place in rates.argsort(kind="stable")[:_MOST_REFUSED].tolist():
            if self._is_allowed(these[helping[place]], those[helping[place]]):
                grown = min(_GROWTH * rates[place], _HIGHEST_PENALTY)
                penalties[group] = max(penalties[group], grown)
                break
        else:
            return
        # At that penalty, a larger step may pay better than the one with the best rate.
        net = harm[helping] - penalties[group] * relief[helping]
        for swap in helping[[*net.argsort(kind="stable")[:_MOST_REFUSED], place]].tolist():
            if self._swap(these[swap], those[swap]):
                return

    def _swap_both_ways(self, group: int, penalties: Floats) -> None:
        """Where any one swap takes the group too far: one such, and some in other rankings back."""
        is_member = self._limits.is_member(group).take(self._kinds)
        in_top = self._is_in_top()
        pairs = zip(
            self._pairs(where(is_member & in_top), np.arange(len(in_top)), _MOST_TRIED),
            self._pairs(where(is_member & ~in_top), where(in_top), _MOST_TRIED),
            strict=True,
        )
        these, those = map(np.concatenate, pairs)
        _, harm = self._relief_and_harm(group, these, those, penalties)
        by_harm = harm.argsort(kind="stable")[: np.count_nonzero(harm < np.inf)]
        these, those = these[by_harm], those[by_harm]
        groups, weights = self._limits.differences(self._kinds[these], self._kinds[those])
        gains = (weights * (groups == group)).sum(axis=1) * self._gains(these, those)

        # To start with, the least harmful swap of each size in the direction of the limits.
        is_toward = gains * self._limits.misses(self._received)[group] < 0
        _, distinct = np.unique(np.where(is_toward, gains, 0), return_index=True)
        for first in np.sort(distinct[is_toward[distinct]])[:_MOST_CHAINED].tolist():
            if chain := self._chain_from(first, group, these, those, gains):
                for swap in chain:
                    self._swap(these[swap], those[swap])
                return

    def _chain_from(
        self, first: int, group: int, these: Ints, those: Ints, gains: Floats
    ) -> list[int]:
        """Swaps that end within the group's limits, or none. They come by rising harm."""
        low, high = self._limits.low[group], self._limits.high[group]
        queries = self._rows.query.take(these)
        is_free = gains * gains[first] < 0
        received = self._received[group]
        chain = []
        swap = first
        for _ in range(_MOST_CHAINED):
            is_free[swap] = False
            if self._is_allowed(these[swap], those[swap]):
                chain.append(swap)
                received += gains[swap]
                is_free &= queries != queries[swap]
            if not chain or low <= received <= high:
                return chain
            after = received + gains
            overshoots = after > high if received < low else after < low
            fitting = where(is_free & ~overshoots)
            if not len(fitting):
                break
            misses = np.abs(after - after.clip(low, high))
            swap = fitting[misses[fitting].argmin()]
        return []

    def _relief_and_harm(
        self, group: int, these: Ints, those: Ints, penalties: Floats
    ) -> tuple[Floats, Floats]:
        """For each swap: what it takes off the group's miss, and its cost with others' misses."""
        groups, changes = self._miss_changes(these, those)
        is_its_own = groups == group
        harm = (changes * penalties[groups] * ~is_its_own).sum(axis=1)
        return -(changes * is_its_own).sum(axis=1), harm + self._cost_changes(these, those)

    def _savings(self) -> tuple[Ints, Ints]:
        """For each position of a top, the swap that saves most on its own. The largest first."""
        found = []
        in_top = where(self._is_in_top())
        every_row = np.arange(len(self._kinds))
        blocks = 1 + len(every_row) * len(self._limits.attention) // (10 * _MOST_TRIED)
        for rows in np.array_split(every_row, blocks):
            these, those = self._pairs(rows, in_top)
            is_cheaper = self._cost_changes(these, those) < -_NOISE
            these, those = these[is_cheaper], those[is_cheaper]
            is_saving = self._is_saving(these, those)
            found.append((these[is_saving], those[is_saving]))
        these, those = map(np.concatenate, zip(*found, strict=True))
        order = self._cost_changes(these, those).argsort(kind="stable")
        _, firsts = np.unique(those[order], return_index=True)
        order = order[np.sort(firsts)[:_MOST_SWAPS]]
        return these[order], those[order]

    def _is_saving(self, these: Ints, those: Ints) -> Bools:
        _, changes = self._miss_changes(these, those)
        is_saving: Bools = self._cost_changes(these, those) < -_NOISE
        return is_saving & ~(changes > 0).any(axis=1)

    def _harms_no_group(self, this: int, that: int) -> bool:
        """`_miss_changes` sees only a few of a document's groups, and a spread one is in all."""
        before = np.abs(self._limits.misses(self._received))
        after = np.abs(self._limits.misses(self._received_after(this, that)))
        allowed = np.where(before > 0, before + _NOISE, 0)
        return bool((after <= allowed).all())

    def _received_after(self, this: int, that: int) -> Floats:
        moved = self._limits.moved(self._kinds[this], self._kinds[that])
        return self._received + self._gains(this, that) * moved

    def _is_in_top(self) -> Bools:
        return self._attention.take(self._position) > 0

    def _pairs(self, rows: Ints, partners: Ints, most: float = np.inf) -> tuple[Ints, Ints]:
        """Each row with each of the partners in its query. Of too many rows, a sample."""
        by_query = Segments(np.bincount(self._rows.query[partners], minlength=len(self._rows)))
        counts = by_query.lengths.take(self._rows.query.take(rows))
        if counts.sum() > most:
            is_drawn = self._random.random(len(rows)) < most / counts.sum()
            rows, counts = rows[is_drawn], counts[is_drawn]
        pairs = Segments(counts)
        first = by_query.starts.take(self._rows.query.take(rows))
        return pairs.spread(rows), partners.take(pairs.spread(first) + pairs.position)

    def _cost_changes(self, these: Ints | int, those: Ints | int) -> Floats:
        here, there = self._position[these], self._position[those]
        costs = self._costs
        changes: Floats = costs[these, there] - costs[these, here]
        changes += costs[those, here] - costs[those, there]
        return changes

    def _gains(self, these: Ints | int, those: Ints | int) -> Floats:
        """The attention that the first row of each swap gains, and the second loses."""
        gains: Floats = (
            self._attention[self._position[those]] - self._attention[self._position[these]]
        )
        return gains * self._traffic.take(self._rows.query[these])

    def _miss_changes(self, these: Ints, those: Ints) -> tuple[Ints, Floats]:
        """For each swap: some groups, and by how much it adds to the miss of each."""
        groups, weights = self._limits.differences(self._kinds[these], self._kinds[those])
        before = np.append(self._received, 0).take(groups)
        after = before + weights * self._gains(these, those)[:, None]
        return groups, self._limits.miss_of(groups, after) - self._limits.miss_of(groups, before)

    def _is_allowed(self, this: int, that: int) -> bool:
        """By the query's own limits."""
        query = self._rows.query[this]
        constraints = self._windows[query].constraints
        if not len(constraints):
            return True
        rows = self._rows.span(query)
        position = self._position[rows].copy()
        position[[this - rows.start, that - rows.start]] = self._position[[that, this]]
        return bool(constraints.met_by(position.argsort()))

    def _swap(self, this: int, that: int) -> bool:
        if not self._is_allowed(this, that):
            return False
        self._received = self._received_after(this, that)
        self._position[[this, that]] = self._position[[that, this]]
        return True


def _completed(window: Window, top: Ints) -> Ints:
    """The cheapest ranking of the window that starts with this top."""
    if len(top) == window.costs.shape[1]:
        return top
    rest = others(top, len(window.docs))
    return np.append(top, rest[assignment.narrow(window.costs[rest, len(top) :])])
