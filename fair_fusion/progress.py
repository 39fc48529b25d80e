"""Telling a progress bar of long steps, from however deep in the package they are."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

ProgressBar: TypeAlias = Callable[[str, int, int], None]
"""Called with what is being done, how much of it is done, and how much there is."""

_bar: ContextVar[ProgressBar | None] = ContextVar("watcher", default=None)
_step = ContextVar("step", default="Working")


@contextmanager
def showing_progress(bar: ProgressBar | None) -> Iterator[None]:
    token = _bar.set(bar)
    try:
        yield
    finally:
        _bar.reset(token)


def show_step(description: str, done: int, total: int) -> None:
    if bar := _bar.get():
        _step.set(description)
        bar(description, done, total)


def show_part(done: int, total: int) -> None:
    """How far a long part of the last step has come."""
    if bar := _bar.get():
        bar(_step.get(), done, total)
