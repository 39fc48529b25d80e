"""The one place where a table's columns get their roles.

A known name keeps its role. Only the roles that are left over go by position.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from fair_fusion.data.arrays import Floats
from fair_fusion.errors import InputError, option, some, warn
from fair_fusion.io.amounts import is_amount
from fair_fusion.io.names import LATER_DOC_NAMES, key, name_the_columns
from fair_fusion.io.record import Reading
from fair_fusion.io.roles.evidence import (
    Evidence,
    are_timestamps,
    is_iteration,
    numbers_the_rows,
    stretches,
)
from fair_fusion.io.table import is_number
from fair_fusion.io.text.forms import NTCIR_GRADE

Roles: TypeAlias = dict[str, int]
"""By role, a column's position."""

_FRACTION = re.compile(r"[-+]?\d*[.,]\d*[1-9]\d*([eE][-+]?\d+)?")
# Beside a column of ids, one of these holds their text or PyTerrier's inner number.
_COMPANIONS = ("query", "doc", "document", "item", "docid")
_SURE_QUERY_NAMES = ("queryid", "qid", "topicid")
_ORDER_IN_MESSAGES = (
    *("query", "doc", "rank", "score", "distance", "value", "grade"),
    *("attribute", "group", "share", "traffic", "text"),
)
_IN_MESSAGES = {"value": "rank or score", "grade": "grade or score"}
# The role of a layout that a column with a known name can stand in.
_STANDS_IN = {"score": ("value",), "rank": ("value",), "distance": ("score", "value")}
_USUAL_NAMES = {
    "query": "query_id or qid",
    "doc": "doc_id or docno",
    "score": "score or rank",
    "grade": "relevance or label",
}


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
        also_needs: Further ones, given those that have a name.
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
    also_needs: Callable[[Evidence, Roles], tuple[str, ...]] = lambda evidence, roles: ()


class Resolved(NamedTuple):
    """`ignored` has the positions without a role. `reading` still lacks its counts.

    Attributes:
        has_layout: Whether the columns stand as in one of the schema's layouts.
    """

    roles: Roles
    ignored: list[int]
    reading: Reading
    has_layout: bool


def resolve(schema: Schema, evidence: Evidence) -> Resolved:
    table = evidence.table
    if schema.may_number_rows and not evidence.header:
        evidence.pass_over_row_numbers()
    roles = schema.by_name(evidence) if evidence.header else {}
    lacking = _lacking(schema, evidence, roles)
    has_layout = False
    if lacking and table.nested:
        raise nested_columns(evidence, lacking)
    if lacking:
        roles, has_layout = _by_position(schema, evidence, roles, lacking)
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
    return Resolved(roles, ignored, reading, has_layout)


def named(evidence: Evidence, *roles: str) -> Roles:
    """Those of the roles that a column has the name of."""
    found = {role: evidence.find(role) for role in roles}
    return {role: column for role, column in found.items() if column is not None}


def ignored_columns(evidence: Evidence, roles: Roles) -> list[int]:
    return [column for column in evidence.data if column not in roles.values()]


def nested_columns(evidence: Evidence, lacking: Sequence[str]) -> InputError:
    column = evidence.table.nested[0]
    return InputError(
        f"{evidence.table.name} has no column for the {lacking[0]}, and {column!r} "
        f"holds nested records. Give a row for each, as polars' explode({column!r}).unnest("
        f"{column!r}) does"
    )


def _lacking(schema: Schema, evidence: Evidence, known: Roles) -> list[str]:
    needs = [*schema.needs, *(schema.also_needs(evidence, known) if evidence.header else ())]
    return [need.split("|")[0] for need in needs if known.keys().isdisjoint(need.split("|"))]


def _by_position(
    schema: Schema, evidence: Evidence, known: Roles, lacking: Sequence[str]
) -> tuple[Roles, bool]:
    """The roles, and whether a layout gave them. Otherwise they take the columns that are left."""
    table = evidence.table
    roles, layout = _first_layout(schema, evidence, known) or (None, None)
    if not evidence.header:
        if roles is None or layout is None:
            raise table.fail_at_start(f"not a line of {schema.what}. Expected `{schema.line}`")
        if layout.is_guess:
            evidence.doubts.append(f"{table.name} has no header, and was read as `{layout.roles}`")
        return roles, True

    left = ignored_columns(evidence, known)
    if roles is None and len(left) == len(lacking):
        guessed = ["value" if role == "score" else role for role in lacking]
        roles = known | dict(zip(guessed, left, strict=True))
    problem = None if roles is None else _problem(evidence, roles, known)
    if problem and evidence.has_later_doc_name(known.get("doc")):
        # A product may be the query too, as in `product_id,similar,score`.
        others = {role: column for role, column in known.items() if role != "doc"}
        found = _first_layout(schema, evidence, others)
        if found and not _problem(evidence, found[0], others):
            (roles, layout), problem = found, None
    if roles is None or problem is not None:
        raise InputError(f"{table.name} {why_unreadable(evidence, lacking, problem)}")

    taken = [
        f"{evidence.header[roles[role]]!r} for the {_IN_MESSAGES.get(role, role)}"
        for role in _ORDER_IN_MESSAGES
        if role in roles
    ]
    evidence.doubt(
        f"its header has unknown names. Took {some(taken)}; {option('columns')} overrides"
    )
    return roles, layout is not None


