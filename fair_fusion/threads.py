"""Work in threads of its own, and state that threads share."""

import functools
import os
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import nullcontext
from copy import deepcopy
from functools import partial
from threading import Thread
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def in_new_thread(function: Callable[[], Result]) -> Result:
    """Ctrl-C ends the wait at once, and leaves the thread to finish unheeded."""
    thread, future = _started(function, is_daemon=True)
    thread.join()
    return future.result()


def prefetched(
    function: Callable[[Item], Result], items: Iterable[Item]
) -> Iterator[tuple[Item, Result]]:
    """Each item with its result, in order. The next one's is worked out in a thread meanwhile."""
    previous = None
    for item in items:
        _, future = _started(partial(function, item), is_daemon=False)
        if previous is not None:
            yield previous[0], previous[1].result()
        previous = item, future
    if previous is not None:
        yield previous[0], previous[1].result()


def _started(function: Callable[[], Result], is_daemon: bool) -> tuple[Thread, Future[Result]]:
    """Not in an executor, as those refuse work once a program's main thread has ended."""
    future: Future[Result] = Future()

    def work() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    thread = Thread(target=work, daemon=is_daemon)
    thread.start()
    return thread, future


class Guarded:
    """Read or change the attributes only while holding `_lock`."""

    def __init__(self) -> None:
        self._renew_lock()

    def _renew_lock(self) -> None:
        self._lock = threading.Lock()
        _guarded.add(self)

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            state = vars(self).items()
            return deepcopy({name: value for name, value in state if not name.endswith("_lock")})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._renew_lock()


_guarded: weakref.WeakSet[Guarded] = weakref.WeakSet()


def _renew_locks() -> None:
    """A thread that held one does not survive a fork."""
    for each in list(_guarded):
        each._renew_lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_locks)


class cached_property(functools.cached_property[Result]):
    """Without Python 3.11's one lock for all instances, which a fork could leave held."""

    def __init__(self, function: Callable[[Any], Result]) -> None:
        super().__init__(function)
        self.lock = nullcontext()
