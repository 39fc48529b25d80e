"""Which kind each document is of."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from fair_fusion.core.arrays import Ints
from fair_fusion.labels.grouping import Grouping
from fair_fusion.labels.id_index import IdIndex
from fair_fusion.tables import columns
from fair_fusion.tables.columns import Texts

_BETWEEN = "\0"  # a query id and a document id


@dataclass(frozen=True)
class Labels:
    """The groups, and the table from ids to kinds, which stays in the main process.

    Attributes:
        index: Of document ids, or of `keys` if the labels are `by_query`. None without labels.
        kinds: One for each of the index's rows.
    """

    grouping: Grouping = field(default_factory=Grouping)
    index: IdIndex | None = None
    kinds: Ints = field(default_factory=lambda: np.zeros(0, np.int32))
    by_query: bool = False

    def kinds_of(self, docs: Texts, query_ids: Sequence[str], queries: Ints) -> Ints:
        """The kind of each document, whose query is at that place of `query_ids`."""
        if self.index is None or not len(docs):
            return np.zeros(len(docs), np.int32)
        if self.by_query:
            docs = keys(columns.take(columns.texts(query_ids), queries), docs)
        rows = self.index.find(docs)
        return np.where(rows < 0, 0, self.kinds.take(rows))

    def example(self) -> str:
        """One labelled id, for a message."""
        if self.index is None:
            return "none"
        key = self.index.ids[0].as_py()
        if not self.by_query:
            return repr(key)
        query, _, doc = key.partition(_BETWEEN)
        return f"{doc!r} for query {query!r}"

    def digest(self) -> str:
        """The same for the same labels, in whatever order and form they came."""
        digest = hashlib.sha256(repr((self.grouping.groups, self.grouping.kinds)).encode())
        if self.index is not None:
            _, rows = np.unique(columns.sort_codes(self.index.ids), return_index=True)
            for part in (*columns.buffers(columns.take(self.index.ids, rows)), self.kinds[rows]):
                digest.update(part.tobytes())
        return digest.hexdigest()


def keys(queries: Texts, docs: Texts) -> Texts:
    """What labels that differ by query are looked up by."""
    return pc.binary_join_element_wise(queries, docs, columns.texts([_BETWEEN])[0])
