"""Per-query reports, in the format that a file's name asks for."""

from collections.abc import Iterator

from fair_fusion.engine.results import Results
from fair_fusion.errors import FairFusionError, option
from fair_fusion.report.comparison import flat_records
from fair_fusion.report.comparison_text import formatted
from fair_fusion.report.delimited import delimited, delimited_report
from fair_fusion.report.html import comparison_page, html_report
from fair_fusion.report.records import Record, json_report

_FORMATS = ("json", "csv", "tsv", "html")


def report_format(path: str) -> str:
    _, dot, suffix = path.lower().removesuffix(".gz").rpartition(".")
    if not dot or suffix not in _FORMATS:
        raise FairFusionError(
            f"{option('report', path)}: the name must end in .json, .csv, .tsv or .html"
        )
    return suffix


def render_comparison(comparison: Record, path: str) -> Iterator[str]:
    suffix = report_format(path)
    if suffix == "html":
        yield comparison_page(comparison)
    elif suffix == "tsv":
        yield from delimited(flat_records(comparison), "\t")
    else:
        yield formatted(comparison, suffix)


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
