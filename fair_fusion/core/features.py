"""What one list says of its documents, as numbers that can be added across lists."""

from collections.abc import Sequence

import numpy as np

from fair_fusion.core.arrays import Floats, Ints

FEATURES = ("score", "log_rank", "reciprocal_rank")

# Raw scores up to this size can be weighted and added without overflow.
_LARGEST = 1e290


def normalised(scores: Floats | None, length: int, norm: str) -> Floats:
    """A list's scores, best first, on a common scale. Without any, its ranks stand in."""
    values = _finite(scores, length)
    if norm == "none":
        return values.clip(-_LARGEST, _LARGEST)
    if values[0] == values[-1]:
        return np.full(length, 1.0 if norm == "minmax" else 0.0)

    # Scaling by a power of two rounds nothing, and keeps huge or tiny scores within range.
    _, exponent = np.frexp(max(abs(values[0]), abs(values[-1])))
    values = np.ldexp(values, -exponent)
    if norm == "minmax":
        origin = values[-1]
        unit = values[0] - values[-1]
    else:
        origin = values.mean()
        unit = values.std()
    scaled: Floats = (values - origin) / unit
    return scaled


def features(lists: Sequence[Ints | None], scores: Sequence[Floats | None], size: int) -> Floats:
    """Documents by lists by `FEATURES`: at most 1, and 0 where a list omits the document."""
    table = np.zeros((size, len(lists), len(FEATURES)))
    for column, (ranking, its_scores) in enumerate(zip(lists, scores, strict=True)):
        if ranking is None:
            continue
        ranks = np.arange(1, len(ranking) + 1)
        table[ranking, column, 0] = normalised(its_scores, len(ranking), "minmax")
        table[ranking, column, 1] = np.maximum(1 - np.log(ranks) / np.log(1001), 0)
        table[ranking, column, 2] = 11 / (10 + ranks)
    return table


def _finite(scores: Floats | None, length: int) -> Floats:
    """An infinite score counts as the nearest finite one in its list."""
    if scores is not None:
        if np.isfinite(scores[0]) and np.isfinite(scores[-1]):
            return scores
        finite = scores[np.isfinite(scores)]
        if len(finite) and finite[0] > finite[-1]:
            return scores.clip(finite[-1], finite[0])
    return np.arange(length, 0, -1, dtype=float)
