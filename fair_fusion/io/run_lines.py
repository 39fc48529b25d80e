"""Reading a run's lines into columns, and checking them as they come."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from fair_fusion.data import columns
from fair_fusion.data.arrays import where
from fair_fusion.data.columns import Texts
from fair_fusion.data.run import Lines, Run
from fair_fusion.errors import counted, warn
from fair_fusion.io.containers.listed import warn_of_padding
from fair_fusion.io.record import record
from fair_fusion.io.roles.evidence import Evidence
from fair_fusion.io.roles.resolver import Resolved, Roles
from fair_fusion.io.roles.several_lists import SeveralLists
from fair_fusion.io.run_order import Direction, settle_order
from fair_fusion.io.table import Rows, Table, Wanted

WHITE_SPACE = re.compile(r"\s")


class RunBuilder:
    """One run's lines as they come. What orders them is settled once its name is known."""

    def __init__(
        self, table: Table, resolved: Resolved, name: str, first: "RunBuilder | None" = None
    ) -> None:
        """`first` has each query's first ranking, if this one has later ones."""
        self.run: Run = first.run.sibling() if first else Run(name, table.name)
        self.further: list[RunBuilder] = []
        self._table = table
        self._roles = resolved.roles
        self._reading = resolved.reading
        self._sizes = np.zeros(0, np.int64)
        self._direction = Direction("distance" in resolved.roles)
        self._negative_ids: set[str] = set()

    def add(self, rows: Rows) -> Lines:
        run = self.run
        lines = _lines(rows, self._roles, run.codes)
        run.append(lines)
        run.unwritable = run.unwritable or _find_white_space(rows, self._roles)
        self._sizes = np.pad(self._sizes, (0, len(run.codes) - len(self._sizes)))
        self._sizes += np.bincount(lines.query, minlength=len(self._sizes))
        self._direction.see(lines, rows.places)
        if len(self._negative_ids) < 2:
            self._negative_ids.update(_negative_ids(lines.doc))
        return lines

    def finished(self, order: str | None) -> Run:
        run = self.run
        for builder in (self, *self.further):
            builder.run.sizes = dict(zip(builder.run.codes, builder._sizes.tolist(), strict=True))
        run.id_fields = self._id_field("query", "query_id"), self._id_field("doc", "doc_id")
        run.other_columns = self._reading.ignored
        if drop_commented_queries(run.name, run.sizes, lines_in=int):
            run.unwritable = None  # it may be one of those, and writing checks again
        run.order = settle_order(run, self._table, self._roles, order, self._direction)
        warn_of_padding(run.source, self._negative_ids)

        run.further = [
            replace(builder.run, name=f"{run.name}, sample {number}", order=run.order)
            for number, builder in enumerate(self.further, 1)
        ]
        rows = sum(sum(each.sizes.values()) for each in run.samples)
        reading = replace(self._reading, rows=rows, queries=len(run.sizes))
        has_scores = not self._roles.keys().isdisjoint(["score", "distance", "value"])
        reading.order = run.order.value if has_scores else "rank"
        if "run" in self._roles:
            reading.columns = reading.columns | {"run": f"{reading.columns['run']} ({run.name})"}
        record(reading)
        return run

    def _id_field(self, role: str, default_name: str) -> Any:
        column = self._roles[role]
        name = (self._table.header or {column: ""})[column] or default_name
        return self._table.fields.get(column, pa.field("", pa.string())).with_name(name)


def read_samples(evidence: Evidence, resolved: Resolved, name: str, column: int) -> RunBuilder:
    """A run with several rankings per query. Each query numbers its own, as they come."""
    table = evidence.table
    roles = resolved.roles
    is_trec = resolved.has_layout and len(evidence.data) >= 5
    resolved.reading.columns["sample"] = evidence.heading(column)
    resolved.reading.ignored.remove(evidence.heading(column))
    builders: list[RunBuilder] = []
    labels_of: dict[str, dict[str, int]] = {}
    for rows in table.blocks(_wanted(roles, [column], table.width, is_trec)):
        query_ids, query = columns.distinct(rows.ids(roles["query"], "query id"))
        labels, label = columns.distinct(rows.ids(column, "sample"))
        pairs = query.astype(np.int64) * len(labels) + label
        _, first_rows, pair_of_row = np.unique(pairs, return_index=True, return_inverse=True)
        sample_of_pair = np.zeros(len(first_rows), np.int64)
        query_ids, labels = query_ids.to_pylist(), labels.to_pylist()
        for row in np.sort(first_rows).tolist():
            known = labels_of.setdefault(query_ids[query[row]], {})
            sample_of_pair[pair_of_row[row]] = known.setdefault(labels[label[row]], len(known))
        samples = sample_of_pair.take(pair_of_row)
        for sample in np.unique(samples).tolist():
            if sample == len(builders):
                builders.append(
                    RunBuilder(table, resolved, name, builders[0] if builders else None)
                )
            builders[sample].add(rows.take(where(samples == sample)))
    builders[0].further = builders[1:]
    return builders[0]


