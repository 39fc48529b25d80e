"""Which of a table's columns hold a run's queries, documents, ranks and scores."""

import re
from dataclasses import dataclass

from fair_fusion.errors import FairFusionError, option, some, warn
from fair_fusion.tables import guessing
from fair_fusion.tables.names import ColumnNames, name_the_columns
from fair_fusion.tables.rivals import warn_of_rivals
from fair_fusion.tables.table import Extra, Table, Wanted, is_number
from fair_fusion.tables.text.trec import NTCIR_GRADE
from fair_fusion.tables.wide_rows import refuse_lists_in_rows

_BALLOT = re.compile(r"\d+: ?[\d{][\d{}, ]*")
_A_LINE = "a run's line is `query Q0 doc rank score tag`"
_ROW = "`query doc rank`"
_ROLES = ("query", "doc", "score")


@dataclass(frozen=True)
class RunLayout:
    """Positions in the table.

    Attributes:
        system: A column that may tell several systems apart.
        is_trec: The lines are TREC's, whose tag may be missing or have spaces.
        unnamed_value: Nothing says whether the `score` column holds scores or ranks.
        distances: The `score` column is named as distances.
    """

    query: int
    doc: int
    rank: int | None
    score: int | None
    system: int | None = None
    is_trec: bool = False
    unnamed_value: bool = False
    distances: bool = False

    def wanted(self, width: int) -> Wanted:
        numeric = [column for column in (self.rank, self.score) if column is not None]
        ids = [self.query, self.doc]
        needed = [*ids, *numeric]
        taken = needed if self.system is None else [*needed, self.system]
        if self.is_trec:
            return Wanted(taken, max(needed) + 1, "ignore", numeric, ids=ids)
        extra: Extra = "refuse" if width - 1 in needed else "ignore"
        return Wanted(taken, width, extra, numeric, ids=ids)


def run_layout(table: Table, names: ColumnNames) -> RunLayout:
    if not table.header:
        return _by_position(table)
    return _by_name(table, table.header, names) or _by_unknown_header(table, table.header, names)


def _by_name(table: Table, header: list[str], names: ColumnNames) -> RunLayout | None:
    query = names.find(header, "query")
    doc = names.find(header, "doc")
    rank = names.find(header, "rank")
    score = names.find(header, "score")
    distance = names.find(header, "distance") if score is None else None
    if distance is not None:
        score = distance
    if query is None or doc is None or (rank is None and score is None):
        return None

    if rank is None and score is not None and header[:2] == ["query-id", "corpus-id"]:  # BEIR's
        one_digit = all(len(cell.lstrip("-")) == 1 for cell in table.cells(score))
        if one_digit:
            raise _is_qrels(table)
    if rank is not None and score is not None and not any(table.cells(rank)):
        rank = None
    warn_of_rivals(table, names, "query", query)
    warn_of_rivals(table, names, "doc", doc)
    warn_of_rivals(table, names, "score", score)
    warn_of_rivals(table, names, "rank", rank if score is None else None)
    system = names.find(header, "system")
    return RunLayout(query, doc, rank, score, system, distances=distance is not None)


def _by_unknown_header(table: Table, header: list[str], names: ColumnNames) -> RunLayout:
    columns = guessing.data_columns(table)
    refuse_lists_in_rows(table, columns, "a run", _ROW)
    has_iteration = len(columns) >= 4 and guessing.is_iteration(table.cells(columns[1]))
    is_trec = has_iteration and len(columns) >= 5
    if not is_trec:
        _refuse_what_is_no_run(table, header, names, columns)
    if (has_iteration or _has_levels(table)) and not is_trec:
        raise _is_qrels(table)

    layout = _layout_of(table, columns)
    if layout is None:
        raise name_the_columns(table.name, header, "cannot be read by position", _ROLES)
    roles = {"query": layout.query, "doc": layout.doc}
    if layout.rank is not None:
        roles["rank"] = layout.rank
    if layout.score is not None:
        roles["rank or score" if layout.unnamed_value else "score"] = layout.score
    guessing.confirm(table, names, roles, is_trec)
    return layout


