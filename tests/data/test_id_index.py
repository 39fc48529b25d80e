"""The id index and the order of ids, against Python's dict and sorted."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fair_fusion.data import columns, id_index

ids = st.text("ab0é\0", max_size=4) | st.text("ab", min_size=7, max_size=18)


@given(st.lists(ids, max_size=30), st.lists(ids, min_size=1, max_size=30))
def test_the_index_finds_what_a_dict_does(known, asked):
    first_row = {text: row for row, text in reversed(list(enumerate(known)))}
    index = id_index.IdIndex(columns.texts(["skipped", *known])[1:])
    found = index.find(columns.texts(asked + known))
    assert found.tolist() == [first_row.get(text, -1) for text in asked + known]
    repeats = [row for row, text in enumerate(known) if first_row[text] != row]
    assert index.repeats.tolist() == repeats
    assert index.firsts.tolist() == [first_row[known[row]] for row in repeats]


def test_equal_hashes_never_make_equal_ids(monkeypatch):
    real = id_index.hashes_of

    def weak(cells, seed):
        """The first seed hashes by length alone, and the second by the first letter."""
        keys = [str(len(cell)) if seed == 1 else cell[0] for cell in cells.to_pylist()]
        return real(columns.texts(keys), seed)

    monkeypatch.setattr(id_index, "hashes_of", weak)
    index = id_index.IdIndex(columns.texts(["aa", "bb"]))
    assert index.find(columns.texts(["bb", "ab", "aa"])).tolist() == [1, -1, 0]


def test_an_index_of_several_slices(monkeypatch):
    monkeypatch.setattr(id_index, "_SLICE", 16)
    index = id_index.IdIndex(columns.texts([f"doc{number}" for number in range(1000)]))
    found = index.find(columns.texts([f"doc{number}" for number in range(1100)]))
    assert found.tolist() == [*range(1000), *[-1] * 100]


@pytest.mark.parametrize(
    "cells",
    [st.text("ab0", max_size=8), st.text("ab0é", max_size=4), ids],
    ids=["ascii", "short", "any"],
)
@given(data=st.data())
def test_cells_are_ordered_as_python_sorts_them(cells, data):
    texts = data.draw(st.lists(cells, max_size=20))
    order = columns.rising_order(columns.texts(texts))
    assert order.tolist() == sorted(range(len(texts)), key=texts.__getitem__)
