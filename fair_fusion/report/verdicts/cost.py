"""What the bounds cost, and what is proven of that, in sentences."""

import textwrap
from functools import partial
from typing import Any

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


def cost_of(results: Results, summary: Record, queries: Table) -> list[str]:
    """`queries` is the fused run's. An audit has no cost."""
    method = results.first.method
    if method is None:
        return []
    sentences = [_price(results, summary, queries, method)] if results.unbounded else []
    sentences += filter(None, [_unjudged(results, summary), biggest_loss(results)])
    if summary.get("first_changed", 0) > summary["queries"] / 10:
        sentences.append(_first_results(summary, method))
    if results.settings.target == "relevant":
        sentences.append(READS_THE_ANSWERS)
    if summary["fairness_cost"] is None:
        if results.pipeline.is_cross_validated:
            sentences.append(CROSS_VALIDATED)
        sentences.append(f"The method {method} does not prove optimality.")
    elif results.first.proof:
        sentences.append(_overall_proof(results.first, summary["fairness_cost"]))
    else:
        sentences += _proof(summary, queries, results.bounded and not method.ignores_bounds)
    if len(results.job.names["input"]) == 2 and method.minimises:
        sentences.append(
            "With two runs that says little, as either input is about as near to both. "
            f"{option('method', 'rrf-fair')} usually ranks better."
        )
    return sentences


def _price(results: Results, summary: Record, queries: Table, method: Method) -> str:
    """What the bounds did to a measure, one of relevance if there is any. Or else to the tops."""
    if method.ignores_bounds:
        return f"The method {method} ignores the bounds, so they cost nothing."
    if not results.measures:
        replaced = percent(queries["_displaced"].sum() / results.limits.k[:, -1].sum())
        return f"The bounds replaced {replaced} of the documents in the tops."
    name = str(_main_measure(results))
    before, after = summary["unbounded"]["measures"][name], summary["measures"][name]
    tested = summary["change"][name]
    losses = "1 loss" if tested["losses"] == 1 else f"{tested['losses']:,} losses"
    outcomes = f"{counted(tested['wins'], 'win')}, {counted(tested['ties'], 'tie')}, {losses}"
    if after == before:
        return f"The bounds left {name} at {after:.4f}: {outcomes}."
    change = f"{after / before - 1:+.1%}" if before else f"{after:+.4f}"
    p = tested["p"]
    test = "too few queries for a test" if p is None else f"paired t-test, {p_value(p)}"
    return (
        f"The bounds took {name} from {before:.4f} to {after:.4f} ({change}; {test}): {outcomes}."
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
    return (
        f"Query {query_id}{f' ({topic})' * bool(topic)} lost most, from {before[query]:.4f} to "
        f"{after[query]:.4f} in {measure}."
    )


def _unjudged(results: Results, summary: Record) -> str | None:
    before, after = summary.get("unbounded_judged_share"), summary.get("judged_share")
    if before is None or after is None or after > before - 1e-12:
        return None
    return (
        f"They took the judged share of the top {results.settings.k} from {percent(before)} to "
        f"{percent(after)}, so part of that cost may be missing judgements."
    )


def _first_results(summary: Record, method: Method) -> str:
    queries = f"{summary['first_changed']:,} of {counted(summary['queries'], 'query')}"
    remedy = option("keep_top", 1)
    if not method.keeps_rules:
        remedy += f" with {option('method', 'exact')}"
    return f"The first result changed in {queries}; {remedy} keeps it."


def _proof(summary: Record, queries: Table, is_bounded: bool) -> list[str]:
    every = counted(summary["queries"], "query")
    proven = f"Proven optimal: {summary['optimal_queries']:,} of {every}."
    unproven = queries["query_id"][~queries["optimal"].astype(bool)].tolist()
    if is_bounded:
        at_most = "at most " if unproven else ""
        proven += f" The bounds add {at_most}{number(summary['fairness_cost'])} to {FOOTRULE}."
    if unproven:
        return [proven, f"Unproven, as the search stopped at its limit: {some(unproven, 10)}."]
    return [proven]


def _overall_proof(fused: RunResult, extra: float) -> str:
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
        return added
    if footrule - lower_bound <= 1e-12 * footrule:
        return f"Proven optimal: no run within the limits is nearer the inputs. {added}"
    gap = number(cost(footrule - lower_bound))
    return f"{added} It is proven that no run within the limits saves more than {gap}."
