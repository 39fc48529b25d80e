"""The HTML pages: each is one file with its data, style and script inside."""

import datetime
import math
import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from fair_fusion.engine.results import Results
from fair_fusion.errors import amount, command_line, counted
from fair_fusion.report import comparison_text
from fair_fusion.report.comparison import Compared
from fair_fusion.report.group_table import group_rows
from fair_fusion.report.overall import overall_record
from fair_fusion.report.page import plain
from fair_fusion.report.page.page_data import page_data
from fair_fusion.report.page.plot import AREA, HEIGHT, WIDTH, Look, Plot, Point, lay_out
from fair_fusion.report.records import (
    Record,
    RunRecord,
    Summary,
    settings_record,
    summary_of,
    to_json,
)
from fair_fusion.report.summary import summary_table
from fair_fusion.report.tables import Grid
from fair_fusion.report.trade_off import COLOURS
from fair_fusion.report.verdicts.overall_verdict import worst_run
from fair_fusion.report.verdicts.promises import due
from fair_fusion.report.verdicts.verdict import verdict_of
from fair_fusion.words import of_due


class Scale(NamedTuple):
    """A way to put runs in order of fairness. `of` is None for a run that has no place on it."""

    name: str
    of: Callable[[RunRecord, float | None], float | None]
    is_share: bool = True


class Row(NamedTuple):
    """A run that may be plotted."""

    look: Look
    record: RunRecord
    awrf: float | None = None


class Figure(NamedTuple):
    measure: str
    scale: Scale
    plot: Plot
    left_out: list[str]


def _fair_part(run: RunRecord, _: float | None) -> float | None:
    checked = run.queries - run.unchecked_queries
    return (run.fair_queries - run.unchecked_queries) / checked if checked else None


BY_FAIR_QUERIES = Scale("the queries that are fair", _fair_part)
BY_WORST_GROUP = Scale("what the worst group got of its due", lambda run, _: run.worst_of_due)


@command_line()  # a page is the same, whatever wrote it
def html_report(results: Results) -> str:
    summary = summary_of(results)
    settings = settings_record(results)
    verdict = verdict_of(results, summary)
    data = page_data(results)
    if results.method:
        what = f"{counted(len(results.input_names), 'run')} fused with the method {results.method}"
    else:
        what = f"An audit of {counted(len(results.evaluated), 'run')}"
    own = [*summary.runs, *filter(None, [summary.unbounded])]
    rows = [
        Row(Look(number, run.run, number - 1 if number <= len(own) else None), run)
        for number, run in enumerate(own + summary.inputs, 1)
    ]
    scale = BY_WORST_GROUP if results.settings.holds_overall else BY_FAIR_QUERIES
    return _page(
        "report.html",
        data,
        title=verdict.headline,
        tone=_tone(results, summary),
        what=_with_weights(what, settings),
        answers=plain.answers(results, summary),
        verdict=verdict,
        due=due(results.settings) if results.bounded else None,
        partly_labelled=summary.unlabelled_share
        and settings["unlabelled"] == "free"
        and settings["target"] in ("pool", "corpus", "merit"),
        group_rows_by_run=_group_rows_by_run(results),
        overall=results.bounded and overall_record(results),
        grid=summary_table(results, summary),
        own_rows=len(results.evaluated),
        rows=rows,
        figures=_figures(rows, [scale]) if results.bounded else [],
        with_detail=len(data["details"]),
        queries=len(data["queries"]),
        warnings=results.warnings,
        settings=settings,
    )


