"""The share that each group should get, and the counts that it comes to in one query."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fair_fusion.arrays import Ints
from fair_fusion.errors import FairFusionError, some, unknown
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.labels import Labels, fold
from fair_fusion.pool import Pool
from fair_fusion.settings import Settings

_FREE = Fraction(0), Fraction(1)


class Bound(NamedTuple):
    """The top `k` should hold `low` to `high` members of `labels.groups[group]`."""

    k: int
    group: int
    low: int
    high: int


class Targets:
    def __init__(self, labels: Labels, settings: Settings) -> None:
        self.labels, self.settings = labels, settings
        self.named: dict[int, tuple[Fraction, Fraction]] = {}
        for bound in settings.bounds:
            group = self._find(bound.group)
            if group in self.named:
                raise FairFusionError(f"--bound names the group {bound.group!r} twice")
            self.named[group] = bound.low, bound.high
        self._unlabelled = {g.attribute: n for n, g in enumerate(labels.groups) if not g.labelled}
        self._totals: Counter[str] = Counter()
        self._fixed = self._fixed_population()
        # A group with a minimum is reported even by the queries that have none of its documents.
        self._always = set(self.named)
        if self._fixed is not None:
            k = settings.cutoffs[-1]
            self._always.update(g for g in self._fixed if self._shares(g, self._fixed)[0] * k >= 1)

    def population(self, pool: Pool) -> Counter[int]:
        """The group sizes that the target shares are taken from."""
        return pool.group_sizes if self._fixed is None else self._fixed

    def bounds(self, pool: Pool) -> list[Bound]:
        population = self.population(pool)
        present = self.labels.sizes(np.unique(pool.kinds).tolist())
        shares = {
            group: self._shares(group, population, pool.size)
            for group in sorted(self._always.union(present))
        }
        return [
            Bound(k, group, math.floor(low * k), math.ceil(high * k))
            for k in sorted({min(k, pool.size) for k in self.settings.cutoffs})
            for group, (low, high) in shares.items()
        ]

    def counts(self, bounds: Sequence[Bound], kinds: Ints) -> list[int]:
        """What a ranking with these kinds, best first, has for each bound."""
        sizes = {k: self.labels.sizes(kinds[:k].tolist()) for k in {bound.k for bound in bounds}}
        return [sizes[bound.k][bound.group] for bound in bounds]

    def breakable(self, bounds: Sequence[Bound], pool: Pool) -> list[Bound]:
        """The bounds that some ranking of the pool would break."""
        return [b for b in bounds if b.low > 0 or b.high < min(b.k, pool.group_sizes[b.group])]

    def constraints(self, bounds: Sequence[Bound], pool: Pool) -> Constraints:
        kinds, kind = np.unique(pool.kinds[: pool.size], return_inverse=True)
        k, group, low, high = np.array(bounds, np.int64).reshape(-1, 4).T
        member = np.zeros((len(kinds), len(bounds)), bool)
        for row, number in enumerate(kinds.tolist()):
            for own in self.labels.kinds[number]:
                member[row] |= group == own
        return Constraints(kind, member, k, low, high).only(np.arange(len(bounds)))

    def name(self, group: int) -> str:
        """The group as `--bound` would name it."""
        attribute, name, _ = self.labels.groups[group]
        return f"{attribute}/{name}" if len(self.labels.attributes) > 1 else name

    def describe(self, bounds: Iterable[Bound]) -> str:
        return some(
            (f"{self.name(b.group)} {b.low}..{b.high} in the top {b.k}" for b in bounds), most=8
        )

    def _shares(
        self, group: int, population: Counter[int], pool_size: int = 0
    ) -> tuple[Fraction, Fraction]:
        attribute, _, labelled = self.labels.groups[group]
        if group in self.named or not labelled or self.settings.target is None:
            return self.named.get(group, _FREE)
        total = (pool_size if self._fixed is None else self._totals[attribute]) or 1
        # An unlabelled document might belong to any group.
        unsure = population[self._unlabelled[attribute]]
        low = Fraction(population[group], total) - self.settings.slack
        high = Fraction(population[group] + unsure, total) + self.settings.slack
        return max(low, _FREE[0]), min(high, _FREE[1])

    def _fixed_population(self) -> Counter[int] | None:
        labels = self.labels
        if self.settings.target == "equal":
            self._totals.update(group.attribute for group in labels.groups if group.labelled)
            return Counter(n for n, group in enumerate(labels.groups) if group.labelled)
        if self.settings.target == "corpus":
            rows = sum(map(len, labels.tables.values()))
            self._totals.update(dict.fromkeys(labels.attributes, rows))
            return labels.corpus_sizes()
        return None

    def _find(self, name: str) -> int:
        real = [(n, group) for n, group in enumerate(self.labels.groups) if group.labelled]
        found = [n for n, g in real if fold(f"{g.attribute}/{g.name}") == fold(name)]
        found = found or [n for n, g in real if fold(g.name) == fold(name)]
        if not found:
            raise unknown("group in --bound", name, (self.name(n) for n, _ in real))
        if len(found) > 1:
            raise FairFusionError(
                f"--bound {name} is ambiguous: write {' or '.join(map(self.name, found))}"
            )
        return found[0]


def all_met(bounds: Sequence[Bound], counts: Sequence[int]) -> bool:
    return all(b.low <= count <= b.high for b, count in zip(bounds, counts, strict=True))
