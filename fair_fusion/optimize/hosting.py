"""Running a compiled solver inside somebody else's process, and leaving that as it was."""

import ctypes
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Python, scipy and CBC all link the Universal C Runtime on Windows, whose buffers msvcrt lacks.
_LIBC = ctypes.CDLL(None if os.name == "posix" else "ucrtbase")
# Larger than `struct sigaction` on any system.
_ACTION_BYTES = 512
_SIGNALS = ("SIGINT", "SIGSEGV", "SIGFPE", "SIGABRT", "SIGBUS", "SIGILL", "SIGTERM")

_lock = threading.Lock()
_is_serving = ContextVar("is_serving", default=False)


def _free_lock_in_child() -> None:
    """The thread that may have held it does not survive a fork."""
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_free_lock_in_child)


@contextmanager
def serving() -> Iterator[None]:
    """Inside, other threads' output counts for more than a stray line from HiGHS."""
    token = _is_serving.set(True)
    try:
        yield
    finally:
        _is_serving.reset(token)


def is_serving() -> bool:
    return _is_serving.get()


@contextmanager
def alone_and_silent() -> Iterator[None]:
    """One thread at a time is inside, and all that the process prints meanwhile is dropped."""
    with _lock:
        try:
            saved = os.dup(1)
        except OSError:  # standard output is closed
            saved = None
        if saved is None:
            yield
            return
        _LIBC.fflush(None)
        try:
            with open(os.devnull, "wb") as sink:
                os.dup2(sink.fileno(), 1)
            yield
        finally:
            _LIBC.fflush(None)
            os.dup2(saved, 1)
            os.close(saved)


@contextmanager
def signal_handlers_kept() -> Iterator[None]:
    """Put back each handler with its flags. Python's `signal` sees neither flags nor C's."""
    if os.name != "posix":
        yield
        return
    actions = {
        getattr(signal, name): ctypes.create_string_buffer(_ACTION_BYTES) for name in _SIGNALS
    }
    for number, action in actions.items():
        _LIBC.sigaction(number, None, action)
    try:
        yield
    finally:
        for number, action in actions.items():
            _LIBC.sigaction(number, action, None)


def has_jvm() -> bool:
    """Whether a Java virtual machine is loaded. It handles SIGSEGV as a matter of course."""
    if sys.platform == "win32":
        return bool(ctypes.windll.kernel32.GetModuleHandleW("jvm.dll"))
    try:
        ctypes.CDLL("libjvm.dylib" if sys.platform == "darwin" else "libjvm.so", os.RTLD_NOLOAD)
    except OSError:
        return (
            "jnius" in sys.modules or "_jpype" in sys.modules
        )  # which may load it by another name
    return True
