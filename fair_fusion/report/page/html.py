"""The HTML pages: each is one file with its data, style and script inside."""

import datetime
import math
import re
from collections.abc import Sequence
from functools import cache
from itertools import product
from operator import itemgetter
from typing import Any, NamedTuple

from fair_fusion.engine.results import Results
from fair_fusion.errors import amount, command_line, counted
from fair_fusion.report import comparison_text
from fair_fusion.report.columns import Record
from fair_fusion.report.comparison import Compared, strict
from fair_fusion.report.grids import Grid
from fair_fusion.report.group_table import due, group_rows, unit
from fair_fusion.report.page.meanings import meanings
from fair_fusion.report.page.page_data import page_data
from fair_fusion.report.page.plot import AREA, HEIGHT, WIDTH, Look, Plot, Point, lay_out
from fair_fusion.report.records import settings_record, to_json
from fair_fusion.report.summary import summary_table
from fair_fusion.report.totals import summary_of
from fair_fusion.report.trade_off import COLOURS
from fair_fusion.report.verdicts.overall import worst_run
from fair_fusion.report.verdicts.runs import YARDSTICKS, Yardstick
from fair_fusion.report.verdicts.verdict import verdict_of
from fair_fusion.words import number, of_due


class Figure(NamedTuple):
    measure: str
    scale: Yardstick
    plot: Plot
    left_out: list[str]


@command_line()  # a page is the same, whatever wrote it
def html_report(results: Results) -> str:
    summary = summary_of(results)
    settings = settings_record(results)
    verdict = verdict_of(results, summary)
    group_rows_by_run = _group_rows_by_run(results)
    data = page_data(results, group_rows_by_run)
    if method := results.first.method:
        what = f"{counted(len(settings['runs']), 'run')} fused with the method {method}"
    elif results.job.log:
        what = f"An audit of the impression log {results.first.name}"
    else:
        what = f"An audit of {counted(len(results.evaluated), 'run')}"
    own = [*summary["runs"], *filter(None, [summary.get("unbounded")])]
    rows = [
        run | {"look": Look(number, run["run"], number - 1 if number <= len(own) else None)}
        for number, run in enumerate(own + summary["inputs"], 1)
    ]
    widest, *_ = results.outcomes
    has_free_documents = summary["unlabelled_share"] > 0 and settings["unlabelled"] == "free"
    has_gini = results.bounded and len(results.evaluated) == 1
    return _page(
        "report.html",
        data,
        title=verdict.headline,
        tone=verdict.tone,
        what=_with_weights(what, settings),
        verdict=verdict,
        due=due(results.settings) if results.bounded else None,
        unit=unit(results.settings),
        is_overall=widest == "run",
        is_log=bool(results.job.log),
        partly_labelled=has_free_documents and settings["target"] in ("pool", "corpus", "merit"),
        group_rows_by_run=group_rows_by_run,
        gini=results.first.exposure.gini() if has_gini else None,
        unbounded_gini=results.unbounded and results.unbounded.exposure.gini(),
        grid=summary_table(results, summary, verbose=True),
        own_rows=len(results.evaluated),
        rows=rows,
        figures=_figures(rows, [YARDSTICKS[widest]]) if results.bounded else [],
        with_detail=len(data["details"]),
        queries=len(data["queries"]),
        warnings=results.job.provenance.warnings,
        settings=settings,
    )


@command_line()
def comparison_page(compared: Compared) -> str:
    settings = compared.about["settings"]
    lines = compared.lines
    by_name = {}
    for place, row in enumerate(compared.shown, 1):
        series = list(lines).index(row["_row"].series)
        by_name[row["run"]] = strict(row) | {"look": Look(place, row["run"], series)}
    rows = list(by_name.values())
    along_lines = [by_name[row["run"]] for line in lines.values() for row in line]
    by_awrf = Yardstick(comparison_text.awrf_name(compared), itemgetter("awrf"), is_share=False)
    scales = (
        [YARDSTICKS["run"], by_awrf] if compared.by_worst_group else [by_awrf, YARDSTICKS["run"]]
    )
    scales = list(dict.fromkeys(scales + [YARDSTICKS[unit] for unit in compared.units]))
    what = f"{counted(len(settings['runs']), 'run')} fused"
    if len(rows) > 1:
        what += f" in {len(rows)} ways"
    return _page(
        "comparison.html",
        {},
        title="Relevance against fairness" if compared.bounded else "Methods compared",
        tone="neutral",
        what=_with_weights(what, settings),
        has_lines=len(lines) < len(rows),
        grid=comparison_text.page_grid(compared),
        own_rows=len(rows),
        rows=rows,
        figures=_figures(along_lines, scales) if compared.bounded else [],
        awrf_meaning=meanings([by_awrf.name]),
        **compared.about,
    )


def _figures(rows: Sequence[Record], scales: Sequence[Yardstick]) -> list[Figure]:
    """A footrule that is not comparable is left out, or an input would beat the optimum."""
    figures = []
    for scale, measure in product(scales, [*rows[0]["measures"], "footrule"]):
        points = []
        left_out = []
        for row in rows:
            look, x = row["look"], scale.of(row)
            y = row["measures"].get(measure, row["footrule"] if row["comparable"] else math.nan)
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
    values |= {"meanings": meanings(values["rows"][0]["measures"]), "colours": COLOURS}
    values |= {"area": AREA, "width": WIDTH, "height": HEIGHT, "amount": amount, "of_due": of_due}
    values |= {"number": number}
    values |= {"data": Markup(text), "asset": asset, "date": datetime.date.today().isoformat()}
    return str(templates.get_template(template).render(**values))


def _with_weights(what: str, settings: Record) -> str:
    if len(set(settings["weights"])) > 1:
        return f"{what}, with weights {', '.join(map(str, settings['weights']))}"
    return what