def read_lines(evidence: Evidence, resolved: Resolved, name: str) -> list[RunBuilder]:
    """One run, or one for each value of a column that has the role "run"."""
    table = evidence.table
    roles = resolved.roles
    is_trec = resolved.has_layout and len(evidence.data) >= 5
    several_lists = SeveralLists(evidence, resolved, is_trec)
    wanted = _wanted(roles, several_lists.columns, table.width, is_trec)
    ending = _Ending(wanted.width)
    builders: dict[str, RunBuilder] = {}
    for block in table.blocks(wanted):
        ending.see(block)
        for its_name, rows in _by_run(block, roles, name).items():
            if its_name not in builders:
                builders[its_name] = RunBuilder(table, resolved, its_name)
            lines = builders[its_name].add(rows)
            if its_name == next(iter(builders)):
                several_lists.see(rows, lines)
    if is_trec and ending.is_cut_short():
        raise block.fail(-1, "it has no tag, unlike the others; the file looks cut short")
    several_lists.check()
    return list(builders.values())


def _wanted(roles: Roles, further: list[int], width: int, is_trec: bool) -> Wanted:
    """A TREC line's tag may be missing, or have spaces."""
    numeric = [column for role, column in roles.items() if role not in ("query", "doc", "run")]
    ids = [roles["query"], roles["doc"]]
    taken = [*roles.values(), *further]
    if is_trec:
        return Wanted(taken, max(roles.values()) + 1, "ignore", numeric, ids=ids)
    return Wanted(
        taken, width, "refuse" if width - 1 in roles.values() else "ignore", numeric, ids=ids
    )


def _by_run(rows: Rows, roles: Roles, name: str) -> dict[str, Rows]:
    if "run" not in roles:
        return {name: rows}
    names, run_of_row = columns.distinct(rows.ids(roles["run"], "name of a run"))
    return {each: rows.take(where(run_of_row == n)) for n, each in enumerate(names.to_pylist())}


def _lines(rows: Rows, roles: Roles, codes: dict[str, int]) -> Lines:
    score = None
    for role, what in {"score": "score", "distance": "score", "value": "rank or score"}.items():
        if role in roles:
            score = rows.numbers(roles[role], what)
    rank = rows.numbers(roles["rank"], "rank") if "rank" in roles else None
    docs = rows.ids(roles["doc"], "document id")
    return Lines(columns.encode(rows.ids(roles["query"], "query id"), codes), docs, score, rank)


def _negative_ids(docs: Texts) -> list[str]:
    """Two of them at most."""
    offsets, data = columns.buffers(docs)
    rows = where(data.take(offsets[:-1]) == ord("-"))
    return list(columns.take(docs, rows).unique()[:2].to_pylist())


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


def _find_white_space(rows: Rows, roles: Roles) -> str | None:
    for ids in (rows.cells[roles["query"]], rows.cells[roles["doc"]]):
        if (row := first_with_white_space(ids)) is not None:
            place = rows.table.place(rows.places[row])
            return f"{rows.table.name}, {place}: the id {ids[row].as_py()!r}"
    return None


def first_with_white_space(ids: Texts) -> int | None:
    _, data = columns.buffers(ids)
    if ord(" ") < data.min(initial=127) and data.max(initial=0) < 128:
        return None
    return next((row for row, text in enumerate(ids.to_pylist()) if WHITE_SPACE.search(text)), None)


def drop_commented_queries(
    name: str, by_query: dict[str, Any], lines_in: Callable[[Any], int]
) -> bool:
    """`#7 Q0 ...` is a line commented out if there is a query 7. Otherwise #7 is an id."""
    commented = [query for query in by_query if query[0] == "#" and query[1:].lstrip() in by_query]
    if commented:
        lines = counted(sum(lines_in(by_query.pop(query)) for query in commented), "line")
        warn(
            f"{name}: skipped {lines} commented out, such as those that start with {commented[0]!r}"
        )
    return bool(commented)
