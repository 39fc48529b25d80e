"""From a file, a pipe or standard input to text with "\\n" line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import unicodedata
import zlib
from collections.abc import Callable
from typing import IO, Any

from fair_fusion.errors import FairFusionError, warn

MAX_BYTES = 1 << 30
MAX_LINE = 1 << 20
MAX_RATIO, RATIO_FROM = 200, 100 << 20  # real runs shrink 4 to 20 times
# bz2 takes a minute to expand to MAX_BYTES, so from here on the full size is projected.
PROJECT_FROM = 32 << 20

_COMPRESSED: tuple[tuple[bytes, str, Any], ...] = (
    (rb"\x1f\x8b", "gzip", gzip),
    (rb"BZh[1-9](1AY&SY|\x17rE8P)", "bz2", bz2),
    (rb"\xfd7zXZ\x00", "xz", lzma),
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_JSON_START = re.compile(rb'[\xef\xbb\xbf\xfe\xff\s\x00]*(\{[\s\x00]*["}]|\[[\s\x00]*[\[{"\]])')


def file_name(path: str) -> str:
    return "standard input" if path == "-" else path


def read_text(path: str) -> str:
    name = file_name(path)
    try:
        if path == "-":
            data = _read(sys.stdin.buffer, name, MAX_BYTES)
        else:
            with open(path, "rb") as stream:
                if os.fstat(stream.fileno()).st_size > MAX_BYTES:
                    raise _too_large(name)
                data = _read(stream, name, MAX_BYTES)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FairFusionError(f"{name}: cannot read it ({cause}). Check the path") from None
    text = _decode(_expand(data, name), name)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files have a byte-order mark at each joint, and DOS ones may end in Ctrl-Z.
    text = text.removeprefix("\ufeff").replace("\n\ufeff", "\n").removesuffix("\x1a")
    if not text or text.isspace():
        raise FairFusionError(f"{name}: the file is empty. Check the step that wrote it")
    if not text.isascii() and not unicodedata.is_normalized("NFC", text):
        warn(
            f"{name} has accents that are separate characters (not Unicode NFC). Ids are kept "
            "exactly, so they match only those written the same way"
        )
    return text


def is_json(text: str) -> bool:
    return bool(_JSON_START.match(text[:4096].encode()))


def _read(
    stream: IO[bytes], name: str, limit: int, done: Callable[[], float] = lambda: 1
) -> bytearray:
    """All of a stream, refused as soon as it is past a limit. `done` is the share read so far."""
    data, line = bytearray(), 0
    while chunk := stream.read(MAX_LINE):
        data += chunk
        if len(data) > limit * (done() if len(data) > PROJECT_FROM else 1):
            raise _too_large(name)
        ends = [end for end in (chunk.find(b"\n"), chunk.find(b"\r")) if end >= 0]
        line += min(ends, default=len(chunk))
        if line > MAX_LINE and not _JSON_START.match(data[:4096]) and not _compression(data):
            number = data.count(b"\n", 0, len(data) - len(chunk)) + 1
            raise FairFusionError(
                f"{name}, line {number}: longer than the limit of {MAX_LINE >> 20} MiB. "
                "Give a text file with one record per line"
            )
        if ends:
            line = len(chunk) - 1 - max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
    return data


def _too_large(name: str) -> FairFusionError:
    return FairFusionError(
        f"{name}: expands past the limit of {MAX_BYTES >> 30} GiB, or {MAX_RATIO} times its size "
        f"beyond {RATIO_FROM >> 20} MiB. Split it by query, and fuse the parts one at a time"
    )


def _compression(data: bytearray) -> tuple[str, Any] | None:
    return next((row[1:] for row in _COMPRESSED if re.match(row[0], data[:16])), None)


def _expand(data: bytearray, name: str) -> bytearray:
    if not (found := _compression(data)):
        return data
    kind, module = found
    packed, limit = io.BytesIO(data), min(MAX_BYTES, max(RATIO_FROM, MAX_RATIO * len(data)))
    try:
        with module.open(packed) as stream:
            return _read(stream, name, limit, lambda: packed.tell() / len(data))
    except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
        raise FairFusionError(
            f"{name}: the {kind} data is cut off or damaged ({error}). Copy or compress it again"
        ) from None


def _decode(data: bytearray, name: str) -> str:
    declared = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if declared is None and b"\0" in (head := data[:4096]):
        # UTF-16 with no mark: mostly ASCII, so mostly zeros in every second byte.
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) // 4 + min(even, odd):
            declared = "utf-16-be" if even > odd else "utf-16-le"
    binary = FairFusionError(
        f"{name}: this is a binary file, not text. Export it as TREC text, CSV, TSV or JSON"
    )
    try:
        text = data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared is None and re.search(rb"[\x00-\x08\x0e-\x19]", data):
            raise binary from None
        line = data.count(b"\n", 0, error.start) + 1
        legacy = None if declared else _windows_1252(data)
        if legacy is None:
            raise FairFusionError(
                f"{name}, line {line}: not valid {(declared or 'utf-8').upper()}; the file is "
                "damaged, or in another encoding. Save it as UTF-8"
            ) from None
        warn(f"{name} is not UTF-8 (line {line}), so it was read as Windows-1252")
        text = legacy
    if "\0" in text:
        raise binary
    return text


def _windows_1252(data: bytearray) -> str | None:
    """None if the data is not Windows-1252, or is more like damaged UTF-8 or another script."""
    as_utf8 = data.decode("utf-8", "ignore")
    valid = len(as_utf8) - len(as_utf8.encode("ascii", "ignore"))
    if valid >= len(data) - len(as_utf8.encode()):
        return None
    # Western words have ASCII between their accents.
    if any(len(set(word[0])) > 4 for word in re.finditer(rb"[\x80-\xff]{5,}", data)):
        return None
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return None
