"""Each group over all the queries, as plain data: its exposure, its shares and its counts."""

import math
from collections.abc import Iterator

import numpy as np

from fair_fusion.data.arrays import Floats, Ints, where
from fair_fusion.engine.overall import is_enforced
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.fairness.exposure import ExposureTotals
from fair_fusion.fairness.targets import Targets
from fair_fusion.methods import Method
from fair_fusion.methods.balancing import Proof
from fair_fusion.options.settings import Settings
from fair_fusion.report import tables
from fair_fusion.report.columns import Record, public, rows


def overall_record(results: Results) -> Record:
    """The JSON report's `summary.overall`."""
    runs, first = results.evaluated, results.first
    groups = [row for run in runs for row in rows(public(tables.exposure_of(run)))]
    exposures = [run.exposure for run in runs]
    weighted = as_cost(results.settings, weighted_footrule(first))
    return totals_record(results.targets, first.method, exposures, first.proof, groups) | {
        "unbounded_gini": results.unbounded and results.unbounded.exposure.gini(),
        "traffic_covered": results.traffic_covered,
        "weighted_footrule": weighted if len(runs) == 1 and not results.job.log else None,
    }


def weighted_footrule(run: RunResult) -> float:
    """With each query's counted by its traffic, in whole-number weights."""
    return math.fsum((run.scores.footrule * run.tally.traffic)[run.queries].tolist())


def as_cost(settings: Settings, units: float) -> float:
    return settings.weights.cost(int(units) if units % 1 == 0 else units)


def totals_record(
    targets: Targets,
    method: Method | None,
    exposures: list[ExposureTotals],
    proof: Proof | None,
    groups: list[Record],
) -> Record:
    settings = targets.settings
    proof = proof or Proof()
    return {
        "enforced": is_enforced(settings, method),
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


def share_records(results: Results) -> list[Record]:
    """The JSON report's `summary.groups`. A share is the mean over the queries."""
    return [record for run in results.evaluated for record in _records_of(results, run)]


def _records_of(results: Results, run: RunResult) -> Iterator[Record]:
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
            record: Record = {} if run.method else {"run": run.name}
            record |= {"k": k, "attribute": group.attribute, "group": group.name}
            record["target_share"] = None
            if results.targets.has_target[number]:
                record["target_share"] = mean(limits.share[its])
                if (fixed := results.targets.fixed) is not None:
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
