"""A service's prices. They change only at a refresh, and settle where the limits are met."""

from collections import deque
from itertools import compress
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats, Ints
from fair_fusion.data.membership import Membership
from fair_fusion.fairness.attention import attention_of_positions
from fair_fusion.fairness.rules import Dues
from fair_fusion.fairness.targets import Targets
from fair_fusion.optimize.overall.subproblems import NO_KIND
from fair_fusion.serving.refresh import Aims, Block, Refresh, part_present
from fair_fusion.serving.steering import Contenders
from fair_fusion.serving.totals import (
    RULE,
    Entries,
    Impression,
    RunningTotals,
    Snapshot,
    dues_in,
)
from fair_fusion.threads import Guarded

SAMPLE_SIZE = 1000
FIRST_INTERVAL = 20
INTERVAL = 200
# A bound's shares have no tolerance to halve, so their aims lie this part inside them.
_INSIDE_BOUNDS = 0.03
_CHANCE = 0.2
# The totals that a block's aims follow from.
_STEERED_BY = ("due", "upper_due", "retrieved", "floor", "ceiling")


class Tuning(NamedTuple):
    """How hard the prices steer.

    Attributes:
        repayment: Arrears are repaid over so many requests: as many as have come, within these.
        part_of_tolerance: The aims use this much, and leave the rest to chance. That grows with
            the root of a group's due, so a large group needs less of it.
        pace: How many requests' share of a refresh each request does.
    """

    repayment: tuple[int, int] = 100, 350
    part_of_tolerance: tuple[float, float] = 0.5, 0.75
    pace: float = 1


class Shown(NamedTuple):
    """All that `record` needs of a result, as numbers.

    Attributes:
        targets: Of a request that has groups of its own, as under a function.
        contenders: None if the method takes no prices.
        ids: Of all the request's hits. None in a result of version 0.4.
        kinds: Of those.
        attention_part: What the page handed out, as a part of what the result's top would.
    """

    targets: Targets | None
    impression: Impression
    contenders: Contenders | None
    ids: list[str] | None = None
    kinds: Ints | None = None
    attention_part: float = 1.0


