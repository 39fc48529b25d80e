"""The queries of some runs, in natural order and in batches that a worker can take."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from fair_fusion.data import columns
from fair_fusion.data.arrays import Floats, Ints, inverse
from fair_fusion.data.columns import Texts
from fair_fusion.data.labels import Labels
from fair_fusion.data.ordering import numbered
from fair_fusion.data.pools import Lists
from fair_fusion.data.run import (
    Lines,
    Order,
    Run,
    are_masked,
    best_first,
    first_of_each,
    joined,
    scores_down_lists,
)
from fair_fusion.data.segments import Rankings, Segments
from fair_fusion.data.spool import Spool
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.errors import counted, option, warn

_NO_LINES = np.zeros(0, np.int32)
_BELOW_ANY_LENGTH = 0
_NUMBER = re.compile(r"0*([0-9]+)")


class _Part(NamedTuple):
    """One run's lines in a shard.

    Attributes:
        lines: Without their ids.
        doc: For each line, the place of its id in the shard's `docs`.
    """

    source: str
    order: Order
    lines: Lines
    doc: Ints


class Shard(NamedTuple):
    """Some queries' lines. It refers to no file, so it can be sent anywhere.

    Attributes:
        runs: Each one's role, and a part for each of its samples. None where that has no lines.
        docs: Each id once.
        kinds: For each line of each part, the kind of its document.
    """

    query_ids: list[str]
    runs: list[tuple[str, list[_Part | None]]]
    docs: Texts
    kinds: Ints

    @classmethod
    def empty(cls, query_ids: list[str]) -> "Shard":
        """Of one input that has none of these queries."""
        return cls(query_ids, [("input", [None])], columns.texts([]), _NO_LINES)

    def lists(self, found: Diagnostics) -> Lists:
        """Give each query's documents their rows by id, and put each run's best first."""
        parts = [part for _, samples in self.runs for part in samples if part]
        query_of_line = np.concatenate([_NO_LINES, *(part.lines.query for part in parts)])
        doc_of_line = np.concatenate([_NO_LINES, *(part.doc for part in parts)])
        place_by_id = inverse(columns.rising_order(self.docs))
        pairs = query_of_line.astype(np.int64) * len(self.docs) + place_by_id.take(doc_of_line)
        row_of_line, line_of_row = numbered(pairs)
        sizes = np.bincount(query_of_line.take(line_of_row), minlength=len(self.query_ids))

        runs: dict[str, list[Rankings]] = {"input": [], "audited": [], "reranked": []}
        scores = []
        is_masked = np.zeros(len(line_of_row), bool)
        start = 0
        for role, its_parts in self.runs:
            samples = []
            for part in its_parts:
                end = start + (len(part.doc) if part else 0)
                sample, its_scores = self._ranked(part, row_of_line[start:end], found)
                samples.append(sample)
                if part and role != "audited" and part.lines.score is not None:
                    masked = are_masked(part.lines.score, part.order is Order.DISTANCE)
                    is_masked[row_of_line[start:end][masked]] = True
                start = end
            runs[role].append(Rankings.of_samples(samples))
            if role == "input":
                scores.append(its_scores)
        return Lists(
            self.query_ids,
            Segments(sizes),
            docs=self.docs,
            doc_of_row=doc_of_line.take(line_of_row),
            kinds=self.kinds.take(line_of_row),
            inputs=runs["input"],
            scores=scores,
            audited=runs["audited"],
            reranked=runs["reranked"],
            is_masked=is_masked if is_masked.any() else None,
        )

    def _ranked(
        self, part: _Part | None, rows: Ints, found: Diagnostics
    ) -> tuple[Rankings, Floats]:
        """`rows` has the row of each of the part's lines."""
        if part is None:
            return Rankings(rows, np.zeros(len(self.query_ids), np.int64)), np.zeros(0)
        lines = part.lines
        order, flat_queries = best_first(lines, part.order, rows)
        if len(flat_queries):
            found.add(("flat", part.source), self.query_ids[flat_queries[0]], len(flat_queries))

        is_first = first_of_each(rows[order])
        if not is_first.all():
            again = order[~is_first]
            doc = self.docs[int(part.doc[again[0]])].as_py()
            example = doc, self.query_ids[lines.query[again[0]]]
            found.add(("repeated", part.source), example, len(np.unique(rows[again])))
            order = order[is_first]

        run = Rankings(rows[order], np.bincount(lines.query[order], minlength=len(self.query_ids)))
        scores, unscored = scores_down_lists(lines, part.order, order)
        if scores is None:
            return run, np.full(len(order), np.nan)
        if unscored or len(flat_queries):
            scores[np.isin(run.query, [*unscored, *flat_queries])] = np.nan
        return run, scores


class Shards:
    """Runs cut into shards, which wait in a spool and get their labels as they are drawn.

    Args:
        batches: The query ids of each shard.
    """

    def __init__(
        self,
        inputs: Sequence[Run],
        labels: Labels,
        batches: Sequence[list[str]],
        audited: Sequence[Run] = (),
        reranked: Sequence[Run] = (),
    ) -> None:
        self._batches = batches
        self._labels = labels
        self._spool = Spool()
        runs = [("input", [run]) for run in inputs]
        runs += [("audited", run.samples) for run in audited]
        runs += [("reranked", [run]) for run in reranked]
        self._roles = [(role, len(samples)) for role, samples in runs]
        self._runs = [
            (sample.source, sample.order, sample.split(batches, self._spool))
            for _, samples in runs
            for sample in samples
        ]

    def __len__(self) -> int:
        return len(self._batches)

    def lists(self, found: Diagnostics | None = None) -> Iterator[Lists]:
        """Every shard's, in this process."""
        return (self[number].lists(found or Diagnostics()) for number in range(len(self)))

    def __getitem__(self, number: int) -> Shard:
        query_ids = self._batches[number]
        by_run = [list(map(self._spool.load, spans[number])) for _, _, spans in self._runs]
        pieces = list(chain.from_iterable(by_run))
        # Runs share many documents, so each is looked up and sorted once.
        docs, doc_of_line = columns.distinct(columns.concatenate([each.doc for each in pieces]))
        if self._labels.by_query:
            queries = np.concatenate([_NO_LINES, *(each.query for each in pieces)])
            kinds = self._labels.kinds_of(columns.take(docs, doc_of_line), query_ids, queries)
        else:
            kinds = self._labels.kinds_of_keys(docs).take(doc_of_line)

        parts: list[_Part | None] = []
        start = 0
        for (source, order, _), its_pieces in zip(self._runs, by_run, strict=True):
            if not its_pieces:
                parts.append(None)
                continue
            lines = joined([piece._replace(doc=None) for piece in its_pieces])
            end = start + len(lines.query)
            parts.append(_Part(source, order, lines, doc_of_line[start:end]))
            start = end
        left = iter(parts)
        runs = [(role, list(islice(left, samples))) for role, samples in self._roles]
        return Shard(query_ids, runs, docs, kinds)


def warn_of_lines(found: Diagnostics) -> None:
    """Say what putting the runs' lines in order came across."""
    for source in sorted(found.about("flat")):
        queries = counted(found.counts["flat", source], "query")
        warn(
            f"{source}: all scores are equal in {queries}, such as "
            f"{found.examples['flat', source]!r}, so ranks give the order there; "
            f"{option('order', 'score')} orders by id instead"
        )
    for source in sorted(found.about("repeated")):
        doc, query = found.examples["repeated", source]
        warn(
            f"{source}: {counted(found.counts['repeated', source], 'document')} listed twice in "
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
