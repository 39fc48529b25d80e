"""Limits on the attention that each group receives: over a whole run, or within each query."""

from dataclasses import replace

import numpy as np

from fair_fusion.data.arrays import Ints, Numbers
from fair_fusion.errors import some
from fair_fusion.fairness.exposure import query_dues
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.promises.promise import Promise, Tally
from fair_fusion.fairness.targets import Supply, Targets
from fair_fusion.words import given_share

_RAISED = (
    "Some documents have no label, so a group's upper limit starts from its share of the labelled "
    "ones."
)


class OverallExposure(Promise):
    name = "overall exposure"
    unit = "run"

    def binds(self, limits: Limits) -> bool:
        return True  # as far as one batch can tell

    def misses(self, tally: Tally) -> Numbers:
        dues, received = tally.overall
        return np.array([np.abs(dues.misses(received)).sum()])

    def describe(self, tally: Tally) -> list[str]:
        is_uneven = tally.targets.settings.repeats > 1 or tally.has_traffic
        where = "the ranking with the least traffic" if is_uneven else None
        return _sentences("A run is fair overall if, over all its queries,", tally, where)


class QueryExposure(Promise):
    name = "query exposure"

    def always_limited(self, targets: Targets) -> Ints:
        return targets.due_a_last_place

    def limits(self, targets: Targets, limits: Limits, supply: Supply) -> Limits:
        entries, size = limits.entries, limits.size
        dues = query_dues(targets, limits, np.full(len(entries), targets.settings.repeats))
        has_choice = (size > 0) & (size < entries.spread(limits.pool_size))
        can_break = dues.is_held & (has_choice | (dues.misses(dues.total * (size > 0)) != 0))
        return replace(limits, binding=limits.binding | entries.any(can_break))

    def misses(self, tally: Tally) -> Numbers:
        return tally.limits.entries.sum(np.abs(tally.query_dues.misses(tally.received)))

    def describe(self, tally: Tally) -> list[str]:
        settings = tally.targets.settings
        opening = "Also, within the query," if settings.max_per_group else "A query is fair if"
        where = "one of the query's rankings" if settings.repeats > 1 else None
        return _sentences(opening, tally, where)


def _sentences(opening: str, tally: Tally, where: str | None) -> list[str]:
    """`where` is the ranking in which a last place is counted, if they differ."""
    targets = tally.targets
    settings = targets.settings
    rule = targets.overall_rule
    what = f"{'count' if settings.attention == 'count' else 'exposure'} in the top {settings.k}"
    clauses = []
    whose = "group"
    if targets.named:
        bounds = some(map(targets.bound_of, targets.named))
        clauses.append(f"the shares of the {what} are {bounds}, missed by less than one last place")
        is_for_all = rule.is_held_to_due.sum() + len(targets.named) == targets.labelled.sum()
        whose = "other group" if is_for_all else "other capped group"
    if rule.is_held_to_due.any() or not targets.named:
        clauses.append(
            f"each {whose}'s {what} is within {given_share(settings.tolerance)} of its due, or "
            "else less than one last place from it"
        )
    worth = f" in {where}" if where else f": {rule.last_place:.2g}"
    text = f"{opening} {', and '.join(clauses)}."
    text += f" A last place is what position {settings.k} is worth{worth}."
    is_raised = settings.unlabelled == "free" and settings.target not in ("equal", "table")
    return [text, _RAISED] if is_raised and tally.limits.unlabelled.any() else [text]
