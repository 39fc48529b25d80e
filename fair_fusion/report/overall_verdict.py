"""Fairness over all the queries, in sentences."""

from collections.abc import Sequence

from fair_fusion.bounds.dues import rule_of
from fair_fusion.engine.balancing import describe_misses
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.errors import counted, option, some
from fair_fusion.report.overall import group_records
from fair_fusion.report.records import Record
from fair_fusion.report.words import FOOTRULE, number, of_due


def headline(results: Results) -> str:
    """For a job whose scope takes in all the queries."""
    accounts = list(map(results.account, results.subjects))
    if len(accounts) > 1:
        return f"Fair overall in {sum(each.fair for each in accounts)} of {len(accounts)} runs"
    (account,) = accounts
    groups = len(group_records(results.grouping.groups, account, results.pipeline.targets.named))
    outside = len(account.short()) + len(account.over())
    if outside:
        are = "is outside its" if outside == 1 else "are outside their"
        return f"Not fair overall: {outside:,} of {counted(groups, 'group')} {are} limits"
    if not account.dues.is_held.any():
        return "Nothing to check overall: any run would be within these limits"
    return "Fair overall: every group is within its limits"


def worst_group(results: Results) -> list[str]:
    """The one that did worst in any run, and under the default scope the way to mend that."""
    if not results.bounded:
        return []

    def badness(run: RunResult) -> tuple[bool, bool, float]:
        account = results.account(run)
        group = account.worst()
        part = 1 if group is None else account.of_due(group) or 0
        return bool(len(account.short())), not account.fair, -part

    sentences = [_worst_in(results, max(results.subjects, key=badness))]
    unfair = sum(not results.account(run).fair for run in results.subjects)
    if unfair and not results.settings.holds_overall:
        if (runs := len(results.subjects)) > 1:
            sentences.append(f"An overall limit is missed in {unfair} of {runs} runs.")
        sentences.append(_remedy(results))
    return [" ".join(sentences)]


def of_methods(records: Sequence[Record], scope: str) -> str | None:
    """The note under a table with a row per method."""
    if scope != "query":
        return (
            "Fair overall: every group is within its limits over all the queries. Worst group: "
            "the least that a group got of its due."
        )
    worst_of = {
        record["method"]: f"{record['worst_group']} gets {of_due(record['worst_of_due'])}"
        for record in reversed(records)
        if record["fair_overall"] is False
        and (record["worst_of_due"] or 0) < 1
        and record["worst_group"]
    }
    if not worst_of:
        return None
    texts = [f"{worst} with {method}" for method, worst in reversed(worst_of.items())]
    return (
        f"Not fair over all the queries. Of its due, {some(texts, 3)}. To hold each group to its "
        f"due, use {option('scope', 'overall')}."
    )


def failure(results: Results) -> str | None:
    """Why a fusion is outside the overall limits."""
    fused = results.subjects[0]
    if fused.row not in results.proofs or results.account(fused).fair:
        return None
    missed = describe_misses(results.pipeline.targets, results.account(fused))
    if results.proofs[fused.row].infeasible:
        return f"It is proven that no run meets the overall limits. In this one, {missed}."
    return f"No run within the overall limits was found, though one may exist. Here {missed}."


def proof(results: Results, footrule: float, extra: float) -> str:
    """How near `exact` came to the optimum under overall limits."""
    fused = results.subjects[0]
    lower_bound = results.proofs[fused.row].lower_bound
    added = f"The bounds add {number(extra)} to {FOOTRULE}."
    if lower_bound is None or not results.account(fused).fair:
        return added
    gap = footrule - results.settings.weights.cost(lower_bound)
    if gap <= 0:
        return f"Proven optimal: no run within the limits is nearer the inputs. {added}"
    return f"{added} It is proven that no run within the limits saves more than {number(gap)}."


def _worst_in(results: Results, run: RunResult) -> str:
    account = results.account(run)
    short = account.short()
    over = account.over()
    group = account.worst()
    if len(over) and not len(short):
        group = int(over[0])
    if group is None:
        return "No group has a minimum overall."

    name = results.grouping.name(group)
    amount = f"{account.received[group]:,.1f}, with nothing due"
    if account.of_due(group) is not None:
        amount = f"{of_due(account.of_due(group))} of its due {_attention(results)}"
    scope = (
        f"Over all the queries of {run.name}" if len(results.subjects) > 1 else "Over all queries"
    )
    if len(short):
        others = f" {counted(len(short), 'group')} in all fall short." if len(short) > 1 else ""
        return f"{scope}, {name} is furthest below its due: it got {amount}.{others}"
    if len(over):
        return f"{scope}, no group falls short, but {name} is over its limit: it got {amount}."
    within = f"{scope}, {name} did worst, and is within its limits: it got {amount}."
    unrounded = rule_of(results.pipeline.targets).least_of_due[group] * account.dues.due[group]
    if account.received[group] >= unrounded:
        return within
    return (
        f"{within} It passes only because its lower limit rounds down from {unrounded:,.2f} "
        f"to {account.dues.low[group]:,.0f}."
    )


def _remedy(results: Results) -> str:
    scope = option("scope", "overall")
    if results.method is None:
        return f"To make that part of the verdict, use {scope} or {option('scope', 'both')}."
    if results.ignores_bounds:
        return f"To hold each group to its due, use {scope} with exact or a -fair method."
    return f"To hold each group to its due, use {scope}."


def _attention(results: Results) -> str:
    return "exposure" if results.settings.attention == "exposure" else "count"
