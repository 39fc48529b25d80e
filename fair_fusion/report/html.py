"""The HTML pages: each is one file with its data, style and script inside."""

import datetime
from functools import cache
from typing import Any

from fair_fusion.engine.results import Results
from fair_fusion.errors import counted
from fair_fusion.report import comparison_text, overall_verdict, verdict, words
from fair_fusion.report.page_data import page_data
from fair_fusion.report.records import Record, settings_record, summary_record, to_json
from fair_fusion.report.shares import as_counts
from fair_fusion.report.summary import summary_runs, summary_table
from fair_fusion.report.tables import Grid

_TARGETS = {
    "pool": "each group's share of the query's pool",
    "corpus": "each group's share of the corpus",
    "equal": "an equal share for each group",
    "relevant": "each group's share of the relevant documents",
    "table": "each group's share in the target table",
}
# The chart shows this many groups of each cutoff and run at most.
_MOST_GROUPS = 24


def html_report(results: Results) -> str:
    summary = summary_record(results)
    settings = settings_record(results)
    data = page_data(results)
    data["points"] = [_point(run, summary) for run in summary_runs(summary)]
    if results.method:
        what = f"{counted(len(results.input_names), 'run')} fused with the method {results.method}"
    else:
        what = f"An audit of {counted(len(results.subjects), 'run')}"
    findings = [
        *overall_verdict.worst_groups(results),
        overall_verdict.failure(results),
        overall_verdict.promise(results),
        verdict.coverage(summary) if results.bounded else None,
        verdict.why_unchecked(results, summary),
        verdict.price(results, summary),
        verdict.reads_the_answers(results.settings.target, results.method is not None),
        *verdict.unfair(results),
        *verdict.proof(results, summary),
    ]
    return _page(
        "report.html",
        data,
        title=verdict.headline(results, summary),
        tone=_tone(results, summary),
        findings=list(filter(None, findings)),
        asked=_asked(what, settings, with_slack=True),
        enforced=verdict.enforced(results),
        grid=summary_table(results, summary),
        own_rows=len(results.subjects),
        charts=_group_charts(results, summary),
        partly_labelled=summary["unlabelled_share"] and settings["target"] in ("pool", "corpus"),
        with_detail=len(data["details"]),
        queries=len(data["queries"]),
        warnings=results.warnings,
        settings=settings,
    )


def comparison_page(comparison: Record) -> str:
    settings = comparison["settings"]
    has_slacks = comparison_text.has_slacks(comparison)
    points = []
    for record in comparison["inputs"] + comparison["methods"]:
        is_input = "run" in record
        point = {"name": comparison_text.row_name(comparison, record), "awrf": record["awrf"]}
        point |= {"kind": "input" if is_input else "own", "series": record.get("method")}
        point |= {"slack": record.get("slack"), "values": _plotted_values(record)}
        if comparison["bounds_applied"]:
            point |= _fair_counts(comparison_text.at_smallest_slack(record))
        points.append(point)
    data = {"points": points, "bounded": comparison["bounds_applied"]}
    data |= {"awrfName": comparison_text.awrf_name(comparison), "slack": settings["slack"]}
    ways = len(comparison["methods"])
    what = f"{counted(len(settings['runs']), 'run')} fused"
    if ways > 1:
        what += f" in {ways} ways"
    return _page(
        "comparison.html",
        data,
        title="Relevance against fairness" if comparison["bounds_applied"] else "Methods compared",
        tone="neutral",
        findings=[verdict.coverage(comparison)] if comparison["bounds_applied"] else [],
        asked=_asked(what, settings, with_slack=not has_slacks),
        grid=comparison_text.comparison_grid(comparison),
        own_rows=len(comparison["methods"]),
        warnings=comparison["warnings"],
        settings=settings,
    )


def notebook_table(grid: Grid, warnings: list[str]) -> str:
    """Without style or script, which a notebook brings."""
    return str(_templates().get_template("notebook.html").render(grid=grid, warnings=warnings))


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


