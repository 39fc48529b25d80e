"""Which encoding a file is in."""

import codecs
import json
import re
from itertools import islice

from fair_fusion.errors import InputError, warn
from fair_fusion.io.files.content import Content

_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19]")
_WITH_MARKS = ("utf-8-sig", "utf-16", "utf-32")


def find_encoding(content: Content) -> str:
    """UTF-8, 16 or 32, by the first bytes. Or else Windows-1252, with a warning."""
    head = content.head()
    encoding = json.detect_encoding(head)
    # That call misses UTF-16 without a mark if the first letter has no zero byte.
    if encoding == "utf-8" and 4 * head.count(0) > len(head):
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    line = _first_invalid_line(content, encoding)
    if line is None:
        return encoding
    if encoding not in _WITH_MARKS and _CONTROL_BYTES.search(head):
        raise binary_file(content.name)
    if encoding == "utf-8" and _is_windows_1252(content):
        warn(f"{content.name} is not UTF-8 (line {line}), so it was read as Windows-1252")
        return "cp1252"
    raise InputError(
        f"{content.name}, line {line}: not valid {encoding.removesuffix('-sig').upper()}; the file "
        "is damaged, or in another encoding. Save it as UTF-8"
    )


def binary_file(name: str) -> InputError:
    return InputError(
        f"{name}: this is a binary file, not text. Export it as TREC text, CSV, TSV or JSON"
    )


def _first_invalid_line(content: Content, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    sound_chunks = 0
    try:
        for chunk in content.chunks():
            decoder.decode(chunk)
            sound_chunks += 1
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:  # counting takes longer than decoding, so it waits for this
        before = sum(chunk.count(b"\n") for chunk in islice(content.chunks(), sound_chunks))
        return 1 + before + error.object.count(b"\n", 0, error.start)
    return None


def _is_windows_1252(content: Content) -> bool:
    """Not if more of it is sound UTF-8, which would be garbled."""
    sound = damaged = 0
    for chunk in content.chunks():
        as_utf8 = chunk.decode("utf-8", "ignore")
        sound += len(as_utf8) - len(as_utf8.encode("ascii", "ignore"))
        damaged += len(chunk) - len(as_utf8.encode())
    return sound < damaged and _first_invalid_line(content, "cp1252") is None
