"""Reading relevance judgements."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fair_fusion.core.arrays import where
from fair_fusion.errors import FairFusionError, option, warn
from fair_fusion.io import sense
from fair_fusion.io.names import ColumnNames, name_the_columns
from fair_fusion.io.nested import qrels_table
from fair_fusion.io.sources import open_table
from fair_fusion.io.table import Rows, Table, Wanted
from fair_fusion.io.trec import NTCIR_GRADE, TrecForm
from fair_fusion.queries import columns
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


def read_qrels(source: Source, given_names: Sequence[tuple[str, str]] = ()) -> Qrels:
    """A repeated line counts once."""
    names = ColumnNames(given_names)
    with open_table(source, "the qrels", TrecForm(names), qrels_table, "qrels") as table:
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
        if len(sense.data_columns(table)) == 3 and _are_ranks(qrels):
            raise _is_a_run(table)
        return qrels


def _layout(table: Table, names: ColumnNames) -> _Layout:
    header = table.header
    if not header:
        return _by_position(table, sense.data_columns(table))

    query = names.find(header, "query")
    doc = names.find(header, "doc")
    grade = names.find(header, "grade")
    if grade is None and names.find(header, "rank") is not None:
        raise _is_a_run(table)
    if grade is None:
        grade = names.find(header, "score")
    if query is not None and doc is not None and grade is not None:
        return _Layout(query, doc, grade, names.find(header, "iteration"))

    positions = sense.data_columns(table)
    is_trec = len(positions) == 4 and sense.is_iteration(table.cells(positions[1]))
    if not is_trec and query is not None and doc is not None:
        raise name_the_columns(table.name, header, "has no column relevance or label", ["grade"])
    if len(positions) not in (3, 4):
        roles = ["query", "doc", "grade"]
        raise name_the_columns(table.name, header, "cannot be read by position", roles)
    layout = _by_position(table, positions)
    taken = {"query": layout.query, "doc": layout.doc, "grade or score": layout.grade}
    sense.confirm(table, names, taken, is_trec)
    return layout


def _by_position(table: Table, positions: list[int]) -> _Layout:
    if len(positions) > 4:
        raise _is_a_run(table)
    if len(positions) < 3:
        raise table.fail_at_start("not a line of qrels. Expected `query 0 doc grade`")
    if len(positions) == 3:
        return _Layout(*positions)
    first, second, third, fourth = positions
    if not sense.are_timestamps(table.cells(fourth)):
        return _Layout(query=first, iteration=second, doc=third, grade=fourth)
    if not table.header:
        warn(f"{table.name} has no header, and was read as `user item rating time`")
    return _Layout(query=first, doc=second, grade=third)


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
