"""Telling a progress bar of long steps, from however deep in the package they are."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

ProgressBar: TypeAlias = Callable[[str, int, int], None]
"""Called with what is being done, how much of it is done, and how much there is."""

_bar: ContextVar[ProgressBar | None] = ContextVar("watcher", default=None)


@contextmanager
def showing_progress(bar: ProgressBar) -> Iterator[None]:
    token = _bar.set(bar)
    try:
        yield
    finally:
        _bar.reset(token)


def show_step(description: str, done: int, total: int) -> None:
    if bar := _bar.get():
        bar(description, done, total)
