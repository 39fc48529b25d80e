"""The verdict in common words, for a reader who is no expert. `verdict.py` has it in full."""

import re
from collections.abc import Iterable

from fair_fusion.data.arrays import Ints
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.errors import counted, some
from fair_fusion.evaluation.own_measure import is_lower_better, is_relevance
from fair_fusion.evaluation.significance import ALPHA
from fair_fusion.report.records import Summary, run_record
from fair_fusion.report.verdicts.overall_verdict import (
    among_labelled,
    on_covered_traffic,
    remedy,
    worst_run,
)
from fair_fusion.words import given_share, of_due, percent

_MEANINGS = {
    "nDCG": "a score from 0 to 1 for how high the most relevant documents stand",
    "P": "the part of the documents that are relevant",
    "R": "the part of all relevant documents that were found",
    "AP": "a score from 0 to 1 for how early all the relevant documents come",
    "RR": "1 divided by the position of the first relevant document",
    "AWRF": "1 where each query gives every group just its share of the attention",
    "NDKL": "0 where the groups are well mixed all the way down, and higher where they are not",
    "EEL": "0 where equally relevant groups get equal attention, and higher where they do not",
    "Fair": "the part of the queries that meet their limits",
}


def meanings(measures: Iterable[str]) -> list[str]:
    """A sentence for each measure that has one."""
    return [f"{name} is {meaning}." for name in measures if (meaning := _meaning(name))]


def _meaning(measure: str) -> str | None:
    meaning = _MEANINGS.get(re.split(r"[(@]", measure)[0])
    cutoff = re.search(r"@(\d+)$", measure)
    return f"{meaning}, in the first {cutoff[1]} results" if meaning and cutoff else meaning


def answers(results: Results, summary: Summary) -> dict[str, str]:
    """By question."""
    if not results.bounded:
        return {"Is it fair?": "That was not checked, as the documents were given no groups."}
    run = worst_run(results)
    found = {"Is it fair?": _is_it_fair(results, run), "Who loses?": _who_loses(results, run)}
    if summary.unbounded is not None:
        found["What did it cost?"] = _cost(results, summary)
    return found


def _is_it_fair(results: Results, run: RunResult) -> str:
    settings = results.settings
    record = run_record(results, run)
    unfair = record.queries - record.fair_queries
    is_checked = record.unchecked_queries < record.queries and settings.checks_each_query
    is_checked |= settings.holds_overall and bool(results.exposure(run).dues.is_held.any())
    if not is_checked:
        return "That cannot be said: the limits are so wide that any order would pass."

    verdict = "Yes." if record.fair_overall or settings.holds_overall else "Only in part."
    sentences = [verdict if results.fair else "No."]
    if results.grouping.attributes != ("group",):
        sentences.append(
            f"The documents are grouped by {' and '.join(results.grouping.attributes)}."
        )
    if len(results.evaluated) > 1:
        sentences.append(
            f"Of the {len(results.evaluated)} runs, or sets of results, {run.name} does worst."
        )
    if settings.checks_each_query:
        what = (
            "attention"
            if settings.holds_query_exposure
            else f"number of the first {settings.k} results"
        )
        queries = f"{counted(record.queries, 'query')} (searches or users)"
        sentences.append(
            f"In {unfair:,} of the {queries}, some group does not get the right {what}."
            if unfair
            else f"In each of the {queries}, every group gets the right {what}."
        )
    limit = f"give or take {given_share(settings.tolerance)} (the tolerance)"
    if settings.bounds and not settings.target:
        limit = "by the limits that were set"
    who = "every group gets" if record.fair_overall else "not every group gets"
    added = "added up by how often they are asked" if results.has_traffic else "added up"
    sentences.append(
        f"Overall, with all queries {added}, {who} its due: its share of the attention, {limit}"
        f"{on_covered_traffic(results)}."
    )
    dues = results.exposure(run).dues
    if (
        dues.is_held & (dues.due > 0) & (float(settings.tolerance) * dues.due < dues.last_place)
    ).any():
        sentences.append(
            f"A small group may be further off, by less than one showing at position {settings.k}."
        )
    return " ".join(sentences)


def _who_loses(results: Results, run: RunResult) -> str:
    exposure = results.exposure(run)

    def listed(groups: Ints) -> str:
        return some(
            (
                f"{results.grouping.name(n)} ({of_due(exposure.of_due(n))} of its due)"
                for n in groups
            ),
            3,
        )

    sentences = []
    if len(short := exposure.short()):
        sentences.append(f"Too little goes to {listed(short)}.")
    elif (worst := exposure.worst()) is not None:
        if not results.worst_labelled(run):
            sentences.append("No group gets too little overall.")
        name, part = results.grouping.name(worst), of_due(exposure.of_due(worst))
        sentences.append(f"The lowest is {name}, with {part} of its due.")
    if len(over := exposure.over()):
        sentences.append(f"Too much goes to {listed(over)}.")
    sentences += among_labelled(results, run)
    if unshown := len(exposure.unshown()):
        sentences.append(
            f"{counted(unshown, 'group')} never showed in the first {results.settings.k} results."
        )
    if not exposure.fair and not results.settings.holds_overall and results.method:
        sentences.append(remedy(results.pipeline.methods, results.settings))
    return " ".join(sentences) or "No group is due enough to fall short."


def _cost(results: Results, summary: Summary) -> str:
    assert summary.unbounded is not None
    if results.ignores_bounds:
        return "Nothing, as this method ignores the limits."
    measure = next(filter(is_relevance, results.measures), None)
    if measure is None:
        lacking = "no judgements of it were given"
        if results.qrels.by_query:
            lacking = "none of the measures is of relevance alone"
        replaced = percent(results.displaced.sum() / results.limits.k[:, -1].sum())
        return (
            f"The limits replaced {replaced} of the first {results.settings.k} results. The cost "
            f"in relevance is unknown, as {lacking}."
        )
    name = str(measure)
    before, after = summary.unbounded.measures[name], summary.measures[name]
    change = "did not change"
    if after != before:
        is_worse = after > before if is_lower_better(measure) else after < before
        change = "fell" if is_worse else "rose"
        change += f" by {abs(after / before - 1):.1%}" if before else ""
    p = summary.change[name].p
    chance = (
        " So small a change could be chance."
        if after != before and (p is None or p >= ALPHA)
        else ""
    )
    meaning = f", {_meaning(name)}" if _meaning(name) else ""
    return (
        f"Relevance, or how well the results answer the queries, {change}.{chance} That is by "
        f"{name}{meaning}: {before:.3f} without the limits, and {after:.3f} with them."
    )
