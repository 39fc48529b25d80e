"""From a run's lines, in any order, to each query's documents best first."""

import numpy as np

from fair_fusion.core.arrays import Bools, Floats, Ints, where
from fair_fusion.data.run import Lines, Order

_FAR = np.finfo(float).max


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
        farthest = np.full(queries.max() + 1, -_FAR)
        np.maximum.at(farthest, queries, np.where(scores < _FAR, scores, -_FAR))
        with np.errstate(over="ignore"):
            scores = farthest[queries] - scores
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
