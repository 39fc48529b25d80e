"""The verdict: was it fair, which group did worst, what did it cost, and what was not checked."""

from collections.abc import Iterable
from typing import NamedTuple

from fair_fusion.data.arrays import where
from fair_fusion.engine.results import Results
from fair_fusion.errors import counted, option, some
from fair_fusion.fairness import promises
from fair_fusion.fairness.promises.promise import Tally
from fair_fusion.report.records import Summary
from fair_fusion.report.verdicts import overall_verdict
from fair_fusion.words import FOOTRULE, number, p_value, percent

CROSS_VALIDATED = "Cross-validated: each judged query was ranked by a model that did not see it."


class Verdict(NamedTuple):
    """Sentences that answer a reader's four questions, under a headline.

    Attributes:
        unchecked: Each completes the words "Not checked:".
    """

    headline: str
    fairness: list[str]
    worst: list[str]
    cost: list[str]
    unchecked: list[str]


def verdict_of(results: Results, summary: Summary) -> Verdict:
    is_fusion = results.method is not None
    fairness = [
        " ".join(promises_of(results)),
        _unfair(results),
        _shortened(results),
        overall_verdict.failure(results),
    ]
    cost = [
        _price(results, summary),
        reads_the_answers(results.settings.target, is_fusion),
        *_proof(results, summary),
        _with_two_runs(results),
    ]
    return Verdict(
        _headline(results, summary),
        _said(fairness),
        overall_verdict.worst_group(results),
        _said(cost),
        _said(_not_checked(results, summary)),
    )


def promises_of(results: Results) -> list[str]:
    settings = results.settings
    if not results.bounded:
        return []
    scores = results.evaluated[0].scores
    tally = Tally(
        results.pipeline.targets,
        results.limits,
        scores.samples,
        scores.counts,
        scores.received,
        results.traffic,
    )
    sentences = [
        text for promise in promises.promises_of(settings) for text in promise.describe(tally)
    ]
    if results.grouping.attributes != ("group",):
        sentences.append(f"Groups are by {' and by '.join(results.grouping.attributes)}.")
    if sentences and results.has_traffic:
        sentences.append("Over all the queries, each counts by its traffic.")
    if sentences and settings.repeats > 1:
        sentences.append(f"A query's {settings.repeats} rankings share its traffic equally.")
    return sentences


def coverage(share: float) -> str:
    if not share:
        return "Every document has a label."
    return f"{percent(share)} of the documents retrieved have no label."


def reads_the_answers(target: str | None, is_fusion: bool) -> str | None:
    if target != "relevant" or not is_fusion:
        return None
    return (
        "The target shares come from the relevance judgements, so the relevance figures here are "
        "no fair test."
    )


def _said(sentences: Iterable[str | None]) -> list[str]:
    return [sentence for sentence in sentences if sentence]


def _headline(results: Results, summary: Summary) -> str:
    if not results.bounded:
        return "No labels were given, so no bounds applied"
    settings = results.settings
    if not settings.checks_each_query:
        return overall_verdict.headline(results)
    per_query = _per_query(results, summary)
    if settings.holds_overall:
        return f"{overall_verdict.headline(results)}. {per_query}"
    is_all_fair = summary.fair_queries == summary.queries > summary.unchecked_queries
    if is_all_fair and not all(run.fair_overall for run in summary.runs):
        return f"{per_query}, but not overall"
    return per_query


def _per_query(results: Results, summary: Summary) -> str:
    """It leaves out whatever never happened."""
    counts = {
        "fair": summary.fair_queries - summary.unchecked_queries,
        "unfair": summary.queries - summary.fair_queries,
        "nothing to check": summary.unchecked_queries,
    }
    if not summary.queries:
        return "No query has a ranking"
    first, *others = [f"{outcome} on {count:,}" for outcome, count in counts.items() if count]
    things = counted(summary.queries, "query" if len(results.evaluated) == 1 else "ranking")
    return ", ".join([f"{first.capitalize()} of {things}", *others])


def _unfair(results: Results) -> str | None:
    """Which queries are unfair, and in a fusion which had to be."""
    if len(results.evaluated) != 1:  # several have a table
        return None
    (row,) = results.evaluated
    if relaxed := results.ids_of(where(row.scores.relaxed_by > 0)):
        queries = counted(len(relaxed), "query")
        return f"Relaxed, as no ranking meets their bounds: {queries} ({some(relaxed, 10)})."
    if failed := results.ids_of(where(~row.scores.fair & (row.scores.length > 0))):
        return f"Unfair in {row.name}: {counted(len(failed), 'query')} ({some(failed)})."
    return None


