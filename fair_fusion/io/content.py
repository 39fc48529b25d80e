"""From a file, a pipe or standard input to plain bytes that can be read more than once."""

import bz2
import gzip
import lzma
import os
import re
import stat
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import IO, Any

from fair_fusion.errors import FairFusionError
from fair_fusion.queries.spool import IN_MEMORY_BYTES, temporary_disk

CHUNK = 1 << 20

# A file may expand to this many times its size; real runs shrink 4 to 20 times.
MAX_RATIO = 200
# Whatever its ratio, it may expand to this size.
RATIO_FROM = 100 << 20
# Expanding that far can take a minute, so from here on the full size is projected.
PROJECT_FROM = 32 << 20

_COMPRESSIONS: tuple[tuple[bytes, str, Callable[[IO[bytes]], Any]], ...] = (
    (rb"\x1f\x8b", "gzip", gzip.open),
    (rb"BZh[1-9](1AY&SY|\x17rE8P)", "bz2", bz2.open),
    (rb"\xfd7zXZ\x00", "xz", lzma.open),
)

Watcher = Callable[[str, int, int], None]
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@dataclass(frozen=True)
class Content:
    """A file's bytes, with any compression taken off.

    Attributes:
        limit: The most bytes that the file as it was given may expand to.
    """

    name: str
    file: IO[bytes]
    size: int
    limit: int

    def head(self, size: int = 4096) -> bytes:
        self.file.seek(0)
        return self.file.read(size)

    def chunks(self, size: int = CHUNK) -> Iterator[bytes]:
        for start in range(0, self.size, size):
            self.file.seek(start)  # another reader may have had a turn since the last chunk
            yield self.file.read(size)

    def tell_progress(self, done: int, total: int) -> None:
        if watcher := _watcher.get():
            watcher(self.name, done, total)

    def too_large(self) -> FairFusionError:
        return FairFusionError(
            f"{self.name}: expands past the limit of {MAX_RATIO} times its size, beyond "
            f"{RATIO_FROM >> 20} MiB. If it is sound, give it as plain text"
        )


@contextmanager
def watching_reads(watcher: Watcher) -> Iterator[None]:
    """Inside, the watcher hears each file's name, how much of it is read, and of how much."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def open_content(path: str) -> Iterator[Content]:
    name = "standard input" if path == "-" else path
    with ExitStack() as files:
        try:
            file = sys.stdin.buffer if path == "-" else files.enter_context(open(path, "rb"))
            if path == "-" or not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                file = _copy_of_pipe(file, files)
            size = file.seek(0, os.SEEK_END)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise FairFusionError(f"{name}: cannot read it ({cause}). Check the path") from None
        content = Content(name, file, size, limit=max(RATIO_FROM, MAX_RATIO * size))
        yield _expanded(content, files)


def _temporary_file(files: ExitStack) -> IO[bytes]:
    """Unbuffered, so that a full disk shows when it is written to, not when it is closed."""
    return files.enter_context(tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES, buffering=0))


def _write(file: IO[bytes], data: bytes) -> None:
    with temporary_disk():
        while data:
            data = data[file.write(data) :]


def _copy_of_pipe(pipe: IO[bytes], files: ExitStack) -> IO[bytes]:
    copy = _temporary_file(files)
    while chunk := pipe.read(CHUNK):
        _write(copy, chunk)
        if copy.tell() == CHUNK and not chunk.strip(b"\0"):
            break  # no format starts so, and /dev/zero would fill the disk
    return copy


def _expanded(content: Content, files: ExitStack) -> Content:
    head = content.head(16)
    for magic, kind, opener in _COMPRESSIONS:
        if re.match(magic, head):
            return _expand(content, kind, opener, files)
    return content


def _expand(
    content: Content, kind: str, opener: Callable[[IO[bytes]], Any], files: ExitStack
) -> Content:
    plain = _temporary_file(files)
    content.file.seek(0)
    try:
        stream = opener(content.file)
        while chunk := stream.read(CHUNK):
            _write(plain, chunk)
            limit: float = content.limit
            if plain.tell() > PROJECT_FROM:
                limit *= content.file.tell() / content.size
            if plain.tell() > limit:
                raise content.too_large()
            content.tell_progress(0, content.size)
    except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
        raise FairFusionError(
            f"{content.name}: the {kind} data is cut off or damaged ({error}). Copy or compress "
            "it again"
        ) from None
    return replace(content, file=plain, size=plain.tell())
