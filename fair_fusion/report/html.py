"""The HTML pages: each is one file with its data, style and script inside."""

import datetime
from collections.abc import Sequence
from functools import cache
from typing import Any

from fair_fusion.engine.results import Results
from fair_fusion.errors import command_line, counted
from fair_fusion.report import comparison_text
from fair_fusion.report.comparison import Compared
from fair_fusion.report.page_data import page_data
from fair_fusion.report.promises import due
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
from fair_fusion.report.verdict import verdict_of


def html_report(results: Results) -> str:
    summary = summary_of(results)
    settings = settings_record(results)
    with command_line():  # a page is the same, whatever wrote it
        verdict = verdict_of(results, summary)
    data = page_data(results)
    data["points"] = [_point(run, run.run, _kind(run, summary)) for run in summary.rows]
    if results.method:
        what = f"{counted(len(results.input_names), 'run')} fused with the method {results.method}"
    else:
        what = f"An audit of {counted(len(results.evaluated), 'run')}"
    return _page(
        "report.html",
        data,
        title=verdict.headline,
        tone=_tone(results, summary),
        what=_with_weights(what, settings),
        verdict=verdict,
        due=due(results.settings) if results.bounded else None,
        partly_labelled=summary.unlabelled_share
        and settings["unlabelled"] == "free"
        and settings["target"] in ("pool", "corpus"),
        grid=summary_table(results, summary),
        own_rows=len(results.evaluated),
        with_detail=len(data["details"]),
        queries=len(data["queries"]),
        warnings=results.warnings,
        settings=settings,
    )


@command_line()
def comparison_page(compared: Compared) -> str:
    settings = compared.settings
    methods = compared.shown
    points = []
    for row in compared.inputs + methods:
        point = _point(row.strict, row.name, "own" if row.method else "input")
        points.append(
            point
            | {
                "awrf": row.awrf,
                "series": row.method and row.method.name,
                "slack": float(row.settings.slack),
            }
        )
    data = {
        "points": points,
        "bounded": compared.bounded,
        "isOverall": settings["scope"] != "query",
    }
    data |= {"awrfName": comparison_text.awrf_name(compared), "slack": settings["slack"]}
    what = f"{counted(len(settings['runs']), 'run')} fused"
    if len(methods) > 1:
        what += f" in {len(methods)} ways"
    return _page(
        "comparison.html",
        data,
        title="Relevance against fairness" if compared.bounded else "Methods compared",
        tone="neutral",
        what=_with_weights(what, settings),
        promises=compared.promises,
        has_slacks=compared.differ_in("slack"),
        grid=comparison_text.comparison_grid(compared),
        own_rows=len(methods),
        warnings=compared.warnings,
        settings=settings,
    )


def notebook_tables(grids: Sequence[Grid], warnings: list[str]) -> str:
    """Without style or script, which a notebook brings."""
    return str(_templates().get_template("notebook.html").render(grids=grids, warnings=warnings))


@cache
def _templates() -> Any:
    from jinja2 import Environment, PackageLoader

    return Environment(loader=PackageLoader(__package__, "page"), autoescape=True)


def _page(template: str, data: Record, **values: Any) -> str:
    from markupsafe import Markup

    templates = _templates()

    def asset(name: str) -> Markup:
        source, _, _ = templates.loader.get_source(templates, name)
        return Markup(source)

    # With no "<" in it, the data can neither close its script element nor open a comment.
    text = to_json(data, separators=(",", ":")).replace("<", "\\u003c")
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


def _kind(run: RunRecord, summary: Summary) -> str:
    if run is summary.unbounded:
        return "unbounded"
    return "own" if any(run is subject for subject in summary.runs) else "input"


def _point(run: RunRecord, name: str, kind: str) -> Record:
    """A footrule that is not comparable would put an input ahead of the optimum, so it has none."""
    footrule = run.footrule if run.comparable else None
    return {
        "name": name,
        "kind": kind,
        "values": [*run.measures.items(), ("footrule", footrule)],
        "fair": run.fair_queries - run.unchecked_queries,
        "checked": run.queries - run.unchecked_queries,
        "worst": run.worst_of_due,
    }
