"""Formats that can be recognised but not read, each with what to do about it."""

import re

from fair_fusion.errors import InputError
from fair_fusion.io.files.content import Content

_AS_TEXT = "Export it as TREC text, CSV, JSON or Parquet"
_FORMATS = (
    (rb"\x04\x22\x4d\x18", "an lz4 file, as ranx saves them", "Save it from ranx with kind='trec'"),
    (rb"\x80[\x02-\x05][\x95c}\]\(]", "a Python pickle, which is unsafe to open", _AS_TEXT),
    (rb"\x93NUMPY", "a numpy array", _AS_TEXT),
    (rb"ARROW1|FEA1", "a Feather file", _AS_TEXT),
    (rb"\x89HDF", "an HDF5 file", _AS_TEXT),
    (rb"SQLite format 3\0", "an SQLite database", _AS_TEXT),
    (rb"\xd0\xcf\x11\xe0", "an old Excel file (.xls), or one with a password", "Save it as .xlsx"),
    (rb"%PDF-", "a PDF document", _AS_TEXT),
    (rb"7z\xbc\xaf\x27\x1c|Rar!\x1a|(?s:.{257})ustar[\0 ]", "an archive", "Unpack it first"),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file with `git lfs pull`"),
    (rb"(?i)\s*<(!doctype html|html)", "a web page", "Download the raw file instead"),
)


def refuse_known_format(content: Content, what: str) -> None:
    head = content.head(512)
    for magic, kind, remedy in _FORMATS:
        if re.match(magic, head):
            raise InputError(f"{content.name} is {kind}, not {what} that can be read. {remedy}")
