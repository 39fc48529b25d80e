"""The documents that explain a ranking's top, with their rank in every list."""

from typing import NamedTuple

import numpy as np

from fair_fusion.core.arrays import Ints
from fair_fusion.core.footrule import rank_table
from fair_fusion.pools.pools import Pool


class Documents(NamedTuple):
    """A ranking's top k, then what else its yardstick has there. A rank of 0 means not ranked.

    The yardstick is the same method's ranking without bounds, or in an audit RRF's.

    Attributes:
        input_ranks: One list per input.
    """

    ids: list[str]
    kinds: list[int]
    ranks: list[int]
    yardstick_ranks: list[int]
    rrf_ranks: list[int]
    input_ranks: list[list[int]]


def displaced(ranking: Ints, yardstick: Ints, k: int) -> list[int]:
    """The documents of the yardstick's top k that the ranking's lacks."""
    in_top = set(ranking[:k].tolist())
    return [doc for doc in yardstick[:k].tolist() if doc not in in_top]


def documents_of(pool: Pool, ranking: Ints, yardstick: Ints, k: int) -> Documents:
    docs = np.array(ranking[:k].tolist() + displaced(ranking, yardstick, k), np.intp)
    lists = [ranking, yardstick, np.arange(pool.size)]
    lists += [ranking[:0] if given is None else given for given in pool.inputs]
    table = rank_table(lists, len(pool.docs))[docs]
    table[table > np.array(list(map(len, lists)))] = 0
    ranks, yardstick_ranks, rrf_ranks, *input_ranks = table.T.tolist()
    return Documents(
        pool.docs[docs].tolist(),
        pool.kinds[docs].tolist(),
        ranks,
        yardstick_ranks,
        rrf_ranks,
        input_ranks,
    )