def _refuse_what_is_no_run(
    table: Table, header: list[str], names: ColumnNames, columns: list[int]
) -> None:
    query = names.find(header, "query")
    doc = names.find(header, "doc")
    grade = names.find(header, "grade")
    if names.find(header, "score", "rank", "distance") is not None:
        if len(columns) < 3:
            missing = "query_id or qid" if query is None else "doc_id or docno"
            raise name_the_columns(table.name, header, f"has no column {missing}", _ROLES)
        return
    if grade is not None:
        raise FairFusionError(
            f"{table.name} looks like qrels, not a run: it has {header[grade]!r}, but no score or "
            f"rank. Give it with {option('qrels')}; or, if that column is what orders the "
            f"documents, add {option('columns', f'score={header[grade]}')}"
        )

    others = [column for column in columns if column not in (query, doc)]
    numeric = [header[column] for column in others if _holds_scores(table.cells(column))]
    fractional = [column for column in others if any("." in cell for cell in table.cells(column))]
    if doc is not None and len(numeric) > 1 and (query is not None or len(fractional) > 1):
        raise FairFusionError(
            f"{table.name} seems to have one column per system ({some(numeric)}), so it is not a "
            f"run. Write a file for each, or choose one with "
            f"{option('columns', f'score={numeric[0]}')}"
        )
    if query is not None and doc is not None:
        raise name_the_columns(table.name, header, "has no column score or rank", ["score"])


def _has_levels(table: Table) -> bool:
    return all(NTCIR_GRADE.fullmatch(row[-1]) for row in table.sample)


def _holds_scores(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and all(map(is_number, filled)) and not guessing.are_timestamps(filled)


def _by_position(table: Table) -> RunLayout:
    if all(_BALLOT.fullmatch(",".join(row).replace(":,", ": ")) for row in table.sample):
        raise FairFusionError(
            f"{table.name} holds PrefLib ballots, not a run. Write a run for each ballot, or give "
            "them as lists to `aggregate` in Python, with their counts as weights"
        )
    columns = guessing.data_columns(table)
    refuse_lists_in_rows(table, columns, "a run", _ROW)
    if len(columns) < 3:
        raise table.fail_at_start("not a line of a run. Expected `query Q0 doc rank score tag`")
    last_cells = table.cells(columns[-1])
    if len(columns) < 5 and _has_levels(table):
        raise _is_qrels(table)

    layout = _layout_of(table, columns)
    if len(columns) != 4:
        assert layout is not None
        return layout
    if guessing.are_timestamps(last_cells):
        raise FairFusionError(
            f"{table.name} looks like ratings with their times, not a run ({_A_LINE}). "
            f"Give it with {option('qrels')}"
        )
    if _has_qrels_shape(table, columns, ranks_last=bool(layout and layout.rank == columns[3])):
        raise _is_qrels(table)
    if layout is not None and layout.rank == columns[3]:
        warn(f"{table.name} has no header, and was read as `query doc score rank`")
        return layout
    if not all(map(str.isdigit, table.cells(columns[2]))):
        raise FairFusionError(
            f"{table.name} has four columns and no header, and neither of the last two holds "
            "ranks. Add a header that names query_id, doc_id and score"
        )
    return RunLayout(query=columns[0], doc=columns[1], rank=columns[2], score=columns[3])


def _layout_of(table: Table, columns: list[int]) -> RunLayout | None:
    """What that many columns usually are. None if neither of four columns holds ranks."""
    if len(columns) >= 5:
        query, _, doc, rank, score, *tag = columns
        ranks = table.cells(rank)
        placeholder = len(ranks) > 1 and len(set(ranks)) == 1 and not is_number(ranks[0])
        system = tag[-1] if tag else None
        return RunLayout(query, doc, None if placeholder else rank, score, system, is_trec=True)
    if len(columns) == 3:
        return RunLayout(columns[0], columns[1], None, columns[2], unnamed_value=True)
    if len(columns) == 4:
        query, doc, third, fourth = columns
        if guessing.are_ranks(table.cells(query), table.cells(third)):
            is_score_first = _counts_up(table, query, fourth) and not _counts_up(
                table, query, third
            )
            if not is_score_first:
                return RunLayout(query, doc, rank=third, score=fourth)
        if guessing.are_ranks(table.cells(query), table.cells(fourth)):
            return RunLayout(query, doc, rank=fourth, score=third)
    return None


def _counts_up(table: Table, query: int, column: int) -> bool:
    """Whether the first query's cells are 1, 2, 3 and so on, or the same from 0."""
    rows = [row for row in table.sample if len(row) > column]
    cells = [row[column] for row in rows if row[query] == rows[0][query]]
    return guessing.numbers_the_rows(cells)


def _has_qrels_shape(table: Table, columns: list[int], ranks_last: bool) -> bool:
    """In qrels the second of four columns repeats within a query. In a run it is the document."""
    query, second, third, _ = columns
    rows = [row for row in table.sample if len(row) > third]
    by_second = {(row[query], row[second]) for row in rows}
    by_third = {(row[query], row[third]) for row in rows}
    if len(by_second) < len(by_third) or guessing.is_iteration(table.cells(second)):
        return True
    return not ranks_last and not all(map(is_number, table.cells(third)))


def _is_qrels(table: Table) -> FairFusionError:
    return FairFusionError(
        f"{table.name} looks like qrels, not a run ({_A_LINE}). Give it with {option('qrels')}"
    )
