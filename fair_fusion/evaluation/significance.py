"""Paired tests between runs, and their correction for testing several."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from fair_fusion.data.arrays import Floats

ALPHA = 0.05
TESTS = {"t": "paired t-test", "randomization": "paired randomization test"}
_DRAWS = 2**14


def paired_p(
    our_values: Mapping[int, float], their_values: Mapping[int, float], test: str = "t"
) -> float:
    """The two-sided p-value, on the queries that both have. NaN if they are too few."""
    shared = [query for query in our_values if query in their_values]
    ours = [our_values[query] for query in shared]
    theirs = [their_values[query] for query in shared]
    differences = np.subtract(ours, theirs)
    if len(differences) < 2:
        return math.nan
    if test == "randomization":
        return _randomization_p(differences)
    if np.ptp(differences) < 1e-12:  # with no variance, the test is undefined
        return float(np.allclose(ours, theirs))
    from scipy.special import stdtr  # scipy.stats would add a third of a second to a fusion

    standard_error = differences.std(ddof=1) / math.sqrt(len(differences))
    t = differences.mean() / standard_error
    return float(2 * stdtr(len(differences) - 1, -abs(t)))


def _randomization_p(differences: Floats) -> float:
    """How often flipping signs gives as large a mean: over all flips, or else seeded ones."""
    differences = differences[differences != 0]
    size = len(differences)
    observed = abs(differences.sum()) - 1e-12
    if 2**size <= _DRAWS:
        flips = np.arange(2**size)[:, None] >> np.arange(size) & 1
        return float(np.mean(np.abs((1 - 2 * flips) @ differences) >= observed))
    generator = np.random.default_rng(0)
    as_large = 0
    for _ in range(_DRAWS // 128):
        flips = generator.integers(0, 2, (128, size), np.int8)
        as_large += int(np.count_nonzero(np.abs((1 - 2 * flips) @ differences) >= observed))
    return (as_large + 1) / (_DRAWS + 1)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction. A test that could not be run (NaN) does not count."""
    tested = sorted((p, place) for place, p in enumerate(p_values) if not math.isnan(p))
    corrected = list(p_values)
    highest = 0.0
    for step, (p, place) in enumerate(tested):
        tests_left = len(tested) - step
        highest = max(highest, min(1.0, tests_left * p))
        corrected[place] = highest
    return corrected
