"""What orders a run's documents: the user's word, or else its columns, checked by their values."""

from collections.abc import Iterable, Sequence

import numpy as np

from fair_fusion.data import columns
from fair_fusion.data.arrays import Bools, Floats, Ints, where
from fair_fusion.data.run import Lines, Order, Run
from fair_fusion.errors import InputError, option, warn
from fair_fusion.io.containers.listed import (
    FEWEST_RANKS,
    warn_of_ranks_as_scores,
    warn_of_rising_scores,
)
from fair_fusion.io.roles.resolver import Roles
from fair_fusion.io.table import Table


class Direction:
    """Whether scores anywhere move the way that they should as ranks rise, and where they do not.

    Args:
        distances: Whether they should rise, instead of fall.
    """

    def __init__(self, distances: bool) -> None:
        self._sign = -1 if distances else 1
        self._agrees = False
        self._first_contradiction: int | None = None

    @property
    def contradicted_at(self) -> int | None:
        """The first place where they move the wrong way, if they never move the right way."""
        return None if self._agrees else self._first_contradiction

    def see(self, lines: Lines, places: Ints) -> None:
        if self._agrees or lines.rank is None or lines.score is None:
            return
        rows = np.lexsort([lines.rank, lines.query])
        above = rows[:-1]
        below = rows[1:]
        step = (lines.query[above] == lines.query[below]) & (lines.rank[above] < lines.rank[below])
        merit = self._sign * lines.score
        self._agrees = bool((step & (merit[above] > merit[below])).any())
        wrong = below[step & (merit[above] < merit[below])]
        if self._first_contradiction is None and len(wrong):
            self._first_contradiction = int(places[wrong[0]])


def settle_order(
    run: Run, table: Table, roles: Roles, asked: str | None, direction: Direction
) -> Order:
    if asked is None:
        _check_direction(table, roles, direction)
    if _has_only_ranks(roles) and asked in (None, "score"):
        _check_lone_ranks(run, table, roles)
    if asked == "distance" or ("distance" in roles and asked is None):
        return Order.DISTANCE
    if "value" in roles:
        return _order_of_lone_column(run, asked)
    if asked is None:
        _check_scores(run, table, roles)
        return Order.SCORE_UNLESS_ALL_EQUAL
    if asked == "score":
        return Order.SCORE
    if "distance" in roles and "rank" not in roles:
        return Order.DISTANCE
    if table.is_nested and "rank" not in roles:
        return order_of_dict(list(run.whole_queries()), asked)
    return Order.RANK


def order_of_dict(batches: Sequence[Lines], asked: str | None) -> Order:
    """For {doc: value}. "rank" may have been meant for another run, so the values must fit it."""
    if asked == "distance":
        return Order.DISTANCE
    if asked != "rank" or not _all_whole(batches):
        return Order.SCORE
    count_up = all(map(_scores_count_up, batches)) and not _as_listed(batches, rising=False)
    if count_up or _as_listed(batches, rising=True):
        return Order.RANK_IN_SCORE_COLUMN
    return Order.SCORE


def _has_only_ranks(roles: Roles) -> bool:
    return roles.keys().isdisjoint(["score", "distance", "value"])


def _check_direction(table: Table, roles: Roles, direction: Direction) -> None:
    if direction.contradicted_at is None:
        return
    cause = "scores rise as ranks rise, throughout, as distances would"
    if "distance" in roles:
        cause = "distances fall as ranks rise, throughout, as scores would"
    raise table.fail(
        direction.contradicted_at,
        f"{cause}. Say what orders each run: {option('order')} takes score, rank or distance, "
        "once for all or once per run",
    )


def _check_lone_ranks(run: Run, table: Table, roles: Roles) -> None:
    """Postgres, for one, calls its scores ranks."""
    if all(_in_halves(_ranks(lines)) for lines in run.blocks()):  # as after ties
        return
    batches = [lines._replace(score=lines.rank) for lines in run.whole_queries()]
    are_mean_ranks = all(_values(lines).min() >= 1 for lines in batches)
    if all(map(_are_percentiles, batches)) or (are_mean_ranks and _as_listed(batches, rising=True)):
        return
    name = (table.header or [])[roles["rank"]]
    remedy = (
        f"If they are scores, give {option('columns', f'score={name}')}; if the lowest is the "
        f"best, give {option('order', 'rank')}"
    )
    if _as_listed(batches, rising=False):
        raise InputError(f"{table.name}: {name!r} holds fractions that fall. {remedy}")
    warn(f"{table.name}: {name!r} holds fractions, and the lowest was taken as the best. {remedy}")


