"""What every promise can say: its limits, how far a run misses them, and what it means."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple, TypeAlias

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, Numbers
from fair_fusion.errors import option
from fair_fusion.fairness.exposure import ExposureTotals, exposure_totals, query_dues
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.rules import Dues
from fair_fusion.fairness.targets import Supply, Targets
from fair_fusion.options.settings import Settings
from fair_fusion.threads import cached_property

NO_GROUPS = np.zeros(0, np.int64)

Unit: TypeAlias = Literal["run", "query"]
"""What keeps or breaks a promise: the whole run, or each query."""


@dataclass
class Tally:
    """What one run's rankings gave the groups, worked out from them and the labels alone.

    Attributes:
        samples: How many rankings each query has.
        counts: For each entry of the limits and each cutoff. If a sample misses it, that one's.
        received: For each entry, the attention that its group got in one impression.
        traffic: Each query's impressions.
    """

    targets: Targets
    limits: Limits
    samples: Ints
    counts: Numbers
    received: Floats
    traffic: Floats

    @cached_property
    def overall(self) -> ExposureTotals:
        return exposure_totals(self.targets, self.limits, self.received, self.traffic, self.samples)

    @cached_property
    def query_dues(self) -> Dues:
        return query_dues(self.targets, self.limits, self.samples)

    @cached_property
    def query_misses(self) -> Floats:
        """For each entry, how far its exposure within the query is over its limits, or under."""
        return self.query_dues.misses(self.received)

    @cached_property
    def among_labelled(self) -> tuple[ExposureTotals, float] | None:
        """Where unlabelled documents make every group's figure too high or too low."""
        if self.targets.settings.unlabelled != "free" or not self.limits.unlabelled.any():
            return None
        return self.overall.among_labelled(self.targets)

    @property
    def has_traffic(self) -> bool:
        return bool((self.traffic != 1).any())


class Move(NamedTuple):
    """A document of a group, which the bounds took from one rank to another.

    Attributes:
        rank: Infinite if it is no longer ranked.
        price: What a search over all the queries charged its group for attention.
    """

    query: int
    group: int
    unbounded_rank: int
    rank: float
    price: float

    @property
    def has_risen(self) -> bool:
        return self.rank < self.unbounded_rank


class Promise(ABC):
    """One thing that "fair" stands for.

    Attributes:
        name: As a method's `holds` has it.
        is_guaranteed: Whether a method that holds it must keep it wherever it can be kept.
        takes: The options that bear on it alone, or on its like.
    """

    name: ClassVar[str]
    unit: ClassVar[Unit] = "query"
    is_guaranteed: ClassVar[bool] = False
    takes: tuple[str, ...] = ()

    def asked_by(self, settings: Settings) -> str:
        """The option that turned it on, as the caller spells it."""
        return option("scope", settings.scope)

    def check_bounds(self, targets: Targets) -> None:
        """Refuse, or warn of, what can be seen before any pool is."""
        return

    def always_limited(self, targets: Targets) -> Ints:
        """The groups that have limits even in a query without any of their documents."""
        return NO_GROUPS

    def add_limits(self, targets: Targets, limits: Limits, supply: Supply) -> None:
        """Narrow them by its own, and set `binding` wherever some ranking would break those."""
        return

    def binds(self, limits: Limits) -> bool:
        """Whether some ranking of these queries might break it."""
        return bool(np.count_nonzero(limits.binding))

    def can_fail(self, tally: Tally) -> Bools:
        """For each unit, whether there was anything to check."""
        return tally.limits.binding

    @abstractmethod
    def misses(self, tally: Tally) -> Numbers:
        """For each unit, how many of its limits are missed."""

    def relaxed_by(self, tally: Tally, is_infeasible: Bools | bool) -> Numbers | int:
        """By how much its limits are missed, where a search proved that they must be."""
        return 0

    @abstractmethod
    def describe(self, tally: Tally) -> list[str]:
        """In sentences, for a reader who did not run the job."""

    def in_brief(self, settings: Settings) -> str:
        """The same in a few words, to stand beside a verdict."""
        return self.name

    def columns(self, tally: Tally) -> dict[str, Numbers]:
        """What it adds or changes in the table of groups, with a value for each entry."""
        return {}

    def limit_behind(self, move: Move, unbounded: Tally) -> str | None:
        """Which of its limits made a document move, such as "minimum of 2 in the top 10"."""
        return None

    def covers(self, settings: Settings) -> set[str]:
        """Which of a query's "shares", its single "rankings" and its "order" it looks at."""
        return set()

    def why_loose(self, tally: Tally) -> list[str]:
        """The reasons why any ranking keeps it, in some of the queries."""
        return []
