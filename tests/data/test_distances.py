import random

import numpy as np
import pytest

from fair_fusion.data.distances import footrule, kendall, rank_table, ranks_in
from tests import reference


@pytest.mark.parametrize("seed", range(40))
def test_both_distances_keep_to_their_definitions(seed):
    rng = random.Random(seed)
    size = rng.randint(1, 9)
    lists = [rng.sample(range(size), n) for n in (size, rng.randint(1, size), rng.randint(1, size))]
    ranking = rng.sample(range(size), rng.randint(1, size))
    table = rank_table(list(map(np.array, lists)), size)
    found = kendall(table, np.ones(3, int), ranks_in(np.array(ranking), size))
    assert found == reference.kendall(lists, ranking)
    weights = [3, 0, 2]
    cost = footrule(table, np.array(weights), np.array(ranking))
    assert cost == reference.footrule(lists, ranking, weights)
