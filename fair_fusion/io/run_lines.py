"""Reading a run's lines into columns, and settling what orders them."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from fair_fusion.core.arrays import Ints, where
from fair_fusion.errors import counted, option, warn
from fair_fusion.io.table import Rows, Table, Wanted
from fair_fusion.queries import columns
from fair_fusion.queries.run import Lines, Order, Run

WHITE_SPACE = re.compile(r"\s")


@dataclass(frozen=True)
class RunLayout:
    """Which columns hold what.

    Attributes:
        is_trec: The lines are TREC's, whose tag may be missing or have spaces.
        unnamed_value: Nothing says whether the `score` column holds scores or ranks.
    """

    query: int
    doc: int
    rank: int | None
    score: int | None
    is_trec: bool = False
    unnamed_value: bool = False

    def wanted(self, width: int) -> Wanted:
        numeric = [column for column in (self.rank, self.score) if column is not None]
        used = [self.query, self.doc, *numeric]
        if self.is_trec:
            return Wanted(used, max(used) + 1, "ignore", numeric)
        return Wanted(used, width, "refuse" if width - 1 in used else "ignore", numeric)


def read_lines(table: Table, layout: RunLayout, name: str, order: str | None) -> Run:
    run = Run(name, table.name)
    sizes = np.zeros(0, np.int64)
    direction = _Direction()
    ending = _Ending(layout.wanted(table.width).width)
    for rows in table.blocks(layout.wanted(table.width)):
        lines = _lines(rows, layout, run.codes)
        run.append(lines)
        run.unwritable = run.unwritable or _find_white_space(rows, layout)
        sizes = np.pad(sizes, (0, len(run.codes) - len(sizes)))
        sizes += np.bincount(lines.query, minlength=len(sizes))
        direction.see(lines, rows.places)
        ending.see(rows)
    if layout.is_trec and ending.is_cut_short():
        raise rows.fail(-1, "it has no tag, unlike the others; the file looks cut short")
    if order is None and direction.rises_at is not None and not direction.falls:
        raise table.fail(
            direction.rises_at,
            "scores rise as ranks rise, throughout, as distances would. Say which column gives "
            f"the order: {option('order', 'rank')} or {option('order', 'score')}",
        )

    run.sizes = dict(zip(run.codes, sizes.tolist(), strict=True))
    _drop_commented_lines(run)
    run.order = _order(run, layout, order)
    return run


def are_ranks(run: Run) -> bool:
    """Whether each query's scores are consecutive whole numbers from 0 or 1."""
    for lines in run.blocks():
        if lines.score is None or (lines.score != lines.score.round()).any():
            return False
    return all(map(_count_up, run.whole_queries()))


def _count_up(lines: Lines) -> bool:
    if lines.score is None:
        return False
    rows = np.lexsort([lines.score, lines.query])
    values = lines.score[rows]
    starts_query = np.diff(lines.query[rows], prepend=-1) > 0
    with np.errstate(invalid="ignore"):  # infinite scores
        steps = np.diff(values, prepend=0)
    # A value may stand twice only on a line that is repeated.
    again = where((steps == 0) & ~starts_query)
    if not columns.take(lines.doc, rows[again]).equals(columns.take(lines.doc, rows[again - 1])):
        return False
    return bool(np.isin(np.where(starts_query, values, steps), [0, 1]).all())


def _lines(rows: Rows, layout: RunLayout, codes: dict[str, int]) -> Lines:
    score = None
    if layout.score is not None:
        score = rows.numbers(layout.score, "rank or score" if layout.unnamed_value else "score")
    rank = None
    if layout.rank is not None:
        rank = rows.numbers(layout.rank, "rank")
    docs = rows.ids(layout.doc, "document id")
    return Lines(columns.encode(rows.ids(layout.query, "query id"), codes), docs, score, rank)


def _order(run: Run, layout: RunLayout, asked: str | None) -> Order:
    if layout.unnamed_value:
        if asked is None:
            asked = "rank" if are_ranks(run) else "score"
            warn(
                f"{run.source}: the third column was read as {asked}s; {option('order')} overrides"
            )
        return Order.RANK_IN_SCORE_COLUMN if asked == "rank" else Order.SCORE
    if asked is None:
        return Order.SCORE_UNLESS_ALL_EQUAL
    return Order.RANK if asked == "rank" else Order.SCORE


class _Direction:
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


class _Ending:
    """Whether the last line alone lacks the tag, so that its score may be cut too."""

    def __init__(self, width_without_tag: int) -> None:
        self._short = width_without_tag
        self._widths: Counter[int] = Counter()
        self._last = 0

    def see(self, rows: Rows) -> None:
        if rows.widths:
            self._widths.update(rows.widths)
            self._last = rows.widths[-1]
        else:
            self._last = rows.table.width
            self._widths[self._last] += len(rows.places)

    def is_cut_short(self) -> bool:
        return self._last == self._short and self._widths[self._short] == 1 < len(self._widths)


def _find_white_space(rows: Rows, layout: RunLayout) -> str | None:
    for column in (layout.query, layout.doc):
        _, data = columns.buffers(rows.cells[column])
        if ord(" ") < data.min() and data.max() < 128:
            continue
        for row, text in enumerate(rows.cells[column].to_pylist()):
            if WHITE_SPACE.search(text):
                return f"{rows.table.name}, {rows.table.place(rows.places[row])}: the id {text!r}"
    return None


def _drop_commented_lines(run: Run) -> None:
    """`#7 Q0 ...` is a line commented out if the run has a query 7. Otherwise #7 is an id."""
    commented = [query for query in run.sizes if query[0] == "#" and query[1:] in run.sizes]
    if commented:
        lines = counted(sum(map(run.sizes.pop, commented)), "line")
        warn(
            f"{run.name}: skipped {lines} commented out, such as those that start with "
            f"{commented[0]!r}"
        )
