"""Running one function over many tasks: here, in spawned processes, or on a Dask cluster."""

import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager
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
    if settings.scheduler is not None:
        with _cluster(settings.scheduler):
            return _in_joblib(function, tasks, count, settings, n_jobs=-1, pre_dispatch="4*n_jobs")
    jobs = min(count, settings.jobs or int(seconds / _SECONDS_PER_WORKER))
    if jobs in (0, 1):
        return _collect((function(*task) for task in tasks), count, settings)

    from joblib import cpu_count

    if settings.jobs in (None, -1):
        jobs = min(cpu_count(), count if jobs == -1 else jobs)
    try:
        # loky spawns, as CBC can hang after a fork, and it needs no __main__ guard.
        options = {"backend": "loky", "initializer": _ignore_interrupts, "max_nbytes": None}
        return _in_joblib(function, tasks, count, settings, n_jobs=jobs, **options)
    except BrokenExecutor:
        raise FairFusionError(
            "a worker process was killed, perhaps for lack of memory. Try fewer --jobs"
        ) from None


def _in_joblib(
    function: Callable[..., T],
    tasks: Iterable[tuple[Any, ...]],
    count: int,
    settings: Settings,
    **options: Any,
) -> list[T]:
    from joblib import Parallel, delayed

    calls = (delayed(function)(*task) for task in tasks)
    # Closing the generator early, as an error or Ctrl-C does, stops the workers.
    with closing(Parallel(return_as="generator", **options)(calls)) as results:
        return _collect(results, count, settings)


def _collect(results: Iterable[T], count: int, settings: Settings) -> list[T]:
    collected = []
    for result in results:
        collected.append(result)
        if settings.progress:
            settings.progress(len(collected), count)
    return collected


def _ignore_interrupts() -> None:
    """Ctrl-C reaches the whole process group. The parent answers it, for all."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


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
        except KilledWorker:
            raise FairFusionError(
                "one query killed every Dask worker that tried it; give them more memory"
            ) from None
