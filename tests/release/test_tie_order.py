"""Of the many rankings with the least cost, `exact` returns the one that the release returned."""

import random
import zlib

import pytest

import fair_fusion as ff

# Checksums of the release's rankings, on both sides of the depth at which the tie rule combs.
RELEASED = {50: 110861715, 150: 603543687, 200: 1887190345, 201: 3266306393, 400: 888964871}


@pytest.mark.parametrize("depth", RELEASED)
def test_a_deep_ranking_is_the_released_one(depth):
    rng = random.Random(depth)
    docs = [f"d{number}" for number in range(600)]
    # Python keeps only random() the same across versions, not sample() or shuffle().
    lists = [sorted(docs, key=lambda _: rng.random())[:400] for _ in range(4)]
    groups = {doc: "b" if rng.random() < 0.3 else "a" for doc in docs}
    ranking = ff.aggregate(lists, groups=groups, k=10, depth=depth).ranking
    assert zlib.crc32(" ".join(ranking).encode()) == RELEASED[depth]