def _first_layout(schema: Schema, evidence: Evidence, known: Roles) -> tuple[Roles, Layout] | None:
    for layout in schema.layouts:
        if isinstance(layout, Refusal):
            if layout.fits(evidence):
                raise InputError(f"{evidence.table.name} {layout.why(evidence)}")
            continue
        words = layout.roles.removesuffix(" ...").split()
        spare = len(evidence.data) - len(words)
        if (spare == 0 or (spare > 0 and "..." in layout.roles)) and layout.fits(evidence):
            roles = {role: c for role, c in zip(words, evidence.data, strict=False) if role != "-"}
            if merged := _with_known(roles, known):
                return merged, layout
    return None


def _with_known(by_position: Roles, known: Roles) -> Roles | None:
    """None if a known name stands in another place than its role."""
    roles = dict(by_position)
    for role, column in known.items():
        place = next((each for each in (role, *_STANDS_IN.get(role, ())) if each in roles), role)
        if roles.pop(place, column) != column or column in roles.values():
            return None
        roles[role] = column
    return dict(sorted(roles.items(), key=lambda pair: pair[1]))


def why_unreadable(evidence: Evidence, lacking: Sequence[str], problem: str | None = None) -> str:
    names = ", nor ".join(_USUAL_NAMES.get(role, f"named {role}") for role in lacking)
    cause = f"has no column {names}"
    if problem or len(lacking) > 1:
        cause += ", and cannot be read by position"
    if problem:
        cause += f", as {problem}"
    if (
        list(lacking) == ["query"]
        and evidence.find("doc") is not None
        and evidence.find("traffic") is None
    ):
        cause += ". If it is one ranking, add one: df.assign(query_id=1)"
    if list(lacking) == ["grade"]:
        cause += " (if every row is relevant, keep just the two ids)"
    return str(name_the_columns("", evidence.header, cause, lacking)).strip()


def _problem(evidence: Evidence, roles: Roles, known: Roles) -> str | None:
    """Why the roles that were guessed make no sense."""
    header = evidence.header
    for role in roles.keys() & ({"share", "traffic"} - known.keys()):
        if not any(map(is_amount, evidence.table.cells(roles[role]))):
            return f"{header[roles[role]]!r} holds no numbers"
    has_trec_shape = len(evidence.data) > 3 and is_iteration(evidence.nth(1))
    if "doc" not in roles or has_trec_shape:
        return None
    cells = evidence.table.first_block()
    for role, column in roles.items():
        if role in known or role == "iteration":
            continue
        if evidence.names.find([header[column]], "rank", "score", "distance", "grade") is not None:
            return f"{header[column]!r} is the name of another role"
        if role in ("query", "doc"):
            if any(map(_FRACTION.fullmatch, cells[column])):
                return f"{header[column]!r} holds fractions, not ids"
        elif numbers_the_rows(cells[column]) and len(set(cells[roles["query"]])) > 1:
            return f"{header[column]!r} only numbers the rows"
        elif are_timestamps(cells[column]):
            return f"{header[column]!r} holds times"
        elif not all(is_number(cell) or NTCIR_GRADE.fullmatch(cell) for cell in cells[column]):
            return f"{header[column]!r} holds more than numbers"

    queries = cells[roles["query"]]
    docs = cells[roles["doc"]]
    if "query" not in known and len(set(queries)) == len(queries) and len(roles) > 2:
        return "every query would have one row"
    if len(set(zip(queries, docs, strict=True))) < len(queries):
        return "documents would repeat within a query"
    if "query" not in known and stretches(queries) > stretches(docs) == len(set(docs)):
        return f"the rows are grouped by {header[roles['doc']]!r}, as if that were the query"
    if "rank" in known and "score" in roles.keys() - known.keys():
        return _contradiction(evidence, roles)
    return None


def _contradiction(evidence: Evidence, roles: Roles) -> str | None:
    """A column that is taken for scores would outrank the ranks, so it must agree with them."""
    cells = evidence.table.first_block()
    if not all(map(is_number, [*cells[roles["rank"]], *cells[roles["score"]]])):
        return None
    ranks, scores = as_numbers(cells[roles["rank"]]), as_numbers(cells[roles["score"]])
    queries = np.unique(cells[roles["query"]], return_inverse=True)[1].astype(float)
    if all(orders_differ(ranks, sign * scores, queries) for sign in (1, -1)):
        return f"{evidence.header[roles['score']]!r} gives another order than the ranks"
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
        is_rival = evidence.names.find([name], role) is not None
        if key(name) == "id" and evidence.has_later_doc_name(taken):
            is_rival = not numbers_the_rows(evidence.table.cells(other))
        if other in (taken, roles.get("text")) or not is_rival or evidence.is_asked_for(other):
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
    if other in LATER_DOC_NAMES:
        return taken not in LATER_DOC_NAMES or other == "url"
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
