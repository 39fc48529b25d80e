"""Rules for the top. Each comes to a first position that each document may take.

That is all that the solvers and the final check see of a rule. They never relax it.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Bools, Ints, where
from fair_fusion.data.segments import Rankings
from fair_fusion.errors import option
from fair_fusion.fairness.constraints import ALLOWANCE
from fair_fusion.methods.batch import Batch
from fair_fusion.options.settings import Settings


class TopRule(NamedTuple):
    """It is on if its option has a value above 0.

    Attributes:
        earliest: From a batch under the earlier rules, every document in its order without
            bounds, and the option's value, to each row's first position from 0.
        describe: From that value, to a clause for a reader who did not run the job.
    """

    keyword: str
    earliest: Callable[[Batch, Rankings, int], Ints]
    describe: Callable[[int], str]

    def value(self, settings: Settings) -> int:
        return getattr(settings, self.keyword) or 0

    def name(self, settings: Settings) -> str:
        return option(self.keyword, self.value(settings))


def _below_the_floor(batch: Batch, unbounded: Rankings, floor: int) -> Ints:
    is_below = unbounded.ranks(batch.pools.documents) > floor
    earliest: Ints = is_below * unbounded.spread(batch.k)
    return earliest


def _after_the_kept(batch: Batch, unbounded: Rankings, count: int) -> Ints:
    """Each kept document may have its own position, and no other can have one of those."""
    counts = np.minimum(count, batch.k)
    kept = unbounded
    if batch.earliest is not None:
        kept = kept.only(batch.earliest.take(kept.rows) == 0)
    if batch.settings.max_per_group:
        kept = kept.only(_within_the_caps(batch, kept, counts))
    kept = kept.cut(counts)
    earliest: Ints = unbounded.spread(kept.lengths)
    earliest[kept.rows] = kept.position
    return earliest


def _within_the_caps(batch: Batch, order: Rankings, counts: Ints) -> Bools:
    """Down the order, as far as it takes to keep so many: whether the caps have room for it."""
    targets, limits = batch.targets, batch.limits
    is_within = np.ones(len(order.rows), bool)
    is_over = batch.counts(order.cut(counts))[:, -1] > targets.caps.take(limits.group) + ALLOWANCE
    for query in where(limits.entries.any(is_over)).tolist():
        taken: dict[int, float] = {}
        left = counts[query]
        for place in range(*order.starts[query : query + 2]):
            members = targets.grouping.members(batch.pools.kinds[order.rows[place]])
            with_it = {group: taken.get(group, 0) + weight for group, weight in members.items()}
            if any(count > targets.caps[group] + ALLOWANCE for group, count in with_it.items()):
                is_within[place] = False
                continue
            taken |= with_it
            left -= 1
            if not left:
                break
    return is_within


def _first_results(count: int) -> str:
    what = "first result stays" if count == 1 else f"first {count} results stay"
    return f"the {what} as without bounds"


# What is kept must be above the floor, so that comes first.
_RULES = (
    TopRule(
        "promote_from",
        _below_the_floor,
        "only the first {} documents without bounds may be in the top".format,
    ),
    TopRule("keep_top", _after_the_kept, _first_results),
)
RULE_OPTIONS = tuple(rule.keyword for rule in _RULES)


def rules_of(settings: Settings) -> list[TopRule]:
    return [rule for rule in _RULES if rule.value(settings)]


def names_of(rules: Iterable[TopRule], settings: Settings) -> str:
    return " and ".join(rule.name(settings) for rule in rules)


def under_every_rule(settings: Settings) -> str:
    """To follow some words in a message, such as " under --keep-top 1"."""
    rules = rules_of(settings)
    return f" under {names_of(rules, settings)}" if rules else ""


def add_rules(batch: Batch, unbounded: Rankings) -> Batch:
    """`unbounded` has every document, in a method's order without bounds."""
    for rule in rules_of(batch.settings):
        earliest = rule.earliest(batch, unbounded, rule.value(batch.settings))
        batch = batch.with_rules({**batch.rules, rule.keyword: earliest})
    return batch
