"""The schemas of a run and of qrels, each of which can be taken for the other."""

import re
from collections.abc import Callable

import numpy as np

from fair_fusion.data.arrays import Floats
from fair_fusion.errors import InputError, option, some
from fair_fusion.io.names import key
from fair_fusion.io.roles.evidence import (
    Evidence,
    are_numbers,
    are_timestamps,
    is_iteration,
    numbers_the_rows,
)
from fair_fusion.io.roles.resolver import (
    Layout,
    Refusal,
    Roles,
    Schema,
    as_numbers,
    ignored_columns,
    named,
    note_ambiguity,
    orders_differ,
    why_unreadable,
)
from fair_fusion.io.table import is_number
from fair_fusion.io.text.forms import NTCIR_GRADE

IS_A_RUN = (
    "looks like a run, not qrels (a line of qrels is `query 0 doc grade`). Give the relevance "
    "judgements instead"
)
_RUN_LINE = "query Q0 doc rank score tag"
_BALLOT = re.compile(r"\d+: ?[\d{][\d{}, ]*")
_SCORE_WORDS = re.compile(r"score|similarity|logit|rerank|relevance|^prob|^pred|cosine|bm25|sim$")
_DISTANCE_WORDS = re.compile(r"distance|dist$")


def _holds_lists(evidence: Evidence) -> bool:
    """Only if no known name speaks against that."""
    starts_with_query = evidence.find("query") in (None, *evidence.data[:1])
    names_a_value = evidence.find("score", "rank", "distance", "grade") is not None
    has_values = names_a_value and len(evidence.data) > 2
    return starts_with_query and not has_values and evidence.holds_a_list_per_row()


def _list_per_row(what: str, row: str) -> Refusal:
    return Refusal(
        _holds_lists,
        lambda _: (
            f"seems to hold a list in each row, one row per user or query, so it is not {what}. "
            f"Write a row for each item (`{row}`), as pandas' explode does, or give JSON: "
            "{user: [item, ...]}"
        ),
    )


def _run_by_name(evidence: Evidence) -> Roles:
    roles = named(evidence, "query", "doc", "rank", "score", "run")
    if "score" not in roles:
        roles |= named(evidence, "distance")
    has_scores = "score" in roles or "distance" in roles
    if has_scores and "rank" in roles and not any(evidence.table.cells(roles["rank"])):
        del roles["rank"]
    return roles


def _is_trec(evidence: Evidence) -> bool:
    return len(evidence.data) >= 5 and is_iteration(evidence.nth(1))


def _names_no_order(evidence: Evidence) -> bool:
    is_named = evidence.find("score", "rank", "distance") is not None
    return bool(evidence.header) and not is_named and not _is_trec(evidence)


def _systems(evidence: Evidence) -> list[str]:
    """The names of the columns of scores, if there seems to be one for each of several systems."""
    ids = named(evidence, "query", "doc")
    others = {evidence.header[c]: evidence.table.cells(c) for c in ignored_columns(evidence, ids)}
    numeric = [name for name, cells in others.items() if are_numbers(cells)]
    fractional = [cells for cells in others.values() if any("." in cell for cell in cells)]
    is_wide = "doc" in ids and len(numeric) > 1 and ("query" in ids or len(fractional) > 1)
    may_be_rank_and_score = len(evidence.data) == 4 and evidence.has_later_doc_name(ids.get("doc"))
    return numeric if is_wide and not may_be_rank_and_score else []


def _has_grades_instead(evidence: Evidence) -> str:
    name = evidence.header[named(evidence, "grade")["grade"]]
    return (
        f"looks like qrels, not a run: it has {name!r}, but no score or rank. Give it with "
        f"{option('qrels')}; or, if that column is what orders the documents, add "
        f"{option('columns', f'score={name}')}"
    )


def _must_be_named(role: str, is_asked: Callable[[Evidence], bool]) -> Refusal:
    """Beside two ids in the usual names, any other column is as likely a price or a count."""

    def fits(evidence: Evidence) -> bool:
        ids = named(evidence, "query", "doc")
        return len(ids) == 2 and not evidence.has_later_doc_name(ids["doc"]) and is_asked(evidence)

    return Refusal(fits, lambda evidence: why_unreadable(evidence, [role]))


