"""Running one function over many tasks: here, in threads or processes, or on a Dask cluster."""

import gc
import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from multiprocessing import resource_tracker
from typing import Any, TypeVar

from fair_fusion.errors import (
    FairFusionError,
    FileError,
    InputError,
    command_line,
    on_command_line,
    option,
)
from fair_fusion.options.parsing import EVERY_CORE
from fair_fusion.options.types import Progress

Task = TypeVar("Task")
Result = TypeVar("Result")

_WATCH_SECONDS = 0.5
_CONNECT_SECONDS = 5
_WORKER_SECONDS = 20
# A worker takes about half this long to start.
_SECONDS_PER_WORKER = 1.0


@dataclass(frozen=True)
class Resources:
    """Where the work runs. It never changes a result."""

    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress | None = None

    def processes(self, seconds: float) -> int:
        """How many to use for work that is guessed to take this long."""
        repaid = int(seconds / _SECONDS_PER_WORKER)
        if self.jobs is None and repaid < 2:
            return 1
        if self.jobs is not None and self.jobs != EVERY_CORE:
            return self.jobs
        from joblib import cpu_count

        if self.jobs == EVERY_CORE:
            return int(cpu_count())
        return min(int(cpu_count()), repaid)

    def fewest_shards(self) -> int:
        """Workers that were asked for must all get work, however little there seems to be."""
        if self.scheduler is not None:
            return 64
        if self.jobs in (None, 1):
            return 1
        return 4 * self.processes(0)


@contextmanager
def results_in_order(
    function: Callable[[Task], Result],
    task_of: Callable[[int], Task],
    count: int,
    seconds: float,
    resources: Resources,
    in_threads: bool = False,
) -> Iterator[Iterator[Result]]:
    """Tasks are made only as workers are ready for them. Leaving on an error stops the workers.

    Args:
        task_of: Makes the task of a number, in any thread of this process.
        count: How many tasks there are.
        seconds: A guess at their work in all.
        in_threads: Whether threads will do, unless processes were asked for. They save sending
            the tasks, which is a quarter of a large job's time with `rrf-fair`.
    """
    function = partial(_spelling_options, on_command_line(), function)

    def make_and_do(number: int) -> Result:
        return function(task_of(number))

    tasks = map(task_of, range(count))
    if resources.scheduler is not None:
        with _cluster(resources.scheduler) as client:
            yield _on_cluster(client, resources.scheduler, function, tasks)
        return
    processes = min(count, resources.processes(seconds))
    if processes > 1 and in_threads and resources.jobs is None:
        with _submit(make_and_do, range(count), backend="threading", n_jobs=processes) as results:
            yield results
    elif processes > 1:
        with _in_processes(function, tasks, processes) as results:
            yield results
    else:
        yield map(function, tasks)


def _spelling_options(as_flags: bool, function: Callable[[Task], Result], task: Task) -> Result:
    """A worker's messages spell options as the caller does."""
    with command_line(as_flags):
        return function(task)


@contextmanager
def warming_up(
    prepare: Callable[[], object], seconds: float, resources: Resources
) -> Iterator[None]:
    """Start the workers and have them `prepare`, on the cores that reading leaves idle."""
    processes = resources.processes(seconds)
    if resources.scheduler is not None or processes < 2 or seconds < 2 * _SECONDS_PER_WORKER:
        yield
        return
    with _in_processes(_settle_in, [prepare] * processes, processes) as results:
        yield
        list(results)


def _settle_in(prepare: Callable[[], object]) -> None:
    prepare()
    gc.freeze()  # or each collection, and the worker's exit, walks through all of scipy


@contextmanager
def _in_processes(
    function: Callable[[Task], Result], tasks: Iterable[Task], processes: int
) -> Iterator[Iterator[Result]]:
    from fair_fusion.engine.result_files import call_and_save, load_and_remove, result_folder

    try:
        with result_folder() as folder, ExitStack() as stack:
            submitted = _submit(
                partial(call_and_save, function, folder),
                tasks,
                backend="loky",  # it spawns, as CBC can hang after a fork, and needs no __main__
                n_jobs=processes,
                max_nbytes=None,
                initializer=_end_with_parent,
            )
            with _interrupts_held():
                saved = stack.enter_context(submitted)
            yield map(load_and_remove, saved)
    except BrokenExecutor:
        raise InputError(
            f"a worker process was killed, perhaps for lack of memory. Try fewer {option('jobs')}"
        ) from None


def _end_with_parent() -> None:
    """A parent that is killed cannot stop its workers, so each watches for that itself."""
    parent = multiprocessing.parent_process()
    if parent is None:
        return

    def watch() -> None:
        while os.getppid() == parent.pid:
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _submit(
    function: Callable[[Task], Result], tasks: Iterable[Task], **options: Any
) -> Iterator[Iterator[Result]]:
    from joblib import Parallel, delayed

    parallel = Parallel(return_as="generator", batch_size=1, **options)
    results = parallel(delayed(function)(task) for task in tasks)
    try:
        yield results
    except BaseException as error:
        results.throw(error)  # joblib stops its workers, and raises the error again
        raise


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Ctrl-C reaches the whole process group. Workers born with it blocked leave it to us."""
    if os.name != "posix":
        yield
        return
    resource_tracker.ensure_running()  # starting it later would unblock the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(f"{option('scheduler')} needs Dask: install the extra 'dask'") from None

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FileError(
            f"cannot reach a Dask scheduler at {address} ({error}). Start one: dask scheduler"
        ) from None
    with closing(client):
        _wait_for_a_worker(client, address)
        try:
            yield client
        except FairFusionError:
            raise
        except (CancelledError, OSError):
            raise FileError(f"lost the connection to the scheduler at {address}") from None
        except KilledWorker:
            raise InputError(
                "one shard killed every Dask worker that tried it; give them more memory"
            ) from None


def _wait_for_a_worker(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise FileError(
            f"the scheduler at {address} has no workers. Start one: dask worker {address}"
        ) from None


def _on_cluster(
    client: Any, address: str, function: Callable[[Task], Result], tasks: Iterable[Task]
) -> Iterator[Result]:
    """Not through joblib, which keeps the work at home if the cluster has just one thread."""

    def result_of(future: Any) -> Any:
        """Dask would wait for ever for a worker to take the place of the last one."""
        while True:
            try:
                return future.result(timeout=_WATCH_SECONDS)
            except TimeoutError:
                _wait_for_a_worker(client, address)

    most_waiting = 2 * sum(client.nthreads().values())
    waiting: deque[Any] = deque()
    for task in tasks:
        # Inside a partial, Dask does not search the task for its own keys.
        waiting.append(client.submit(partial(function, task), pure=False))
        if len(waiting) > most_waiting:
            yield result_of(waiting.popleft())
    yield from map(result_of, waiting)
