"""Fairness over all the queries, in sentences."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from fair_fusion.data.arrays import Ints
from fair_fusion.engine.overall import describe_misses
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.errors import amount, counted, option, some
from fair_fusion.fairness.exposure import ExposureTotals
from fair_fusion.fairness.targets import Targets
from fair_fusion.methods import METHODS, Method
from fair_fusion.options.settings import Settings
from fair_fusion.report.overall import as_cost, group_records, unretrieved
from fair_fusion.report.records import RunRecord
from fair_fusion.words import FOOTRULE, number, of_due, percent, share_range


def headline(results: Results) -> str:
    """For a job whose scope takes in all the queries."""
    return _outcome(results) + on_covered_traffic(results)


def on_covered_traffic(results: Results) -> str:
    """It ends a sentence about all the queries, if some run leaves out any of them."""
    if (covered := results.traffic_covered) == 1:
        return ""
    whose = " in one run" if len(results.evaluated) > 1 else ""
    return f", on {part_of_traffic(results, covered)}{whose}"


def part_of_traffic(results: Results, part: float) -> str:
    what = "traffic" if results.has_traffic or results.other_traffic else "queries"
    return f"{percent(part)} of the {what}"


def _outcome(results: Results) -> str:
    exposures = list(map(results.exposure, results.evaluated))
    if len(exposures) > 1:
        return f"Fair overall in {sum(each.fair for each in exposures)} of {len(exposures)} runs"
    (exposure,) = exposures
    groups = len(group_records(results.grouping.groups, exposure, results.pipeline.targets.named))
    outside = len(exposure.short()) + len(exposure.over())
    if outside:
        are = "is outside its" if outside == 1 else "are outside their"
        return f"Not fair overall: {outside:,} of {counted(groups, 'group')} {are} limits"
    if not exposure.dues.is_held.any():
        return "Nothing to check overall: any run would be within these limits"
    return "Fair overall: every group is within its limits"


def worst_run(results: Results) -> RunResult:
    """The one that the verdict speaks of."""

    def badness(run: RunResult) -> tuple[bool, bool, float]:
        exposure = results.exposure(run)
        group = exposure.worst()
        part = 1 if group is None else exposure.of_due(group) or 0
        return bool(len(exposure.short())), not exposure.fair, -part

    return max(results.evaluated, key=badness)


def worst_group(results: Results) -> list[str]:
    """The one that did worst in any run, and under the default scope the way to mend that."""
    if not results.bounded:
        return []
    run = worst_run(results)
    sentences = [
        _worst_in(results, run),
        *among_labelled(results, run),
        *_left_out(results.pipeline.targets, results.exposure(run)),
    ]
    unfair = sum(not results.exposure(run).fair for run in results.evaluated)
    if unfair and not results.settings.holds_overall:
        if (runs := len(results.evaluated)) > 1:
            sentences.append(f"An overall limit is missed in {unfair} of {runs} runs.")
        sentences.append(remedy(results.pipeline.methods, results.settings))
    return [" ".join(sentences)]


def among_labelled(results: Results, run: RunResult) -> Iterator[str]:
    if worst := results.worst_labelled(run):
        yield (
            f"Unlabelled documents distort that: the labelled ones got {of_due(worst.total)} of "
            f"their due in all. Among the labelled, {worst.group} did worst, with "
            f"{of_due(worst.of_due)} of its share."
        )


def of_methods(
    by_name: Mapping[str, RunRecord], methods: Sequence[Method], sweep: Sequence[Settings]
) -> str | None:
    """The note under a table with a row per method."""
    if any(settings.holds_overall for settings in sweep):
        return "Fair overall: every group is within that row's limits over all the queries."
    unfair = sum(run.fair_overall is False for run in by_name.values())
    if not unfair:
        return None
    advice = remedy(methods, max(sweep, key=lambda settings: settings.slack))
    return f"Not fair over all the queries: {unfair} of {counted(len(by_name), 'row')}. {advice}"


def failure(results: Results) -> str | None:
    """Why a fusion is outside the overall limits."""
    fused = results.evaluated[0]
    if fused.key not in results.proofs or results.exposure(fused).fair:
        return None
    missed = describe_misses(results.pipeline.targets, results.exposure(fused))
    if results.proofs[fused.key].infeasible:
        return f"It is proven that no run meets the overall limits. In this one, {missed}."
    if results.proofs[fused.key].timed_out:
        return f"The search stopped at its time limit, outside the overall limits. Here {missed}."
    return f"No run within the overall limits was found, though one may exist. Here {missed}."


def proof(results: Results, extra: float) -> str:
    """How near `exact` came to the optimum under overall limits."""
    fused = results.evaluated[0]
    cost = partial(as_cost, results.settings)
    lower_bound = results.proofs[fused.key].lower_bound
    footrule = results.weighted_footrule(fused)
    added = f"The bounds add {number(extra)} to {FOOTRULE}."
    if results.has_traffic:
        plain = float(fused.scores.unconstrained[fused.queries] @ results.traffic[fused.queries])
        added += (
            f" Weighted by traffic, it is {number(cost(plain))} without them, and they add "
            f"{number(cost(footrule - plain))}."
        )
    if lower_bound is None or not results.exposure(fused).fair:
        return added
    if footrule - lower_bound <= 1e-12 * footrule:
        return f"Proven optimal: no run within the limits is nearer the inputs. {added}"
    gap = number(cost(footrule - lower_bound))
    return f"{added} It is proven that no run within the limits saves more than {gap}."


def _worst_in(results: Results, run: RunResult) -> str:
    exposure = results.exposure(run)
    short = exposure.short()
    over = exposure.over()
    scope = (
        f"Over all the queries of {run.name}" if len(results.evaluated) > 1 else "Over all queries"
    )
    worst = exposure.worst()
    group = next(iter([*short.tolist(), *over.tolist()]), worst)
    if group is None:
        return "No group is due as much as one last place, or those that are have only a maximum."
    name = results.grouping.name(group)
    got = _got(results, exposure, group)
    if len(short):
        others = f" {counted(len(short), 'group')} in all fall short." if len(short) > 1 else ""
        if group in results.pipeline.targets.named:
            return f"{scope}, {name} is below its bound: {got}.{others}"
        if group != worst:  # which is within its limits, being small or free
            return f"{scope}, {name} is below its limit: {got}.{others}"
        return f"{scope}, {name} is furthest below its due: {got}.{others}"
    if len(over):
        none_short = "" if results.worst_labelled(run) else "no group falls short, but "
        return f"{scope}, {none_short}{name} is over its limit: {got}."

    rule = results.pipeline.targets.overall_rule
    if not rule.is_held_to_due[group] and group not in results.pipeline.targets.named:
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
    if shares := results.pipeline.targets.named.get(group):
        part = percent(received / exposure.dues.total)
        bound = share_range(*shares)
        return f"it got {part} of all the {_attention(results)}, and its bound is {bound}"
    if exposure.of_due(group) is None:
        return f"it got {amount(received)}, with nothing due"
    return f"it got {of_due(exposure.of_due(group))} of its due {_attention(results)}"


def _left_out(targets: Targets, exposure: ExposureTotals) -> Iterator[str]:
    """A group that is due less than one last place passes with nothing, so that must be said."""

    def listed(groups: Ints) -> str:
        return f"{counted(len(groups), 'group')} ({some(map(targets.grouping.name, groups), 3)})"

    if len(unshown := exposure.unshown()):
        yield f"Retrieved, but shown in no top {targets.settings.k}: {listed(unshown)}."
    if len(missing := unretrieved(targets, exposure)):
        yield f"Labelled, but retrieved by no run: {listed(missing)}."


def remedy(methods: Sequence[Method], settings: Settings) -> str:
    """For a miss over all the queries, under a scope that does not hold them. An audit has none."""
    change = option("scope", "both" if settings.slack else "overall")  # which refuses a slack
    if not methods:
        return f"To make that part of the verdict, use {change}."
    if not any(method.overall for method in methods):
        twin = f"{methods[0]}-fair"
        change += f" with {option('method', twin if twin in METHODS else 'exact')}"
    return f"To hold each group to its due, use {change}."


def _attention(results: Results) -> str:
    return "count" if results.settings.attention == "count" else "exposure"
