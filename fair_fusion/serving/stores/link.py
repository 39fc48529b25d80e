"""One worker's dealings with a store: each increment counts once, whatever fails on the way."""

import time
import uuid
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

from fair_fusion.errors import warn
from fair_fusion.fairness.targets import Targets
from fair_fusion.report.columns import Record
from fair_fusion.serving.stores import contents
from fair_fusion.serving.stores.contents import HEAD, Contents, Prices
from fair_fusion.serving.stores.store import PRICES, Change, Store
from fair_fusion.serving.totals import RunningTotals, Snapshot


class Increment(NamedTuple):
    """Some requests of one worker.

    Attributes:
        ticks: How many pages were recorded.
        until: When the last of them was, by `time.time`.
    """

    totals: Snapshot
    ticks: int
    until: float


Pending: TypeAlias = Callable[[], Increment | None]
"""Hands over what a worker has counted since the last call, if anything."""


class Link:
    """For one thread at a time. After a failure, it reads and checks the store before it writes.

    Attributes:
        totals: The store's at the last reading, with this worker's increments since. It is
            replaced and never changed, so any thread may look at it.
        prices: The store's latest. None after a reset.
        clock: How many pages all the workers have recorded.
    """

    def __init__(
        self, store: Store, settings: Record, targets: Targets, totals: Snapshot, prices: Prices
    ) -> None:
        """The totals and the prices start the store, if that is new."""
        self.name = store.name
        self.totals = RunningTotals(targets.overall_rule).plus(totals)
        self.prices: Prices | None = prices
        self.clock = 0
        self._store = store
        self._settings = settings
        self._targets = targets
        self._head: str | None = None
        self._prices_text: str | None = None
        self._is_checked = False
        self._just_reset_at = 0.0
        self.become_new_worker()

    def become_new_worker(self) -> None:
        self._worker = uuid.uuid4().hex
        self._number = 0
        self._unsent: Increment | None = None

    def read(self) -> Contents:
        self._is_checked = False
        while not (texts := self._store.read()):
            self._create()
        found = contents.read_contents(self.name, texts, self._settings, self._targets)
        self._take_prices(texts)
        if texts[HEAD] != self._head:
            self._head, self._just_reset_at = texts[HEAD], found.reset_at
        is_written = found.numbers.get(self._worker, 0) >= self._number
        if is_written or self._is_forgotten(self._unsent):
            self._unsent = None
        self.totals = found.totals.plus(self._unsent.totals) if self._unsent else found.totals
        self._is_checked = True
        return found

    def write(self, pending: Pending) -> int:
        """Put the increments, and take the latest prices. Returns the ticks that were put."""
        ticks = 0
        if self._unsent is not None:  # its answer never came, so it must go again just as it was
            ticks += self._put()
        self._number_next(pending())
        ticks += self._put()
        self._just_reset_at = 0.0
        return ticks

    def publish(self, prices: Prices) -> None:
        """Unless the store was reset since the last write."""
        put = prices.as_texts()
        if self._store.write(Change(HEAD, self._head, put)):
            self.prices, self._prices_text = prices, put[PRICES]

    def write_last(self, pending: Pending) -> None:
        """For a worker that ends: one try for each increment, and only to the store it knew."""
        if self._head is None:
            return
        if self._unsent is not None:
            self._store.write(self._change())
        self._unsent = None
        self._number_next(pending())
        if self._unsent is not None:
            self._store.write(self._change())

    def sum_up(self) -> None:
        self._store.write(self.read().summing_up())

    def reset(self, keep_prices: bool) -> None:
        while not self._store.write(self.read().resetting(time.time(), keep_prices)):
            pass  # another worker summed up meanwhile
        self.read()

    def _number_next(self, increment: Increment | None) -> None:
        if increment is not None and not self._is_forgotten(increment):
            self._unsent, self._number = increment, self._number + 1
            self.totals = self.totals.plus(increment.totals)

    def _is_forgotten(self, increment: Increment | None) -> bool:
        """By a reset that came after all of it. Clocks differ, so only a new reset is asked."""
        return increment is not None and increment.until < self._just_reset_at

    def _put(self) -> int:
        texts = None
        while texts is None:  # as the store was reset or replaced
            if not self._is_checked:
                self.read()
            change = self._change()
            self._is_checked = False
            texts = self._store.write(change)
        self._unsent = None
        self._take_prices(texts)
        self._is_checked = True
        return change.ticks

    def _change(self) -> Change:
        if self._unsent is None:
            return Change(HEAD, self._head, {})
        put = contents.increment_texts(self._worker, self._number, self._unsent.totals)
        return Change(HEAD, self._head, put, ticks=self._unsent.ticks)

    def _take_prices(self, texts: Mapping[str, str]) -> None:
        self.clock = contents.read_clock(self.name, texts)
        text = texts.get(PRICES)
        if self._head is None or text != self._prices_text:
            self.prices = contents.read_prices(self.name, text, self._targets)
            self._prices_text = text

    def _create(self) -> None:
        is_new = self._head is None
        totals = self.totals.snapshot() if is_new else Snapshot.empty()
        prices = self.prices and self.prices._replace(since=self.prices.since - self.clock)
        if self._store.write(contents.creating(self._settings, totals, prices)) and not is_new:
            warn(f"{self.name} was emptied, so its totals start again from nothing")
