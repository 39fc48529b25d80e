"""Fairness over all the queries, in sentences."""

import math
from collections.abc import Iterator, Sequence

from fair_fusion.data.arrays import Ints
from fair_fusion.engine.overall import describe_misses
from fair_fusion.engine.results import Outcome, Results, RunResult
from fair_fusion.engine.rules import under_every_rule
from fair_fusion.errors import amount, counted, option, some
from fair_fusion.fairness.exposure import ExposureTotals
from fair_fusion.fairness.targets import Targets
from fair_fusion.methods import METHODS, Method
from fair_fusion.options.settings import Settings
from fair_fusion.report import tables
from fair_fusion.report.overall import unretrieved
from fair_fusion.words import of_due, percent, share_range


def headline(results: Results, outcome: Outcome) -> str:
    runs = len(results.evaluated)
    if runs > 1:
        text = f"Fair overall in {runs - outcome.unfair} of {runs} runs"
    elif outcome.unfair:
        groups = len(tables.exposure_of(results.first)["group"])
        outside = len(results.first.exposure.short()) + len(results.first.exposure.over())
        are = "is outside its" if outside == 1 else "are outside their"
        text = f"Not fair overall: {outside:,} of {counted(groups, 'group')} {are} limits"
    elif outcome.unchecked:
        text = "Nothing to check overall: any run would be within these limits"
    else:
        text = "Fair overall: every group is within its limits"
    if (covered := results.traffic_covered) < 1:
        text += f", on {part_of_traffic(results, covered)}{' in one run' * (runs > 1)}"
    return text


def part_of_traffic(results: Results, part: float) -> str:
    has_traffic = results.first.tally.has_traffic or results.job.other_traffic
    return f"{percent(part)} of the {'traffic' if has_traffic else 'queries'}"


def worst_run(results: Results) -> RunResult:
    """The one whose worst group got least of its due."""

    def part(run: RunResult) -> float:
        group = run.exposure.worst()
        return math.inf if group is None else run.exposure.of_due(group) or 0

    return min(results.evaluated, key=part)


def worst_group(results: Results) -> str:
    """In that run."""
    run = worst_run(results)
    sentences = [_worst_in(results, run), *_left_out(results.targets, run.exposure)]
    if among_labelled := _among_labelled(run):
        sentences.insert(1, among_labelled)
    return " ".join(sentences)


def _among_labelled(run: RunResult) -> str | None:
    if run.tally.among_labelled is None:
        return None
    totals, in_all = run.tally.among_labelled
    if (group := totals.worst()) is None:
        return None
    return (
        f"Unlabelled documents distort that: the labelled ones got {of_due(in_all)} of their due "
        f"in all. Among the labelled, {run.tally.targets.grouping.name(group)} did worst, with "
        f"{of_due(totals.of_due(group))} of its share."
    )


def failure(run: RunResult) -> str | None:
    """Why a fusion is outside the overall limits."""
    if run.proof is None or run.exposure.fair:
        return None
    missed = describe_misses(run.tally.targets, run.exposure)
    if run.proof.infeasible:
        rules = under_every_rule(run.tally.targets.settings)
        return f"It is proven that no run meets the overall limits{rules}. In this one, {missed}."
    if run.proof.timed_out:
        return f"The search stopped at its time limit, outside the overall limits. Here {missed}."
    return f"No run within the overall limits was found, though one may exist. Here {missed}."


def _worst_in(results: Results, run: RunResult) -> str:
    exposure = run.exposure
    short = exposure.short()
    over = exposure.over()
    scope = f"Overall in {run.name}" if len(results.evaluated) > 1 else "Overall"
    worst = exposure.worst()
    group = next(iter([*short.tolist(), *over.tolist()]), worst)
    if group is None:
        return "No group is due as much as one last place, or those that are have only a maximum."
    name = results.grouping.name(group)
    got = _got(results, exposure, group)
    if len(short):
        if group in results.targets.named:
            return f"{scope}, {name} is below its bound: {got}."
        if group != worst:  # which is within its limits, being small or free
            return f"{scope}, {name} is below its limit: {got}."
        return f"{scope}, {name} did worst: {got}."
    if len(over):
        none_short = "" if _among_labelled(run) else "no group falls short, but "
        return f"{scope}, {none_short}{name} is over its limit: {got}."

    rule = results.targets.overall_rule
    if not rule.is_held_to_due[group] and group not in results.targets.named:
        return f"{scope}, {name} did worst, and has no limits: {got}."
    within = f"{scope}, {name} did worst, and is within its limits: {got}."
    dues = exposure.dues
    least = rule.least_share[group] * dues.total
    if rule.is_held_to_due[group]:
        least = (1 - rule.tolerance) * dues.due[group]
    if exposure.received[group] >= least - dues.allowance:
        return within
    return f"{within} It passes because it is short by less than one last place."


def _got(results: Results, exposure: ExposureTotals, group: int) -> str:
    """By the group's bound if it has one, and else by its due."""
    received = exposure.received.item(group)
    what = results.settings.what_is_received
    if shares := results.targets.named.get(group):
        part = percent(received / exposure.dues.total)
        bound = share_range(*shares)
        return f"it got {part} of all the {what}, and its bound is {bound}"
    if exposure.of_due(group) is None:
        return f"it got {amount(received)}, with nothing due"
    return f"it got {of_due(exposure.of_due(group))} of its due {what}"


def _left_out(targets: Targets, exposure: ExposureTotals) -> Iterator[str]:
    """A group that is due less than one last place passes with nothing, so that must be said."""

    def listed(groups: Ints) -> str:
        return f"{counted(len(groups), 'group')} ({some(map(targets.grouping.name, groups), 3)})"

    dues = exposure.dues
    if (worst := exposure.worst()) is not None:
        is_lower = exposure.received < (exposure.of_due(worst) or 0) * dues.due - dues.allowance
        if smaller := int((is_lower & (dues.due < dues.last_place)).sum()):
            groups = counted(smaller, "smaller group")
            yield f"That leaves out {groups} with less, due under one last place."
    if len(unshown := exposure.unshown()):
        yield f"Retrieved, but shown in no top {targets.settings.k}: {listed(unshown)}."
    if len(missing := unretrieved(targets, exposure)):
        yield f"Labelled, but retrieved by no run: {listed(missing)}."


def remedy(methods: Sequence[Method], settings: Settings) -> str:
    """For a miss over all the queries, under a scope that does not hold them. An audit has none."""
    change = option("scope", "both" if settings.slack else "overall")  # which refuses a slack
    if not methods:
        return f"To check each group's due too, use {change}."
    if not any(method.overall for method in methods):
        twin = f"{methods[0]}-fair"
        change += f" with {option('method', twin if twin in METHODS else 'exact')}"
    return f"To promise each group its due, use {change}."
