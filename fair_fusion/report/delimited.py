"""CSV and TSV, in which a spreadsheet takes no user's text for a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from fair_fusion.engine.results import Results
from fair_fusion.report.records import Record, flat_record, reported, verdict_record

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def delimited_report(results: Results, delimiter: str) -> Iterator[str]:
    """A row per query. `groups` lists each count with its range, and `missed` those outside it."""
    return delimited(_records(results), delimiter)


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


def _records(results: Results) -> Iterator[Record]:
    for row, query, score in reported(results):
        groups = []
        missed = []
        for (k, group, low, high), count in zip(query.limits.limits, score.counts, strict=True):
            text = f"top {k} {results.grouping.name(group)}: {count} ({low}..{high})"
            groups.append(text)
            if not low <= count <= high:
                missed.append(text)
        record = flat_record(results, row, query, score)
        record["groups"] = " | ".join(groups)
        record["missed"] = " | ".join(missed)
        yield record | verdict_record(results, query)


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and math.isnan(value):
        return ""
    if isinstance(value, str) and _FORMULA.match(value):
        return "'" + value  # the apostrophe marks it as text
    return value
