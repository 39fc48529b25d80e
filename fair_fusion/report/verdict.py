"""The verdict in sentences: what was checked, what was not, and what the bounds cost."""

from fair_fusion.core.arrays import where
from fair_fusion.engine.results import Results
from fair_fusion.errors import counted, some
from fair_fusion.report import overall_verdict
from fair_fusion.report.records import Record
from fair_fusion.report.shares import as_counts
from fair_fusion.report.words import number, p_value, percent

CROSS_VALIDATED = "Cross-validated: each judged query was ranked by a model that did not see it."

_MOST_GROUPS = 6


def headline(results: Results, summary: Record) -> str:
    if not results.bounded:
        return "No labels were given, so no bounds applied"
    settings = results.settings
    if not settings.holds_overall:
        return _per_query(results, summary)
    overall = overall_verdict.headline(results)
    if not settings.holds_per_query and not settings.max_per_group:
        return overall
    return f"{overall}. {_per_query(results, summary)}"


def _per_query(results: Results, summary: Record) -> str:
    things = counted(summary["queries"], "query" if len(results.subjects) == 1 else "ranking")
    unchecked = summary["unchecked_queries"]
    fair = summary["fair_queries"] - unchecked
    unfair = summary["queries"] - summary["fair_queries"]
    return f"Fair on {fair:,} of {things}, unfair on {unfair:,}, nothing to check on {unchecked:,}"


def coverage(summary: Record) -> str:
    share = summary["unlabelled_share"]
    if not share:
        return "Every pool document has a label."
    return f"{percent(share)} of the pool documents have no label."


def why_unchecked(results: Results, summary: Record) -> str | None:
    """Why some queries would have passed with any ranking."""
    if not results.bounded or not summary["unchecked_queries"]:
        return None
    settings = results.settings
    if not settings.holds_per_query and not settings.max_per_group:
        return None
    reasons = []
    if settings.slack and settings.target:
        reasons.append(f"the slack widens every share by {percent(float(settings.slack))}")
    if (
        settings.holds_per_query
        and summary["unlabelled_share"]
        and settings.target in ("pool", "corpus")
    ):
        reasons.append("an unlabelled document might be of any group, which raises every maximum")
    limits = results.limits
    no_minimum = int((limits.entries.sum(limits.low[:, -1]) == 0).sum())
    if settings.max_per_group and not (settings.target and settings.holds_per_query):
        reasons.append(f"no group there can have more than {settings.max_per_group} in the top")
    elif no_minimum:
        reasons.append(f"no group has a minimum above 0 in {counted(no_minimum, 'query')}")
    if not reasons:
        reasons.append("their pools are too small or too uniform to fill the top any other way")
    unchecked = counted(summary["unchecked_queries"], "query")
    return f"Any ranking would pass {unchecked}. The bounds are loose: {'; '.join(reasons)}."


def enforced(results: Results) -> str | None:
    """The bounds as the counts that they came to, in the first query where they can be broken."""
    limits = results.limits
    if not limits.binding.any():
        return None
    settings = results.settings
    if not settings.holds_per_query or not (settings.bounds or settings.target):
        tops = " and the top ".join(map(str, settings.cutoffs))
        return f"Enforced: at most {settings.max_per_group} of any one group in the top {tops}."
    first = int(limits.binding.argmax())
    texts = []
    for k, group, low, high in limits.of(first):
        if counts := as_counts(k, [low], [high]):
            texts.append(f"{results.grouping.name(group)} {counts}")
    text = "; ".join(texts[:_MOST_GROUPS])
    if len(texts) > _MOST_GROUPS:
        text += f"; and {len(texts) - _MOST_GROUPS:,} more"
    if all(limits.of(query) == limits.of(first) for query in range(len(results.query_ids))):
        return f"Enforced: {text}."
    return f"The counts enforced differ by query. In query {results.query_ids[first]}: {text}."


def price(results: Results, summary: Record) -> str | None:
    """What the bounds did to the first measure."""
    if "unbounded" not in summary or not summary["measures"]:
        return None
    if results.ignores_bounds:
        return f"The method {results.method} ignores the bounds, so they cost nothing."
    name, after = next(iter(summary["measures"].items()))
    before = summary["unbounded"]["measures"][name]
    change = summary["change"][name]
    if after == before:
        return f"The bounds left {name} at {after:.4f}."
    test = "too few queries for a test"
    if change["p"] is not None:
        test = f"paired t-test, {p_value(change['p'])}"
    return (
        f"The bounds took {name} from {before:.4f} to {after:.4f} ({after - before:+.4f}; {test})."
    )


def reads_the_answers(target: str | None, is_fusion: bool) -> str | None:
    if target != "relevant" or not is_fusion:
        return None
    return (
        "The target shares come from the relevance judgements, so the relevance figures here are "
        "no fair test."
    )


def proof(results: Results, summary: Record) -> list[str]:
    if results.method is None:
        return []
    extra = summary["fairness_cost"]
    if extra is None:
        notes = [CROSS_VALIDATED] if results.cross_validated else []
        return [*notes, f"The method {results.method} does not prove optimality."]
    if results.proofs:
        return [overall_verdict.proof(results, summary["footrule"], extra)]

    queries = counted(summary["queries"], "query")
    proven = f"Proven optimal: {summary['optimal_queries']:,} of {queries}."
    scores = results.subjects[0].scores
    unproven = results.ids_of(where(scores.lower_bound != scores.footrule))
    if results.bounded:
        at_most = "at most " if unproven else ""
        proven += f" The bounds add {at_most}{number(extra)} to the footrule."
    if unproven:
        return [proven, f"Unproven, as the search stopped at its limit: {some(unproven, 10)}."]
    return [proven]


def unfair(results: Results) -> list[str]:
    """Which queries are unfair, and in a fusion which had to be."""
    notes = []
    for row in results.subjects:
        relaxed = results.ids_of(where(row.scores.relaxed_by > 0))
        failed = results.ids_of(where(~row.scores.fair & (row.scores.length > 0)))
        if relaxed:
            queries = counted(len(relaxed), "query")
            notes.append(
                f"Relaxed, as no ranking meets their bounds: {queries} ({some(relaxed, 10)})."
            )
        elif failed:
            notes.append(f"Unfair in {row.name}: {counted(len(failed), 'query')} ({some(failed)}).")
    return notes


def group_name(results: Results, record: Record) -> str:
    if len(results.grouping.attributes) > 1:
        return f"{record['attribute']}/{record['group']}"
    return str(record["group"])
