"""Reading relevance judgements."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fair_fusion.core.arrays import where
from fair_fusion.errors import FairFusionError
from fair_fusion.io.names import DOC, GRADE, ITERATION, QUERY, RANK, SCORE, find, require
from fair_fusion.io.sources import nested_table, open_table
from fair_fusion.io.table import Rows, Table, Wanted
from fair_fusion.io.trec import TrecForm
from fair_fusion.queries.qrels import Qrels
from fair_fusion.queries.settings import Source

# trec_eval allocates an array as long as the highest grade.
MAX_GRADE = 1_000_000
# Grades that count up this far within every query are ranks.
_MOST_GRADES = 10


class _Layout(NamedTuple):
    query: int
    doc: int
    grade: int
    iteration: int | None = None


def read_qrels(source: Source) -> Qrels:
    """A repeated line counts once."""
    with open_table(source, "the qrels", TrecForm(), _flatten) as table:
        qrels = Qrels(table.name)
        # The iteration tells subtopics apart, in qrels where one document has many grades.
        seen: dict[tuple[str, str, str], tuple[int, int]] = {}
        for query, doc, grade, iteration, place in _judgements(table, _layout(table)):
            earlier_grade, earlier_place = seen.setdefault((query, doc, iteration), (grade, place))
            if earlier_place == place:
                qrels.by_query.setdefault(query, []).append((doc, grade, iteration))
            elif earlier_grade != grade:
                raise table.fail(
                    place,
                    f"{doc!r} has the grade {grade} here, but {earlier_grade} at "
                    f"{table.place(earlier_place)}. Keep one of them",
                )
        if table.width == 3 and _are_ranks(qrels):
            raise _is_a_run(table)
        return qrels


def _flatten(name: str, source: Mapping[Any, Any]) -> Table:
    return nested_table(name, source, "relevance")


def _layout(table: Table) -> _Layout:
    if header := table.header:
        if find(header, RANK) is not None and find(header, GRADE) is None:
            raise _is_a_run(table)
        return _Layout(
            require(table.name, header, QUERY, "query_id or qid"),
            require(table.name, header, DOC, "doc_id or docno"),
            require(table.name, header, GRADE + SCORE, "relevance or label"),
            find(header, ITERATION),
        )
    if table.width > 4:
        raise _is_a_run(table)
    if table.width == 4:
        return _Layout(query=0, iteration=1, doc=2, grade=3)
    if table.width == 3:
        return _Layout(query=0, doc=1, grade=2)
    raise table.fail_at_start("not a line of qrels. Expected `query 0 doc grade`")


def _judgements(table: Table, layout: _Layout) -> Iterator[tuple[str, str, int, str, int]]:
    """Query, document, grade, iteration and place."""
    used = [column for column in layout if column is not None]
    for rows in table.blocks(Wanted(used, table.width, "refuse", numeric=[layout.grade])):
        queries = rows.ids(layout.query, "query id").to_pylist()
        docs = rows.ids(layout.doc, "document id").to_pylist()
        iterations = ["0"] * len(docs)
        if layout.iteration is not None:
            iterations = rows.cells[layout.iteration].to_pylist()
        grades = _grades(rows, layout.grade)
        yield from zip(queries, docs, grades, iterations, rows.places.tolist(), strict=True)


def _grades(rows: Rows, column: int) -> list[int]:
    grades = rows.numbers(column, "grade")
    if len(bad := where((grades != grades.round()) | (np.abs(grades) > MAX_GRADE))):
        raise rows.fail(
            int(bad[0]),
            f"the grade {grades[bad[0]]:g} is not a whole number within ±{MAX_GRADE:,}. "
            "Is this a run, not qrels?",
        )
    return list(grades.astype(int).tolist())


def _are_ranks(qrels: Qrels) -> bool:
    highest = 0
    for judgements in qrels.by_query.values():
        grades = sorted(grade for _, grade, _ in judgements)
        if grades[0] not in (0, 1) or grades != list(range(grades[0], grades[0] + len(grades))):
            return False
        highest = max(highest, grades[-1])
    return highest >= _MOST_GRADES


def _is_a_run(table: Table) -> FairFusionError:
    return FairFusionError(
        f"{table.name} looks like a run, not qrels (a line of qrels is `query 0 doc grade`). "
        "Give the relevance judgements instead"
    )
