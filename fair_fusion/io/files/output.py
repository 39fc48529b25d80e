"""Writing files so that an older one survives any failure."""

import errno
import gzip
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from fair_fusion.errors import FairFusionError, FileError, InputError
from fair_fusion.io.files.folders import is_one_table

STDOUT = "-"


def is_stdout(path: str) -> bool:
    with suppress(OSError, ValueError):
        return path == STDOUT or (_has_inode(1) and os.path.samestat(os.stat(path), os.fstat(1)))
    return False


def check_outputs(outputs: Sequence[str], inputs: Sequence[str] = ()) -> None:
    """Refuse now what could not be written later, or would destroy something."""
    tables = [path for path in inputs if os.path.isdir(path) and is_one_table(path)]
    for number, path in enumerate(outputs):
        if path == STDOUT:
            continue
        if os.path.isdir(path) or not os.path.basename(path):
            raise FileError(f"cannot write {path!r}: it is a folder. Name a file")
        if os.path.isfile(path) and any(_same_file(path, given) for given in inputs):
            raise InputError(f"{path} is also an input. Write to another file")
        for folder in tables:
            if Path(path).resolve().is_relative_to(Path(folder).resolve()):
                raise InputError(
                    f"{path} is inside an input's folder, and would become a part of it. Write it "
                    "elsewhere"
                )
        if _is_stream(path):
            continue
        if any(_same_file(path, other) for other in outputs[:number]):
            raise InputError(f"{path} is named for two outputs. Give each its own file")
        with _explained(path):
            with suppress(FileNotFoundError):
                os.close(os.open(path, os.O_WRONLY))
            with _temporary(path):
                pass


def write_all(contents: Mapping[str, Iterable[str | bytes]]) -> None:
    """Write every file beside its place, and move them in only once all are whole."""
    with ExitStack() as stack:
        moves = []
        closed_pipe = None
        # A stream cannot be taken back, so it is last.
        for path in sorted(contents, key=_is_stream):
            try:
                with _explained(path):
                    if _is_stream(path):
                        _write_stream(path, contents[path])
                        continue
                    stream = stack.enter_context(_temporary(path))
                    _write(stream, path, contents[path])
                    os.fsync(stream.fileno())
                    stream.close()
                    moves.append((stream.name, path))
            except BrokenPipeError as error:  # as after `| head`: the files are still wanted
                closed_pipe = error
        for temporary, path in moves:
            with _explained(path):
                with suppress(OSError):
                    shutil.copymode(path, temporary)
                os.replace(temporary, os.path.realpath(path))
    if closed_pipe:
        raise closed_pipe


def _has_inode(file: str | int) -> bool:
    """Some Windows drives give every file 0, so that any two would seem the same."""
    return os.stat(file).st_ino != 0


def _same_file(path: str, other: str) -> bool:
    with suppress(OSError, ValueError):
        if _has_inode(path):
            return os.path.samestat(os.stat(path), os.fstat(0) if other == "-" else os.stat(other))
    return other != "-" and os.path.realpath(path) == os.path.realpath(other)


def _is_stream(path: str) -> bool:
    """A pipe or a device, which cannot be replaced by renaming."""
    if path in (STDOUT, "/dev/stdout", "/dev/stderr") or path.startswith("/dev/fd/"):
        return True
    with suppress(OSError, ValueError):
        return not stat.S_ISREG(os.stat(path).st_mode)
    return False


@contextmanager
def _explained(path: str) -> Iterator[None]:
    try:
        yield
    except (BrokenPipeError, FairFusionError):
        raise
    except OSError as error:
        if sys.platform == "win32" and error.errno == errno.EINVAL and _is_stream(path):
            raise BrokenPipeError from None  # which is how a closed pipe shows there
        name = "standard output" if path == STDOUT else path
        raise FileError(f"cannot write {name}: {error.strerror or error}") from None


@contextmanager
def _temporary(path: str) -> Iterator[IO[bytes]]:
    folder = os.path.dirname(os.path.realpath(path))
    name = os.path.join(folder, f".fair-fusion-{secrets.token_hex(6)}.tmp")
    stream = open(name, "xb")  # noqa: SIM115
    try:
        yield stream
    finally:
        with suppress(OSError):  # after a failed write, closing tries it again
            stream.close()
        with suppress(OSError):
            os.unlink(name)


def _write_stream(path: str, pieces: Iterable[str | bytes]) -> None:
    if not is_stdout(path):
        with open(path, "ab") as stream:
            _write(stream, path, pieces)
    elif sys.stdout is None:
        raise OSError(errno.EBADF, "it is closed")
    elif hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        _write(sys.stdout.buffer, path, pieces)
    else:  # a notebook
        for piece in pieces:
            sys.stdout.write(piece if isinstance(piece, str) else piece.decode(errors="replace"))


def _write(stream: IO[bytes], path: str, pieces: Iterable[str | bytes]) -> None:
    data = (piece.encode() if isinstance(piece, str) else piece for piece in pieces)
    if path.lower().endswith(".gz"):
        # With no name and no time in its header, the same run gives the same bytes.
        with gzip.GzipFile("", "wb", 6, stream, mtime=0) as packed:
            packed.writelines(data)
    else:
        stream.writelines(data)
    stream.flush()
