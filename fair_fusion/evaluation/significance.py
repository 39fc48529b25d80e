"""Paired tests between runs, and their correction for testing several."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

ALPHA = 0.05


def paired_p(our_values: Mapping[int, float], their_values: Mapping[int, float]) -> float:
    """The p-value of a two-sided t-test on the queries that both have. NaN if they are too few."""
    from scipy.special import stdtr  # scipy.stats would add a third of a second to a fusion

    shared = [query for query in our_values if query in their_values]
    ours = [our_values[query] for query in shared]
    theirs = [their_values[query] for query in shared]
    differences = np.subtract(ours, theirs)
    if len(differences) < 2:
        return math.nan
    if np.ptp(differences) < 1e-12:  # with no variance, the test is undefined
        return float(np.allclose(ours, theirs))
    standard_error = differences.std(ddof=1) / math.sqrt(len(differences))
    t = differences.mean() / standard_error
    return float(2 * stdtr(len(differences) - 1, -abs(t)))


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
