"""An impression log, summed up as it is read, so that memory does not follow its rows."""

import pickle
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fair_fusion.data import columns
from fair_fusion.data.arrays import Floats, Ints, where
from fair_fusion.data.columns import Texts
from fair_fusion.data.id_index import hashes_of
from fair_fusion.data.ordering import numbered, stable_order
from fair_fusion.data.run import Lines, Run
from fair_fusion.data.segments import joined
from fair_fusion.data.spool import SpillFile, Spool
from fair_fusion.errors import InputError

# So many rows wait before they are added up, or as many as there are sums, if that is more.
_BATCH_ROWS = 500_000
_PARTS_OF_PAGES = 64
_RUN_LINES_AT_ONCE = 100_000


class Ids(NamedTuple):
    """A column of ids, as some texts and each row's place among them."""

    texts: Texts
    places: Ints


class Block(NamedTuple):
    """Some of a log's rows. A column that it lacks, or that is not needed, is None."""

    query: Ids
    doc: Ids
    position: Ints
    impressions: Floats | None
    request: Ids | None


class Slots(NamedTuple):
    """Documents at positions of queries. Ids are places in the log's `query_ids` and `docs`."""

    query: Ints
    doc: Ints
    position: Ints

    def take(self, rows: Ints) -> "Slots":
        return Slots(*(column.take(rows) for column in self))


@dataclass(frozen=True)
class Log:
    """What was shown in the top k.

    Attributes:
        run: Each query's documents, also those past k, from the one that was shown most.
        slots: Each once, with positions from 0.
        impressions: Of each slot.
        parts: The rows, with their requests' hashes. A request is all in one part. None if the
            requests were not read.
        first_position: As the file has it.
    """

    run: Run
    query_ids: list[str]
    docs: Texts
    k: int
    slots: Slots
    impressions: Floats
    parts: list[SpillFile[tuple[Ints, Slots]]] | None
    first_position: int

    def traffic(self) -> dict[str, float]:
        """Each query's pages: the impressions of its most shown position, and at least 1."""
        query, _, position = self.slots
        number, firsts = numbered(query * (position.max(initial=0) + 1) + position)
        pages = np.ones(len(self.query_ids))
        np.maximum.at(pages, query.take(firsts), np.bincount(number, self.impressions))
        by_query = zip(self.query_ids, np.ceil(pages).tolist(), strict=True)
        return {query_id: count for query_id, count in by_query if query_id in self.run.sizes}

    def rows_by_request(self) -> Iterator[tuple[Ints, Slots]]:
        """Those in the top k, a part at a time. Each request's keep the order of the file."""
        for part in self.parts or ():
            requests, slots = zip(*part, strict=True)
            query, doc, position = (
                joined(each).astype(np.int64) for each in zip(*slots, strict=True)
            )
            position -= self.first_position
            top = where(position < self.k)
            yield joined(requests).take(top), Slots(query, doc, position).take(top)