def _tone(results: Results, summary: Record) -> str:
    """Only a verdict that checked all that it speaks of earns the colour of a good one."""
    if not results.fair:
        return "mixed"
    if not results.bounded or not summary["overall"]["fair"]:
        return "neutral"
    if results.settings.holds_overall:
        return "good" if results.account(results.subjects[0]).dues.is_held.any() else "neutral"
    if summary["unchecked_queries"]:
        return "neutral"
    return "good"


def _asked(what: str, settings: Record, with_slack: bool) -> str:
    """The settings, in sentences for a reader who did not run the command."""
    if len(set(settings["weights"])) > 1:
        what += f", with weights {', '.join(map(str, settings['weights']))}"
    if not settings["attributes"]:
        return f"{what}."

    shares = [
        f"{bound['group']} {words.percent(bound['min'])} to {words.percent(bound['max'])}"
        for bound in settings["bounds"]
    ]
    if settings["target"]:
        target = _TARGETS[settings["target"]]
        if not with_slack:
            target += ", give or take the slack"
        elif settings["slack"]:
            target += f", give or take {words.percent(settings['slack'])}"
        shares.append(f"otherwise {target}" if shares else target)
    if settings["max_per_group"]:
        shares.append(f"at most {settings['max_per_group']} of any one group")
    tops = " and ".join(f"top {k}" for k in settings["k"])
    hold = "holds" if len(settings["k"]) == 1 else "each hold"
    asked = f"{what}. A query is fair if its {tops} {hold} {'; '.join(shares)}."
    if settings["attributes"] != ["group"]:
        asked += f" Groups are by {' and by '.join(settings['attributes'])}."
    return asked


def _point(run: Record, summary: Record) -> Record:
    kind = "input"
    if run is summary.get("unbounded"):
        kind = "unbounded"
    elif any(run is subject for subject in summary["runs"]):
        kind = "own"
    return {"name": run["run"], "kind": kind, "values": _plotted_values(run), **_fair_counts(run)}


def _plotted_values(run: Record) -> list[tuple[str, float]]:
    return [*run["measures"].items(), ("footrule", run["footrule"])]


def _fair_counts(run: Record) -> Record:
    unchecked = run["unchecked_queries"]
    return {"fair": run["fair_queries"] - unchecked, "checked": run["queries"] - unchecked}


def _group_charts(results: Results, summary: Record) -> list[Record]:
    """One per run and cutoff, with a row of bars for each group."""
    by_title: dict[str, list[Record]] = {}
    for record in summary["groups"]:
        title = f"Top {record['k']}"
        if len(results.subjects) > 1:
            title += f" of {record['run']}"
        by_title.setdefault(title, []).append(record)

    charts = []
    for title, records in by_title.items():
        shown = records
        if len(records) > _MOST_GROUPS:
            shown = sorted(records, key=_largest_share, reverse=True)[:_MOST_GROUPS]
        longest = max(map(_largest_share, shown)) or 1
        rows = []
        for record in shown:
            row: Record = {"name": verdict.group_name(results, record), "bars": []}
            row["counts"] = as_counts(record["k"], record["min"], record["max"]) or "no limit"
            for kind, label, share in _bars(record):
                row["bars"].append((kind, label, f"{share / longest:.1%}", f"{share:.1%}"))
            rows.append(row)
        charts.append({"title": title, "rows": rows, "hidden": len(records) - len(shown)})
    return charts


def _bars(record: Record) -> list[tuple[str, str, float]]:
    bars = [
        ("target", "target", record["target_share"]),
        ("unbounded", "without bounds", record["unbounded_share"]),
        ("own", "reached", record["share"]),
    ]
    return [bar for bar in bars if bar[2] is not None]


def _largest_share(record: Record) -> float:
    return max(share for _, _, share in _bars(record))
