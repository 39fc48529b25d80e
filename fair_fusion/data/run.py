"""A run: its lines in columns, in the order of the file, and what orders each query's documents."""

import pickle
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from fair_fusion.core.arrays import Floats, Ints
from fair_fusion.core.threads import prefetched
from fair_fusion.data import columns
from fair_fusion.data.columns import Texts
from fair_fusion.data.spool import Span, Spool


class Lines(NamedTuple):
    """Some lines of one run. A column that the run lacks is None.

    Attributes:
        query: A number that stands for the query's id.
    """

    query: Ints
    doc: Texts
    score: Floats | None
    rank: Floats | None

    def take(self, rows: Ints) -> "Lines":
        return Lines(
            self.query.take(rows),
            columns.take(self.doc, rows),
            None if self.score is None else self.score.take(rows),
            None if self.rank is None else self.rank.take(rows),
        )


def joined(parts: Sequence[Lines]) -> Lines:
    if len(parts) == 1:
        return parts[0]
    docs = [part.doc for part in parts if part.doc is not None]
    scores = [part.score for part in parts if part.score is not None]
    ranks = [part.rank for part in parts if part.rank is not None]
    return Lines(
        np.concatenate([part.query for part in parts]),
        columns.concatenate(docs) if docs else None,
        np.concatenate(scores) if scores else None,
        np.concatenate(ranks) if ranks else None,
    )


class Order(Enum):
    """What puts a query's documents best first. Falling ids settle the rest, as in trec_eval."""

    SCORE = "falling score"
    SCORE_UNLESS_ALL_EQUAL = "score"
    """Ranks, in a query whose scores are all equal."""
    RANK = "rank"
    """Ranks, and then scores if there are any."""
    DISTANCE = "rising score"
    """The lowest score first."""
    RANK_IN_SCORE_COLUMN = "the last column, as ranks"
    """For a lone column of numbers that turned out to hold ranks."""


@dataclass
class Run:
    """A reader fills it block by block.

    Attributes:
        source: Its file, or else its name, for messages.
        codes: The number of each query id in the lines.
        sizes: How many lines each query has.
        unwritable: Where an id has white space, which a TREC run cannot hold.
        id_fields: The Arrow fields of its query and document ids, as they were given.
    """

    name: str
    source: str = ""
    order: Order = Order.SCORE
    codes: dict[str, int] = field(default_factory=dict)
    sizes: dict[str, int] = field(default_factory=dict)
    unwritable: str | None = None
    id_fields: tuple[Any, ...] = ()
    _spool: Spool = field(default_factory=Spool)
    _spans: list[Span] = field(default_factory=list)

    def append(self, lines: Lines) -> None:
        self._spans.append(self._spool.append(pickle.dumps(lines, pickle.HIGHEST_PROTOCOL)))

    def lengths(self, query_ids: Sequence[str]) -> Ints:
        """How many lines each of these queries has."""
        return np.fromiter(map(self.sizes.get, query_ids, repeat(0)), np.int64, len(query_ids))

    def blocks(self, most: int | None = None) -> Iterator[Lines]:
        """All of them, or about `most` from all over the file."""
        step = 1 + len(self._spans) // (most + 1) if most else 1
        return map(self._spool.load, self._spans[::step])

    def split(self, batches: Sequence[Sequence[str]], spool: Spool) -> list[list[Span]]:
        """Sort the lines into batches of queries, wherever in the file they stand.

        Returns where in the spool each batch's lines are. Their query numbers are places in the
        batch, and each query's lines keep their order.
        """
        batch_of = np.full(len(self.codes), -1, np.int32)
        place_of = np.zeros(len(self.codes), np.int32)
        for number, batch in enumerate(batches):
            codes = np.array(
                [self.codes[query] if query in self.sizes else -1 for query in batch], np.intp
            )
            batch_of[codes[codes >= 0]] = number
            place_of[codes[codes >= 0]] = np.flatnonzero(codes >= 0)

        def pieces(lines: Lines) -> dict[int, Lines]:
            batch_of_line = batch_of.take(lines.query)
            rows = batch_of_line.argsort(kind="stable")
            ends = batch_of_line.searchsorted(np.arange(len(batches) + 1), sorter=rows)
            lines = lines._replace(query=place_of.take(lines.query))
            filled = np.flatnonzero(np.diff(ends)).tolist()
            return {number: lines.take(rows[ends[number] : ends[number + 1]]) for number in filled}

        spans: list[list[Span]] = [[] for _ in batches]
        for _, by_batch in prefetched(pieces, self.blocks()):
            for number, piece in by_batch.items():
                spans[number].append(spool.append(pickle.dumps(piece, pickle.HIGHEST_PROTOCOL)))
        return spans

    def whole_queries(self) -> Iterator[Lines]:
        """The lines in batches, each with all the lines of its queries."""
        spool = Spool()
        for spans in self.split(in_batches(list(self.sizes)), spool):
            yield joined([spool.load(span) for span in spans])


def in_batches(query_ids: list[str], size: int = 200) -> list[list[str]]:
    return [query_ids[start : start + size] for start in range(0, len(query_ids), size)]
