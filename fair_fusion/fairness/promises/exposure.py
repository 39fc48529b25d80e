"""Limits on the attention that each group receives: over a whole run, or within each query."""

import numpy as np

from fair_fusion.data.arrays import Bools, Ints, Numbers
from fair_fusion.errors import some
from fair_fusion.fairness.exposure import query_dues
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.promises.promise import Move, Promise, Tally
from fair_fusion.fairness.targets import Supply, Targets
from fair_fusion.options.settings import Settings
from fair_fusion.words import given_share, significant

_RAISED = (
    "Some documents have no label, so a group's upper limit starts from its share of the labelled "
    "ones."
)


class OverallExposure(Promise):
    name = "overall exposure"
    unit = "run"
    takes = ("tolerance", "repeats")

    def binds(self, limits: Limits) -> bool:
        return True  # as far as one batch can tell

    def can_fail(self, tally: Tally) -> Bools:
        return np.array([tally.overall.dues.is_held.any()])

    def misses(self, tally: Tally) -> Numbers:
        dues, received = tally.overall
        return np.array([np.count_nonzero(dues.misses(received))])

    def describe(self, tally: Tally) -> list[str]:
        is_uneven = tally.targets.settings.repeats > 1 or tally.has_traffic
        where = "the ranking with the least traffic" if is_uneven else None
        return _sentences("It is fair overall if, over all the queries,", tally, where)

    def in_brief(self, settings: Settings) -> str:
        return f"total {_in_brief(settings)}"

    def limit_behind(self, move: Move, unbounded: Tally) -> str | None:
        is_pushed = move.price < 0 if move.has_risen else move.price > 0
        if is_pushed and unbounded.traffic[move.query]:
            return f"{_side(move)} exposure over all the queries"
        return None

    def covers(self, settings: Settings) -> set[str]:
        return {"order"}


class QueryExposure(Promise):
    name = "query exposure"
    takes = ("tolerance", "repeats")

    def always_limited(self, targets: Targets) -> Ints:
        return targets.due_a_last_place

    def add_limits(self, targets: Targets, limits: Limits, supply: Supply) -> None:
        entries, size = limits.entries, limits.size
        dues = query_dues(targets, limits, np.full(len(entries), targets.most_rankings))
        has_choice = (size > 0) & (size < entries.spread(limits.pool_size))
        can_break = dues.is_held & (has_choice | (dues.misses(dues.total * (size > 0)) != 0))
        limits.binding |= entries.any(can_break)

    def misses(self, tally: Tally) -> Numbers:
        return tally.limits.entries.count(tally.query_misses)

    def relaxed_by(self, tally: Tally, is_infeasible: Bools | bool) -> Numbers:
        return np.where(is_infeasible, tally.limits.entries.sum(np.abs(tally.query_misses)), 0)

    def describe(self, tally: Tally) -> list[str]:
        settings = tally.targets.settings
        opening = "Also, within the query," if settings.max_per_group else "A query is fair if"
        where = "one of the query's rankings" if settings.repeats > 1 else None
        return _sentences(opening, tally, where)

    def in_brief(self, settings: Settings) -> str:
        return f"each query's {_in_brief(settings)}"

    def columns(self, tally: Tally) -> dict[str, Numbers]:
        dues = tally.query_dues  # for one impression, as the limits are
        return {
            "due": dues.due,
            "received": tally.received,
            "min_exposure": dues.low,
            "max_exposure": dues.high,
            "_exposure_miss": tally.query_misses,
        }

    def limit_behind(self, move: Move, unbounded: Tally) -> str | None:
        entry = unbounded.limits.entry(move.query, move.group)
        received, dues = unbounded.received[entry], unbounded.query_dues
        is_broken = received < dues.low[entry] if move.has_risen else received > dues.high[entry]
        return f"{_side(move)} exposure in this query" if is_broken else None

    def covers(self, settings: Settings) -> set[str]:
        return {"shares", "order"}


def _side(move: Move) -> str:
    return "minimum" if move.has_risen else "maximum"


def _near(settings: Settings) -> str:
    tolerance = given_share(settings.tolerance)
    return f"at most {tolerance} below" if settings.minimums_only else f"within {tolerance} of"


def _in_brief(settings: Settings) -> str:
    limits = ["within its bound"] if settings.bounds else []
    if settings.target or settings.cap_sets_dues:
        limits.append(f"{_near(settings)} its due")
    return f"{settings.what_is_received} {' or '.join(limits)}"


def _sentences(opening: str, tally: Tally, where: str | None) -> list[str]:
    """`where` is the ranking in which a last place is counted, if they differ."""
    targets = tally.targets
    settings = targets.settings
    rule = targets.overall_rule
    what = f"{settings.what_is_received} in the top {settings.k}"
    clauses = []
    whose = "group"
    if targets.named:
        bounds = some(map(targets.bound_of, targets.named))
        clauses.append(f"the shares of the {what} are {bounds}, missed by less than one last place")
        is_for_all = rule.is_held_to_due.sum() + len(targets.named) == targets.labelled.sum()
        whose = "other group" if is_for_all else "other capped group"
    if rule.is_held_to_due.any() or not targets.named:
        near = _near(settings)
        clauses.append(
            f"each {whose}'s {what} is {near} its due, or else less than one last place from it"
        )
    is_one_impression = where is None or tally.limits.handed_out is not None
    worth = f": {significant(rule.last_place)}" if is_one_impression else f" in {where}"
    text = f"{opening} {', and '.join(clauses)}."
    text += f" A last place is what position {settings.k} is worth{worth}."
    is_raised = settings.unlabelled == "free" and settings.target not in ("equal", "table")
    is_raised &= not settings.minimums_only
    return [text, _RAISED] if is_raised and tally.limits.unlabelled.any() else [text]
