"""The one place where a table's columns get their roles: by name, or else by position."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from fair_fusion.data.arrays import Floats
from fair_fusion.errors import InputError, option, some, warn
from fair_fusion.io.names import key, name_the_columns
from fair_fusion.io.record import Reading
from fair_fusion.io.roles.evidence import Evidence, are_timestamps, is_iteration, stretches
from fair_fusion.io.table import is_number
from fair_fusion.io.text.forms import NTCIR_GRADE

Roles: TypeAlias = dict[str, int]
"""By role, a column's position."""

_FRACTION = re.compile(r"[-+]?\d*[.,]\d*[1-9]\d*([eE][-+]?\d+)?")
# Beside a column of ids, one of these holds their text or PyTerrier's inner number.
_COMPANIONS = ("query", "doc", "document", "item", "docid")
_SURE_QUERY_NAMES = ("queryid", "qid", "topicid")
_ORDER_IN_MESSAGES = (
    "query",
    "doc",
    "rank",
    "score",
    "value",
    "grade",
    "group",
    "share",
    "traffic",
)
_IN_MESSAGES = {"value": "rank or score", "grade": "grade or score"}


class Layout(NamedTuple):
    """The roles of columns that have no known names.

    Attributes:
        roles: One word per column. "-" is a column without a role, and "..." any more of those.
        is_guess: Whether to say how a file without a header was read.
    """

    roles: str
    fits: Callable[[Evidence], bool] = lambda evidence: True
    is_guess: bool = False


class Refusal(NamedTuple):
    """Another kind of table. `why` completes a sentence that starts with its name."""

    fits: Callable[[Evidence], bool]
    why: Callable[[Evidence], str]


@dataclass(frozen=True)
class Schema:
    """One kind of input.

    Attributes:
        line: What a plain row looks like.
        needs: The roles that must be filled. "a|b" takes either.
        by_name: The roles that a header's names give.
        layouts: Where those are not all that it needs. The first that fits counts.
        checks: They may refuse the roles that were found, or note a doubt about the other columns.
        may_number_rows: Whether a first column that counts the rows can be passed over.
    """

    role: str
    what: str
    line: str
    needs: tuple[str, ...]
    by_name: Callable[[Evidence], Roles]
    layouts: Sequence[Layout | Refusal]
    checks: Sequence[Callable[[Evidence, Roles], None]] = ()
    may_number_rows: bool = False


class Resolved(NamedTuple):
    """`ignored` has the positions without a role. `reading` still lacks its counts."""

    roles: Roles
    ignored: list[int]
    reading: Reading
    is_by_position: bool


def resolve(schema: Schema, evidence: Evidence) -> Resolved:
    table = evidence.table
    if schema.may_number_rows and not evidence.header:
        evidence.pass_over_row_numbers()
    roles = schema.by_name(evidence) if evidence.header else {}
    lacking = [need for need in schema.needs if roles.keys().isdisjoint(need.split("|"))]
    if lacking and table.nested:
        raise nested_columns(evidence, lacking)
    if lacking:
        roles = _by_position(schema, evidence, lacking)
    else:
        for role in roles:
            _note_ambiguous_column(evidence, roles, role)
    for check in schema.checks:
        check(evidence, roles)

    ignored = ignored_columns(evidence, roles)
    reading = Reading(
        table.name, table.sha256, schema.role, table.container, doubts=evidence.doubts
    )
    reading.columns = {role: evidence.heading(column) for role, column in roles.items()}
    reading.ignored = [*map(evidence.heading, ignored), *table.nested]
    for doubt in reading.doubts:
        warn(doubt)
    return Resolved(roles, ignored, reading, bool(lacking))


def named(evidence: Evidence, *roles: str) -> Roles:
    """Those of the roles that a column has the name of."""
    found = {role: evidence.find(role) for role in roles}
    return {role: column for role, column in found.items() if column is not None}


def ignored_columns(evidence: Evidence, roles: Roles) -> list[int]:
    return [column for column in evidence.data if column not in roles.values()]


def nested_columns(evidence: Evidence, lacking: Sequence[str]) -> InputError:
    column = evidence.table.nested[0]
    return InputError(
        f"{evidence.table.name} has no column for the {lacking[0].split('|')[0]}, and {column!r} "
        f"holds nested records. Give a row for each, as polars' explode({column!r}).unnest("
        f"{column!r}) does"
    )


def _by_position(schema: Schema, evidence: Evidence, lacking: Sequence[str]) -> Roles:
    table = evidence.table
    for layout in schema.layouts:
        if isinstance(layout, Refusal):
            if layout.fits(evidence):
                raise InputError(f"{table.name} {layout.why(evidence)}")
            continue
        words = layout.roles.removesuffix(" ...").split()
        spare = len(evidence.data) - len(words)
        if (spare == 0 or (spare > 0 and "..." in layout.roles)) and layout.fits(evidence):
            roles = {role: c for role, c in zip(words, evidence.data, strict=False) if role != "-"}
            if evidence.header:
                _confirm(schema, evidence, roles, lacking)
            elif layout.is_guess:
                evidence.doubts.append(
                    f"{table.name} has no header, and was read as `{layout.roles}`"
                )
            return roles
    if evidence.header:
        raise _unreadable_header(schema, evidence, lacking, "cannot be read by position")
    raise table.fail_at_start(f"not a line of {schema.what}. Expected `{schema.line}`")


