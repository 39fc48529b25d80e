"""One query's lists: what the pipeline takes, whether from a shard of files or from a request."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from fair_fusion.core.arrays import Ids, Ints


class QueryLists(NamedTuple):
    """A list holds positions in `docs`, best first. It is None where its run lacks the query.

    Attributes:
        docs: Every id in any of the lists, once, in rising order.
        kinds: The kind of each of them.
        inputs: The lists to fuse, which make the pool.
        audited: Lists to judge against that pool.
    """

    query_id: str
    docs: Ids
    kinds: Ints
    inputs: tuple[Ints | None, ...]
    audited: tuple[Ints | None, ...] = ()


def lists_from_ids(
    query_id: str,
    inputs: Sequence[Sequence[str]],
    kinds_of: Callable[[list[str]], Ints],
    audited: Sequence[Sequence[str]] = (),
) -> QueryLists:
    """From lists of distinct ids, best first."""
    docs = sorted(set(chain(*inputs, *audited)))
    position = dict(zip(docs, range(len(docs)), strict=True))

    def numbered(ids: Sequence[str]) -> Ints | None:
        if not ids:
            return None
        return np.fromiter(map(position.__getitem__, ids), np.intp, len(ids))

    return QueryLists(
        query_id,
        np.fromiter(docs, object, len(docs)),
        kinds_of(docs),
        tuple(map(numbered, inputs)),
        tuple(map(numbered, audited)),
    )
