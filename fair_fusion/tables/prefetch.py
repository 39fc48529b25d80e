"""Working one step ahead of the caller, on a core that would be idle."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from threading import Thread
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def prefetched(
    function: Callable[[Item], Result], items: Iterable[Item]
) -> Iterator[tuple[Item, Result]]:
    """Each item with its result, in order. The next one's is worked out in a thread meanwhile."""
    previous = None
    for item in items:
        current = item, _started(function, item)
        if previous is not None:
            yield _finished(*previous)
        previous = current
    if previous is not None:
        yield _finished(*previous)


def _finished(item: Item, future: Future[Result]) -> tuple[Item, Result]:
    return item, future.result()


def _started(function: Callable[[Item], Result], item: Item) -> Future[Result]:
    """Not in an executor, as those refuse work once a program's main thread has ended."""
    future: Future[Result] = Future()

    def work() -> None:
        try:
            future.set_result(function(item))
        except BaseException as error:
            future.set_exception(error)

    Thread(target=work).start()
    return future
