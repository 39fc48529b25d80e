"""The counts that a group was held to, over all the queries."""

import pytest

import fair_fusion as ff
from fair_fusion.words import as_counts
from tests.conftest import as_run

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


def test_counts_that_differ_by_query_are_given_as_a_span():
    # x has 3 of the 4 documents in q1 and 1 of 4 in q2: 1.5 and 0.5 of a top 2.
    labels = dict(zip("abcdef", "xxxyyy", strict=True))
    x, _ = ff.fuse([as_run(q1="abcd", q2="adef")], groups=labels, k=2).summary["groups"]
    assert (x["group"], x["min"], x["max"], x["target_share"]) == ("x", [0, 1], [1, 2], 0.5)


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [
        (0, 10, "any number of 10"),
        (0, 0, "none of 10"),
        (3, 3, "exactly 3 of 10"),
        (2, 10, "at least 2 of 10"),
        (0, 4, "at most 4 of 10"),
        (1, 3, "1 to 3 of 10"),
    ],
)
def test_the_counts_in_words(low, high, words):
    assert as_counts(10, low, high) == words
