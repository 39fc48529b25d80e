"""Some queries' lists: what the pipeline takes, whether from a shard of files or from a request."""

from typing import NamedTuple

from fair_fusion.core.arrays import Floats, Ints
from fair_fusion.core.segments import Rankings, Segments
from fair_fusion.tables import columns
from fair_fusion.tables.columns import Texts


class Lists(NamedTuple):
    """There is a row for each query and each document in any of its lists, by rising id.

    Attributes:
        documents: Each query's rows.
        docs: Each row's id. A request has them as a list.
        kinds: Each row's kind.
        inputs: The runs to fuse, which make the pools.
        scores: Falling down each input's lists. NaN for a list that only its ranks order.
        audited: Runs to judge against those pools.
    """

    query_ids: list[str]
    documents: Segments
    docs: Texts | list[str]
    kinds: Ints
    inputs: list[Rankings]
    scores: list[Floats]
    audited: list[Rankings]

    def ids(self, rows: Ints) -> list[str]:
        if isinstance(self.docs, list):
            return list(map(self.docs.__getitem__, rows.tolist()))
        return list(columns.take(self.docs, rows).to_pylist())
