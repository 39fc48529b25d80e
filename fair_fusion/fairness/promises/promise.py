"""What every promise can say: its limits, how far a run misses them, and what it means."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fair_fusion.data.arrays import Floats, Ints, Numbers
from fair_fusion.errors import option
from fair_fusion.fairness.exposure import ExposureTotals, exposure_totals, query_dues
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.rules import Dues
from fair_fusion.fairness.targets import Supply, Targets
from fair_fusion.options.settings import Settings
from fair_fusion.threads import cached_property

NO_GROUPS = np.zeros(0, np.int64)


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

    @property
    def has_traffic(self) -> bool:
        return bool((self.traffic != 1).any())


class Promise(ABC):
    """One thing that "fair" stands for.

    Attributes:
        name: As a method's `holds` has it.
        unit: What keeps or breaks it: each "query", or the whole "run".
        is_guaranteed: Whether a method that holds it must keep it wherever it can be kept.
    """

    name: ClassVar[str]
    unit: ClassVar[str] = "query"
    is_guaranteed: ClassVar[bool] = False

    def asked_by(self, settings: Settings) -> str:
        """The option that turned it on, as the caller spells it."""
        return option("scope", settings.scope)

    def check_bounds(self, targets: Targets) -> None:
        """Refuse, or warn of, what can be seen before any pool is."""
        return

    def always_limited(self, targets: Targets) -> Ints:
        """The groups that have limits even in a query without any of their documents."""
        return NO_GROUPS

    def limits(self, targets: Targets, limits: Limits, supply: Supply) -> Limits:
        """With its own added, and `binding` wherever some ranking would break them."""
        return limits

    def binds(self, limits: Limits) -> bool:
        """Whether some ranking of these queries might break it."""
        return bool(np.count_nonzero(limits.binding))

    @abstractmethod
    def misses(self, tally: Tally) -> Numbers:
        """For each unit, a number that is 0 if it is kept."""

    @abstractmethod
    def describe(self, tally: Tally) -> list[str]:
        """In sentences, for a reader who did not run the job."""
