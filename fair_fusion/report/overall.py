"""Each group over all the queries, as plain data: its exposure, its shares and its counts."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from fair_fusion.data.arrays import Floats, Ints, where
from fair_fusion.data.grouping import Group
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.fairness.exposure import ExposureTotals
from fair_fusion.fairness.targets import Targets
from fair_fusion.methods import Method
from fair_fusion.methods.balancing import Proof
from fair_fusion.options.settings import Settings


def overall_record(results: Results) -> dict[str, Any]:
    """The JSON report's `summary.overall`."""
    targets = results.pipeline.targets
    groups = []
    proof = results.proofs.get(results.evaluated[0].key, Proof())
    for run in results.evaluated:
        records = group_records(targets.grouping.groups, results.exposure(run), targets.named)
        for number, record in records.items():
            record["price"] = price_of(results, number)
            groups.append(record if results.method else {"run": run.name} | record)
    exposures = list(map(results.exposure, results.evaluated))
    weighted = as_cost(results.settings, results.weighted_footrule(results.evaluated[0]))
    return totals_record(targets, results.method, exposures, proof, groups) | {
        "unbounded_gini": results.unbounded and results.exposure(results.unbounded).gini(),
        "traffic_covered": results.traffic_covered,
        "weighted_footrule": weighted if len(exposures) == 1 else None,
    }


def price_of(results: Results, group: int) -> float | None:
    """What the search charged it per unit of attention, in the method's scores or in footrule."""
    proof = results.proofs.get(results.evaluated[0].key)
    if proof is None or proof.prices is None or results.method is None:
        return None
    unit = 1 if results.method.by_scores else 2 * float(results.settings.weights.unit)
    return proof.prices.item(group) * unit + 0.0  # which is never -0.0


def as_cost(settings: Settings, units: float) -> float:
    return settings.weights.cost(int(units) if units % 1 == 0 else units)


def totals_record(
    targets: Targets,
    method: Method | None,
    exposures: list[ExposureTotals],
    proof: Proof,
    groups: list[Any],
) -> dict[str, Any]:
    settings = targets.settings
    return {
        "enforced": settings.holds_overall and (method is None or method.overall),
        "attention": settings.attention,
        "tolerance": float(settings.tolerance),
        "fair": all(exposure.fair for exposure in exposures),
        "infeasible": proof.infeasible,
        "lower_bound": None if proof.lower_bound is None else as_cost(settings, proof.lower_bound),
        "last_place": exposures[0].dues.last_place,
        "unshown": max(len(exposure.unshown()) for exposure in exposures),
        "unretrieved": len(unretrieved(targets, exposures[0])),
        "gini": exposures[0].gini() if len(exposures) == 1 else None,
        "groups": groups,
    }


def unretrieved(targets: Targets, exposure: ExposureTotals) -> Ints:
    """The groups that the labels have documents of, and that no run retrieved."""
    is_retrieved = exposure.dues.is_retrieved[: len(targets.labelled)]  # a service meets more
    return where(targets.labelled & (targets.corpus_sizes() > 0) & ~is_retrieved)


def group_records(
    groups: Sequence[Group], exposure: ExposureTotals, bounded: Iterable[int] = ()
) -> dict[int, dict[str, Any]]:
    """By number, the groups that were due something, got something, or have a bound."""
    dues = exposure.dues
    is_shown = (dues.due > 0) | (exposure.received > 0)
    is_shown[list(bounded)] = True
    return {
        number: {
            "attribute": groups[number].attribute,
            "group": groups[number].name,
            "due": dues.due.item(number),
            "received": exposure.received.item(number),
            "min": dues.low.item(number),
            "max": dues.high.item(number),
        }
        for number in where(is_shown).tolist()
        if groups[number].labelled
    }


def share_records(results: Results) -> list[dict[str, Any]]:
    """The JSON report's `summary.groups`. A share is the mean over the queries."""
    return [record for run in results.evaluated for record in _records_of(results, run)]


def _records_of(results: Results, run: RunResult) -> Iterator[dict[str, Any]]:
    limits = results.limits
    entries = where(limits.entries.spread(run.scores.length > 0))
    entries = entries[limits.group[entries].argsort(kind="stable")]
    numbers, starts = np.unique(limits.group[entries], return_index=True)
    entries_of = dict(zip(numbers.tolist(), np.split(entries, starts[1:]), strict=False))
    queries = len(run.queries)

    def mean(shares: Floats) -> float:
        return math.fsum(shares.tolist()) / queries

    for column, k in enumerate(results.settings.cutoffs):
        for number, its in entries_of.items():
            group = results.grouping.groups[number]
            its_k = limits.k[limits.entries.query[its], column]  # which a small pool lowers
            highs = limits.high[its, column]
            record: dict[str, Any] = {} if results.method else {"run": run.name}
            record |= {"k": k, "attribute": group.attribute, "group": group.name}
            record["target_share"] = None
            if results.pipeline.targets.has_target[number]:
                record["target_share"] = mean(limits.share[its])
                if (fixed := results.pipeline.targets.fixed) is not None:
                    record["target_share"] = float(fixed.size[number] / fixed.total[number])
            record["share"] = mean(run.scores.counts[its, column] / its_k)
            record["unbounded_share"] = None
            if results.unbounded:
                record["unbounded_share"] = mean(
                    results.unbounded.scores.counts[its, column] / its_k
                )
            record["min"] = _range(limits.low[its, column])
            record["max"] = _range(np.where(highs >= its_k, k, highs))
            yield record


def _range(counts: Ints) -> list[int]:
    return [int(counts.min()), int(counts.max())]
