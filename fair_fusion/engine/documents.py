"""The documents that explain a ranking's top, with their rank in every list."""

from typing import NamedTuple

import numpy as np

from fair_fusion.core.arrays import Ints
from fair_fusion.core.footrule import ranks_in
from fair_fusion.queries.pool import Pool


class Documents(NamedTuple):
    """A ranking's top k, then the rest of RRF's top k. A rank of 0 means not ranked.

    Attributes:
        input_ranks: One list per input.
    """

    ids: list[str]
    kinds: list[int]
    ranks: list[int]
    rrf_ranks: list[int]
    input_ranks: list[list[int]]


def documents_of(pool: Pool, ranking: Ints, k: int) -> Documents:
    top = ranking[:k].tolist()
    in_top = set(top)
    left_out = [doc for doc in range(k) if doc not in in_top]
    docs = np.array(top + left_out, np.intp)

    def ranks(ranking: Ints | None) -> list[int]:
        if ranking is None:
            return [0] * len(docs)
        found = ranks_in(ranking, len(pool.docs))[docs]
        found[found > len(ranking)] = 0
        return list(found.tolist())

    return Documents(
        ids=pool.docs[docs].tolist(),
        kinds=pool.kinds[docs].tolist(),
        ranks=ranks(ranking),
        rrf_ranks=ranks(np.arange(pool.size)),
        input_ranks=[ranks(given) for given in pool.inputs],
    )
