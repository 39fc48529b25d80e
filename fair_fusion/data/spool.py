"""Bulky data, kept in memory while it is small and in a temporary file once it is not."""

import pickle
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any, Generic, NamedTuple, TypeVar

from fair_fusion.errors import FileError

IN_MEMORY_BYTES = 32 << 20

Item = TypeVar("Item")


class Span(NamedTuple):
    start: int
    size: int


class Spool:
    """Bytes that are appended, and read back by their span. Threads may share it.

    The file has no name, so the system removes it however the process ends.
    """

    def __init__(self, content: bytes = b"") -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        self.size = 0
        weakref.finalize(self, _discard, self._file)
        self.append(content)

    def __reduce__(self) -> tuple[object, ...]:
        return Spool, (self.read(Span(0, self.size)),)

    def append(self, data: bytes | memoryview) -> Span:
        with self._lock, temporary_disk():
            self._file.seek(self.size)
            span = Span(self.size, self._file.write(data))
            self._file.flush()
            self.size += span.size
        return span

    def read(self, span: Span) -> bytes:
        with self._lock, temporary_disk():
            self._file.seek(span.start)
            return self._file.read(span.size)

    def load(self, span: Span) -> Any:
        """The object that was pickled there."""
        return pickle.loads(self.read(span))


class SpillFile(Generic[Item]):
    """A list of large items that arrive pickled, and are read back one at a time."""

    def __init__(self, spool: Spool | None = None) -> None:
        self._spool = spool or Spool()
        self._spans: list[Span] = []

    def append(self, pickled: bytes) -> None:
        self._spans.append(self._spool.append(pickled))

    def __getitem__(self, number: int) -> Item:
        item: Item = self._spool.load(self._spans[number])
        return item

    def __iter__(self) -> Iterator[Item]:
        return map(self.__getitem__, range(len(self._spans)))


@contextmanager
def temporary_disk() -> Iterator[None]:
    """Turn a failure of temporary files into one message."""
    try:
        yield
    except OSError as error:
        raise FileError(
            f"cannot use the temporary folder {tempfile.tempdir or ''} "
            f"({error.strerror or error}). Free some space there, or set TMPDIR to another"
        ) from None


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # closing flushes, which fails again on a full disk
        file.close()