def _has_qrels_shape(evidence: Evidence) -> bool:
    """In qrels the second of four columns repeats within a query. In a run it is the document."""
    if len(evidence.data) not in (3, 4):
        return False
    if all(NTCIR_GRADE.fullmatch(row[-1]) for row in evidence.table.sample):
        return True
    if len(evidence.data) == 3 or evidence.header:
        return len(evidence.data) == 4 and is_iteration(evidence.nth(1))
    queries, second, third = map(evidence.nth, range(3))
    by_second, by_third = (set(zip(queries, cells, strict=False)) for cells in (second, third))
    if len(by_second) < len(by_third) or is_iteration(second):
        return True
    return not _has_ranks_last(evidence) and not all(map(is_number, third))


def _holds_ranks(evidence: Evidence, place: int) -> bool:
    """Small whole numbers that no query repeats."""
    queries, cells = evidence.nth(0), evidence.nth(place)
    if len(queries) != len(cells) or not all(cell.isdecimal() and len(cell) < 8 for cell in cells):
        return False
    return len(set(zip(queries, cells, strict=True))) == len(cells)


def _has_ranks_last(evidence: Evidence) -> bool:
    """Of four columns. If both could be ranks, the one that counts up down the first query is."""

    def counts_up(place: int) -> bool:
        pairs = list(zip(evidence.nth(0), evidence.nth(place), strict=False))
        return numbers_the_rows([cell for query, cell in pairs if query == pairs[0][0]])

    is_third = _holds_ranks(evidence, 2) and (counts_up(2) or not counts_up(3))
    return _holds_ranks(evidence, 3) and not is_third


def _has_placeholder_ranks(evidence: Evidence) -> bool:
    ranks = evidence.nth(3)
    return len(ranks) > 1 and len(set(ranks)) == 1 and not is_number(ranks[0])


def _is_qrels(evidence: Evidence) -> str:
    return (
        f"looks like qrels, not a run (a run's line is `{_RUN_LINE}`). Give it with "
        f"{option('qrels')}"
    )


def _refuse_beir_qrels(evidence: Evidence, roles: Roles) -> None:
    has_its_header = evidence.header[:2] == ["query-id", "corpus-id"] and "rank" not in roles
    if has_its_header and "score" in roles:
        grades = evidence.table.cells(roles["score"])
        if all(len(cell.lstrip("-")) == 1 for cell in grades):
            raise InputError(f"{evidence.table.name} {_is_qrels(evidence)}")


def _note_other_scores(evidence: Evidence, roles: Roles) -> None:
    """A column that would give another order, if its name or the rows' order speaks for it."""
    taken = roles.get("score", roles.get("distance"))
    table = evidence.table
    if (
        not evidence.header
        or taken is None
        or key(evidence.header[taken]) in evidence.names.given("score")
    ):
        return
    rows = [row for row in table.sample if len(row) == table.width]

    def merits(column: int) -> Floats | None:
        cells = [row[column] for row in rows]
        is_lowest_first = _DISTANCE_WORDS.search(
            key(evidence.header[column])
        ) or column == roles.get("rank")
        return as_numbers(cells) * (-1 if is_lowest_first else 1) if are_numbers(cells) else None

    ours = merits(taken)
    if ours is None:
        return
    queries = np.unique([row[roles["query"]] for row in rows], return_inverse=True)[1].astype(float)
    listed = merits(roles["rank"]) if "rank" in roles else None
    if listed is None:
        listed = -np.arange(len(rows), dtype=float)
    for column in ignored_columns(evidence, roles):
        theirs = merits(column)
        if theirs is None or not orders_differ(ours, theirs, queries):
            continue
        name = evidence.header[column]
        is_known = evidence.names.find([name], "score", "distance") is not None
        is_named_so = bool(_SCORE_WORDS.search(key(name)) or _DISTANCE_WORDS.search(key(name)))
        is_in_its_order = bool((theirs % 1).any()) and not orders_differ(listed, theirs, queries)
        if is_known or is_in_its_order or (is_named_so and "rank" not in roles):
            note_ambiguity(evidence, "score", taken, column)
            return


