"""Some queries' lists: what the pipeline takes, whether from a shard of files or from a request."""

from typing import NamedTuple

from fair_fusion.core.arrays import Floats, Ints
from fair_fusion.core.segments import Rankings, Segments
from fair_fusion.data import columns
from fair_fusion.data.columns import Texts


class Lists(NamedTuple):
    """There is a row for each query and each document in any of its lists, by rising id.

    Attributes:
        documents: Each query's rows.
        docs: The ids. A request has them as a list, with one for each row.
        doc_of_row: Each row's place among them.
        kinds: Each row's kind.
        inputs: The runs to fuse, which make the pools.
        scores: Falling down each input's lists. NaN for a list that only its ranks order.
        audited: Runs to judge against those pools.
    """

    query_ids: list[str]
    documents: Segments
    docs: Texts | list[str]
    doc_of_row: Ints
    kinds: Ints
    inputs: list[Rankings]
    scores: list[Floats]
    audited: list[Rankings]

    def ids(self, rows: Ints) -> list[str]:
        if isinstance(self.docs, list):
            return list(map(self.docs.__getitem__, rows.tolist()))
        return list(self.id_column(rows).to_pylist())

    def id_column(self, rows: Ints) -> Texts:
        """The same in Arrow. A request has no such column."""
        return columns.take(self.docs, self.doc_of_row.take(rows))
