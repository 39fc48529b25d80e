"""Per-query reports, in the format that a file's name asks for."""

from collections.abc import Iterator

from fair_fusion.engine.results import Results
from fair_fusion.errors import FairFusionError, option
from fair_fusion.report.delimited import delimited_report
from fair_fusion.report.html import html_report
from fair_fusion.report.records import json_report

_FORMATS = ("json", "csv", "tsv", "html")


def report_format(path: str) -> str:
    _, dot, suffix = path.lower().removesuffix(".gz").rpartition(".")
    if not dot or suffix not in _FORMATS:
        raise FairFusionError(
            f"{option('report', path)}: the name must end in .json, .csv, .tsv or .html"
        )
    return suffix


def render_report(results: Results, path: str) -> Iterator[str]:
    """The text in pieces, made only as they are written."""
    suffix = report_format(path)
    if suffix == "json":
        yield from json_report(results)
    elif suffix == "html":
        yield html_report(results)
    elif suffix == "csv":
        yield from delimited_report(results, ",")
    else:
        yield from delimited_report(results, "\t")
