"""Which kind each document is of."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from fair_fusion.data import columns
from fair_fusion.data.arrays import Ints
from fair_fusion.data.columns import Texts
from fair_fusion.data.grouping import Grouping, Names, fold
from fair_fusion.data.id_index import IdIndex
from fair_fusion.threads import cached_property

_BETWEEN = "\0"  # a query id and a document id
_MOST_PADDED = 50_000


@dataclass(frozen=True)
class Labels:
    """The groups, and the table from ids to kinds, which stays in the main process.

    Attributes:
        index: Of document ids, or of `keys` if the labels are `by_query`. None without labels.
        kinds: One for each of the index's rows.
        names_in_id: Under a pattern or a function, any id's groups under each attribute.
    """

    grouping: Grouping = field(default_factory=Grouping)
    index: IdIndex | None = None
    kinds: Ints = field(default_factory=lambda: np.zeros(0, np.int32))
    by_query: bool = False
    names_in_id: Callable[[str], tuple[Names, ...]] | None = None

    def kinds_of(self, docs: Texts, query_ids: Sequence[str], queries: Ints) -> Ints:
        """The kind of each document, whose query is at that place of `query_ids`."""
        if self.by_query and len(docs):
            docs = keys(columns.take(columns.texts(query_ids), queries), docs)
        return self.kinds_of_keys(docs)

    def kinds_of_keys(self, wanted: Texts) -> Ints:
        """The keys are document ids, unless the labels are `by_query`."""
        if self.index is None or not len(wanted):
            return np.zeros(len(wanted), np.int32)
        rows = self.index.find(wanted)
        return np.where(rows < 0, 0, self.kinds.take(rows))

    def kinds_of_any(self, query_id: str, docs: Sequence[str]) -> Ints:
        """The same for one query's documents, which need not be in any run."""
        if self.names_in_id is None:
            return self.kinds_of(columns.texts(docs), [query_id], np.zeros(len(docs), np.int64))
        kinds = []
        for doc in docs:
            by_attribute = zip(self.grouping.attributes, self.names_in_id(doc), strict=True)
            names = frozenset((each, fold(name)) for each, its in by_attribute for name in its)
            kinds.append(self._kind_of_names.get(names, 0))
        return np.array(kinds, np.int32)

    @cached_property
    def _kind_of_names(self) -> dict[frozenset[tuple[str, str]], int]:
        groups = self.grouping.groups
        return {
            frozenset(
                (groups[n].attribute, fold(groups[n].name)) for n in members if groups[n].labelled
            ): kind
            for kind, members in enumerate(self.grouping.kinds)
        }

    def documents(self) -> Texts:
        """The id of each labelled row's document."""
        assert self.index is not None
        if not self.by_query:
            return self.index.ids
        return pc.replace_substring_regex(self.index.ids, r"(?s)^.*?\x00", "")

    @cached_property
    def zero_padded_documents(self) -> Texts:
        """Kept, as a transformer asks on every call, and the labels may be millions."""
        return zero_padded(self.documents())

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
        grouping = self.grouping
        # Spelt as the first releases did, since a measure's name carries the digest.
        digest = hashlib.sha256(
            repr((grouping.groups, grouping.kinds)).replace(", parts=())", ")").encode()
        )
        if grouping.weights is not None:
            digest.update(repr(grouping.weights).encode())
        if self.index is not None:
            rows = columns.rising_order(self.index.ids)
            rows = rows[~np.isin(rows, self.index.repeats)]
            for part in (*columns.buffers(columns.take(self.index.ids, rows)), self.kinds[rows]):
                digest.update(part.tobytes())
        return digest.hexdigest()


def keys(queries: Texts, docs: Texts) -> Texts:
    """What labels that differ by query are looked up by."""
    return pc.binary_join_element_wise(queries, docs, columns.texts([_BETWEEN])[0])


def zero_padded(ids: Texts) -> Texts:
    """A sample of those that are numbers with leading zeros."""
    ids = ids.filter(pc.starts_with(ids, "0"))[:_MOST_PADDED]
    return ids.filter(pc.match_substring_regex(ids, "^0+[1-9][0-9]*$"))