@command_line()
def comparison_page(compared: Compared) -> str:
    settings = compared.settings
    shown = compared.shown
    series = list(dict.fromkeys(row.series for row in shown))
    rows = [
        Row(Look(number, row.name, series.index(row.series)), row.strict, row.awrf)
        for number, row in enumerate(shown, 1)
    ]
    by_awrf = Scale(comparison_text.awrf_name(compared), lambda _, awrf: awrf, is_share=False)
    scales = [by_awrf, BY_WORST_GROUP]
    if compared.holds_overall:
        scales.reverse()
    if compared.checks_each_query:
        scales.append(BY_FAIR_QUERIES)
    what = f"{counted(len(settings['runs']), 'run')} fused"
    if len(rows) > 1:
        what += f" in {len(rows)} ways"
    return _page(
        "comparison.html",
        {},
        title="Relevance against fairness" if compared.bounded else "Methods compared",
        tone="neutral",
        what=_with_weights(what, settings),
        promises=compared.promises,
        swept=[name for name in ("scope", "slack", "tolerance") if compared.differ_in(name)],
        grid=comparison_text.comparison_grid(compared),
        own_rows=len(rows),
        rows=rows,
        figures=_figures(rows, scales) if compared.bounded else [],
        awrf_meaning=plain.meanings([by_awrf.name]),
        warnings=compared.warnings,
        settings=settings,
    )


def _figures(rows: Sequence[Row], scales: Sequence[Scale]) -> list[Figure]:
    """A footrule that is not comparable is left out, or an input would beat the optimum."""
    figures = []
    for scale, measure in product(scales, [*rows[0].record.measures, "footrule"]):
        points = []
        left_out = []
        for look, run, awrf in rows:
            x = scale.of(run, awrf)
            y = run.measures.get(measure, run.footrule if run.comparable else math.nan)
            if x is not None and math.isfinite(x + y):
                points.append(Point(look, x, y, f"{look.name}: {y:,.6g}; {scale.name}: {x:.4g}"))
            else:
                left_out.append(look.name)
        if points:
            figures.append(Figure(measure, scale, lay_out(points, scale.is_share), left_out))
    return figures


def _group_rows_by_run(results: Results) -> dict[str, list[Record]]:
    """By run, from the one that the verdict speaks of: a row for each group."""
    if not results.bounded:
        return {}
    worst = worst_run(results)
    runs = [worst, *(run for run in results.evaluated if run is not worst)]
    return {run.name: group_rows(results, run) for run in runs}


def notebook_tables(grids: Sequence[Grid], warnings: list[str]) -> str:
    """Without style or script, which a notebook brings."""
    return str(_templates().get_template("notebook.html").render(grids=grids, warnings=warnings))


@cache
def _templates() -> Any:
    from jinja2 import Environment, PackageLoader

    templates = Environment(loader=PackageLoader(__package__, "templates"), autoescape=True)
    templates.filters["parts_around_flags"] = re.compile(r"(--[a-z-]+)").split
    return templates


def _page(template: str, data: Record, **values: Any) -> str:
    from markupsafe import Markup

    templates = _templates()

    def asset(name: str) -> Markup:
        source, _, _ = templates.loader.get_source(templates, name)
        return Markup(source)

    # With no "<" in it, the data can neither close its script element nor open a comment.
    text = to_json(data, separators=(",", ":")).replace("<", "\\u003c")
    values |= {"meanings": plain.meanings(values["rows"][0].record.measures), "colours": COLOURS}
    values |= {"area": AREA, "width": WIDTH, "height": HEIGHT, "amount": amount, "of_due": of_due}
    values |= {"data": Markup(text), "asset": asset, "date": datetime.date.today().isoformat()}
    return str(templates.get_template(template).render(**values))


def _tone(results: Results, summary: Summary) -> str:
    """Only a verdict that checked all that it speaks of earns the colour of a good one."""
    if not results.fair:
        return "mixed"
    if not results.bounded or not all(run.fair_overall for run in summary.runs):
        return "neutral"
    if results.settings.holds_overall:
        return "good" if results.exposure(results.evaluated[0]).dues.is_held.any() else "neutral"
    if summary.unchecked_queries:
        return "neutral"
    return "good"


def _with_weights(what: str, settings: Record) -> str:
    if len(set(settings["weights"])) > 1:
        return f"{what}, with weights {', '.join(map(str, settings['weights']))}"
    return what
