"""Noticing a column that splits a run's queries into several lists: systems, or samples."""

import re
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fair_fusion.data import columns
from fair_fusion.data.arrays import where
from fair_fusion.data.columns import Texts
from fair_fusion.data.run import Lines
from fair_fusion.errors import InputError, option, warn
from fair_fusion.io.roles.evidence import Evidence, stretches
from fair_fusion.io.roles.resolver import Resolved
from fair_fusion.io.table import Rows

# So many of a run's first queries are looked at, and so many of their rows at most. So is the first
# query with a second sample.
_QUERIES = 5
_MOST_ROWS = 30_000
_MOST_VALUES = 50
_NONE = -1
# The TREC Fair Ranking track's converter writes Q0, Q1 and so on.
_SAMPLE_NUMBER = re.compile(r"Q?\d+")


class SamplesError(InputError):
    """A run has several rankings per query, which only an audit takes. `column` numbers them."""

    column = 0


class _Hit(NamedTuple):
    value: str
    doc: str
    rank: float | None
    score: float | None
    place: int


class SeveralLists:
    """A tag may vary within one list, as may a category. So the rows must show the split.

    Attributes:
        columns: The ignored ones that could split it.
    """

    def __init__(self, evidence: Evidence, resolved: Resolved, is_trec: bool) -> None:
        self._evidence = evidence
        self._query = resolved.roles["query"]
        self._is_trec = is_trec
        if is_trec:
            self.columns = [evidence.data[1], *evidence.data[5:][-1:]]
        else:
            self.columns = [
                c for c in resolved.ignored if self._names_systems(c) or self._has_few_values(c)
            ]
        self._sample_column = evidence.data[1] if is_trec else evidence.find("sample")
        self._first_sample: str | None = None
        self._query_with_second_sample = _NONE
        self._kept: list[tuple[Rows, Lines]] = []
        self._rows = 0

    def see(self, rows: Rows, lines: Lines) -> None:
        if not self.columns or not len(lines.query):
            return
        if self._sample_column in self.columns and self._query_with_second_sample == _NONE:
            self._look_for_second_sample(rows.cells[self._sample_column], lines)
        kept = where((lines.query < _QUERIES) | (lines.query == self._query_with_second_sample))
        if len(kept) and self._rows < _MOST_ROWS:
            self._kept.append((rows.take(kept), lines.take(kept)))
            self._rows += len(kept)

    def check(self) -> None:
        for column in self.columns:
            values = {
                value for rows, _ in self._kept for value in rows.cells[column].unique().to_pylist()
            }
            if len(values - {""}) > 1:
                self._check(column)

    def _look_for_second_sample(self, cells: Texts, lines: Lines) -> None:
        values, value_of_row = columns.distinct(cells)
        if self._first_sample is None:
            self._first_sample = cells[0].as_py()
        is_other = np.array([value != self._first_sample for value in values.to_pylist()])
        if is_other.any():
            self._query_with_second_sample = lines.query.item(is_other[value_of_row].argmax())

    def _check(self, column: int) -> None:
        by_query: dict[str, list[_Hit]] = defaultdict(list)
        for rows, lines in self._kept:
            nothing = np.full(len(rows.places), None)
            numbers = [
                (nothing if each is None else each).tolist() for each in (lines.rank, lines.score)
            ]
            texts = rows.cells[column].to_pylist(), lines.doc.to_pylist()
            found = map(_Hit, *texts, *numbers, rows.places.tolist())
            for query, line in zip(rows.cells[self._query].to_pylist(), found, strict=True):
                if line.value:
                    by_query[query].append(line)

        if self._has_samples(column, by_query):
            error = SamplesError(
                f"{self._evidence.table.name} has several rankings per query, with their samples' "
                f"numbers in {self._evidence.heading(column)}. It can be audited, but an input has "
                "one ranking per query. Keep one of them"
            )
            error.column = column
            raise error
        is_named = self._names_systems(column)
        for query, its_lines in by_query.items():
            if clash := _clash(its_lines, is_named):
                raise self._evidence.table.fail(
                    clash[1].place, self._message(column, query, *clash)
                )
        mixed = {q: its for q, its in by_query.items() if len({line.value for line in its}) > 1}
        if not mixed or self._is_trec:
            return
        query, first = next(iter(mixed.items()))
        pair = first[0], next(line for line in first if line.value != first[0].value)
        every_line = [line for its in mixed.values() for line in its]
        if all(map(_restarts, mixed.values())) or _have_scales_apart(every_line):
            if is_named:
                raise self._evidence.table.fail(pair[1].place, self._message(column, query, *pair))
            if len(mixed) == len(by_query) and all(map(_are_in_blocks, mixed.values())):
                name = self._evidence.heading(column)
                warn(
                    f"{self._evidence.table.name}: each value of {name!r} seems to have a list of "
                    "its own, and they were merged by score. If they are several runs, give "
                    f"{option('columns', f'run={name}')}"
                )

    def _has_samples(self, column: int, by_query: dict[str, list[_Hit]]) -> bool:
        if column != self._sample_column:
            return False
        if not self._is_trec:
            return any(len({line.value for line in lines}) > 1 for lines in by_query.values())
        for lines in by_query.values():
            are_numbers = all(_SAMPLE_NUMBER.fullmatch(line.value) for line in lines)
            are_all_first = (
                len({line[2:4] for line in lines}) == 1 < len({line.value for line in lines})
            )
            if _clash(lines, are_numbers) or (are_numbers and are_all_first):
                return True
        return False

    def _message(self, column: int, query: str, first: _Hit, second: _Hit) -> str:
        name = self._evidence.heading(column)
        whose = f"{first.value!r} and {second.value!r} in {name}"
        remedy = "Write a file for each"
        if self._evidence.names.find([name], "request") is not None:
            remedy = f"If it is an impression log, audit it as {option('log')}"
        elif self._evidence.header:
            remedy += f", or split it with {option('columns', f'run={name}')}"
        return (
            f"the systems {whose} both rank query {query!r}, so this is not a run but several. "
            f"{remedy}"
        )

    def _names_systems(self, column: int) -> bool:
        if self._is_trec:
            return column != self._evidence.data[1]
        return self._evidence.names.find([self._evidence.heading(column)], "system") is not None

    def _has_few_values(self, column: int) -> bool:
        cells = self._evidence.table.cells(column)
        return (
            len(set(cells)) <= min(_MOST_VALUES, len(cells) // 2)
            and max(map(len, cells), default=0) < 100
        )


def _clash(lines: list[_Hit], is_named: bool) -> tuple[_Hit, _Hit] | None:
    """Two values with one document or one rank. Under any name, each must be a list of its own."""
    lists = defaultdict(list)
    for line in lines:
        lists[line.value].append(line)
    have_own_ranks = all(len({line.rank for line in its}) == len(its) > 1 for its in lists.values())
    start_at_the_top = have_own_ranks and all(
        min(line.rank or 0 for line in its) <= 1 for its in lists.values()
    )
    first_with: dict[object, _Hit] = {}
    for line in lines:
        other = first_with.setdefault(line.doc, line)
        is_copy = (other.rank, other.score) == (line.rank, line.score)  # as after a join
        if other.value != line.value and (is_named or (not is_copy and _are_in_blocks(lines))):
            return other, line
        other = first_with.setdefault(line.rank, line) if start_at_the_top else line
        if other.value != line.value and other.doc != line.doc:
            return other, line
    return None


def _are_in_blocks(lines: list[_Hit]) -> bool:
    values = [line.value for line in lines]
    return stretches(values) == len(set(values)) <= len(values) // 2


def _restarts(lines: list[_Hit]) -> bool:
    """Whether the scores fall within each value's rows, and rise where some next value starts."""
    rises = [(a, b) for a, b in pairwise(lines) if (b.score or 0) > (a.score or 0)]
    return _are_in_blocks(lines) and bool(rises) and all(a.value != b.value for a, b in rises)


def _have_scales_apart(lines: list[_Hit]) -> bool:
    """Whether some value's scores lie far from the next value's."""
    scores = defaultdict(list)
    for line in lines:
        scores[line.value].append(line.score or 0)
    spans = sorted((min(its), max(its)) for its in scores.values() if len(set(its)) > 1)
    if len(spans) < len(scores):
        return False
    return any(
        b[0] - a[1] > 2 * min(a[1] - a[0], b[1] - b[0]) and b[0] > 2 * a[1]
        for a, b in pairwise(spans)
    )
