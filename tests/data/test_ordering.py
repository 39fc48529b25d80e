"""The packed sorts, against numpy's and Python's own."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fair_fusion.data.ordering import as_whole_keys, numbered, stable_order
from fair_fusion.data.segments import Segments

# Neighbours at every size: those with no room for their place differ in the lost bits alone.
keys = st.builds(
    lambda sign, bits, step: sign * (2**bits - 1 - step),
    st.sampled_from([-1, 1]),
    st.sampled_from([2, 56, 57, 58, 59, 60, 61, 62, 63]),
    st.integers(0, 5),
)
scores = st.floats(allow_nan=False) | st.sampled_from([0.0, -0.0, 1.0, np.nextafter(1.0, 2)])


@given(st.lists(keys, max_size=40))
def test_the_order_is_that_of_a_stable_sort(values):
    order = stable_order(np.array(values, np.int64))
    assert order.tolist() == sorted(range(len(values)), key=values.__getitem__)


@given(st.lists(scores, max_size=20))
def test_whole_keys_compare_as_their_floats_do(values):
    floats = np.array(values, float)
    whole = as_whole_keys(floats)
    assert np.array_equal(whole[:, None] < whole, floats[:, None] < floats)


@given(st.lists(keys, max_size=40))
def test_keys_are_numbered_from_the_lowest_up(values):
    numbers, firsts = numbered(np.array(values, np.int64))
    rising = sorted(set(values))
    assert numbers.tolist() == [rising.index(value) for value in values]
    assert firsts.tolist() == [values.index(value) for value in rising]


@given(st.lists(st.lists(scores, max_size=6), min_size=1, max_size=6))
def test_each_query_is_ordered_on_its_own(queries):
    pairs = [(number, score) for number, query in enumerate(queries) for score in query]
    segments = Segments(np.array([len(query) for query in queries]))
    order = segments.order(np.array([score for _, score in pairs], float))
    assert order.tolist() == sorted(range(len(pairs)), key=pairs.__getitem__)
