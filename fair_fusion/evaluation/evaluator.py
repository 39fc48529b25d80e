"""The measures of a job, sorted by where they can be computed."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from fair_fusion.data.arrays import Bools, Floats
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.segments import Rankings
from fair_fusion.data.shards import Shard
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.errors import warn
from fair_fusion.evaluation.own_measure import OwnMeasure, borrows_data, warn_of_no_value
from fair_fusion.evaluation.relevance import Relevance, as_scored, is_standard, provider_of
from fair_fusion.evaluation.scores import Scores
from fair_fusion.fairness.targets import Targets
from fair_fusion.io.runs import read_run
from fair_fusion.methods.batch import Batch
from fair_fusion.options.weights import Weights


class Evaluator:
    """The measures that need one query at a time, and so can run in any worker."""

    def __init__(self, targets: Targets, measures: Sequence[Any], qrels: Qrels) -> None:
        self.needs_whole_runs = any(map(needs_whole_run, measures))
        self._own = []
        self._standard = []
        for measure in measures:
            if borrows_data(measure):
                self._own.append((str(measure), measure, measure.targets_from(targets, qrels)))
            elif is_standard(measure):
                self._standard.append(measure)

    def add_measures(
        self, batch: Batch, runs: Sequence[tuple[Rankings, Scores]], qrels: Qrels
    ) -> None:
        """Fill in the measures of each run's scores."""
        pools = batch.pools
        for name, measure, targets in self._own:
            its_batch = batch.with_targets(targets)
            for rankings, scores in runs:
                scores.measures[name] = measure.over_samples(its_batch, rankings, qrels)
                scores.measures[name][scores.length == 0] = np.nan
        if not self._standard:
            return

        relevance = Relevance(self._standard, qrels) if qrels.by_query else None

        def standard_values(rankings: Rankings) -> Floats:
            ranked = {
                query_id: pools.ids(rankings.rows[rankings.span(query)])
                for query, query_id in enumerate(pools.query_ids)
                if query_id in qrels.by_query and rankings.lengths[query]
            }
            found = relevance.values(ranked) if relevance else []
            return np.array([*_as_columns(self._standard, found, pools.query_ids, ranked).values()])

        for rankings, scores in runs:
            values = np.where(scores.length > 0, rankings.mean(standard_values), np.nan)
            scores.measures.update(zip(map(str, self._standard), values, strict=True))

    def mean_of_own(
        self, name: str, values: Floats, query_ids: Sequence[str], has_query: Bools, qrels: Qrels
    ) -> float:
        """Over the run's queries. With qrels, one that they have and the run lacks is empty."""
        measure, targets = next((each, its) for known, each, its in self._own if known == name)
        is_expected = has_query
        if measure.reads_qrels:
            is_expected = has_query & np.array([query in qrels.by_query for query in query_ids])
        warn_of_no_value(measure, list(compress(query_ids, is_expected & np.isnan(values))))
        lacking = sorted(qrels.by_query.keys() - compress(query_ids, has_query))
        if measure.reads_qrels and lacking:
            empty = Batch.of(Shard.empty(lacking).lists(Diagnostics()), targets, Weights())
            values = np.append(values, measure.values_in(empty, empty.pools.inputs[0], qrels))
        return _aggregated(measure, values.tolist())


def needs_kinds(measure: Any) -> bool:
    """Whether it looks at the labels of the judged documents."""
    return borrows_data(measure) and bool(measure.reads_qrels and measure.NEEDS_LABELS)


def needs_whole_run(measure: Any) -> bool:
    """A user's own measure, or one that brings its data, may look across queries."""
    return not borrows_data(measure) and not is_standard(measure)


def whole_run_measure(
    measure: Any,
    samples: Sequence[Mapping[str, Sequence[str]]],
    query_ids: Sequence[str],
    qrels: Qrels,
) -> tuple[Floats, float]:
    """Such a measure's value for each of the queries, and its mean."""
    if len(samples) > 1 and isinstance(measure, OwnMeasure):
        found = _own_values(measure, samples, qrels)
    else:
        found = _means_over_samples(measure, samples, qrels)
    (values,) = _as_columns([measure], found, query_ids, samples[0]).values()
    return values, _mean_without_nan(measure, [value for _, _, value in found])


def _own_values(
    measure: OwnMeasure, samples: Sequence[Mapping[str, Sequence[str]]], qrels: Qrels
) -> list[tuple[str, str, float]]:
    """It sees all of a query's rankings at once, as `EEL` is no mean over them."""
    first, *further = (
        read_run(as_scored(ranked), f"sample {number}", "score")
        for number, ranked in enumerate(samples)
    )
    values = measure.values(replace(first, further=further), qrels)
    return [(query_id, str(measure), value) for query_id, value in values]


def _means_over_samples(
    measure: Any, samples: Sequence[Mapping[str, Sequence[str]]], qrels: Qrels
) -> list[tuple[str, str, float]]:
    by_query: dict[str, list[float]] = {}
    for number, ranked in enumerate(samples):
        for query_id, _, value in Relevance([measure], qrels).values(ranked):
            if query_id in ranked or not number:
                by_query.setdefault(query_id, []).append(value)
    return [(query_id, str(measure), float(np.mean(its))) for query_id, its in by_query.items()]


def mean(measure: Any, values: Floats, is_judged: Bools, lacking: int) -> float:
    """Of a standard measure that `Evaluator` filled in.

    Args:
        is_judged: For each query, whether both the run and the qrels have it.
        lacking: How many judged queries the run lacks. As in ir-measures, they count.
    """
    # Accuracy is defined only where a relevant document was retrieved.
    if provider_of(measure).NAME == "accuracy":
        return _aggregated(measure, values[~np.isnan(values)].tolist())
    return _mean_without_nan(measure, values[is_judged].tolist() + [measure.DEFAULT] * lacking)


def _mean_without_nan(measure: Any, values: list[float]) -> float:
    numbers = [value for value in values if not math.isnan(value)]
    if len(numbers) < len(values):
        warn(f"{measure} is NaN for some queries; the means and the tests leave those out")
        if not numbers:
            return math.nan
    return _aggregated(measure, numbers)


def _as_columns(
    measures: Sequence[Any],
    found: Iterable[tuple[str, str, float]],
    query_ids: Sequence[str],
    ranked: Mapping[str, Sequence[str]],
) -> dict[str, Floats]:
    """By measure, a value per query. Those that the run lacks get none."""
    place_of = {query_id: place for place, query_id in enumerate(query_ids) if query_id in ranked}
    columns = {str(measure): np.full(len(query_ids), np.nan) for measure in measures}
    for query_id, name, value in found:
        if query_id in place_of:
            columns[name][place_of[query_id]] = value
    return columns


def _aggregated(measure: Any, values: Iterable[float]) -> float:
    aggregator = measure.aggregator()  # a sum for counts such as NumRet, and otherwise the mean
    for value in values:
        aggregator.add(value)
    return float(aggregator.result())
