"""Reading a run's lines into columns, and checking them as they come."""

import re
from collections import Counter

import numpy as np

from fair_fusion.core.arrays import where
from fair_fusion.errors import counted, warn
from fair_fusion.runs.layout import RunLayout
from fair_fusion.runs.order import Direction, settle_order
from fair_fusion.runs.run import Lines, Run
from fair_fusion.tables import columns
from fair_fusion.tables.columns import Texts
from fair_fusion.tables.containers.listed import warn_of_padding
from fair_fusion.tables.table import Rows, Table

WHITE_SPACE = re.compile(r"\s")


def read_lines(table: Table, layout: RunLayout, name: str, order: str | None) -> Run:
    run = Run(name, table.name)
    sizes = np.zeros(0, np.int64)
    direction = Direction(layout.distances)
    systems: set[str] = set()
    negative_ids: set[str] = set()
    ending = _Ending(layout.wanted(table.width).width)
    for rows in table.blocks(layout.wanted(table.width)):
        lines = _lines(rows, layout, run.codes)
        run.append(lines)
        run.unwritable = run.unwritable or _find_white_space(rows, layout)
        sizes = np.pad(sizes, (0, len(run.codes) - len(sizes)))
        sizes += np.bincount(lines.query, minlength=len(sizes))
        direction.see(lines, rows.places)
        ending.see(rows)
        if len(negative_ids) < 2:
            negative_ids.update(_negative_ids(lines.doc))
        if layout.system is not None and len(systems) < 2:
            systems.update(rows.cells[layout.system].unique()[:2].to_pylist())
    if layout.is_trec and ending.is_cut_short():
        raise rows.fail(-1, "it has no tag, unlike the others; the file looks cut short")
    if layout.system is not None and len(systems) > 1:
        _refuse_many_systems(table, layout, layout.system)

    run.sizes = dict(zip(run.codes, sizes.tolist(), strict=True))
    _drop_commented_lines(run)
    run.order = settle_order(run, table, layout, order, direction)
    warn_of_padding(run.source, negative_ids)
    return run


def _lines(rows: Rows, layout: RunLayout, codes: dict[str, int]) -> Lines:
    score = None
    if layout.score is not None:
        score = rows.numbers(layout.score, "rank or score" if layout.unnamed_value else "score")
    rank = None
    if layout.rank is not None:
        rank = rows.numbers(layout.rank, "rank")
    docs = rows.ids(layout.doc, "document id")
    return Lines(columns.encode(rows.ids(layout.query, "query id"), codes), docs, score, rank)


def _negative_ids(docs: Texts) -> list[str]:
    """Two of them at most."""
    offsets, data = columns.buffers(docs)
    rows = where(data.take(offsets[:-1]) == ord("-"))
    return list(columns.take(docs, rows).unique()[:2].to_pylist())


def _refuse_many_systems(table: Table, layout: RunLayout, column: int) -> None:
    """Tags may vary within a run, but then no two give a query the same document or rank."""
    first_queries = set(table.cells(layout.query)[:20])
    tag_of: dict[tuple[object, ...], str] = {}
    for rows in table.blocks(layout.wanted(table.width)):
        queries, docs, tags = (
            rows.cells[c].to_pylist() for c in (layout.query, layout.doc, column)
        )
        ranks = None if layout.rank is None else rows.numbers(layout.rank, "rank")
        ranks_vary = ranks is not None and ranks.min() < ranks.max()
        for row, query in enumerate(queries):
            if query not in first_queries:
                continue
            held: list[tuple[object, ...]] = [(query, docs[row])]
            if ranks is not None and ranks_vary and layout.is_trec:
                held.append((query, ranks[row]))
            for other in {tag_of.setdefault(each, tags[row]) for each in held} - {tags[row], ""}:
                if tags[row]:
                    raise rows.fail(
                        row,
                        f"the systems {other!r} and {tags[row]!r} both rank query {query!r}, so "
                        "this file is not a run but several. Write a file for each",
                    )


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
    for ids in (rows.cells[layout.query], rows.cells[layout.doc]):
        if (row := first_with_white_space(ids)) is not None:
            place = rows.table.place(rows.places[row])
            return f"{rows.table.name}, {place}: the id {ids[row].as_py()!r}"
    return None


def first_with_white_space(ids: Texts) -> int | None:
    _, data = columns.buffers(ids)
    if ord(" ") < data.min(initial=127) and data.max(initial=0) < 128:
        return None
    return next((row for row, text in enumerate(ids.to_pylist()) if WHITE_SPACE.search(text)), None)


def _drop_commented_lines(run: Run) -> None:
    """`#7 Q0 ...` is a line commented out if the run has a query 7. Otherwise #7 is an id."""
    commented = [query for query in run.sizes if query[0] == "#" and query[1:] in run.sizes]
    if commented:
        lines = counted(sum(map(run.sizes.pop, commented)), "line")
        warn(
            f"{run.name}: skipped {lines} commented out, such as those that start with "
            f"{commented[0]!r}"
        )
