"""A controller whose totals and prices are those of all the workers that share a store."""

import atexit
import os
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from fair_fusion.data.arrays import Floats
from fair_fusion.errors import FairFusionError, warn
from fair_fusion.report.columns import Record
from fair_fusion.serving import states
from fair_fusion.serving.controller import (
    FIRST_INTERVAL,
    INTERVAL,
    Controller,
    Shown,
    Tuning,
    interval_after,
)
from fair_fusion.serving.stores.contents import Prices
from fair_fusion.serving.stores.link import Increment, Link
from fair_fusion.serving.stores.store import Store, UnreachableError
from fair_fusion.serving.totals import RunningTotals

# A worker writes after so many requests, or at its first one after so many seconds.
REQUESTS_PER_WRITE = 20
_SECONDS_PER_WRITE = 1.0
# After a failure, requests leave the store alone for so many times as long as that took.
_PAUSE = 20
# A call that is about the store, such as `flush`, goes on trying for so many seconds.
PATIENCE = 2.0
_SECONDS_PER_TRY = 0.02
# A refresh sees only its worker's requests, and the others go on meanwhile. So among several, the
# refreshes come twice as often, end sooner and steer harder.
_IN_COMPANY = Tuning(repayment=(100, 150), part_of_tolerance=(0.3, 0.6), pace=8)
# What the estimate of the number of workers keeps of itself, at each write.
_MEMORY = 0.9


