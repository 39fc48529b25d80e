"""Paired tests between runs, and their correction for testing several."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from fair_fusion.data.arrays import Floats

ALPHA = 0.05
TESTS = {"t": "paired t-test", "randomization": "paired randomization test"}
OUTCOMES = ("wins", "ties", "losses")
_DRAWS = 2**14
_ROUNDING = 1e-12


def _paired(ours: Mapping[int, float], theirs: Mapping[int, float]) -> tuple[Floats, Floats]:
    """The values of the queries that both have."""
    shared = [query for query in ours if query in theirs]
    return np.array([ours[query] for query in shared]), np.array([theirs[q] for q in shared])


def wins_ties_losses(
    our_values: Mapping[int, float], their_values: Mapping[int, float], is_lower_better: bool
) -> dict[str, int]:
    ours, theirs = _paired(our_values, their_values)
    gains = theirs - ours if is_lower_better else ours - theirs
    wins, losses = int((gains > _ROUNDING).sum()), int((gains < -_ROUNDING).sum())
    return {"wins": wins, "ties": len(gains) - wins - losses, "losses": losses}


def paired_p(
    our_values: Mapping[int, float], their_values: Mapping[int, float], test: str = "t"
) -> float:
    """The two-sided p-value. NaN if the queries are too few."""
    ours, theirs = _paired(our_values, their_values)
    differences = ours - theirs
    if len(differences) < 2:
        return math.nan
    if test == "randomization":
        return _randomization_p(differences)
    if np.ptp(differences) < _ROUNDING:  # with no variance, the test is undefined
        return float(np.allclose(ours, theirs))
    from scipy.special import stdtr  # scipy.stats would add a third of a second to a fusion

    standard_error = differences.std(ddof=1) / math.sqrt(len(differences))
    t = differences.mean() / standard_error
    return float(2 * stdtr(len(differences) - 1, -abs(t)))


def _randomization_p(differences: Floats) -> float:
    """How often flipping signs gives as large a mean: over all flips, or else seeded ones."""
    differences = differences[differences != 0]
    size = len(differences)
    observed = abs(differences.sum()) - _ROUNDING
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
