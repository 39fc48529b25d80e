"""The HTML report: one file with its data, style and script inside."""

from importlib.resources import files

from fair_fusion.engine.results import Results
from fair_fusion.errors import counted
from fair_fusion.report.records import Record, query_record, summary_record, to_json
from fair_fusion.report.summary import summary_grid

_TARGETS = {
    "pool": "each group's share of the query's pool",
    "corpus": "each group's share of the corpus",
    "equal": "an equal share for each group",
}


def html_report(results: Results) -> str:
    from jinja2 import Environment
    from markupsafe import Markup

    def asset(name: str) -> str:
        return (files(__package__) / "page" / name).read_text(encoding="utf-8")

    summary = summary_record(results)
    # With no "<" in it, the data can neither close its script element nor open a comment.
    data = to_json(_data(results, summary), separators=(",", ":")).replace("<", "\\u003c")
    template = Environment(autoescape=True).from_string(asset("report.html"))
    return template.render(
        verdict=_verdict(results, summary),
        good=summary["bounds_applied"] and summary["fair_queries"] == summary["queries"],
        asked=_asked(results),
        grid=summary_grid(results, summary),
        style=Markup(asset("report.css")),
        script=Markup(asset("report.js")),
        data=Markup(data),
    )


def _verdict(results: Results, summary: Record) -> str:
    total, fair = summary["queries"], summary["fair_queries"]
    things = counted(total, "query" if len(results.subjects) == 1 else "ranking")
    verdict = f"Fair on {fair:,} of {things}" if summary["bounds_applied"] else "No bounds applied"
    if summary["fairness_cost"] is not None:
        verdict += f", proven optimal on {summary['optimal_queries']:,}"
        verdict += "" if summary["bounds_applied"] else f" of {things}"
    return verdict


def _asked(results: Results) -> str:
    """The settings, in a sentence for a reader who did not run the command."""
    settings = results.settings
    weights = settings.weights.of(len(results.input_names))
    if results.method:
        what = f"{counted(len(results.input_names), 'run')} fused with the method {results.method}"
    else:
        what = f"An audit of {counted(len(results.subjects), 'run')}"
    if len(set(weights)) > 1:
        what += f", with weights {', '.join(str(settings.weights.cost(w)) for w in weights)}"
    if not results.grouping.attributes:
        return f"{what}."
    shares = [f"{group} {float(b.low):.0%} to {float(b.high):.0%}" for group, b in settings.bounds]
    if settings.target:
        slack = f", give or take {float(settings.slack):.1%}" if settings.slack else ""
        shares.append(("otherwise " if shares else "") + _TARGETS[settings.target] + slack)
    return (
        f"{what}. A query is fair if its top {' and top '.join(map(str, settings.cutoffs))} "
        f"{'holds' if len(settings.cutoffs) == 1 else 'each hold'} {'; '.join(shares)}. "
        f"Groups are by {' and by '.join(results.grouping.attributes)}."
    )


def _data(results: Results, summary: Record) -> Record:
    shown = results.inputs or results.subjects  # an audit without inputs compares its own runs
    queries = []
    for number, row in enumerate(results.subjects):
        for query, by_row in zip(results.queries, results.documents, strict=True):
            score = query.scores[row.number]
            if score is None:
                continue
            documents = by_row[row.number]
            groups = [results.grouping.kinds[kind] for kind in documents.kinds]
            input_ranks = zip(*documents.input_ranks, strict=True)
            columns = (documents.ids, groups, documents.rrf_ranks, input_ranks, documents.ranks)
            table = list(zip(*columns, strict=True))
            top = min(query.k, score.length)
            input_scores = [query.scores[other.number] for other in shown]
            queries.append(
                {
                    "query_id": query.query_id,
                    **query_record(results, query, score),
                    "run": number,
                    "measures": list(map(score.measures.get, row.means)),
                    "bounds": query.limits.limits,
                    "counts": score.counts,
                    "inputCounts": [other and other.counts for other in input_scores],
                    "top": table[:top],
                    "leftOut": table[top:],
                }
            )
    return {
        "fused": results.method is not None,
        "bounded": results.bounded,
        "measures": list(results.subjects[0].means),
        "inputNames": results.input_names,
        "inputs": summary["inputs"],
        "runs": summary["runs"],
        "groups": [group._asdict() for group in results.grouping.groups],
        "queries": queries,
    }