class SharedController(Controller):
    """Its own `_totals` have only what is pending. Its sample stays its own.

    It holds `_link_lock` while it talks to the store, and `_lock` only between, so that other
    threads' requests go on meanwhile.

    Args:
        first: Its totals and prices start the store, if that is new.
        settings: Those that the totals and the prices rest on.
    """

    def __init__(self, first: Controller, store: Store, settings: Record) -> None:
        super().__init__(first._targets)
        given = first.snapshot()
        self.start_from(given)
        self._settings = settings
        self._prices_since: int | None = None
        self._taken_prices: Prices | None = self._own_prices(since=-first._experience)
        self._link = Link(store, settings, self._targets, given, self._taken_prices)
        self._is_down = False
        self._all_ticks = self._own_ticks = 0.0
        self._become_new_worker()
        try:
            self._patiently(self._link.read)
        except UnreachableError as error:
            self._warn_once(error)
        if self._link.totals.requests < given.requests:
            warn(f"{store.name} has totals of its own, so those of the state were not used")

    def _become_new_worker(self) -> None:
        """After a fork or a pickle, what is pending stays the original's to write."""
        self._link_lock = threading.Lock()
        self._link.become_new_worker()
        self._take_totals()
        self._ticks = 0
        self._last_request = self._write_by = self._pause_until = 0.0
        self._has_turn = False
        self._refresh = None
        self._refreshed: Floats | None = None
        _alive.add(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._become_new_worker()

    def record(self, shown: Shown, times: int) -> None:
        if times:
            self._ticks += 1
            self._last_request = time.time()
        super().record(shown, times)
        if not self._is_time_to_write() or self._link_lock.locked():
            return
        with self._link_lock:
            started = time.monotonic()
            try:
                if self._is_time_to_write():  # unless another thread has just tried
                    self._write()
            except FairFusionError as error:
                now = time.monotonic()
                self._pause_until = now + max(_PAUSE * (now - started), _SECONDS_PER_TRY)
                self._warn_once(error)

    def flush(self, and_read: bool = False) -> bool:
        steps: list[Callable[[], object]] = [self._write]
        if and_read:
            steps.append(self._link.read)
        try:
            self._patiently(*steps)
        except FairFusionError as error:
            self._warn_once(error)
            return False
        return True

    def totals(self) -> RunningTotals:
        with self._link_lock:  # or an increment might be on its way from here to the link
            return super().totals()

    def after_reset(self, keep_prices: bool) -> Controller:
        self._patiently(self._write, lambda: self._link.reset(keep_prices))
        return self

    def write_last(self) -> None:
        with suppress(FairFusionError), self._link_lock:
            self._link.write_last(self._pending)

    def __del__(self) -> None:
        if hasattr(self, "_pause_until"):  # or it was never whole
            self.write_last()

    def _so_far(self) -> RunningTotals:
        shared = self._link.totals.snapshot()
        self._totals.include(shared)
        return self._totals.plus(shared)

    def _requests(self) -> int:
        return self._link.totals.requests + self._totals.requests

    def _is_time_to_refresh(self) -> bool:
        has_turn, self._has_turn = self._has_turn, False
        if not has_turn and len(self._latest) >= INTERVAL:
            self._close_block()
        return has_turn

    def _tuning(self) -> Tuning:
        if not self._has_company:
            return Tuning()
        return _IN_COMPANY._replace(pace=min(self._workers, _IN_COMPANY.pace))

    @property
    def _workers(self) -> float:
        """All the latest requests, as a multiple of this worker's."""
        return (1 + self._all_ticks) / (1 + self._own_ticks)

    @property
    def _has_company(self) -> bool:
        return self._workers > 1.5

    def _move_toward(self, prices: Floats) -> None:
        self._refreshed = prices  # they wait for the store's latest, from which they move

    def _is_time_to_write(self) -> bool:
        now = time.monotonic()
        has_enough = self._totals.requests >= REQUESTS_PER_WRITE or self._refreshed is not None
        return (has_enough or now >= self._write_by) and now >= self._pause_until

    def _write(self) -> None:
        """The worker whose increment takes the clock past a mark has the next refresh."""
        before = self._link.clock
        ticks = self._link.write(self._pending)
        clock = self._link.clock
        self._all_ticks = _MEMORY * self._all_ticks + max(clock - before, ticks)
        self._own_ticks = _MEMORY * self._own_ticks + ticks
        self._follow_link()
        if (prices := self._with_refreshed()) is not None:
            self._link.publish(prices)
        interval = interval_after(clock - (self._prices_since or 0))
        if self._has_company:
            interval //= 2
        if clock // interval > (clock - ticks) // interval:
            self._link.sum_up()
            self._has_turn = True
        self._is_down = False
        self._pause_until = 0.0
        self._write_by = time.monotonic() + _SECONDS_PER_WRITE

    def _with_refreshed(self) -> Prices | None:
        """The prices to publish, if this worker's refresh has ended."""
        with self._lock:
            refreshed, self._refreshed = self._refreshed, None
            if refreshed is None:
                return None
            super()._move_toward(refreshed)
            self._taken_prices = self._own_prices(self._prices_since or 0)
            return self._taken_prices

    def _pending(self) -> Increment | None:
        with self._lock:
            if not self._totals.requests:
                return None
            ticks, self._ticks = self._ticks, 0
            return Increment(self._take_totals().counted(), ticks, self._last_request)

    def _own_prices(self, since: int) -> Prices:
        snapshot = self._totals.snapshot()
        return Prices(snapshot.of(snapshot.entries["price"] != 0), self._settings, since)

    def _follow_link(self) -> None:
        prices, clock = self._link.prices, self._link.clock
        with self._lock:
            if prices is not self._taken_prices:
                self._take_prices(prices, clock)
                self._taken_prices = prices
            if self._prices_since is None:  # so that those of other options soon give way
                self._prices_since = clock - FIRST_INTERVAL
            self._experience = int((clock - self._prices_since) / self._workers)

    def _take_prices(self, prices: Prices | None, clock: int) -> None:
        """Unless they are in another method's scores. None stands for a reset."""
        if prices is None:
            self._sample.clear()
            self._refresh, self._refreshed, self._prices_since = None, None, clock
            self._publish(np.zeros(len(self._totals.groups)))
        elif states.have_one_scale(prices.settings, self._settings):
            places = self._totals.include(prices.snapshot)
            by_group = np.zeros(len(self._totals.groups))
            by_group[places] = prices.snapshot.entries["price"]
            self._publish(by_group)
            if prices.settings == self._settings:
                self._prices_since = prices.since

    def _patiently(self, *steps: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE
        with self._link_lock:
            for step in steps:
                while not _gets_through(step, is_last_try=time.monotonic() > deadline):
                    time.sleep(_SECONDS_PER_TRY)
            self._follow_link()

    def _warn_once(self, error: FairFusionError) -> None:
        """For each time that the store goes down."""
        if not self._is_down:
            self._is_down = True
            warn(f"{error}. This worker serves at its last prices, and keeps its counts for later")


def _gets_through(step: Callable[[], object], is_last_try: bool) -> bool:
    try:
        step()
    except UnreachableError:
        if is_last_try:
            raise
        return False
    return True


_alive: weakref.WeakSet[SharedController] = weakref.WeakSet()


@atexit.register
def _write_what_is_pending() -> None:
    for each in list(_alive):
        each.write_last()


def _after_fork() -> None:
    for each in list(_alive):
        each._become_new_worker()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
