"""Fairness over all the queries, in sentences."""

from collections.abc import Sequence

from fair_fusion.engine.balancing import describe_misses
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.errors import counted, option, some
from fair_fusion.report.overall import group_records
from fair_fusion.report.records import Record
from fair_fusion.report.words import number, of_due, percent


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


def worst_groups(results: Results) -> list[str]:
    """Each run's worst group, and under the default scope the way to mend it."""
    if not results.bounded:
        return []
    notes = [note for run in results.subjects if (note := _worst_group(results, run))]
    are_fair = all(results.account(run).fair for run in results.subjects)
    if not are_fair and not results.settings.holds_overall:
        notes[-1] += f" {_remedy(results)}"
    return notes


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


def promise(results: Results) -> str | None:
    """What "fair overall" means in this job."""
    settings = results.settings
    if not settings.holds_overall:
        return None
    limits = f"within {percent(float(settings.tolerance))} of its due"
    if settings.bounds:
        is_only = not settings.target and not settings.max_per_group
        limits = (
            "within its bound, if it has one" if is_only else f"within its bound, or else {limits}"
        )
    text = (
        f"Overall, each group's {_attention(results)} in the top {settings.k} must end {limits}, "
        "rounded outward to whole numbers."
    )
    if not settings.holds_per_query:
        text += " A single query may still be lopsided."
    return text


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
    added = f"The bounds add {number(extra)} to the footrule."
    if lower_bound is None or not results.account(fused).fair:
        return added
    gap = footrule - results.settings.weights.cost(lower_bound)
    if gap <= 0:
        return f"Proven optimal: no run within the limits is nearer the inputs. {added}"
    return f"{added} It is proven that no run within the limits saves more than {number(gap)}."


def _worst_group(results: Results, run: RunResult) -> str | None:
    account = results.account(run)
    short = account.short()
    over = account.over()
    if len(short):
        group, how = int(short[0]), "furthest below its due"
    elif len(over):
        group, how = int(over[0]), "furthest above its due"
    elif results.settings.holds_overall and (worst := account.worst()) is not None:
        group, how = worst, "that got the least of its due"
    else:
        return None

    text = f"In {run.name}, the" if len(results.subjects) > 1 else "Over all queries, the"
    text += f" group {how} is {results.grouping.name(group)}: "
    amounts = f"{account.received[group]:,.1f} of {account.dues.due[group]:,.1f}"
    if account.of_due(group) is not None:
        amounts = f"{of_due(account.of_due(group))} of its due {_attention(results)} ({amounts})"
    text += f"it got {amounts}"
    if len(short):
        text += f", under its minimum of {account.dues.low[group]:,.0f}"
    elif len(over):
        text += f", over its maximum of {account.dues.high[group]:,.0f}"
    else:
        text += f", and its minimum is {account.dues.low[group]:,.0f}"
    if len(short) > 1:
        text += f". {counted(len(short), 'group')} in all fall short"
    return f"{text}."


def _remedy(results: Results) -> str:
    scope = option("scope", "overall")
    if results.method is None:
        return f"To check that too, add {option('scope', 'both')}, or to check only that, {scope}."
    if results.ignores_bounds:
        return f"To hold each group to its due, use {scope} with exact or a -fair method."
    return f"To hold each group to its due, use {scope}."


def _attention(results: Results) -> str:
    return "exposure" if results.settings.attention == "exposure" else "count"