def _check_scores(run: Run, table: Table, roles: Roles) -> None:
    """That they are not distances in a list, nor ranks that changed places with them."""
    if table.is_listed and "rank" not in roles and _as_listed(run.whole_queries(), rising=True):
        warn_of_rising_scores(table.name)
    elif table.is_nested and "rank" not in roles and max(run.sizes.values()) >= FEWEST_RANKS:
        is_whole = _all_whole(run.blocks()) and all(map(_scores_count_up, run.whole_queries()))
        if is_whole and not _as_listed(run.whole_queries(), rising=False):
            warn_of_ranks_as_scores(table.name)
    if "rank" not in roles or _has_only_ranks(roles):
        return
    ranks = _ranks(next(run.blocks()))
    are_ranks = _in_halves(ranks) and ranks.min() >= 0
    if are_ranks and ranks.min() <= 1:
        return
    if not _all_whole(run.blocks()) or max(run.sizes.values()) == 1 or ranks.min() == ranks.max():
        return
    batches = list(run.whole_queries())
    rank_columns = [lines._replace(score=lines.rank) for lines in batches]
    if not all(map(_scores_count_up, batches)) or all(map(_are_percentiles, rank_columns)):
        return

    cause = "its scores count 1, 2, 3 and its ranks do not, as if the two had changed places"
    remedy = (
        f"If so, swap the columns, or give {option('order', 'distance')} to put the lowest score "
        f"first. If not, give {option('order', 'score')}"
    )
    if not are_ranks:
        raise InputError(f"{table.name}: {cause}. {remedy}")
    if not all(_steps_of_one(lines)[0] for lines in rank_columns):
        warn(f"{table.name}: {cause}. {remedy}")


def _order_of_lone_column(run: Run, asked: str | None) -> Order:
    if asked is None:
        are_ranks = _all_whole(run.blocks()) and all(map(_scores_count_up, run.whole_queries()))
        taken_for = "ranks" if are_ranks else "scores"
        warn(f"{run.source}: the third column was read as {taken_for}; {option('order')} overrides")
    elif asked == "rank":
        # That option may have been meant for another run, and must not turn this one over.
        are_ranks = _all_whole(run.blocks()) or not _as_listed(run.whole_queries(), rising=False)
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


def _ranks(lines: Lines) -> Floats:
    assert lines.rank is not None
    return lines.rank


def _all_whole(batches: Iterable[Lines]) -> bool:
    return all((_values(lines) == _values(lines).round()).all() for lines in batches)


def _in_halves(values: Floats) -> bool:
    return bool((2 * values == (2 * values).round()).all())


def _are_percentiles(lines: Lines) -> bool:
    """Whether the values are ranks divided by their query's length."""
    ranks = _values(lines) * np.bincount(lines.query).take(lines.query)
    return _values(lines).max() == 1 and ranks.min() > 0.99 and _in_halves(ranks.round(3))


def _as_listed(batches: Iterable[Lines], rising: bool) -> bool:
    """Whether each query's values rise down the file, or else fall. Ties count as either."""
    moves = False
    for lines in batches:
        rows = lines.query.argsort(kind="stable")
        values = _values(lines)[rows] if rising else -_values(lines)[rows]
        same_query = ~_starts_query(lines.query[rows])[1:]
        if (same_query & (values[1:] < values[:-1])).any():
            return False
        moves = moves or bool((same_query & (values[1:] > values[:-1])).any())
    return moves


def _scores_count_up(lines: Lines) -> bool:
    """Whether each query's values are consecutive whole numbers from 0 or 1."""
    are_consecutive, lowest = _steps_of_one(lines)
    return are_consecutive and bool(np.isin(lowest, [0, 1]).all())


def _steps_of_one(lines: Lines) -> tuple[bool, Floats]:
    """Whether each query's values are consecutive, and each query's lowest."""
    rows = np.lexsort([_values(lines), lines.query])
    values = _values(lines)[rows]
    starts_query = _starts_query(lines.query[rows])
    with np.errstate(invalid="ignore", over="ignore"):  # infinite and huge scores
        steps = np.diff(values, prepend=0)
    are_consecutive = bool(np.isin(steps[~starts_query], [0, 1]).all())
    # A value may stand twice only on a line that is repeated.
    if are_consecutive and len(again := where((steps == 0) & ~starts_query)):
        are_consecutive = lines.doc is not None and columns.take(lines.doc, rows[again]).equals(
            columns.take(lines.doc, rows[again - 1])
        )
    return are_consecutive, values[starts_query]


def _starts_query(sorted_queries: Ints) -> Bools:
    return np.diff(sorted_queries, prepend=-1) > 0
