"""Which encoding a file is in."""

import codecs
import re

from fair_fusion.errors import InputError, warn
from fair_fusion.io.files.content import Content

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19]")
_LONG_NON_ASCII = re.compile(rb"[\x80-\xff]{5,}")


def find_encoding(content: Content) -> str:
    """One that the whole file is valid in."""
    declared = _declared(content.head())
    line = _first_invalid_line(content, declared or "utf-8")
    if line is None:
        return declared or "utf-8"
    if declared is None and any(map(_CONTROL_BYTES.search, content.chunks())):
        raise binary_file(content.name)
    if declared is None and _is_windows_1252(content):
        warn(f"{content.name} is not UTF-8 (line {line}), so it was read as Windows-1252")
        return "cp1252"
    raise InputError(
        f"{content.name}, line {line}: not valid {(declared or 'utf-8').upper()}; the file is "
        "damaged, or in another encoding. Save it as UTF-8"
    )


def binary_file(name: str) -> InputError:
    return InputError(
        f"{name}: this is a binary file, not text. Export it as TREC text, CSV, TSV or JSON"
    )


def _declared(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # UTF-16 with no mark: mostly ASCII, so mostly zeros in every second byte.
    even_zeros = head[::2].count(0)
    odd_zeros = head[1::2].count(0)
    if even_zeros > odd_zeros + len(head) // 4:
        return "utf-16-be"
    if odd_zeros > even_zeros + len(head) // 4:
        return "utf-16-le"
    return None


def _first_invalid_line(content: Content, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    sound_chunks = 0
    try:
        for chunk in content.chunks():
            decoder.decode(chunk)
            sound_chunks += 1
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        line = 1 + error.object.count(b"\n", 0, error.start)
        for _, chunk in zip(range(sound_chunks), content.chunks(), strict=False):
            line += chunk.count(b"\n")
        return line
    return None


def _is_windows_1252(content: Content) -> bool:
    """Not if the data is more like damaged UTF-8, or like another script."""
    valid_characters = 0
    invalid_bytes = 0
    for chunk in content.chunks():
        as_utf8 = chunk.decode("utf-8", "ignore")
        valid_characters += len(as_utf8) - len(as_utf8.encode("ascii", "ignore"))
        invalid_bytes += len(chunk) - len(as_utf8.encode())
        # Western words have ASCII between their accents.
        if any(len(set(word)) > 4 for word in _LONG_NON_ASCII.findall(chunk)):
            return False
        try:
            chunk.decode("cp1252")
        except UnicodeDecodeError:
            return False
    return valid_characters < invalid_bytes
