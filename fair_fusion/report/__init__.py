"""Per-query reports, in the format that a file's name asks for."""

from collections.abc import Iterator

from fair_fusion.errors import FairFusionError
from fair_fusion.report.html import html_report
from fair_fusion.report.records import json_report
from fair_fusion.report.tables import delimited_report
from fair_fusion.scoring import Findings

_FORMATS = ("json", "csv", "tsv", "html")


def report_format(path: str) -> str:
    suffix = path.lower().removesuffix(".gz").rpartition(".")[2]
    if suffix not in _FORMATS or "." not in path:
        raise FairFusionError(f"--report {path}: the name must end in .json, .csv, .tsv or .html")
    return suffix


def render_report(findings: Findings, path: str) -> Iterator[str]:
    suffix = report_format(path)
    if suffix == "json":
        yield json_report(findings)
    elif suffix == "html":
        yield html_report(findings)
    else:
        yield delimited_report(findings, "," if suffix == "csv" else "\t")
