"""Limits on how many documents of each group a query's top holds."""

import math

import numpy as np

from fair_fusion.data.arrays import Ints, Numbers
from fair_fusion.errors import InputError, counted, option, some
from fair_fusion.fairness.checks import warn_of_idle_bounds
from fair_fusion.fairness.constraints import ALLOWANCE
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.promises.promise import NO_GROUPS, Move, Promise, Tally
from fair_fusion.fairness.targets import Supply, Targets
from fair_fusion.options.parsing import EVERY_ATTRIBUTE
from fair_fusion.options.settings import Settings
from fair_fusion.words import as_counts, given_share, percent, tops

_TARGETS = {
    "pool": "each group's share of the documents retrieved for it",
    "corpus": "each group's share of the corpus",
    "equal": "an equal share for each group",
    "relevant": "each group's share of its relevant documents",
    "merit": "each group's share of the RRF scores of the documents retrieved for it",
    "table": "each group's share in the target table",
}


class Counts(Promise):
    """By any cap, and with `has_shares` by the target and the bounds too."""

    name = "counts"
    is_guaranteed = True

    def __init__(self, has_shares: bool) -> None:
        self._has_shares = has_shares
        self.takes = ("slack",) if has_shares else ()

    def check_bounds(self, targets: Targets) -> None:
        if self._has_shares and targets.grouping.complete:
            for attribute in targets.grouping.attributes:
                _check_minimums(targets, attribute)

    def always_limited(self, targets: Targets) -> Ints:
        return targets.due_a_document if self._has_shares else NO_GROUPS

    def add_limits(self, targets: Targets, limits: Limits, supply: Supply) -> None:
        if self._has_shares:
            k = limits.entries.spread(limits.k)
            limits.low, limits.high = targets.counts(
                limits.group, supply.population, supply.is_held, k
            )
        if targets.settings.max_per_group is not None:
            limits.high = np.minimum(limits.high, targets.caps.take(limits.group)[:, None])
        can_fall_short = limits.low - ALLOWANCE > supply.fewest
        can_exceed = limits.high + ALLOWANCE < supply.most
        limits.binding |= limits.entries.any(can_fall_short | can_exceed)

    def misses(self, tally: Tally) -> Numbers:
        return tally.limits.entries.count(tally.limits.missed(tally.counts))

    def describe(self, tally: Tally) -> list[str]:
        settings = tally.targets.settings
        clauses = _shares(tally.targets) if self._has_shares else []
        rounding = " Shares round outward to whole documents." if clauses else ""
        if settings.max_per_group:
            clauses.append(_caps(settings.max_per_group))
        hold = "holds" if len(settings.cutoffs) == 1 else "each hold"
        limits = "; ".join(clauses)
        return [f"A query is fair if its {tops(settings.cutoffs)} {hold} {limits}.{rounding}"]

    def in_brief(self, settings: Settings) -> str:
        limits = []
        if self._has_shares and (settings.target or settings.bounds):
            limits.append("least shares" if settings.minimums_only else "shares")
        if settings.max_per_group:
            limits.append("a cap")
        slack = f", with {given_share(settings.slack)} slack" if settings.slack else ""
        return f"{' and '.join(limits)} in each {tops(settings.cutoffs)}{slack}"

    def limit_behind(self, move: Move, unbounded: Tally) -> str | None:
        limits = unbounded.limits
        entry = limits.entry(move.query, move.group)
        columns = (
            limits.k[move.query],
            unbounded.counts[entry],
            limits.low[entry],
            limits.high[entry],
        )
        for k, count, low, high in zip(*(each.tolist() for each in columns), strict=True):
            if move.rank <= k < move.unbounded_rank and count < low:
                return f"minimum of {low} in the top {k}"
            if move.unbounded_rank <= k < move.rank and count > high:
                return f"maximum of {high} in the top {k}"
        return None

    def covers(self, settings: Settings) -> set[str]:
        if not self._has_shares:
            return set()
        return {"shares", "rankings"} | ({"order"} if len(settings.cutoffs) > 1 else set())

    def why_loose(self, tally: Tally) -> list[str]:
        settings, limits = tally.targets.settings, tally.limits
        target = settings.target if self._has_shares else None
        reasons = []
        if settings.slack and target:
            reasons.append(f"the slack widens every share by {percent(float(settings.slack))}")
        is_unsure = limits.unlabelled.any() and settings.unlabelled == "free"
        if settings.minimums_only and target:
            reasons.append("the target sets no maximums")
        elif is_unsure and target in ("pool", "corpus", "relevant"):
            reasons.append(
                "an unlabelled document might be of any group, which raises every maximum"
            )
        no_minimum = int((limits.entries.sum(limits.low[:, -1]) == 0).sum())
        if settings.max_per_group and not target:
            cap = settings.max_per_group if isinstance(settings.max_per_group, int) else "its cap"
            reasons.append(f"no group there can have more than {cap} in the top")
        elif no_minimum:
            reasons.append(f"no group has a minimum above 0 in {counted(no_minimum, 'query')}")
        return reasons


def _shares(targets: Targets) -> list[str]:
    settings = targets.settings
    named = [
        f"{targets.bound_of(group)} ({as_counts(settings.k, *counts)})"
        for group, counts in targets.counts_of_named().items()
    ]
    clauses = [some(named)] if named else []
    if settings.target:
        target = _TARGETS[settings.target]
        if settings.minimums_only:
            target = f"at least {target}"
        if settings.slack:
            leeway = "less" if settings.minimums_only else "give or take"
            target += f", {leeway} {given_share(settings.slack)}"
        clauses.append(f"otherwise {target}" if named else target)
    return clauses


def _caps(given: int | dict[str, int]) -> str:
    """Such as "at most 2 of any one seller"."""
    if not isinstance(given, dict):
        return f"at most {given} of any one group"
    names = {EVERY_ATTRIBUTE: "other group"}
    in_order = sorted(given.items(), key=lambda pair: pair[0] == EVERY_ATTRIBUTE)
    return " and ".join(
        f"at most {cap} of any one {names.get(name, name)}" for name, cap in in_order
    )


def _check_minimums(targets: Targets, attribute: str) -> None:
    grouping = targets.grouping
    named = {group for group in targets.named if grouping.groups[group].attribute == attribute}
    if not named or any(len(named.intersection(groups)) > 1 for groups in grouping.kinds):
        return  # one document can serve two minimums
    for k in targets.settings.cutoffs:
        least = sum(math.floor(targets.named[group].low * k) for group in named)
        if least > k:
            raise InputError(
                f"the {option('bound')} minimums of {some(map(grouping.name, sorted(named)))} add "
                f"up to {least} documents, more than k = {k}; lower them"
            )


def warn_of_rounded_bounds(targets: Targets) -> None:
    k = targets.settings.k
    idle = []
    for group, (least, most) in targets.counts_of_named().items():
        low, high = targets.named[group]
        name = targets.grouping.name(group)
        if low > 0 and least == 0:
            idle.append(f"{float(low):.3g} of {k} for {name} rounds down to 0")
        elif low == 0 and most == k:
            idle.append(f"{float(high):.3g} of {k} for {name} rounds up to {k}")
    warn_of_idle_bounds(idle)
