"""Reading relevance judgements."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fair_fusion.core.arrays import where
from fair_fusion.errors import FairFusionError, option, warn
from fair_fusion.evaluation.qrels import MAX_GRADE, Qrels
from fair_fusion.options.types import Source
from fair_fusion.tables import columns, guessing
from fair_fusion.tables.cells import as_text
from fair_fusion.tables.containers.json_text import JsonObject, entries
from fair_fusion.tables.containers.listed import ids_of, unpack
from fair_fusion.tables.containers.nested import nested_table, unwrapped
from fair_fusion.tables.names import ColumnNames, name_the_columns
from fair_fusion.tables.rivals import warn_of_rivals
from fair_fusion.tables.sources import open_table
from fair_fusion.tables.table import Rows, Table, Wanted, is_number
from fair_fusion.tables.text.trec import NTCIR_GRADE, TrecForm
from fair_fusion.tables.wide_rows import refuse_lists_in_rows

_ROW = "`query doc`"
# Grades that count up this far within every query are ranks.
_MOST_GRADES = 10


class _Layout(NamedTuple):
    """Without a column of grades, every row has the grade 1."""

    query: int
    doc: int
    grade: int | None = None
    iteration: int | None = None


def read_qrels(source: Source, given_names: Sequence[tuple[str, str]] = ()) -> Qrels:
    """A repeated line counts once."""
    names = ColumnNames(given_names)
    with open_table(source, "the qrels", TrecForm(names), _flatten, "qrels") as table:
        layout = _layout(table, names)
        qrels = Qrels(table.name)
        # The iteration tells subtopics apart, in qrels where one document has many grades.
        seen: dict[tuple[str, str, str], tuple[int, int]] = {}
        for query, doc, grade, iteration, place in _judgements(table, layout):
            earlier_grade, earlier_place = seen.setdefault((query, doc, iteration), (grade, place))
            if earlier_place == place:
                qrels.by_query.setdefault(query, []).append((doc, grade, iteration))
            elif earlier_grade != grade:
                raise table.fail(
                    place,
                    f"{doc!r} has the grade {grade} here, but {earlier_grade} at "
                    f"{table.place(earlier_place)}. Keep one of them",
                )
        if len(guessing.data_columns(table)) == 3 and _are_ranks(qrels):
            raise _is_a_run(table)
        return qrels


def _flatten(name: str, source: Mapping[Any, Any]) -> Table:
    """For each query: {doc: grade}, or its relevant documents."""
    by_query = []
    for query, judged in entries(unwrapped(name, source)):
        by_query.append((query, _grades_by_doc(f"{name}, entry {query!r}", judged)))
    return nested_table(name, JsonObject(by_query), "relevance")


def _grades_by_doc(where: str, judged: Any) -> Mapping[Any, Any]:
    if isinstance(judged, Mapping):
        return judged
    if isinstance(judged, set | frozenset):
        judged = list(judged)
    elif judged is not None and (isinstance(judged, str) or not isinstance(judged, Iterable)):
        judged = [judged]
    docs, grades, _ = unpack(where, judged)
    if grades is None and len(docs) and all(map(_is_graded_pair, docs)):
        docs, grades = zip(*docs, strict=True)
    ids = ids_of(where, docs, "Give ids, or {doc: grade}")
    return JsonObject(list(zip(ids, grades or [1] * len(ids), strict=True)))


def _is_graded_pair(item: Any) -> bool:
    return isinstance(item, list | tuple) and len(item) == 2 and is_number(as_text(item[1]))


def _layout(table: Table, names: ColumnNames) -> _Layout:
    header = table.header
    positions = guessing.data_columns(table)
    if not header:
        refuse_lists_in_rows(table, positions, "qrels", _ROW)
        return _by_position(table, positions)

    query = names.find(header, "query")
    doc = names.find(header, "doc")
    grade = names.find(header, "grade")
    if grade is None and names.find(header, "rank") is not None:
        raise _is_a_run(table)
    if grade is None:
        grade = names.find(header, "score")
    if None in (query, doc, grade):
        refuse_lists_in_rows(table, positions, "qrels", _ROW)
    if query is not None and doc is not None:
        others = [column for column in positions if column not in (query, doc)]
        if grade is not None or not any(_may_be_grades(table, names, column) for column in others):
            warn_of_rivals(table, names, "query", query)
            warn_of_rivals(table, names, "doc", doc)
            warn_of_rivals(table, names, "grade", grade)
            return _Layout(query, doc, grade, names.find(header, "iteration"))

    is_trec = len(positions) == 4 and guessing.is_iteration(table.cells(positions[1]))
    if not is_trec and query is not None and doc is not None:
        problem = (
            "has no column relevance or label (if every row is relevant, keep just the two ids)"
        )
        raise name_the_columns(table.name, header, problem, ["grade"])
    if len(positions) not in (2, 3, 4):
        roles = ["query", "doc", "grade"]
        raise name_the_columns(table.name, header, "cannot be read by position", roles)
    layout = _by_position(table, positions)
    taken = {"query": layout.query, "doc": layout.doc}
    if layout.grade is not None:
        taken["grade or score"] = layout.grade
    guessing.confirm(table, names, taken, is_trec)
    return layout


def _may_be_grades(table: Table, names: ColumnNames, column: int) -> bool:
    is_known = names.find([(table.header or [])[column]], "query", "doc", "iteration") is not None
    return not is_known and not guessing.are_timestamps(table.cells(column))


def _by_position(table: Table, positions: list[int]) -> _Layout:
    if len(positions) > 4:
        raise _is_a_run(table)
    if len(positions) < 2:
        raise table.fail_at_start("not a line of qrels. Expected `query 0 doc grade`")
    if not guessing.are_timestamps(table.cells(positions[-1])) or len(positions) == 2:
        if len(positions) < 4:
            return _Layout(*positions)
        query, iteration, doc, grade = positions
        return _Layout(query, doc, grade, iteration)
    if not table.header:
        reading = "user item rating time" if len(positions) == 4 else "user item time"
        warn(f"{table.name} has no header, and was read as `{reading}`")
    return _Layout(*positions[:-1])


def _judgements(table: Table, layout: _Layout) -> Iterator[tuple[str, str, int, str, int]]:
    """Query, document, grade, iteration and place."""
    used = [column for column in layout if column is not None]
    numeric = [] if layout.grade is None else [layout.grade]
    wanted = Wanted(used, table.width, "refuse", numeric, ids=[layout.query, layout.doc])
    for rows in table.blocks(wanted):
        queries = rows.ids(layout.query, "query id").to_pylist()
        docs = rows.ids(layout.doc, "document id").to_pylist()
        iterations = ["0"] * len(docs)
        if layout.iteration is not None:
            iterations = rows.cells[layout.iteration].to_pylist()
        grades = [1] * len(docs)
        if layout.grade is not None:
            grades = _grades(rows, layout.grade)
        yield from zip(queries, docs, grades, iterations, rows.places.tolist(), strict=True)


def _grades(rows: Rows, column: int) -> list[int]:
    if not isinstance(rows.cells[column], np.ndarray):
        cells = map(_grade_as_number, rows.cells[column].to_pylist())
        rows.cells[column] = columns.texts(list(cells))
    grades = rows.numbers(column, "grade")
    if len(fractional := where(grades != grades.round())):
        raise rows.fail(
            int(fractional[0]),
            f"the grade {grades[fractional[0]]:g} is a fraction, so these are not qrels, whose "
            "grades are whole numbers. Scale or round them, or give a run as a run",
        )
    if len(huge := where(np.abs(grades) > MAX_GRADE)):
        cause = f"the grade {grades[huge[0]]:g} is not within ±{MAX_GRADE:,}"
        raise rows.fail(int(huge[0]), f"{cause}. Is it the right column? See {option('columns')}")
    return list(grades.astype(int).tolist())


def _grade_as_number(cell: str) -> str:
    if NTCIR_GRADE.fullmatch(cell):
        return cell[1:]
    return {"true": "1", "false": "0"}.get(cell.lower(), cell)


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
