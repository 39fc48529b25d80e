"""What the bounds cost, and what is proven of that, in sentences."""

import math
import textwrap
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fair_fusion.engine.results import Results, RunResult
from fair_fusion.errors import counted, option, some
from fair_fusion.evaluation.own_measure import is_lower_better, is_relevance
from fair_fusion.methods import Method
from fair_fusion.report.columns import Record, Table
from fair_fusion.report.overall import as_cost, weighted_footrule
from fair_fusion.words import FOOTRULE, number, p_value, percent

CROSS_VALIDATED = "Cross-validated: each judged query was ranked by a model that did not see it."
READS_THE_ANSWERS = (
    "The target shares come from the relevance judgements, so the relevance figures here are no "
    "fair test."
)


class Cost(NamedTuple):
    """What is always said, and what the page and a verbose summary add."""

    brief: list[str]
    details: list[str]


def cost_of(results: Results, summary: Record, queries: Table) -> Cost:
    """`queries` is the fused run's. An audit has no cost."""
    method = results.first.method
    if method is None:
        return Cost([], [])
    parts = [_price(results, summary, queries, method)] if results.unbounded else []
    parts.append(_unjudged(results, summary))
    if loss := biggest_loss(results):
        parts.append(Cost([loss], []))
    if results.settings.target == "relevant":
        parts.append(Cost([READS_THE_ANSWERS], []))
    if summary["fairness_cost"] is None:
        validated = [CROSS_VALIDATED] if results.pipeline.is_cross_validated else []
        parts.append(Cost(validated, [f"The method {method} does not prove optimality."]))
    elif results.first.proof:
        parts.append(_overall_proof(results.first, summary["fairness_cost"]))
    else:
        parts.append(_proof(summary, queries, results.bounded and not method.ignores_bounds))
    if _minimises_over_two(results):
        why = "Either of two runs is about as near to both as their optimum is."
        parts.append(Cost(["With two runs, the footrule says little."], [why]))
    brief = [sentence for part in parts for sentence in part.brief]
    details = [sentence for part in parts for sentence in part.details]
    return Cost(brief, details)


def first_results(results: Results, summary: Record) -> str | None:
    """How to keep them, if the bounds changed many."""
    method = results.first.method
    if method is None or summary.get("first_changed", 0) <= summary["queries"] / 10:
        return None
    queries = f"{summary['first_changed']:,} of {counted(summary['queries'], 'query')}"
    remedy = option("keep_top", 1)
    if not method.keeps_rules:
        remedy += f" with {option('method', 'exact')}"
    return f"The first result changed in {queries}; {remedy} keeps it."


def better_method(results: Results) -> str | None:
    if not _minimises_over_two(results):
        return None
    return f"{option('method', 'rrf-fair')} usually ranks two runs better."


def _minimises_over_two(results: Results) -> bool:
    method = results.first.method
    return method is not None and method.minimises and len(results.job.names["input"]) == 2


def _price(results: Results, summary: Record, queries: Table, method: Method) -> Cost:
    """What the bounds did to a measure, one of relevance if there is any. Or else to the tops."""
    if method.ignores_bounds:
        return Cost([f"The method {method} ignores the bounds, so they cost nothing."], [])
    if not results.measures:
        replaced = percent(queries["_displaced"].sum() / results.limits.k[:, -1].sum())
        return Cost([f"The bounds replaced {replaced} of the documents in the tops."], [])
    name = str(_main_measure(results))
    before, after = summary["unbounded"]["measures"][name], summary["measures"][name]
    tested = summary["change"][name]
    wins, ties = counted(tested["wins"], "win"), counted(tested["ties"], "tie")
    outcomes = f"{wins}, {ties}, {counted(tested['losses'], 'loss')}"
    if after == before:
        return Cost([f"The bounds left {name} at {after:.4f}: {outcomes}."], [])
    change = f"{after / before - 1:+z.1%}" if before else f"{after:+z.4f}"
    test = "too few queries for a test" if tested["p"] is None else p_value(tested["p"])
    return Cost(
        [f"The bounds changed {name} by {change} ({test}): {outcomes}."],
        [f"The bounds took {name} from {before:.4f} to {after:.4f}; p is a paired t-test's."],
    )


def _main_measure(results: Results) -> Any:
    return next(filter(is_relevance, results.measures), results.measures[0])


def biggest_loss(results: Results) -> str | None:
    """Only where the topics say what that query is about."""
    if not (results.job.topics and results.unbounded and results.measures):
        return None
    measure = _main_measure(results)
    before, after = (
        run.scores.measures[str(measure)] for run in (results.unbounded, results.first)
    )
    losses = np.nan_to_num(after - before if is_lower_better(measure) else before - after)
    query = int(losses.argmax())
    if losses[query] < 0.00005:
        return None
    query_id = results.job.query_ids[query]
    topic = textwrap.shorten(results.job.topics.get(query_id, ""), 200, placeholder=" ...")
    name = f"{query_id} ({topic})" if topic else query_id
    return f"Query {name} lost most, from {before[query]:.4f} to {after[query]:.4f} in {measure}."


def _unjudged(results: Results, summary: Record) -> Cost:
    before, after = summary.get("unbounded_judged_share"), summary.get("judged_share")
    if before is None or after is None or after > before - 1e-12:
        return Cost([], [])
    return Cost(
        [f"The judged share fell from {percent(before)} to {percent(after)}."],
        [
            f"The judged share is the part of the top {results.settings.k} that the qrels have, so "
            "some of the cost may be only missing judgements."
        ],
    )


def _proof(summary: Record, queries: Table, is_bounded: bool) -> Cost:
    every = counted(summary["queries"], "query")
    brief = [f"Proven optimal: {summary['optimal_queries']:,} of {every}."]
    if unproven := queries["query_id"][~queries["optimal"].astype(bool)].tolist():
        brief.append(f"Unproven, as the search stopped at its limit: {some(unproven, 10)}.")
    if not is_bounded:
        return Cost(brief, [])
    at_most = "at most " if unproven else ""
    return Cost(
        brief, [f"The bounds add {at_most}{number(summary['fairness_cost'])} to {FOOTRULE}."]
    )


def _overall_proof(fused: RunResult, extra: float) -> Cost:
    """How near `exact` came to the optimum under overall limits."""
    assert fused.proof is not None
    cost = partial(as_cost, fused.tally.targets.settings)
    lower_bound = fused.proof.lower_bound
    footrule = weighted_footrule(fused)
    added = f"The bounds add {number(extra)} to {FOOTRULE}."
    if fused.tally.has_traffic:
        queries = fused.queries
        plain = float(fused.scores.unconstrained[queries] @ fused.tally.traffic[queries])
        added += (
            f" Weighted by traffic, it is {number(cost(plain))} without them, and they add "
            f"{number(cost(footrule - plain))}."
        )
    if lower_bound is None or not fused.exposure.fair:
        return Cost([], [added])
    if footrule - lower_bound <= 1e-12 * footrule:
        return Cost(["Proven optimal: no run within the limits is nearer the inputs."], [added])
    gap = cost(footrule - lower_bound)
    most = number(math.ceil(gap) if gap >= 1000 else gap)  # which rounding must not lower
    return Cost(
        [f"It is proven that no run within the limits saves over {most} of footrule."], [added]
    )