RUN = Schema(
    "run",
    "a run",
    _RUN_LINE,
    needs=("query", "doc", "score|distance|rank"),
    by_name=_run_by_name,
    layouts=(
        Refusal(
            lambda e: all(
                _BALLOT.fullmatch(",".join(r).replace(":,", ": ")) for r in e.table.sample
            ),
            lambda _: (
                "holds PrefLib ballots, not a run. Write a run for each ballot, or give them as "
                "lists to `aggregate` in Python, with their counts as weights"
            ),
        ),
        _list_per_row("a run", "query doc rank"),
        Refusal(lambda e: _names_no_order(e) and e.find("grade") is not None, _has_grades_instead),
        Refusal(
            lambda e: _names_no_order(e) and bool(_systems(e)),
            lambda e: (
                f"seems to have one column per system ({some(_systems(e))}), so it is not a run. "
                "Write a file for each, or choose one with "
                f"{option('columns', f'score={_systems(e)[0]}')}"
            ),
        ),
        _must_be_named("score", _names_no_order),
        Refusal(
            lambda e: not e.header and len(e.data) == 4 and are_timestamps(e.nth(3)),
            lambda _: (
                f"looks like ratings with their times, not a run (a run's line is `{_RUN_LINE}`). "
                f"Give it with {option('qrels')}"
            ),
        ),
        Refusal(_has_qrels_shape, _is_qrels),
        Layout("query - doc - score ...", _has_placeholder_ranks),
        Layout("query - doc rank score ..."),
        Layout("query doc value"),
        Layout("query doc score rank", _has_ranks_last, is_guess=True),
        Layout("query doc rank score", lambda e: _holds_ranks(e, 2)),
        Layout("query doc rank score", lambda e: not e.header and all(map(str.isdigit, e.nth(2)))),
        Refusal(
            lambda e: not e.header and len(e.data) == 4,
            lambda _: (
                "has four columns and no header, and neither of the last two holds ranks. Add a "
                "header that names query_id, doc_id and score"
            ),
        ),
    ),
    checks=(_refuse_beir_qrels, _note_other_scores),
    may_number_rows=True,
)


def _qrels_by_name(evidence: Evidence) -> Roles:
    roles = named(evidence, "query", "doc", "grade", "iteration")
    if "grade" in roles:
        return roles
    if evidence.find("rank") is not None:
        raise InputError(f"{evidence.table.name} {IS_A_RUN}")
    if (score := evidence.find("score")) is not None:
        return roles | {"grade": score}
    return roles


def _grade_if_any(evidence: Evidence, roles: Roles) -> tuple[str, ...]:
    """Every row has the grade 1, unless some column may hold grades."""
    others = [
        column
        for column in ignored_columns(evidence, roles)
        if evidence.names.find([evidence.header[column]], "query", "doc", "iteration") is None
        and not are_timestamps(evidence.table.cells(column))
    ]
    may_have_grades = len(others) > len({"query", "doc"} - roles.keys())
    return ("grade",) if may_have_grades or _holds_lists(evidence) else ()


def _ends_in_times(evidence: Evidence) -> bool:
    return are_timestamps(evidence.nth(-1))


QRELS = Schema(
    "qrels",
    "qrels",
    "query 0 doc grade",
    needs=("query", "doc"),
    by_name=_qrels_by_name,
    layouts=(
        _list_per_row("qrels", "query doc"),
        _must_be_named("grade", lambda e: not (len(e.data) == 4 and is_iteration(e.nth(1)))),
        Refusal(lambda e: not e.header and len(e.data) > 4, lambda _: IS_A_RUN),
        Layout("query doc"),
        Layout("query doc -", _ends_in_times, is_guess=True),
        Layout("query doc grade"),
        Layout("query doc grade -", _ends_in_times, is_guess=True),
        Layout("query iteration doc grade"),
    ),
    also_needs=_grade_if_any,
    may_number_rows=True,
)
