"""CSV and TSV, in which a spreadsheet takes no user's text for a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from fair_fusion.engine.results import Results, RunResult
from fair_fusion.fairness.constraints import ROUNDING
from fair_fusion.report.records import Record, exposure_records, flat_records

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def query_rows(results: Results) -> Iterator[Record]:
    """A row per query. `groups` lists each count with its range, and `missed` those outside it."""
    return flat_records(results, partial(_counts_as_text, results))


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


def _counts_as_text(results: Results, run: RunResult, query: int) -> Record:
    groups = []
    missed = []
    counts = results.limits.listed(query, run.scores.counts)
    for limit, count in zip(results.limits.of(query), counts, strict=True):
        name = results.grouping.name(limit.group)
        groups.append(f"top {limit.k} {name}: {round(count, 4)} ({limit.low}..{limit.high})")
        if not limit.allows(count):
            missed.append(groups[-1])
    if results.settings.holds_query_exposure:
        numbers = results.limits.group[results.limits.entries.span(query)].tolist()
        for number, its in zip(numbers, exposure_records(results, run, query), strict=True):
            low, high = its["min_exposure"], its["max_exposure"]
            name = results.grouping.name(number)
            groups.append(f"exposure {name}: {its['received']:.4f} ({low:.4f}..{high:.4f})")
            if not low - ROUNDING <= its["received"] <= high + ROUNDING:
                missed.append(groups[-1])
    return {"groups": " | ".join(groups), "missed": " | ".join(missed)}


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and math.isnan(value):
        return ""
    if isinstance(value, str) and _FORMULA.match(value):
        return "'" + value  # the apostrophe marks it as text
    return value
