"""What one run says of its documents, as numbers that can be added across runs."""

from collections.abc import Sequence

import numpy as np

from fair_fusion.data.arrays import Floats
from fair_fusion.data.run import MASKED
from fair_fusion.data.segments import Rankings

FEATURES = ("score", "log_rank", "reciprocal_rank")

# Raw scores up to this size can be weighted and added without overflow.
_LARGEST = 1e290


def normalised(run: Rankings, scores: Floats, norm: str) -> Floats:
    """Each list's scores on a common scale. Where they are NaN, its ranks stand in."""
    values = _finite(run, scores)
    if norm == "none":
        return values.clip(-_LARGEST, _LARGEST)

    first = np.arange(len(values)) - run.position
    last = first + run.spread(run.lengths) - 1
    # Scaling by a power of two rounds nothing, and keeps huge or tiny scores within range.
    _, exponent = np.frexp(np.maximum(np.abs(values[first]), np.abs(values[last])))
    values = np.ldexp(values, -exponent)
    are_equal = values[first] == values[last]
    if norm == "minmax":
        origin = values[last]
        unit = values[first] - origin
    else:
        origin = _means(run, values)
        unit = np.sqrt(_means(run, (values - origin) ** 2))
    scaled: Floats = (values - origin) / np.where(are_equal, 1, unit)
    scaled[are_equal] = 1.0 if norm == "minmax" else 0.0
    return scaled


def features(runs: Sequence[Rankings], scores: Sequence[Floats], documents: int) -> Floats:
    """Documents by runs by `FEATURES`: at most 1, and 0 where a run omits the document."""
    table = np.zeros((documents, len(runs), len(FEATURES)))
    for column, (run, its_scores) in enumerate(zip(runs, scores, strict=True)):
        ranks = run.position + 1
        table[run.rows, column, 0] = normalised(run, its_scores, "minmax")
        table[run.rows, column, 1] = np.maximum(1 - np.log(ranks) / np.log(1001), 0)
        table[run.rows, column, 2] = 11 / (10 + ranks)
    return table


def sum_of_runs(table: Floats) -> Floats:
    """For documents by runs. Sorting keeps the order of the runs out of the rounding."""
    if table.shape[1] > 2:
        table = np.sort(table, axis=1)
    total: Floats = np.add.reduce(table, axis=1)
    return total


def _means(run: Rankings, values: Floats) -> Floats:
    """For each value, the mean of its list."""
    return run.spread(run.sum(values) / np.maximum(run.lengths, 1))


def _finite(run: Rankings, scores: Floats) -> Floats:
    """An infinite score, or a masked one, counts as the nearest other one in its list."""
    is_finite = (scores > MASKED) & (scores < np.inf)
    if is_finite.all():
        return scores
    highest = np.full(len(run), -np.inf)
    lowest = np.full(len(run), np.inf)
    np.maximum.at(highest, run.query[is_finite], scores[is_finite])
    np.minimum.at(lowest, run.query[is_finite], scores[is_finite])
    are_usable = (highest > lowest) | (run.sum(is_finite) == run.lengths)
    clipped = scores.clip(run.spread(lowest), run.spread(highest))
    return np.where(run.spread(are_usable), clipped, run.spread(run.lengths) - run.position)