class Controller(Guarded):
    """Threads share it, and take turns at the refreshes' steps.

    An interrupt may come at any line. It costs a request or a refresh, and leaves the rest whole.

    Args:
        targets: Of the groups that are known before any request.
    """

    def __init__(self, targets: Targets) -> None:
        super().__init__()
        self._targets = targets
        self._kinds: dict[tuple[tuple[int, float], ...], int] = {}
        self._membership: Membership | None = None
        self._totals = RunningTotals(targets.overall_rule)
        self._known_places = self._enter(targets)
        self._known_kinds = self._kinds_of(targets, self._known_places)
        self._known_prices = np.zeros(len(self._known_kinds))

        self._sample: deque[Block] = deque()
        self._refresh: Refresh | None = None
        self._latest: list[Contenders] = []
        self._latest_traffic: list[float] = []
        self._at_last_refresh = self._totals.snapshot()
        # How many requests the prices rest on, also of an earlier period or process.
        self._experience = 0

    def prices(self, targets: Targets) -> tuple[Floats, int]:
        """For each kind of document, and the number of requests so far. It changes nothing."""
        with self._lock:
            if targets.as_read is self._targets.as_read:
                return self._known_prices, self._requests()
            places = self._totals.find(targets.grouping.groups)
            by_group = np.append(self._totals.entries["price"], 0).take(places)
            return targets.overall_membership.kind_totals(by_group), self._requests()

    def record(self, shown: Shown, times: int) -> None:
        targets, impression, contenders, _, _, attention_part = shown
        if not times:
            return
        with self._lock:
            places = self._known_places if targets is None else self._enter(targets)
            self._totals.count(impression, places, times)
            if contenders is None or not contenders.k or not attention_part:
                return
            kinds = self._known_kinds if targets is None else self._kinds_of(targets, places)
            latest = [*self._latest, contenders._replace(kinds=kinds.take(contenders.kinds))]
            traffic = [*self._latest_traffic, times * attention_part]
            self._latest, self._latest_traffic = latest, traffic

            refresh, self._refresh = self._refresh, None
            if refresh is None and self._is_time_to_refresh():
                self._close_block()
                refresh = self._new_refresh()
            if refresh is None or (prices := refresh.advance(self._tuning().pace)) is None:
                self._refresh = refresh
            else:
                self._move_toward(prices)

    def totals(self) -> RunningTotals:
        """A copy."""
        with self._lock:
            return self._so_far().plus()

    def snapshot(self) -> Snapshot:
        return self.totals().snapshot()

    def flush(self, and_read: bool = False) -> bool:
        """Whether any store has all of these totals now, and with `and_read` these have its."""
        return True

    def start_from(self, snapshot: Snapshot, is_settled: bool = True) -> None:
        """Take on the totals and the prices of another process, before any request.

        Args:
            is_settled: Whether the prices come from this traffic and these options. If not, they
                give way at the first refreshes.
        """
        with self._lock:
            totals = self._totals
            places = totals.add(snapshot.groups)
            totals.entries[places] = snapshot.entries
            self._enter(self._targets)  # whose rule outranks the stored one
            totals.total = snapshot.total
            totals.requests = snapshot.requests
            self._at_last_refresh = self._totals.snapshot()
            self._publish(totals.entries["price"])
            if snapshot.entries["price"].any():
                self._experience = SAMPLE_SIZE if is_settled else FIRST_INTERVAL

    def after_reset(self, keep_prices: bool) -> "Controller":
        if not keep_prices:
            return Controller(self._targets)
        with self._lock:
            if self._latest:
                self._close_block()
            self._take_totals()
        return self

    def _so_far(self) -> RunningTotals:
        """Those that the limits hold for, with the groups in the places of `_totals`."""
        return self._totals

    def _requests(self) -> int:
        return self._totals.requests

    def _is_time_to_refresh(self) -> bool:
        return len(self._latest) >= interval_after(self._experience)

    def _tuning(self) -> Tuning:
        return Tuning()

    def _take_totals(self) -> Snapshot:
        """They start again from nothing, and the open block keeps what it has of them."""
        taken = self._totals.snapshot()
        in_block = self._since_last_refresh()
        for field in _STEERED_BY:
            in_block.entries[field] *= -1
        self._totals.clear()
        self._at_last_refresh = in_block._replace(total=-in_block.total)
        return taken

    def _since_last_refresh(self) -> Snapshot:
        now, before = self._totals.snapshot(), self._at_last_refresh
        for field in _STEERED_BY:
            now.entries[field] -= _padded(before.entries[field], len(now.groups))
        return now._replace(total=now.total - before.total)

    def _enter(self, targets: Targets) -> Ints:
        places = self._totals.add(targets.grouping.groups)
        for field in RULE:
            self._totals.entries[field][places] = getattr(targets.overall_rule, field)
        return places

    def _kinds_of(self, targets: Targets, places: Ints) -> Ints:
        """For each of a request's kinds, a number that all requests share."""
        membership = targets.overall_membership
        kind, group, weight = membership.of_every_kind()
        weights = [1.0] * len(kind) if weight is None else weight.tolist()
        members: list[list[tuple[int, float]]] = [[] for _ in range(membership.kinds)]
        for its_kind, place, its_weight in zip(
            kind.tolist(), places[group].tolist(), weights, strict=True
        ):
            members[its_kind].append((place, its_weight))
        numbers = [self._kinds.setdefault(tuple(each), len(self._kinds)) for each in members]
        return np.array(numbers, np.int32)

    def _aims(self, so_far: RunningTotals, total: float, entries: Entries) -> Aims:
        """For requests that hand out this total, and add up to these entries."""
        room = so_far.rule().tolerance * np.sqrt(so_far.entries["due"])
        part = 1 - _CHANCE / np.maximum(room, _CHANCE)
        rule = so_far.rule(part.clip(*self._tuning().part_of_tolerance))
        least, most = rule.least_share, rule.most_share
        above_least = _INSIDE_BOUNDS * np.minimum(most - least, least)
        below_most = _INSIDE_BOUNDS * np.minimum(most - least, most) * (most < 1)
        rule = rule._replace(least_share=least + above_least, most_share=most - below_most)
        dues = dues_in(total, entries)
        return Aims(rule.least(dues), rule.most(dues))

    def _close_block(self) -> None:
        latest, traffic = self._latest, self._latest_traffic
        self._latest, self._latest_traffic = [], []
        totals, so_far = self._totals, self._so_far()
        _, since, total, _ = self._since_last_refresh()
        wanted = self._aims(so_far, total, since)
        present = part_present(latest, self._every_kind(), len(since))
        aims = wanted.within_supply(since, present, totals.attribute)
        totals.entries["excused_short"] += wanted.least - aims.least
        totals.entries["excused_over"] += aims.most - wanted.most
        self._at_last_refresh = self._totals.snapshot()

        self._experience += len(latest)
        self._sample.append(Block.of(latest, traffic, aims))
        while self._sample_size() - len(self._sample[0].traffic) >= SAMPLE_SIZE:
            self._sample.popleft()
        self._forget_kinds()

    def _forget_kinds(self) -> None:
        """Those that have left the sample. With several tags per hit, nearly every hit is one."""
        is_kept = np.zeros(len(self._kinds), bool)
        is_kept[self._known_kinds] = True
        for block in self._sample:
            is_kept[block.table.kinds[block.table.kinds != NO_KIND]] = True
        if is_kept.all():
            return
        kinds = {kind: number for number, kind in enumerate(compress(self._kinds, is_kept))}
        sample = deque(block.renumbered(is_kept.cumsum() - 1) for block in self._sample)
        self._kinds, self._sample, self._membership = kinds, sample, None

    def _sample_size(self) -> int:
        return sum(len(block.traffic) for block in self._sample)

    def _every_kind(self) -> Membership:
        if self._membership is None or self._membership.kinds < len(self._kinds):
            groups = [[place for place, _ in kind] for kind in self._kinds]
            weights = [[weight for _, weight in kind] for kind in self._kinds]
            self._membership = Membership(groups, weights)
        return self._membership

    def _new_refresh(self) -> Refresh:
        k = max(int(block.table.k.max()) for block in self._sample)
        attention = attention_of_positions(self._targets.settings.attention, k)
        limits = self._sample_limits()
        prices = self._totals.entries["price"]
        return Refresh(self._sample, limits, self._every_kind(), attention, prices)

    def _sample_limits(self) -> Dues:
        """The sample's own aims, moved by a part of each group's arrears."""
        totals = self._so_far()
        entries = totals.entries
        aims = [_padded(np.array(block.aims), len(totals.groups)) for block in self._sample]
        least, most = np.sum(aims, axis=0)
        so_far = self._aims(totals, totals.total, entries)
        short = np.maximum(so_far.least - entries["excused_short"] - entries["received"], 0)
        over = np.maximum(entries["received"] - so_far.most - entries["excused_over"], 0)

        traffic = sum(float(block.traffic.sum()) for block in self._sample)
        requests = np.clip(totals.requests, *self._tuning().repayment)
        repayment = requests * traffic / self._sample_size()
        # Arrears cannot be repaid sooner than the prices change.
        between_refreshes = float(self._sample[-1].traffic.sum())
        arrears = traffic / max(repayment, between_refreshes) * (short - over)
        # A group that is far behind gets twice its due at most, and so cannot flood the top.
        low = np.minimum(least + arrears, 2 * least).clip(min=0)
        high = np.maximum(most + arrears, 0).clip(max=low + most - least)
        rule = totals.rule()
        is_held = rule.is_held_to_due | (rule.least_share > 0) | (rule.most_share < 1)
        return Dues(
            total=0,
            due=least if rule.minimums_only else (least + most) / 2,
            low=low - rule.last_place,
            high=np.maximum(high, low) + rule.last_place,
            is_held=is_held,
            is_retrieved=is_held,
            last_place=rule.last_place,
            allowance=0,
        )

    def _move_toward(self, prices: Floats) -> None:
        """Prices that rest on more requests than the sample has give way only in part."""
        old = self._totals.entries["price"]
        weight = min(self._sample_size() / np.clip(self._experience, 1, SAMPLE_SIZE), 1)
        self._publish(old + weight * (_padded(prices, len(old)) - old))

    def _publish(self, prices: Floats) -> None:
        self._totals.entries["price"] = prices
        self._known_prices = self._targets.overall_membership.kind_totals(
            prices.take(self._known_places)
        )


def interval_after(experience: int) -> int:
    """How many requests lie between two refreshes, where the prices rest on so many."""
    return min(max(experience // 2, FIRST_INTERVAL), INTERVAL)


def _padded(values: Floats, groups: int) -> Floats:
    """With 0 for the groups that came later."""
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, groups - values.shape[-1])])
