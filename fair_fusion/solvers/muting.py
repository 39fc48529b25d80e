"""Keeping a compiled solver's prints off file descriptor 1, where a run may be going."""

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_LIBC = ctypes.CDLL(None if os.name == "posix" else "msvcrt")
_LOCK = threading.Lock()


@contextmanager
def alone_and_silent() -> Iterator[None]:
    """One thread at a time is inside, and all that the process prints meanwhile is dropped."""
    with _LOCK, open(os.devnull, "wb") as sink:
        _LIBC.fflush(None)
        saved = os.dup(1)
        try:
            os.dup2(sink.fileno(), 1)
            yield
        finally:
            _LIBC.fflush(None)
            os.dup2(saved, 1)
            os.close(saved)
