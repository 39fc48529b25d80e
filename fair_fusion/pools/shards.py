"""The queries of some runs, in natural order and in batches that a worker can take."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fair_fusion.core.arrays import Floats, Ints
from fair_fusion.errors import counted, option, warn
from fair_fusion.labels.labels import Labels
from fair_fusion.pools.lists import QueryLists
from fair_fusion.pools.tally import Tally
from fair_fusion.runs.run import Lines, Order, Run, joined
from fair_fusion.runs.sorting import best_first, first_of_each, scores_down_lists
from fair_fusion.tables import columns
from fair_fusion.tables.spool import Spool

_BELOW_ANY_LENGTH = 0
_NUMBER = re.compile(r"0*([0-9]+)")


class _Part(NamedTuple):
    """One run's lines in a shard, with the kind of each one's document."""

    source: str
    order: Order
    lines: Lines
    kinds: Ints


class _Ranked(NamedTuple):
    """One run's lists, end to end.

    Attributes:
        starts: Where each query's list begins, and where the last ends.
        unscored: The queries whose order came from ranks, and not from these scores.
    """

    docs: Ints
    scores: Floats | None
    starts: list[int]
    unscored: set[int]


class Shard(NamedTuple):
    """Some queries' lines. It refers to no file, so it can be sent anywhere.

    Attributes:
        parts: One per input and then per audited run. None where a run has none of the queries.
        inputs: How many of the parts are inputs.
    """

    query_ids: list[str]
    parts: list[_Part | None]
    inputs: int

    def queries(self, tally: Tally) -> Iterator[QueryLists]:
        """Number each query's documents by id, and put each run's best first."""
        parts = [part for part in self.parts if part]
        query_of_line = np.concatenate([np.zeros(0, np.int64), *(p.lines.query for p in parts)])
        ids = columns.concatenate([part.lines.doc for part in parts])
        keys = query_of_line * len(ids) + columns.sort_codes(ids)
        distinct_keys, doc_of_line = np.unique(keys, return_inverse=True)
        line_of_doc = np.empty(len(distinct_keys), np.intp)
        line_of_doc[doc_of_line] = np.arange(len(ids))

        docs = np.fromiter(columns.take(ids, line_of_doc).to_pylist(), object, len(line_of_doc))
        kinds = np.concatenate([np.zeros(0, np.int32), *(p.kinds for p in parts)])[line_of_doc]
        first_docs = query_of_line[line_of_doc].searchsorted(np.arange(len(self.query_ids) + 1))

        runs: list[_Ranked | None] = []
        start = 0
        for part in self.parts:
            if part is None:
                runs.append(None)
                continue
            end = start + len(part.kinds)
            runs.append(self._ranked(part, doc_of_line[start:end], first_docs, tally))
            start = end

        doc_starts = first_docs.tolist()
        for number, query_id in enumerate(self.query_ids):
            lists, scores = _lists_of(number, runs)
            span = slice(doc_starts[number], doc_starts[number + 1])
            yield QueryLists(
                query_id,
                docs[span],
                kinds[span],
                inputs=lists[: self.inputs],
                scores=scores[: self.inputs],
                audited=lists[self.inputs :],
            )

    def _ranked(self, part: _Part, docs: Ints, first_docs: Ints, tally: Tally) -> _Ranked:
        lines = part.lines
        rows, flat_queries = best_first(lines, part.order, docs)
        if len(flat_queries):
            tally.add(("flat", part.source), self.query_ids[flat_queries[0]], len(flat_queries))

        is_first = first_of_each(docs[rows])
        if not is_first.all():
            again = rows[~is_first]
            example = lines.doc[int(again[0])].as_py(), self.query_ids[lines.query[again[0]]]
            tally.add(("repeated", part.source), example, len(np.unique(docs[again])))
            rows = rows[is_first]

        queries = lines.query[rows]
        scores, unscored = scores_down_lists(lines, part.order, rows)
        unscored.update(flat_queries.tolist())
        starts = queries.searchsorted(np.arange(len(self.query_ids) + 1))
        return _Ranked(docs[rows] - first_docs[queries], scores, starts.tolist(), unscored)


class Shards:
    """Runs cut into shards, which wait in a spool and get their labels as they are drawn.

    Args:
        batches: The query ids of each shard.
    """

    def __init__(
        self,
        inputs: Sequence[Run],
        audited: Sequence[Run],
        labels: Labels,
        batches: Sequence[list[str]],
    ) -> None:
        self._batches = batches
        self._labels = labels
        self._inputs = len(inputs)
        self._spool = Spool()
        self._runs = [
            (run.source, run.order, run.split(batches, self._spool)) for run in [*inputs, *audited]
        ]

    def __len__(self) -> int:
        return len(self._batches)

    def __iter__(self) -> Iterator[Shard]:
        for number, query_ids in enumerate(self._batches):
            parts: list[_Part | None] = []
            for source, order, spans in self._runs:
                if not spans[number]:
                    parts.append(None)
                    continue
                lines = joined([self._spool.load(span) for span in spans[number]])
                kinds = self._labels.kinds_of(lines.doc, query_ids, lines.query)
                parts.append(_Part(source, order, lines, kinds))
            yield Shard(query_ids, parts, self._inputs)

    def queries(self, tally: Tally | None = None) -> Iterator[QueryLists]:
        """Every query, in this process."""
        for shard in self:
            yield from shard.queries(tally or Tally())


def warn_of_lines(tally: Tally) -> None:
    """Say what putting the runs' lines in order came across."""
    for source in sorted(tally.subjects("flat")):
        queries = counted(tally.counts["flat", source], "query")
        warn(
            f"{source}: all scores are equal in {queries}, such as "
            f"{tally.examples['flat', source]!r}, so ranks give the order there; "
            f"{option('order', 'score')} orders by id instead"
        )
    for source in sorted(tally.subjects("repeated")):
        doc, query = tally.examples["repeated", source]
        warn(
            f"{source}: {counted(tally.counts['repeated', source], 'document')} listed twice in "
            f"one query, such as {doc!r} in {query!r}; the best place counts"
        )


def natural_order(query_ids: Iterable[str]) -> list[str]:
    """With q2 before q10."""
    return sorted(query_ids, key=_natural_key)


def _natural_key(query_id: str) -> tuple[object, ...]:
    key: list[object] = []
    for place, part in enumerate(_NUMBER.split(query_id)):
        is_number = place % 2 == 1
        if is_number:  # by length first, as `int` refuses very long ones
            key.append(len(part))
        key.append(part)
    return *key, _BELOW_ANY_LENGTH, query_id  # one flat tuple sorts twice as fast


def _lists_of(
    query: int, runs: Sequence[_Ranked | None]
) -> tuple[tuple[Ints | None, ...], tuple[Floats | None, ...]]:
    lists: list[Ints | None] = []
    scores: list[Floats | None] = []
    for run in runs:
        if run is None or run.starts[query] == run.starts[query + 1]:
            lists.append(None)
            scores.append(None)
            continue
        span = slice(run.starts[query], run.starts[query + 1])
        lists.append(run.docs[span])
        if run.scores is None or query in run.unscored:
            scores.append(None)
        else:
            scores.append(run.scores[span])
    return tuple(lists), tuple(scores)
