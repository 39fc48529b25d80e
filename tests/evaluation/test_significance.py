import math

import numpy as np
import pytest
from scipy.stats import ttest_rel

from fair_fusion.evaluation.significance import holm, paired_p


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.9]) == pytest.approx([0.04, 0.09, 0.09, 0.9])
    assert holm([0.6, math.nan, 0.7]) == pytest.approx([1, math.nan, 1], nan_ok=True)


@pytest.mark.parametrize("pairs", [2, 5, 100])
def test_the_p_value_is_scipys(pairs):
    ours, theirs = np.random.default_rng(pairs).random((2, pairs))
    assert paired_p(ours, theirs) == pytest.approx(ttest_rel(ours, theirs).pvalue)


def test_differences_without_variance():
    assert paired_p([1, 2], [1, 2]) == 1
    assert paired_p([1, 2], [2, 3]) == 0
    assert math.isnan(paired_p([1], [2]))
