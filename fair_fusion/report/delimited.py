"""CSV and TSV, in which a spreadsheet takes no user's text for a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from fair_fusion.report.columns import Record

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def delimited(records: Iterable[Record], delimiter: str) -> Iterator[str]:
    """The lines, with the first record's fields as the header."""
    buffer = io.StringIO()
    # The writer quotes a lone carriage return only if its own line ends have one.
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\r\n")

    def line(cells: Iterable[Any]) -> str:
        buffer.seek(0)
        buffer.truncate()
        writer.writerow(map(_cell, cells))
        return buffer.getvalue().removesuffix("\r\n") + "\n"

    for number, record in enumerate(records):
        if number == 0:
            yield line(record)
        yield line(record.values())


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and math.isnan(value):
        return ""
    if isinstance(value, str) and _FORMULA.match(value):
        return "'" + value  # the apostrophe marks it as text
    return value
