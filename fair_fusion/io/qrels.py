"""Reading relevance judgements."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fair_fusion.data import columns
from fair_fusion.data.qrels import MAX_GRADE, Qrels
from fair_fusion.errors import InputError, option
from fair_fusion.io.containers.cells import as_text
from fair_fusion.io.containers.json_text import JsonObject, entries
from fair_fusion.io.containers.listed import ids_of, unpack
from fair_fusion.io.containers.nested import nested_table, unwrapped
from fair_fusion.io.names import ColumnNames
from fair_fusion.io.record import record
from fair_fusion.io.roles.evidence import Evidence
from fair_fusion.io.roles.resolver import Roles, resolve
from fair_fusion.io.roles.runs_and_qrels import IS_A_RUN, QRELS
from fair_fusion.io.run_lines import drop_commented_queries
from fair_fusion.io.sources import open_table
from fair_fusion.io.table import Rows, Table, Wanted, is_number
from fair_fusion.io.text.forms import NTCIR_GRADE, TrecForm
from fair_fusion.options.types import Source

# Grades that count up this far within every query are ranks.
_MOST_GRADES = 10


def read_qrels(source: Source, given_names: Sequence[tuple[str, str]] = ()) -> Qrels:
    """A repeated line counts once."""
    names = ColumnNames(given_names)
    with open_table(source, "the qrels", TrecForm(names), _flatten, "qrels") as table:
        roles, ignored, reading, _ = resolve(QRELS, Evidence(table, names))
        qrels = Qrels(table.name)
        # The iteration tells subtopics apart, in qrels where one document has many grades.
        seen: dict[tuple[str, str, str], tuple[int, int]] = {}
        for query, doc, grade, iteration, place in _judgements(table, roles):
            earlier_grade, earlier_place = seen.setdefault((query, doc, iteration), (grade, place))
            if earlier_place == place:
                qrels.by_query.setdefault(query, []).append((doc, grade, iteration))
            elif earlier_grade != grade:
                raise table.fail(
                    place,
                    f"{doc!r} has the grade {grade} here, but {earlier_grade} at "
                    f"{table.place(earlier_place)}. Keep one of them",
                )
    drop_commented_queries(table.name, qrels.by_query, lines_in=len)
    if len(roles) + len(ignored) == 3 and _are_ranks(qrels):
        raise InputError(f"{table.name} {IS_A_RUN}")
    reading.rows = len(seen)
    reading.queries = len(qrels.by_query)
    record(reading)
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


def _judgements(table: Table, roles: Roles) -> Iterator[tuple[str, str, int, str, int]]:
    """Query, document, grade, iteration and place. Without a column of grades, each is 1."""
    numeric = [roles["grade"]] if "grade" in roles else []
    ids = [roles["query"], roles["doc"]]
    for rows in table.blocks(Wanted(list(roles.values()), table.width, "refuse", numeric, ids=ids)):
        queries = rows.ids(roles["query"], "query id").to_pylist()
        docs = rows.ids(roles["doc"], "document id").to_pylist()
        iterations = ["0"] * len(docs)
        if "iteration" in roles:
            iterations = rows.cells[roles["iteration"]].to_pylist()
        grades = _grades(rows, roles["grade"]) if "grade" in roles else [1] * len(docs)
        yield from zip(queries, docs, grades, iterations, rows.places.tolist(), strict=True)


def _grades(rows: Rows, column: int) -> list[int]:
    if not isinstance(rows.cells[column], np.ndarray):
        cells = map(_grade_as_number, rows.cells[column].to_pylist())
        rows.cells[column] = columns.texts(list(cells))
    grades = rows.numbers(column, "grade")
    fraction = (
        "is a fraction, so these are not qrels, whose grades are whole numbers. Scale or round "
        "them, or give a run as a run"
    )
    huge = f"is not within ±{MAX_GRADE:,}. Is it the right column? See {option('columns')}"
    rows.refuse(grades != grades.round(), lambda row: f"the grade {grades[row]:g} {fraction}")
    rows.refuse(np.abs(grades) > MAX_GRADE, lambda row: f"the grade {grades[row]:g} {huge}")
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
