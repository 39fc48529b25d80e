"""The verdict: was it fair, which group did worst, what did it cost, and what was not checked."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from fair_fusion.data.arrays import Ints, where
from fair_fusion.engine.results import Outcome, Results
from fair_fusion.engine.rules import rules_of
from fair_fusion.errors import counted, some
from fair_fusion.evaluation.own_measure import is_relevance
from fair_fusion.fairness.promises import limits_counts, promises_of
from fair_fusion.fairness.promises.promise import Unit
from fair_fusion.methods import Method
from fair_fusion.options.settings import Settings
from fair_fusion.report import tables
from fair_fusion.report.columns import Record, Table
from fair_fusion.report.verdicts import overall
from fair_fusion.report.verdicts.cost import Cost, better_method, cost_of, first_results
from fair_fusion.report.verdicts.runs import least_fair
from fair_fusion.words import percent

_COUNTED_AS = {"free": "", "group": " and count as a group", "spread": " and count for every group"}


class Verdict(NamedTuple):
    """The one set of sentences, for the terminal and the page alike.

    Attributes:
        headline: Whether the promise that was asked for is kept.
        tone: "good" only if all that it speaks of was checked and kept; or "neutral" or "mixed".
        promise: In a few words.
        misses: Where it was broken, and why.
        worst: Which group did worst.
        next_steps: The most pressing first.
        limits: What this job's data left unchecked. Each completes the words "Not checked:".
        unchecked: The same for what its options never check.
        definition: What "fair" means in this job.
    """

    headline: str
    tone: str
    cost: Cost
    next_steps: list[str]
    unchecked: list[str]
    promise: str = ""
    misses: Sequence[str] = ()
    worst: str = ""
    limits: Sequence[str] = ()
    definition: str = ""


def verdict_of(results: Results, summary: Record) -> Verdict:
    queries = tables.queries(results, results.first)
    cost = cost_of(results, summary, queries)
    steps = [
        first_results(results, summary),
        _wider_scope(results, summary),
        better_method(results),
    ]
    next_steps = list(filter(None, steps))
    unchecked = list(_never_checked(results))
    if not results.bounded:
        headline = "No labels were given, so no bounds applied"
        return Verdict(headline, "neutral", cost, next_steps, unchecked)

    outcomes = results.outcomes
    sentences = {"run": overall.headline, "query": _per_query}
    headline = ". ".join(sentences[unit](results, outcome) for unit, outcome in outcomes.items())
    widest, *_ = outcomes.values()  # the run's, if it has one
    tone = "mixed"
    if results.fair:
        tone = "neutral" if widest.unchecked else "good"
    is_several = len(results.evaluated) > 1
    return Verdict(
        headline,
        tone,
        cost,
        next_steps,
        unchecked,
        promise=promised_in_brief(results.settings, results.pipeline.methods),
        misses=list(least_fair(results, summary) if is_several else _misses(results, queries)),
        worst=overall.worst_group(results),
        limits=list(_limits(results, summary)),
        definition=" ".join(promised(results)),
    )


def _wider_scope(results: Results, summary: Record) -> str | None:
    """If a group misses its due, where the scope did not promise that."""
    is_missed = results.bounded and not all(run["fair_overall"] for run in summary["runs"])
    if not is_missed or "run" in results.outcomes:
        return None
    return overall.remedy(results.pipeline.methods, results.settings)


def promised_in_brief(settings: Settings, methods: Sequence[Method]) -> str:
    """With the rules, as they limit what "optimal" means."""
    clauses = [promise.in_brief(settings) for promise in promises_of(settings)]
    return "; ".join(clauses + _rules(settings, methods))


def _rules(settings: Settings, methods: Sequence[Method]) -> list[str]:
    rules = rules_of(settings) if any(method.keeps_rules for method in methods) else []
    return [rule.describe(rule.value(settings)) for rule in rules]


def promised(results: Results) -> list[str]:
    if not results.bounded:
        return []
    settings, tally = results.settings, results.first.tally
    sentences = [text for promise in promises_of(settings) for text in promise.describe(tally)]
    sentences += [f"{rule.capitalize()}." for rule in _rules(settings, results.pipeline.methods)]
    if results.grouping.attributes != ("group",):
        sentences.append(f"Groups are by {' and by '.join(results.grouping.attributes)}.")
    if tally.has_traffic:
        sentences.append("Over all the queries, each counts by its traffic.")
    if results.job.log and limits_counts(settings):
        sentences.append("The counts must hold on every page of a query.")
    if settings.repeats > 1:
        sentences.append(f"A query's {settings.repeats} rankings share its traffic equally.")
    return sentences


def of_methods(
    rows: Sequence[Record], units: Collection[Unit], methods: Sequence[Method], loosest: Settings
) -> list[str]:
    """The note on fairness overall, under a table with a row per method."""
    if "run" in units:
        return ["Fair overall: every group is within that row's limits over all the queries."]
    if not (unfair := sum(not row["fair_overall"] for row in rows)):
        return []
    advice = overall.remedy(methods, loosest)
    return [f"Not fair over all the queries: {unfair} of {counted(len(rows), 'row')}.", advice]


def coverage(share: float) -> str:
    if not share:
        return "Every document has a label."
    return f"{percent(share)} of the documents retrieved have no label."


def _per_query(results: Results, outcome: Outcome) -> str:
    """It leaves out whatever never happened."""
    if not sum(outcome):
        return "No query has a ranking"
    counts = zip(("fair", "unfair", tables.unchecked_word(results)), outcome, strict=True)
    first, *others = [f"{name} on {count:,}" for name, count in counts if count]
    things = counted(sum(outcome), "query" if len(results.evaluated) == 1 else "ranking")
    return ", ".join([f"{first.capitalize()} of {things}", *others])


def _misses(results: Results, queries: Table) -> Iterator[str]:
    """Which queries are unfair, and in a fusion which had to be."""
    run = results.first

    def listed(numbers: Ints, most: int = 5) -> str:
        ids = [results.job.query_ids[number] for number in numbers.tolist()]
        return f"{counted(len(ids), 'query')} ({some(ids, most)})"

    if len(relaxed := where(run.scores.relaxed_by > 0)):
        yield f"Relaxed, as no ranking meets their bounds: {listed(relaxed, 10)}."
    elif len(unfair := queries["_query"][~queries["fair"]]):
        yield f"Unfair in {run.name}: {listed(unfair)}."
    short = where(run.scores.length < results.limits.k[:, -1])
    if len(short) and results.settings.on_infeasible == "shorten":
        yield f"Shortened, to stay within the maximums: {listed(short)}."
    if failure := overall.failure(run):
        yield failure


def _never_checked(results: Results) -> Iterator[str]:
    settings = results.settings
    covered = set().union(*(promise.covers(settings) for promise in promises_of(settings)))
    if not results.bounded:
        yield "fairness, as no labels were given"
    elif "shares" not in covered:
        yield "the shares in any one query, which may be lopsided"
    elif "rankings" not in covered and settings.repeats > 1:
        yield "any one of a query's rankings, which may be lopsided"
    elif "order" not in covered:
        yield f"the order within any one query's top {settings.k}"
    if results.bounded:
        yield f"positions past {settings.k}"
    if results.job.log:
        yield "relevance, as a log has no one ranking to measure"
    elif not results.qrels.by_query:
        yield "relevance, as no judgements were given"
    elif not any(map(is_relevance, results.measures)):
        yield "relevance, as none of the measures is of that alone"


def _limits(results: Results, summary: Record) -> Iterator[str]:
    settings = results.settings
    promises = promises_of(settings)
    if results.job.lacks_pages:
        yield "the counts on each page, as the log has no column of requests"
    elif (per_query := results.outcomes.get("query")) and per_query.unchecked:
        reasons = [text for each in promises for text in each.why_loose(results.first.tally)]
        why = (
            "; ".join(reasons)
            or "their pools are too small or too uniform to fill the top any other way"
        )
        yield f"{counted(per_query.unchecked, 'query')} that any ranking would pass ({why})"
    if (part := results.traffic_covered) < 1:
        yield f"the {overall.part_of_traffic(results, 1 - part)} that a run has no ranking for"
    elif "run" in results.outcomes and not (results.first.tally.has_traffic or results.job.log):
        yield "real traffic, as every query counts once"
    if share := summary["unlabelled_share"]:
        counted_as = _COUNTED_AS[settings.unlabelled]
        yield f"the groups of the {percent(share)} of documents that have no label{counted_as}"
