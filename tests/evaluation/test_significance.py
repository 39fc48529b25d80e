import math

import numpy as np
import pytest
from scipy.stats import ttest_rel

from fair_fusion.evaluation import significance
from fair_fusion.evaluation.significance import holm


def paired_p(ours, theirs):
    return significance.paired_p(dict(enumerate(ours)), dict(enumerate(theirs)))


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


def test_values_are_paired_by_query():
    ours = {"only ours": 9, "a": 0.1, "b": 0.5, "c": 0.7}
    theirs = {"c": 0.4, "b": 0.1, "a": 0.2, "only theirs": 0}
    expected = ttest_rel([0.1, 0.5, 0.7], [0.2, 0.1, 0.4]).pvalue
    assert significance.paired_p(ours, theirs) == pytest.approx(expected)
