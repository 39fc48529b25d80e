"""The HTML report: one file with its data, style and script inside."""

from importlib.resources import files
from typing import Any

import numpy as np

from fair_fusion.arrays import Ints
from fair_fusion.errors import counted
from fair_fusion.problem import ranks_in
from fair_fusion.report.records import Record, query_record, summary_record, to_json
from fair_fusion.report.summary import summary_grid
from fair_fusion.scoring import Findings, QueryScore

_TARGETS = {
    "pool": "each group's share of the query's pool",
    "corpus": "each group's share of the corpus",
    "equal": "an equal share for each group",
}


def html_report(findings: Findings) -> str:
    from jinja2 import Environment
    from markupsafe import Markup

    def asset(name: str) -> str:
        return (files(__package__) / "page" / name).read_text(encoding="utf-8")

    summary = summary_record(findings)
    # With no "<" in it, the data can neither close its script element nor open a comment.
    data = to_json(_data(findings, summary), separators=(",", ":")).replace("<", "\\u003c")
    template = Environment(autoescape=True).from_string(asset("report.html"))
    return template.render(
        verdict=_verdict(findings, summary),
        good=summary["bounds_applied"] and summary["fair_queries"] == summary["queries"],
        asked=_asked(findings),
        grid=summary_grid(findings),
        style=Markup(asset("report.css")),
        script=Markup(asset("report.js")),
        data=Markup(data),
    )


def _verdict(findings: Findings, summary: Record) -> str:
    total, fair = summary["queries"], summary["fair_queries"]
    things = counted(total, "query" if len(findings.subjects) == 1 else "ranking")
    verdict = f"Fair on {fair:,} of {things}" if summary["bounds_applied"] else "No bounds applied"
    if summary["fairness_cost"] is not None:
        verdict += f", proven optimal on {summary['optimal_queries']:,}"
        verdict += "" if summary["bounds_applied"] else f" of {things}"
    return verdict


def _asked(findings: Findings) -> str:
    """The settings, in a sentence for a reader who did not run the command."""
    batch, settings = findings.batch, findings.batch.settings
    if findings.method:
        what = f"{counted(len(batch.names), 'run')} fused with the method {findings.method}"
    else:
        what = f"An audit of {counted(len(findings.subjects), 'run')}"
    if len(set(batch.weights)) > 1:
        what += f", with weights {', '.join(str(batch.cost(w)) for w in batch.weights)}"
    if not batch.labels.attributes:
        return f"{what}."
    shares = [f"{b.group} {float(b.low):.0%} to {float(b.high):.0%}" for b in settings.bounds]
    if settings.target:
        slack = f", give or take {float(settings.slack):.1%}" if settings.slack else ""
        shares.append(("otherwise " if shares else "") + _TARGETS[settings.target] + slack)
    return (
        f"{what}. A query is fair if its top {' and top '.join(map(str, settings.cutoffs))} "
        f"{'holds' if len(settings.cutoffs) == 1 else 'each hold'} {'; '.join(shares)}. "
        f"Groups are by {' and by '.join(batch.labels.attributes)}."
    )


def _data(findings: Findings, summary: Record) -> Record:
    batch = findings.batch
    shown = findings.inputs or findings.subjects  # an audit without inputs compares its own runs
    counts = [{score.query_id: score.counts for score in run.queries} for run in shown]
    queries = [
        query_record(findings, score)
        | {"run": n, "measures": list(map(score.measures.get, run.measures))}
        | {"bounds": [list(bound) for bound in score.query.bounds], "counts": score.counts}
        | {"inputCounts": [own.get(score.query_id) for own in counts]}
        | _documents(findings, score)
        for n, run in enumerate(findings.subjects)
        for score in run.queries
    ]
    return {
        "fused": findings.method is not None,
        "bounded": summary["bounds_applied"],
        "measures": list(findings.subjects[0].measures),
        "inputNames": batch.names,
        "inputs": summary["inputs"],
        "runs": summary["runs"],
        "groups": [group._asdict() for group in batch.labels.groups],
        "queries": queries,
    }


def _documents(findings: Findings, score: QueryScore) -> Record:
    """The top k, and the rest of RRF's top k, as [id, groups, RRF rank, ranks, rank]."""
    query, pool = score.query, score.query.pool
    top = score.ranking[: query.k]
    docs = np.concatenate([top, np.setdiff1d(np.arange(query.k), top)])

    def ranks(ranking: Ints | None) -> list[int]:
        """0 where the ranking omits the document."""
        if ranking is None:
            return [0] * len(docs)
        own: list[int] = (ranks_in(ranking, len(pool.docs))[docs] % (len(ranking) + 1)).tolist()
        return own

    kinds = findings.batch.labels.kinds
    in_inputs = zip(*map(ranks, query.inputs), strict=True)
    rows: list[Any] = [
        [pool.docs[doc], kinds[pool.kinds[doc]], doc + 1 if doc < pool.size else 0, given, rank]
        for doc, given, rank in zip(docs.tolist(), in_inputs, ranks(score.ranking), strict=True)
    ]
    return {"top": rows[: len(top)], "leftOut": rows[len(top) :]}
