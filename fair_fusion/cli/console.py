"""Standard error and the exit status: warnings, errors, signals and the progress bar."""

import gc
import logging
import os
import re
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from fair_fusion.errors import (
    FairFusionError,
    FairFusionWarning,
    InfeasibleError,
    command_line,
    printable,
)
from fair_fusion.io.record import on_each_reading
from fair_fusion.progress import showing_progress

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@contextmanager
def guarded() -> Iterator[None]:
    """Turn whatever a user can cause into one line and an exit status."""
    # The matrices are too small for BLAS threads, and each reserves memory. Set before numpy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator holds on to freed memory, and reserves too much under a `ulimit -v`.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Once glibc has freed a block this large, it reuses smaller ones instead of mapping new pages.
    # Without that, `rrf-fair` takes a tenth longer on many small queries.
    bytes(31 << 20)
    # A job keeps a record per query to its end, so looking at old objects again only costs time.
    gc.set_threshold(50_000, 1_000)
    logging.disable()  # Dask logs tracebacks for failures that we report in one line
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) == signal.SIG_DFL:
            # Exit by unwinding, which stops the workers and removes temporary files.
            signal.signal(number, lambda number, _: sys.exit(128 + number))
    if sys.stderr is None:  # it was closed, and `print` would then write into the run
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115

    with warnings.catch_warnings(), command_line():
        if not sys.warnoptions:
            warnings.simplefilter("ignore")
        warnings.simplefilter("default", FairFusionWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            yield
        except (FairFusionError, OSError) as error:
            with suppress(OSError):
                say(f"error: {error}")
            _drop_what_cannot_be_written()
            sys.exit(1 if isinstance(error, InfeasibleError) else 2)
        except MemoryError:
            say("error: out of memory. Use fewer --jobs or a smaller --depth, or split the runs")
            sys.exit(2)


def _drop_what_cannot_be_written() -> None:
    """Or Python's last flush would fail again, and change the exit status."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            _discard_output(stream.fileno())


def _discard_output(descriptor: int) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


@contextmanager
def quiet_on_closed_pipe() -> Iterator[None]:
    """`| head` is no failure."""
    try:
        yield
    except BrokenPipeError:
        _discard_output(1)  # or Python's last flush would complain


def saying_how_inputs_are_read() -> AbstractContextManager[None]:
    return on_each_reading(lambda reading: say(f"read {reading.name}: {reading}"))


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def show(text: str, aside: bool = False) -> None:
    """Print a result. `aside` keeps it off standard output, where the run is."""
    from fair_fusion.io.files.output import STDOUT, write_all

    # In this spelling they cannot steer a terminal, and JSON keeps its meaning.
    text = _CONTROL.sub(lambda match: f"\\u{ord(match[0]):04x}", text)
    if aside:
        sys.stderr.write(text)
        return
    with quiet_on_closed_pipe():
        write_all({STDOUT: [text]})


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    """A bar on a terminal, and nothing elsewhere. It is gone before any result is written."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import (
        BarColumn,
        Progress,
        TaskProgressColumn,
        TextColumn,
        TimeElapsedColumn,
    )

    columns: list[Any] = [TextColumn("{task.description}", markup=False), BarColumn()]
    columns += [TaskProgressColumn(), TimeElapsedColumn()]  # whose clock moves while a solver runs
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task("")

    def show_step(description: str, done: int, total: int) -> None:
        description = printable(description)
        if description != bar.tasks[task].description:
            bar.reset(task, description=description, total=total)
        bar.update(task, completed=done, total=total)
        bar.start()

    def fusing(done: int, total: int) -> None:
        if done % (total // 200 + 1) == 0:  # drawing takes longer than a short query
            show_step(f"Fusing {total:,} queries", done, total)
        if done == total:
            bar.stop()

    try:
        with showing_progress(show_step):
            yield fusing
    finally:
        bar.stop()