class LogBuilder:
    """Takes a log block by block. Whether its positions start at 0 is known only at the end."""

    def __init__(self, k: int, has_requests: bool) -> None:
        self._k = k
        self._query_ids = self._docs = columns.texts([])
        self._slots = Slots(*np.zeros((3, 0), np.int64))
        self._impressions = np.zeros(0)
        self.rows = 0
        self._parts: list[SpillFile[tuple[Ints, Slots]]] | None = None
        if has_requests:
            spool = Spool()
            self._parts = [SpillFile(spool) for _ in range(_PARTS_OF_PAGES)]

    def add_all(self, blocks: Iterable[Block]) -> None:
        batch = []
        start = 0
        for block in blocks:
            batch.append(block)
            self.rows += len(block.position)
            if self.rows - start >= max(_BATCH_ROWS, len(self._impressions)):
                self._add(batch)
                batch, start = [], self.rows
        if batch:
            self._add(batch)

    def finished(self, name: str, source: str) -> Log:
        first_position = min(int(self._slots.position.min(initial=1)), 1)
        slots = self._slots._replace(position=self._slots.position - first_position)
        in_top = self._impressions * (slots.position < self._k)
        query_ids = self._query_ids.to_pylist()
        run = _as_run(Run(name, source), query_ids, self._docs, slots, in_top)
        top = where(in_top)
        counted = slots.take(top), in_top.take(top)
        return Log(run, query_ids, self._docs, self._k, *counted, self._parts, first_position)

    def _add(self, batch: list[Block]) -> None:
        queries, docs, positions, counts, requests = zip(*batch, strict=True)
        self._query_ids, query = _numbers(self._query_ids, queries)
        self._docs, doc = _numbers(self._docs, docs)
        # All the positions past k are as one.
        rows = Slots(query, doc, np.minimum(joined(positions), self._k + 1))
        impressions = joined(counts)
        if self._parts is not None:
            request = joined([hashes_of(texts).take(places) for texts, places in requests])
            _spill(self._parts, request, rows, impressions)

        last_position = max(rows.position.max(), self._slots.position.max(initial=0))
        shape = len(self._query_ids), len(self._docs), int(last_position) + 1
        if shape[0] * shape[1] * shape[2] >= 2**63:
            raise InputError("the log has too many queries, documents and positions. Lower k")
        keys = _keys(rows, shape)
        if impressions is None:  # which sorts three times as fast
            keys, impressions = np.unique(keys, return_counts=True)
        keys = np.concatenate([_keys(self._slots, shape), keys])
        order = keys.argsort(kind="stable")  # which is quick on keys that are in order already
        keys = keys.take(order)
        starts = where(np.diff(keys, prepend=-1))
        amounts = np.concatenate([self._impressions, impressions]).take(order)
        self._impressions = np.add.reduceat(amounts, starts)
        pair, position = np.divmod(keys.take(starts), shape[2])
        self._slots = Slots(*np.divmod(pair, shape[1]), position)


def _keys(slots: Slots, shape: tuple[int, int, int]) -> Ints:
    return (slots.query.astype(np.int64) * shape[1] + slots.doc) * shape[2] + slots.position


def _numbers(known: Texts, blocks: Sequence[Ids]) -> tuple[Texts, Ints]:
    """The known ids and then any new ones, and each row's place among those."""
    parts = [known, *(each.texts for each in blocks)]
    every, places = columns.distinct(columns.concatenate(parts))
    _, *by_block = np.split(places, np.cumsum(list(map(len, parts[:-1]))))
    return every, joined(
        [its.take(each.places) for its, each in zip(by_block, blocks, strict=True)]
    )


def _spill(
    parts: Sequence[SpillFile[tuple[Ints, Slots]]],
    request: Ints,
    rows: Slots,
    impressions: Floats | None,
) -> None:
    part = request % len(parts)
    order = stable_order(part)
    if impressions is not None:
        order = order[impressions.take(order) > 0]
    ends = part.take(order).searchsorted(np.arange(1, len(parts)))
    for spilled, its in zip(parts, np.split(order, ends), strict=True):
        spilled.append(pickle.dumps((request.take(its), rows.take(its))))


def _as_run(run: Run, query_ids: list[str], docs: Texts, slots: Slots, shown: Floats) -> Run:
    """The slots are by query and then by document."""
    starts = where(np.diff(slots.query, prepend=-1) | np.diff(slots.doc, prepend=-1))
    query, doc, _ = slots.take(starts)
    scores = np.add.reduceat(shown, starts)
    for start in range(0, len(starts), _RUN_LINES_AT_ONCE):
        lines = slice(start, start + _RUN_LINES_AT_ONCE)
        ids = columns.take(docs, doc[lines])
        run.append(Lines(query[lines].astype(np.int32), ids, scores[lines], rank=None))
    run.codes = {query_id: code for code, query_id in enumerate(query_ids)}
    sizes = np.bincount(query, minlength=len(query_ids)).tolist()
    run.sizes = {query_id: size for query_id, size in zip(query_ids, sizes, strict=True) if size}
    return run
