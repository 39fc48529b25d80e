"""Running one function over many tasks: here, in spawned processes, or on a Dask cluster."""

import gc
import os
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack, closing, contextmanager
from multiprocessing import resource_tracker
from typing import Any, TypeVar

from fair_fusion.errors import FairFusionError
from fair_fusion.settings import Settings

T = TypeVar("T")

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 20
# A worker takes about half this long to start.
_SECONDS_PER_WORKER = 1.0


def run_all(
    function: Callable[..., T],
    tasks: Iterable[tuple[Any, ...]],
    count: int,
    seconds: float,
    settings: Settings,
) -> list[T]:
    """The results in order. `seconds` is a guess at the work, used only to choose the workers."""
    with ExitStack() as stack:
        if settings.scheduler is not None:
            stack.enter_context(_cluster(settings.scheduler))
            results = stack.enter_context(_submit(function, tasks, n_jobs=-1))
        elif (jobs := min(count, _jobs(seconds, settings))) > 1:
            results = stack.enter_context(_in_processes(function, tasks, jobs))
        else:
            results = (function(*task) for task in tasks)
        collected = []
        for result in results:
            collected.append(result)
            if settings.progress:
                settings.progress(len(collected), count)
        return collected


@contextmanager
def warming_up(prepare: Callable[[], object], seconds: float, settings: Settings) -> Iterator[None]:
    """Start the workers and have them `prepare`, on the cores that reading leaves idle."""
    jobs = _jobs(seconds, settings)
    if settings.scheduler is not None or jobs < 2 or seconds < 2 * _SECONDS_PER_WORKER:
        yield
        return
    with _in_processes(_settle_in, [(prepare,)] * jobs, jobs) as results:
        yield
        list(results)


def _settle_in(prepare: Callable[[], object]) -> None:
    prepare()
    gc.freeze()  # or each collection, and the worker's exit, walks through all of scipy


def _jobs(seconds: float, settings: Settings) -> int:
    repaid = int(seconds / _SECONDS_PER_WORKER)
    if settings.jobs != -1 and (settings.jobs or repaid < 2):
        return settings.jobs or 1
    from joblib import cpu_count

    return int(cpu_count() if settings.jobs else min(cpu_count(), repaid))


@contextmanager
def _in_processes(
    function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], jobs: int
) -> Iterator[Iterator[T]]:
    try:
        with ExitStack() as stack:
            with _interrupts_held():
                # loky spawns, as CBC can hang after a fork, and it needs no __main__ guard.
                options = {"backend": "loky", "n_jobs": jobs, "max_nbytes": None}
                results = stack.enter_context(_submit(function, tasks, **options))
            yield results
    except BrokenExecutor:
        raise FairFusionError(
            "a worker process was killed, perhaps for lack of memory. Try fewer --jobs"
        ) from None


@contextmanager
def _submit(
    function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], **options: Any
) -> Iterator[Iterator[T]]:
    from joblib import Parallel, delayed

    results = Parallel(return_as="generator", **options)(delayed(function)(*t) for t in tasks)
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
def _cluster(address: str) -> Iterator[None]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise FairFusionError("--scheduler needs Dask: install the extra 'dask'") from None
    from joblib import parallel_config

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FairFusionError(
            f"cannot reach a Dask scheduler at {address} ({error}). Start one: dask scheduler"
        ) from None
    with closing(client):
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise FairFusionError(
                f"the scheduler at {address} has no workers. Start one: dask worker {address}"
            ) from None
        try:
            with parallel_config(backend="dask", client=client):
                yield
        except (CancelledError, OSError):
            raise FairFusionError(f"lost the connection to the scheduler at {address}") from None
        except KilledWorker:
            raise FairFusionError(
                "one query killed every Dask worker that tried it; give them more memory"
            ) from None
