"""What orders a run's documents: the user's word, or else what its numbers show."""

import numpy as np

from fair_fusion.core.arrays import Bools, Floats, Ints, where
from fair_fusion.errors import option, warn
from fair_fusion.io.run_layout import RunLayout
from fair_fusion.io.table import Table
from fair_fusion.queries import columns
from fair_fusion.queries.run import Lines, Order, Run


def settle_order(run: Run, table: Table, layout: RunLayout, asked: str | None) -> Order:
    if asked == "distance" or (layout.distances and asked is None):
        return Order.DISTANCE
    if layout.unnamed_value:
        return _order_of_lone_column(run, asked)
    if asked is None:
        return Order.SCORE_UNLESS_ALL_EQUAL
    if asked == "score":
        return Order.SCORE
    if layout.distances and layout.rank is None:
        return Order.DISTANCE
    if table.is_nested and layout.rank is None and _all_whole(run) and _as_listed(run, rising=True):
        return Order.RANK_IN_SCORE_COLUMN
    return Order.RANK


class Direction:
    """Whether scores anywhere fall as ranks rise, and the first place where they rise instead."""

    def __init__(self) -> None:
        self.falls = False
        self.rises_at: int | None = None

    def see(self, lines: Lines, places: Ints) -> None:
        if self.falls or lines.rank is None or lines.score is None:
            return
        rows = np.lexsort([lines.rank, lines.query])
        above = rows[:-1]
        below = rows[1:]
        step = (lines.query[above] == lines.query[below]) & (lines.rank[above] < lines.rank[below])
        self.falls = bool((step & (lines.score[above] > lines.score[below])).any())
        rising = below[step & (lines.score[above] < lines.score[below])]
        if self.rises_at is None and len(rising):
            self.rises_at = int(places[rising[0]])


def _order_of_lone_column(run: Run, asked: str | None) -> Order:
    if asked is None:
        are_ranks = _all_whole(run) and all(map(_count_up, run.whole_queries()))
        taken_for = "ranks" if are_ranks else "scores"
        warn(f"{run.source}: the third column was read as {taken_for}; {option('order')} overrides")
    elif asked == "rank":
        # That option may have been meant for another run, and must not turn this one over.
        are_ranks = _all_whole(run) or not _as_listed(run, rising=False)
        if not are_ranks:
            warn(
                f"{run.source}: the third column was read as scores, as its fractions fall down "
                f"the file; {option('order', 'distance')} puts the lowest first"
            )
    else:
        are_ranks = False
    return Order.RANK_IN_SCORE_COLUMN if are_ranks else Order.SCORE


def _values(lines: Lines) -> Floats:
    assert lines.score is not None
    return lines.score


def _all_whole(run: Run) -> bool:
    return all((_values(lines) == _values(lines).round()).all() for lines in run.blocks())


def _as_listed(run: Run, rising: bool) -> bool:
    """Whether each query's values rise down the file, or else fall. Ties count as either."""
    moves = False
    for lines in run.whole_queries():
        rows = lines.query.argsort(kind="stable")
        values = _values(lines)[rows] if rising else -_values(lines)[rows]
        same_query = ~_starts_query(lines.query[rows])[1:]
        if (same_query & (values[1:] < values[:-1])).any():
            return False
        moves = moves or bool((same_query & (values[1:] > values[:-1])).any())
    return moves


def _count_up(lines: Lines) -> bool:
    """Whether each query's values are consecutive whole numbers from 0 or 1."""
    rows = np.lexsort([_values(lines), lines.query])
    values = _values(lines)[rows]
    starts_query = _starts_query(lines.query[rows])
    with np.errstate(invalid="ignore"):  # infinite scores
        steps = np.diff(values, prepend=0)
    # A value may stand twice only on a line that is repeated.
    again = where((steps == 0) & ~starts_query)
    if not columns.take(lines.doc, rows[again]).equals(columns.take(lines.doc, rows[again - 1])):
        return False
    return bool(np.isin(np.where(starts_query, values, steps), [0, 1]).all())


def _starts_query(sorted_queries: Ints) -> Bools:
    return np.diff(sorted_queries, prepend=-1) > 0