def _shortened(results: Results) -> str | None:
    if results.settings.on_infeasible != "shorten" or results.method is None:
        return None
    queries = results.ids_of(where(results.evaluated[0].scores.length < results.limits.k[:, -1]))
    if not queries:
        return None
    which = f"{counted(len(queries), 'query')} ({some(queries)})"
    return f"Shortened, to stay within the maximums: {which}."


def _price(results: Results, summary: Summary) -> str | None:
    """What the bounds did to the first measure, or without one to the tops."""
    if summary.unbounded is None:
        return None
    if results.ignores_bounds:
        return f"The method {results.method} ignores the bounds, so they cost nothing."
    if not summary.measures:
        places = results.limits.k[:, -1].sum()
        replaced = percent(results.displaced.sum() / places)
        return f"The bounds replaced {replaced} of the documents in the tops."
    name, after = next(iter(summary.measures.items()))
    before = summary.unbounded.measures[name]
    change = summary.change[name]
    if after == before:
        return f"The bounds left {name} at {after:.4f}."
    change_text = f"{after / before - 1:+.1%}" if before else f"{after:+.4f}"
    test = "too few queries for a test"
    if change.p is not None:
        test = f"paired t-test, {p_value(change.p)}"
    return f"The bounds took {name} from {before:.4f} to {after:.4f} ({change_text}; {test})."


def _proof(results: Results, summary: Summary) -> list[str]:
    if results.method is None:
        return []
    extra = summary.fairness_cost
    if extra is None:
        notes = [CROSS_VALIDATED] if results.cross_validated else []
        return [*notes, f"The method {results.method} does not prove optimality."]
    if results.proofs:
        return [overall_verdict.proof(results, extra)]

    queries = counted(summary.queries, "query")
    proven = f"Proven optimal: {summary.optimal_queries:,} of {queries}."
    scores = results.evaluated[0].scores
    unproven = results.ids_of(where(scores.lower_bound != scores.footrule))
    if results.bounded and not results.ignores_bounds:
        at_most = "at most " if unproven else ""
        proven += f" The bounds add {at_most}{number(extra)} to {FOOTRULE}."
    if unproven:
        return [proven, f"Unproven, as the search stopped at its limit: {some(unproven, 10)}."]
    return [proven]


def _with_two_runs(results: Results) -> str | None:
    if len(results.input_names) != 2 or not results.method or not results.method.minimises:
        return None
    return (
        "With two runs that says little, as either input is about as near to both. "
        f"{option('method', 'rrf-fair')} usually ranks better."
    )


def _not_checked(results: Results, summary: Summary) -> list[str | None]:
    relevance = None if results.qrels.by_query else "relevance, as no judgements were given"
    if not results.bounded:
        return ["fairness, as no labels were given", relevance]
    settings = results.settings
    things: list[str | None] = [f"positions past {settings.k}"]
    if settings.holds_query_exposure:
        things[:0] = ["any one of a query's rankings, which may be lopsided"] * (
            settings.repeats > 1
        )
    elif not settings.holds_per_query:
        things.insert(0, "the shares in any one query, which may be lopsided")
    elif not settings.holds_overall and len(settings.cutoffs) == 1:
        things.insert(0, f"the order within any one query's top {settings.k}")
    if summary.unchecked_queries and settings.checks_each_query:
        unchecked = counted(summary.unchecked_queries, "query")
        things.append(f"{unchecked} that any ranking would pass ({_why_loose(results, summary)})")
    if (covered := results.traffic_covered) < 1:
        uncovered = overall_verdict.part_of_traffic(results, 1 - covered)
        things.append(f"the {uncovered} that a run has no ranking for")
    if summary.unlabelled_share:
        counted_as = {
            "free": "",
            "group": " and count as a group",
            "spread": " and count for every group",
        }
        share = percent(summary.unlabelled_share)
        things.append(
            f"the groups of the {share} of documents that have no label"
            + counted_as[settings.unlabelled]
        )
    return [*things, relevance]


def _why_loose(results: Results, summary: Summary) -> str:
    settings = results.settings
    limits = results.limits
    target = settings.target if settings.holds_per_query else None
    reasons = []
    if settings.slack and target:
        reasons.append(f"the slack widens every share by {percent(float(settings.slack))}")
    is_unsure = summary.unlabelled_share and settings.unlabelled == "free"
    if is_unsure and target in ("pool", "corpus", "relevant"):
        reasons.append("an unlabelled document might be of any group, which raises every maximum")
    no_minimum = int((limits.entries.sum(limits.low[:, -1]) == 0).sum())
    if settings.max_per_group and not target:
        cap = settings.max_per_group if isinstance(settings.max_per_group, int) else "its cap"
        reasons.append(f"no group there can have more than {cap} in the top")
    elif no_minimum:
        reasons.append(f"no group has a minimum above 0 in {counted(no_minimum, 'query')}")
    return (
        "; ".join(reasons)
        or "their pools are too small or too uniform to fill the top any other way"
    )
