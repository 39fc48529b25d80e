"""Fairness over all the queries, in sentences."""

from collections.abc import Iterator, Sequence

from fair_fusion.bounds.dues import Account, rule_of
from fair_fusion.bounds.targets import Targets
from fair_fusion.core.arrays import Ints
from fair_fusion.core.constraints import ROUNDING
from fair_fusion.engine.balancing import describe_misses
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.errors import amount, counted, option, some
from fair_fusion.report.overall import group_records, unretrieved
from fair_fusion.report.records import Record
from fair_fusion.report.words import FOOTRULE, number, of_due, percent, share_range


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

    run = max(results.subjects, key=badness)
    sentences = [
        _worst_in(results, run),
        *_left_out(results.pipeline.targets, results.account(run)),
    ]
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
    if results.proofs[fused.row].timed_out:
        return f"The search stopped at its time limit, outside the overall limits. Here {missed}."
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
    scope = (
        f"Over all the queries of {run.name}" if len(results.subjects) > 1 else "Over all queries"
    )
    worst = account.worst()
    group = next(iter([*short.tolist(), *over.tolist()]), worst)
    if group is None:
        return "No group is due as much as one last place."
    name = results.grouping.name(group)
    got = _got(results, account, group)
    if len(short):
        others = f" {counted(len(short), 'group')} in all fall short." if len(short) > 1 else ""
        if group in results.pipeline.targets.named:
            return f"{scope}, {name} is below its bound: {got}.{others}"
        if group != worst:  # which is within its limits, being small or free
            return f"{scope}, {name} is below its limit: {got}.{others}"
        return f"{scope}, {name} is furthest below its due: {got}.{others}"
    if len(over):
        return f"{scope}, no group falls short, but {name} is over its limit: {got}."

    rule = rule_of(results.pipeline.targets)
    if not rule.is_held_to_due[group] and group not in results.pipeline.targets.named:
        return f"{scope}, {name} did worst, and has no limits: {got}."
    within = f"{scope}, {name} did worst, and is within its limits: {got}."
    dues = account.dues
    least = rule.least_share[group] * dues.total
    if rule.is_held_to_due[group]:
        least = (1 - rule.tolerance) * dues.due[group]
    if account.received[group] >= least - ROUNDING:
        return within
    return f"{within} It passes because it is short by less than one last place."


def _got(results: Results, account: Account, group: int) -> str:
    """By the group's bound if it has one, and else by its due."""
    received = account.received.item(group)
    if shares := results.pipeline.targets.named.get(group):
        part = percent(received / account.dues.total)
        bound = share_range(*shares)
        return f"it got {part} of all the {_attention(results)}, and its bound is {bound}"
    if account.of_due(group) is None:
        return f"it got {amount(received)}, with nothing due"
    return f"it got {of_due(account.of_due(group))} of its due {_attention(results)}"


def _left_out(targets: Targets, account: Account) -> Iterator[str]:
    """A group that is due less than one last place passes with nothing, so that must be said."""

    def listed(groups: Ints) -> str:
        return f"{counted(len(groups), 'group')} ({some(map(targets.grouping.name, groups), 3)})"

    if len(unshown := account.unshown()):
        yield f"Retrieved, but shown in no top {targets.settings.k}: {listed(unshown)}."
    if len(missing := unretrieved(targets, account)):
        yield f"Labelled, but retrieved by no run: {listed(missing)}."


def _remedy(results: Results) -> str:
    scope = option("scope", "overall")
    if results.method is None:
        return f"To make that part of the verdict, use {scope} or {option('scope', 'both')}."
    if results.ignores_bounds:
        return f"To hold each group to its due, use {scope} with exact or a -fair method."
    return f"To hold each group to its due, use {scope}."


def _attention(results: Results) -> str:
    return "exposure" if results.settings.attention == "exposure" else "count"
