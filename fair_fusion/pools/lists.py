"""One query's lists: what the pipeline takes, whether from a shard of files or from a request."""

from typing import NamedTuple

from fair_fusion.core.arrays import Floats, Ids, Ints


class QueryLists(NamedTuple):
    """A list holds positions in `docs`, best first. It is None where its run lacks the query.

    Attributes:
        docs: Every id in any of the lists, once, in rising order.
        kinds: The kind of each of them.
        inputs: The lists to fuse, which make the pool.
        scores: Falling down each input's list. None where its ranks alone give its order.
        audited: Lists to judge against that pool.
    """

    query_id: str
    docs: Ids
    kinds: Ints
    inputs: tuple[Ints | None, ...]
    scores: tuple[Floats | None, ...]
    audited: tuple[Ints | None, ...] = ()
