"""From a file, a pipe or standard input to plain bytes that can be read more than once."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import re
import stat
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import IO, Any, NamedTuple

import pyarrow as pa

from fair_fusion.data.spool import IN_MEMORY_BYTES, temporary_disk
from fair_fusion.errors import FairFusionError, FileError, InputError, counted, some
from fair_fusion.io.containers.excel import sheet_as_csv
from fair_fusion.io.record import wants_digests
from fair_fusion.options.types import Path
from fair_fusion.progress import show_step

CHUNK = 1 << 20

# A file may expand to this many times its size; real runs shrink 4 to 20 times.
MAX_RATIO = 200
# Whatever its ratio, it may expand to this size.
RATIO_FROM = 100 << 20
# Expanding that far can take a minute, so from here on the full size is projected.
PROJECT_FROM = 32 << 20

# A gzip file in a zip is two layers, and the file inside is the third.
_MOST_LAYERS = 4
_ZIP_LITTER = re.compile(r"/$|^__MACOSX/|(^|/)(\.DS_Store|Thumbs\.db)$")
_DAMAGE = (
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    lzma.LZMAError,
    zipfile.BadZipFile,
    zlib.error,
)


def _open_zstd(file: IO[bytes]) -> Any:
    # Arrow closes what it has read from, and this file is not its own.
    reader = SimpleNamespace(read=file.read, close=lambda: None, closed=False)
    return pa.CompressedInputStream(pa.PythonFile(reader, mode="r"), "zstd")


_COMPRESSIONS: tuple[tuple[bytes, str, Callable[[IO[bytes]], Any]], ...] = (
    (rb"\x1f\x8b", "gzip", gzip.open),
    (rb"BZh[1-9](1AY&SY|\x17rE8P)", "bz2", bz2.open),
    (rb"\xfd7zXZ\x00", "xz", lzma.open),
    (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", "zstd", _open_zstd),
)


class HeldFile(NamedTuple):
    """A file's bytes, kept for reading it again when it may be gone."""

    name: str
    data: bytes

    @classmethod
    def of(cls, path: Path) -> "HeldFile":
        with ExitStack() as files:
            name, file = _open(os.fsdecode(path), files)
            file.seek(0)
            return cls(name, file.read())


@dataclass(frozen=True)
class Content:
    """A file's bytes, with any compression taken off.

    Attributes:
        limit: The most bytes that the file as it was given may expand to.
        sha256: Of the file as it was given, if that is wanted.
        layers: What it was packed in.
    """

    name: str
    file: IO[bytes]
    size: int
    limit: int
    sha256: str = ""
    layers: tuple[str, ...] = ()

    def head(self, size: int = 4096) -> bytes:
        self.file.seek(0)
        return self.file.read(size)

    def chunks(self, size: int = CHUNK) -> Iterator[bytes]:
        for start in range(0, self.size, size):
            self.file.seek(start)  # another reader may have had a turn since the last chunk
            yield self.file.read(size)

    def tell_progress(self, done: int, total: int) -> None:
        show_step(f"Reading {os.path.basename(self.name)}", done, total)


def most_expanded(size: int) -> int:
    return max(RATIO_FROM, MAX_RATIO * size)


def too_large(name: str) -> InputError:
    return InputError(
        f"{name}: expands past the limit of {MAX_RATIO} times its size, beyond "
        f"{RATIO_FROM >> 20} MiB. If it is sound, give it as plain text"
    )


@contextmanager
def open_content(source: Path | HeldFile, what: str, may_digest: bool = True) -> Iterator[Content]:
    """`what` says what the file should be, for messages."""
    with ExitStack() as files:
        if isinstance(source, HeldFile):
            name = source.name
            file: IO[bytes] = io.BytesIO(source.data)
        else:
            name, file = _open(os.fsdecode(source), files)
        size = file.seek(0, os.SEEK_END)
        content = Content(name, file, size, limit=most_expanded(size))
        if may_digest and wants_digests():
            content = replace(content, sha256=_digest(content))
        for _ in range(_MOST_LAYERS):
            unpacked = _unpacked(content, what, files)
            if unpacked is None:
                break
            content = unpacked
        else:
            raise InputError(f"{name}: packed within itself past the limit. Unpack it first")
        yield content


def _digest(content: Content) -> str:
    digest = hashlib.sha256()
    for chunk in content.chunks():
        digest.update(chunk)
    return digest.hexdigest()


def _open(path: str, files: ExitStack) -> tuple[str, IO[bytes]]:
    """The file's name in messages, and its bytes in a form that can be read again."""
    name = "standard input" if path == "-" else path
    try:
        file = sys.stdin.buffer if path == "-" else files.enter_context(open(path, "rb"))  # noqa: SIM115
        if path == "-" or not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            return name, _copy_of_pipe(file, files)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FileError(f"{name}: cannot read it ({cause}). Check the path") from None
    return name, file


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


def _unpacked(content: Content, what: str, files: ExitStack) -> Content | None:
    """With one layer taken off. None if there is none."""
    head = content.head(16)
    content.file.seek(0)
    for magic, kind, opener in _COMPRESSIONS:
        if re.match(magic, head):
            with _explained(content, kind):
                return _copied(content, _chunks_of(opener(content.file)), files, kind)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with _explained(content, "zip"):
            kind, chunks = _inside_zip(content, what)
            return _copied(content, chunks, files, kind)
    return None


def _inside_zip(content: Content, what: str) -> tuple[str, Iterator[bytes]]:
    """Its one file, or the cells of the workbook that it is."""
    archive = zipfile.ZipFile(content.file)
    members = [member for member in archive.infolist() if not _ZIP_LITTER.search(member.filename)]
    names = [member.filename for member in members]
    if sum(member.file_size for member in archive.infolist()) > content.limit:
        raise too_large(content.name)
    if "xl/workbook.xml" in names:
        return "xlsx", sheet_as_csv(content.name, content.file)
    if len(members) != 1:
        raise InputError(
            f"{content.name} is a zip of {counted(len(members), 'file')} ({some(names)}), not "
            f"{what}. Unpack it, and give the files themselves"
        )
    return "zip", _chunks_of(archive.open(members[0]))


def _chunks_of(stream: IO[bytes]) -> Iterator[bytes]:
    while chunk := stream.read(CHUNK):
        yield chunk


def _copied(content: Content, chunks: Iterator[bytes], files: ExitStack, kind: str) -> Content:
    """Except in a zip, the share of the file read so far tells the share of the result."""
    plain = _temporary_file(files)
    for chunk in chunks:
        _write(plain, chunk)
        limit: float = content.limit
        if kind not in ("zip", "xlsx") and plain.tell() > PROJECT_FROM:
            limit *= content.file.tell() / content.size
        if plain.tell() > limit:
            raise too_large(content.name)
        content.tell_progress(0, content.size)
    return replace(content, file=plain, size=plain.tell(), layers=(*content.layers, kind))


@contextmanager
def _explained(content: Content, kind: str) -> Iterator[None]:
    try:
        yield
    except FairFusionError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{content.name}: the {kind} data is cut off or damaged ({error}). Copy or compress "
            "it again"
        ) from None
