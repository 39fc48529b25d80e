"""Reading relevance judgements."""

import numpy as np

from fair_fusion.errors import FairFusionError
from fair_fusion.io.sources import nested_table, open_table
from fair_fusion.io.table import DOC, GRADE, ITERATION, QUERY, RANK, SCORE, Rows, Table, find
from fair_fusion.io.trec import TrecForm, are_ranks
from fair_fusion.queries.qrels import Qrels
from fair_fusion.queries.settings import Source

# trec_eval allocates an array as long as the highest grade.
MAX_GRADE = 1_000_000
_MOST_GRADES = 10


def read_qrels(source: Source) -> Qrels:
    """A repeated line counts once."""
    table = open_table(
        source, "the qrels", TrecForm(), lambda name, dicts: nested_table(name, dicts, "relevance")
    )
    rows = _take(table)
    queries, docs = rows.ids(0, "query id"), rows.ids(1, "document id")
    grades = rows.numbers(2, "grade")
    if table.width == 3 and grades.max() >= _MOST_GRADES and are_ranks(queries, docs, grades):
        raise _is_a_run(table)
    if len(bad := np.flatnonzero((grades != grades.round()) | (np.abs(grades) > MAX_GRADE))):
        raise rows.fail(
            int(bad[0]),
            f"the grade {grades[bad[0]]:g} is not a whole number within ±{MAX_GRADE:,}. "
            "Is this a run, not qrels?",
        )

    # The iteration tells subtopics apart in diversity qrels, where one document has many grades.
    iterations = rows.columns[3] if len(rows.columns) > 3 else ["0"] * len(docs)
    whole = grades.astype(int).tolist()
    first: dict[tuple[str, str, str], int] = {}
    for row, judged in enumerate(zip(queries, docs, iterations, strict=True)):
        if whole[earlier := first.setdefault(judged, row)] != whole[row]:
            raise rows.fail(
                row,
                f"{docs[row]!r} has the grade {whole[row]} here, but {whole[earlier]} at "
                f"{rows.place(earlier)}. Keep one of them",
            )
    qrels = Qrels(table.name)
    for (query, doc, iteration), row in first.items():
        qrels.by_query.setdefault(query, []).append((doc, whole[row], iteration))
    return qrels


def _take(table: Table) -> Rows:
    """Query, document, grade, and the iteration if there is one."""
    if table.header:
        if find(table.header, RANK) is not None and find(table.header, GRADE) is None:
            raise _is_a_run(table)
        columns = [
            table.column(QUERY, "query_id or qid"),
            table.column(DOC, "doc_id or docno"),
            table.column(GRADE + SCORE, "relevance or label"),
        ]
        iteration = find(table.header, ITERATION)
        return table.take(
            columns + ([] if iteration is None else [iteration]), table.width, "refuse"
        )
    if table.width > 4:
        raise _is_a_run(table)
    if table.width < 3:
        rows = table.take([0], 1, "ignore")
        raise rows.fail(0, "not a line of qrels. Expected `query 0 doc grade`")
    return table.take([0, 2, 3, 1] if table.width == 4 else [0, 1, 2], table.width, "refuse")


def _is_a_run(table: Table) -> FairFusionError:
    return FairFusionError(
        f"{table.name} looks like a run, not qrels (a line of qrels is `query 0 doc grade`). "
        "Give the relevance judgements instead"
    )
