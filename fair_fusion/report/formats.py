"""Which text a format's name, or a file's, stands for."""

import importlib.util
import os
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from fair_fusion.engine.pipeline import Extras
from fair_fusion.engine.results import Results
from fair_fusion.errors import InputError, option, unknown
from fair_fusion.report import comparison_text, summary, trade_off
from fair_fusion.report.by_query import json_report, query_rows
from fair_fusion.report.columns import Record
from fair_fusion.report.comparison import Compared, comparison_record, flat_rows
from fair_fusion.report.delimited import delimited
from fair_fusion.report.grids import Grid, latex, markdown, terminal
from fair_fusion.report.page import html
from fair_fusion.report.records import to_json
from fair_fusion.report.totals import summary_of

_STYLES = ("table", "markdown", "latex", "csv", "json")
_ENDINGS = ("json", "csv", "tsv", "html", "tex")
_FIGURES = ("pdf", "svg", "png")


class Views(NamedTuple):
    """The ways to see one thing. Each is worked out only when its format is asked for.

    Attributes:
        json: For a file in this folder, or None.
        figure: For a file's ending.
    """

    json: Callable[[str | None], Iterable[str]]
    rows: Callable[[], Iterable[Record]]
    grids: Callable[[], list[Grid]]
    for_paper: Callable[[], Grid]
    page: Callable[[], str]
    figure: Callable[[str], bytes] | None = None

    def render(self, name: str, folder: str | None = None) -> Iterator[str]:
        """The text in pieces, made only as they are written."""
        if name == "json":
            yield from self.json(folder)
        elif name in ("csv", "tsv"):
            yield from delimited(self.rows(), "," if name == "csv" else "\t")
        elif name == "html":
            yield self.page()
        elif name in ("latex", "tex"):
            yield latex(self.for_paper())
        else:
            yield "\n".join(map(markdown if name == "markdown" else terminal, self.grids()))

    def text(self, style: str) -> str:
        return "".join(self.render(check_style(style)))

    def file(self, path: str) -> Iterable[str | bytes]:
        ending = report_format(path, with_figures=self.figure is not None)
        if self.figure is not None and ending in _FIGURES:
            return [self.figure(ending)]
        return self.render(ending, os.path.dirname(path))


def check_style(style: str) -> str:
    if style not in _STYLES:
        raise unknown("format", style, _STYLES)
    return style


def report_format(path: str, with_figures: bool = False) -> str:
    _, dot, ending = path.lower().removesuffix(".gz").rpartition(".")
    *others, last = endings = _ENDINGS + _FIGURES * with_figures
    if not dot or ending not in endings:
        raise InputError(
            f"{option('report', path)}: the name must end in .{', .'.join(others)} or .{last}"
        )
    if ending in _FIGURES and importlib.util.find_spec("matplotlib") is None:
        raise InputError(f"{option('report', path)} needs matplotlib: install the extra 'plots'")
    return ending


def extras_for(reports: Iterable[str]) -> Extras:
    """Only a page shows documents."""
    return ("documents",) if "html" in map(report_format, reports) else ()


def by_query(results: Results, verbose: bool = False) -> Views:
    return Views(
        json=lambda folder: json_report(results, folder),
        rows=lambda: query_rows(results),
        grids=lambda: summary.summary_grids(results, verbose),
        for_paper=lambda: summary.summary_table(results, summary_of(results), for_paper=True),
        page=lambda: html.html_report(results),
    )


def by_run(results: Results, verbose: bool = False) -> Views:
    return by_query(results, verbose)._replace(
        json=lambda _: _as_json(summary.audit_record(results)),
        rows=lambda: summary.flat_runs(results),
    )


def by_method(compared: Compared, verbose: bool = False) -> Views:
    return Views(
        json=lambda _: _as_json(comparison_record(compared)),
        rows=lambda: flat_rows(compared),
        grids=lambda: [comparison_text.comparison_grid(compared, verbose)],
        for_paper=lambda: comparison_text.paper_grid(compared),
        page=lambda: html.comparison_page(compared),
        figure=lambda ending: trade_off.figure(compared, ending),
    )


def _as_json(record: Record) -> list[str]:
    return [to_json(record, indent=1), "\n"]
