"""A run: its lines in columns, in the order of the file, and what orders each query's documents."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from fair_fusion.data import columns
from fair_fusion.data.arrays import Bools, Floats, Ints, where
from fair_fusion.data.columns import Texts
from fair_fusion.data.spool import Span, Spool
from fair_fusion.threads import prefetched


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
        other_columns: The names of those that were not read.
        further: With several rankings per query, a run of all the second ones, and so on.
    """

    name: str
    source: str = ""
    order: Order = Order.SCORE
    codes: dict[str, int] = field(default_factory=dict)
    sizes: dict[str, int] = field(default_factory=dict)
    unwritable: str | None = None
    id_fields: tuple[Any, ...] = ()
    other_columns: Sequence[str] = ()
    further: list["Run"] = field(default_factory=list)
    _spool: Spool = field(default_factory=Spool)
    _spans: list[Span] = field(default_factory=list)

    @property
    def samples(self) -> list["Run"]:
        return [self, *self.further]

    def sibling(self) -> "Run":
        """An empty run that keeps its lines in the same temporary file."""
        return Run(self.name, self.source, _spool=self._spool)

    def append(self, lines: Lines) -> None:
        self._spans.append(self._spool.append(pickle.dumps(lines, pickle.HIGHEST_PROTOCOL)))

    def without(self, is_gone: Callable[[Lines], Bools]) -> "Run":
        """A copy that lacks those lines, and any query that has no others."""
        further = [run.without(is_gone) for run in self.further]
        left = replace(self, further=further, _spool=Spool(), _spans=[])
        sizes = np.zeros(len(self.codes), np.int64)
        for lines in self.blocks():
            if len(rows := where(~is_gone(lines))):
                left.append(lines.take(rows))
                sizes += np.bincount(lines.query[rows], minlength=len(sizes))
        by_code = sizes.tolist()
        left.sizes = {query: size for query in self.sizes if (size := by_code[self.codes[query]])}
        return left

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


MASKED = -1e30
"""A score of this or less says "never show this", as recommenders write it for what was bought."""


def are_masked(scores: Floats, are_distances: bool = False) -> Bools:
    return (-scores if are_distances else scores) <= MASKED


def best_first(lines: Lines, order: Order, docs: Ints) -> tuple[Ints, Ints]:
    """The rows by query and then best first, and the queries in which ranks stood in for scores.

    Args:
        docs: For each line, a number that sorts as its query and then its id do.
    """
    flat_queries = np.zeros(0, np.intp)
    keys: list[Ints | Floats]
    if lines.score is None:
        keys = [] if lines.rank is None else [lines.rank]
    elif order is Order.DISTANCE and lines.rank is not None:
        keys = [lines.score, lines.rank]
    elif order in (Order.DISTANCE, Order.RANK_IN_SCORE_COLUMN):
        keys = [lines.score]
    elif lines.rank is None or order is Order.SCORE:
        keys = [-lines.score]
    elif order is Order.RANK:
        keys = [lines.rank, -lines.score]
    else:
        keys = [-lines.score]
        flat = ~_varies(lines.score, lines.query)
        if flat.any():
            flat &= _varies(lines.rank, lines.query)
            flat_queries = where(flat)
            keys = [np.where(flat.take(lines.query), lines.rank, -lines.score)]
    return _sorted_rows([lines.query, *keys, -docs]), flat_queries


def scores_down_lists(lines: Lines, order: Order, rows: Ints) -> tuple[Floats | None, set[int]]:
    """The scores of rows that stand best first, and the queries whose order they do not explain.

    A distance becomes a score by how much nearer it is than the farthest in its list.
    """
    if lines.score is None or order is Order.RANK_IN_SCORE_COLUMN:
        return None, set()
    queries = lines.query[rows]
    scores = lines.score[rows]
    if order is Order.DISTANCE:
        is_masked = are_masked(scores, are_distances=True)
        farthest = np.full(queries.max() + 1, MASKED)
        np.maximum.at(farthest, queries[~is_masked], scores[~is_masked])
        scores = np.where(is_masked, -np.inf, farthest[queries] - scores)
    if lines.rank is None or order is not Order.RANK:
        return scores, set()

    rises = (scores[1:] > scores[:-1]) & (queries[1:] == queries[:-1])
    all_equal = where(~_varies(scores, queries) & (np.bincount(queries) > 1))
    return scores, {*queries[1:][rises].tolist(), *all_equal.tolist()}


def first_of_each(docs: Ints) -> Bools:
    """Where each number stands for the first time."""
    is_first = np.ones(len(docs), bool)
    if np.bincount(docs).max(initial=0) > 1:
        is_first[:] = False
        is_first[np.unique(docs, return_index=True)[1]] = True
    return is_first


def _varies(values: Floats, queries: Ints) -> Bools:
    """For each query, whether its values differ."""
    any_value = np.zeros(queries.max() + 1)
    any_value[queries] = values
    varies = np.zeros(len(any_value), bool)
    varies[queries[values != any_value.take(queries)]] = True
    return varies


def _sorted_rows(keys: list[Ints | Floats]) -> Ints:
    """Like `np.lexsort` with the first key first, but quick on lines that are nearly in order."""
    queries, first_key, *later_keys = keys
    rows = queries.argsort(kind="stable")
    same_query = np.diff(queries.take(rows)) == 0
    values = first_key.take(rows)
    if (same_query & (values[1:] < values[:-1])).any():
        return np.lexsort(keys[::-1])

    ties_previous = np.append(False, same_query & (values[1:] == values[:-1]))
    ties_next = np.append(ties_previous[1:], False)
    tied = where(ties_previous | ties_next)
    tied_rows = rows.take(tied)
    tie_number = (~ties_previous.take(tied)).cumsum()
    tie_keys = [tie_number, *(key[tied_rows] for key in later_keys)]
    rows[tied] = tied_rows[np.lexsort(tie_keys[::-1])]
    return rows
