"""Runs and labels, lined up query by query."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from fair_fusion.arrays import Ints
from fair_fusion.errors import FairFusionError
from fair_fusion.fairness.targets import Bound, Targets
from fair_fusion.io.groups import read_groups
from fair_fusion.io.runs import Run, all_docs
from fair_fusion.labels import Labels, labels_from_ids
from fair_fusion.pool import Pool, make_pool
from fair_fusion.settings import DEFAULT_DEPTH, Settings, Source, whole_weights


@dataclass(frozen=True)
class Query:
    pool: Pool
    bounds: list[Bound]
    k: int
    """The largest cutoff, capped at the pool's size like the depth."""
    depth: int
    inputs: tuple[Ints | None, ...]
    """Each input's ranking; None where it lacks the query."""
    audited: tuple[Ints | None, ...]


@dataclass(frozen=True)
class Batch:
    targets: Targets
    names: list[str]
    weights: list[int]
    unit: Fraction
    """What one unit of `weights` is worth."""
    queries: list[Query]

    @property
    def settings(self) -> Settings:
        return self.targets.settings

    @property
    def labels(self) -> Labels:
        return self.targets.labels

    def cost(self, units: int) -> int | float:
        """A cost in the user's own weights: a whole number unless one of them is fractional."""
        return int(units * self.unit) if self._whole else float(units * self.unit)

    @cached_property
    def _whole(self) -> bool:
        return all((weight * self.unit).denominator == 1 for weight in self.weights)


def load_labels(groups: Source, settings: Settings, runs: Sequence[Run]) -> Labels:
    if settings.pattern:
        if settings.attributes:
            raise FairFusionError("--attribute names a column of --groups, not of --group-pattern")
        return labels_from_ids(settings.pattern, list(all_docs(runs)))
    if groups is not None:
        return read_groups(groups, settings.attributes, runs)
    if settings.bounds or settings.attributes or settings.slack or settings.target != "pool":
        raise FairFusionError(
            "--bound, --target, --slack and --attribute need --groups or --group-pattern"
        )
    return Labels()


def make_batch(
    runs: Sequence[Run],
    labels: Labels,
    settings: Settings,
    audited: Sequence[Run] = (),
    query_ids: Iterable[str] | None = None,
) -> Batch:
    """Every query of the runs in natural order, unless `query_ids` says which."""
    weights, unit = whole_weights(settings.weights, len(runs))
    targets = Targets(labels, settings)
    if query_ids is None:
        query_ids = sorted({query for run in runs for query in run.rankings}, key=_natural)
    queries = []
    for query_id in query_ids:
        present = [n for n, run in enumerate(runs) if query_id in run.rankings]
        others = [run.rankings.get(query_id, []) for run in audited]
        lists = [runs[n].rankings[query_id] for n in present]
        pool = make_pool(query_id, lists, [weights[n] for n in present], labels, others)
        given = dict(zip(present, pool.lists, strict=True))
        k = min(settings.cutoffs[-1], pool.size)
        queries.append(
            Query(
                pool,
                targets.bounds(pool),
                k,
                _depth(settings, pool, k),
                tuple(given.get(n) for n in range(len(runs))),
                tuple(pool.numbered(docs) if docs else None for docs in others),
            )
        )
    return Batch(targets, [run.name for run in runs], weights, unit, queries)


def _depth(settings: Settings, pool: Pool, k: int) -> int:
    if settings.depth == "all":
        return pool.size
    longest = max(map(len, pool.lists), default=0)
    return min(settings.depth or max(min(longest, DEFAULT_DEPTH), k), pool.size)


def _natural(query_id: str) -> tuple[list[tuple[int, str]], str]:
    """Sorts q2 before q10."""
    parts = re.split(r"0*([0-9]+)", query_id)
    return [(len(part) * (n % 2), part) for n, part in enumerate(parts)], query_id