def _confirm(schema: Schema, evidence: Evidence, roles: Roles, lacking: Sequence[str]) -> None:
    """Say how an unknown header's columns were read, or refuse if that makes no sense."""
    has_trec_shape = len(evidence.data) > 3 and is_iteration(evidence.nth(1))
    roles = {role: roles[role] for role in _ORDER_IN_MESSAGES if role in roles}
    if "doc" in roles and not has_trec_shape and (problem := _problem(evidence, roles)):
        raise _unreadable_header(
            schema, evidence, lacking, f"cannot be read by position, as {problem}"
        )
    taken = [f"{evidence.header[c]!r} for the {_IN_MESSAGES.get(r, r)}" for r, c in roles.items()]
    evidence.doubt(
        f"its header has unknown names. Took {some(taken)}; {option('columns')} overrides"
    )


def _unreadable_header(
    schema: Schema, evidence: Evidence, lacking: Sequence[str], problem: str
) -> InputError:
    if list(lacking) == ["query"]:
        problem = (
            "has no column query_id or qid. If it is one ranking, add one: df.assign(query_id=1)"
        )
    elif list(lacking) == ["doc"] and len(evidence.data) < 3:
        problem = "has no column doc_id or docno"
    wanted = [need.split("|")[0] for need in schema.needs]
    return name_the_columns(evidence.table.name, evidence.header, problem, wanted)


def _problem(evidence: Evidence, roles: Mapping[str, int]) -> str | None:
    header = evidence.header
    for role in ("query", "doc", "rank", "score", "grade"):
        column = evidence.find(role)
        its_columns = [c for taken, c in roles.items() if role in _IN_MESSAGES.get(taken, taken)]
        if column is not None and column not in its_columns:
            return f"{header[column]!r} stands in another place"

    cells = evidence.table.first_block()
    for role, column in roles.items():
        if role in ("query", "doc"):
            if any(map(_FRACTION.fullmatch, cells[column])):
                return f"{header[column]!r} holds fractions, not ids"
        elif are_timestamps(cells[column]):
            return f"{header[column]!r} holds times"
        elif not all(is_number(cell) or NTCIR_GRADE.fullmatch(cell) for cell in cells[column]):
            return f"{header[column]!r} holds more than numbers"

    queries = cells[roles["query"]]
    docs = cells[roles["doc"]]
    if len(set(queries)) == len(queries) and len(roles) > 2:
        return "every query would have one row"
    if len(set(zip(queries, docs, strict=True))) < len(queries):
        return "documents would repeat within a query"
    if stretches(docs) < stretches(queries) and stretches(docs) == len(set(docs)):
        return f"the rows are grouped by {header[roles['doc']]!r}, as if that were the query"
    return None


def _note_ambiguous_column(evidence: Evidence, roles: Roles, role: str) -> None:
    """Say which column was taken for the role, if another has a name for it too and differs."""
    header = evidence.header
    taken = roles[role]
    if role not in ("query", "doc", "grade", "rank") or key(header[taken]) in evidence.names.given(
        role
    ):
        return
    if role == "rank" and not roles.keys().isdisjoint(["score", "distance"]):
        return
    for other, name in enumerate(header):
        if (
            other == taken
            or evidence.names.find([name], role) is None
            or evidence.is_asked_for(other)
        ):
            continue
        if not _is_companion(key(header[taken]), key(name)) and _differs(
            evidence, role, taken, other
        ):
            note_ambiguity(evidence, role, taken, other)
            return


def note_ambiguity(evidence: Evidence, role: str, taken: int, other: int) -> None:
    ours, theirs = evidence.header[taken], evidence.header[other]
    evidence.doubt(
        f"both {ours!r} and {theirs!r} could be the {role}, and they differ. Took {ours!r}; choose "
        f"with {option('columns', f'{role}={theirs}')} or {option('columns', f'{role}={ours}')}"
    )


def _is_companion(taken: str, other: str) -> bool:
    if other == "docid":
        return taken == "docno"
    return other != taken and (other in _COMPANIONS or taken == f"{other}id")


def _differs(evidence: Evidence, role: str, taken: int, other: int) -> bool:
    cells = evidence.table.first_block()
    ours, theirs = cells[taken], cells[other]
    if ours == theirs or not any(theirs):
        return False
    if role == "query":
        # A query has one user and one topic, which leaves no doubt about a column named query_id.
        describes_it = len(set(zip(ours, theirs, strict=True))) == len(set(ours))
        return not (describes_it and key(evidence.header[taken]) in _SURE_QUERY_NAMES)
    if role == "doc":  # in labels, only if the other holds the runs' ids too
        return not evidence.is_of_labels or evidence.hits(other) >= max(evidence.hits(taken), 1)
    if not all(map(is_number, [*ours, *theirs])):
        return False
    if role == "grade":
        return bool((as_numbers(ours) != as_numbers(theirs)).any())
    return orders_differ(as_numbers(ours), as_numbers(theirs), np.zeros(len(ours)))


def as_numbers(cells: Sequence[str]) -> Floats:
    return np.array([cell.replace(",", ".") or "nan" for cell in cells], float)


def orders_differ(first: Floats, second: Floats, queries: Floats) -> bool:
    """Whether the two put some pair of one query's rows in opposite orders."""
    rows = np.lexsort([second, first, queries])
    return bool(((second[rows][1:] < second[rows][:-1]) & (np.diff(queries[rows]) == 0)).any())
