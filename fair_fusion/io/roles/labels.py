"""The schema of labels.

Any two words could be a document and its label, so the runs' ids decide.
"""

from collections.abc import Sequence

from fair_fusion.data.grouping import fold
from fair_fusion.errors import InputError, option, some, unknown
from fair_fusion.io.amounts import is_amount
from fair_fusion.io.names import (
    FIRST_DOC_NAMES,
    KNOWN,
    LATER_DOC_NAMES,
    MAYBE_QUERY_NAMES,
    find,
    is_index,
    key,
    name_the_columns,
    without_type,
)
from fair_fusion.io.roles.evidence import Evidence, is_iteration, numbers_the_rows
from fair_fusion.io.roles.label_form import WEAK_ID_NAMES, sure_id_column
from fair_fusion.io.roles.resolver import Layout, Roles, Schema, ignored_columns, nested_columns
from fair_fusion.io.table import is_number

LABEL = "label "
"""Before an attribute's name, it makes the role of the column with its labels."""

# Never taken for the labels unless they are asked for.
_NO_LABELS = ("timestamp", "text", "contents", "title", "url")


def label_columns(roles: Roles) -> dict[str, int]:
    """By attribute."""
    return {role.removeprefix(LABEL): c for role, c in roles.items() if role.startswith(LABEL)}


def _by_name(evidence: Evidence) -> Roles:
    query = _named_query_column(evidence)
    doc = _id_column(evidence, query)
    if query is None and evidence.table.header_is_guess:
        query = _query_column_by_content(evidence, doc)
    elif query is not None and _describes_the_document(evidence, query, doc):
        query = None
    roles = {"doc": doc} if query is None else {"query": query, "doc": doc}

    candidates = _candidates(evidence, query, doc)
    if (membership := _membership_column(evidence, candidates)) is not None:
        roles["membership"] = membership
        candidates = {name: column for name, column in candidates.items() if column != membership}
    if (attribute := _attribute_column(evidence, roles, candidates)) is not None:
        roles["attribute"] = candidates.pop(attribute)
    chosen = _chosen(evidence, () if "attribute" in roles else evidence.attributes, candidates)

    is_guess = evidence.table.header_is_guess and not evidence.attributes and membership is None
    if is_guess and not is_index(evidence.header[doc]) and not evidence.has_later_doc_name(doc):
        evidence.doubt(
            f"took its first row for a header, with the ids under {evidence.header[doc]!r} and the "
            f"labels under {some(map(repr, chosen))}; {option('columns')} and "
            f"{option('attribute')} override"
        )
        chosen = dict(zip(["group"], chosen.values(), strict=True))
    return roles | {LABEL + name: column for name, column in chosen.items()}


def _is_maybe_query(evidence: Evidence, column: int) -> bool:
    name = key(evidence.header[column])
    return name in MAYBE_QUERY_NAMES and name not in evidence.names.given("query")


def _named_query_column(evidence: Evidence) -> int | None:
    query = evidence.find("query")
    if query is None or not _is_maybe_query(evidence, query):
        return query
    if evidence.is_asked_for(query) or len(evidence.data) == 2:
        return None
    header = evidence.header
    is_topic = key(header[query]) == "topic"
    later = find(header, LATER_DOC_NAMES)
    is_id_named = find(header, WEAK_ID_NAMES) is not None
    if not is_id_named and later is not None:
        is_id_named = evidence.hits(later) > 0
    if sure_id_column(evidence.names, header) is None and not is_id_named:
        return query if evidence.hits(query) == 0 and is_topic else None
    if evidence.ids:
        return query if evidence.ids.queries_in(evidence.table.first_block()[query]) else None
    return query if is_topic else None


def _describes_the_document(evidence: Evidence, query: int, doc: int) -> bool:
    """Whether a user is the item's author, or a topic its subject, and not the query."""
    if not _is_maybe_query(evidence, query):
        return False
    cells = evidence.table.first_block()
    query_of = dict(zip(cells[doc], cells[query], strict=True))
    if len(set(zip(cells[doc], cells[query], strict=True))) > len(query_of):
        return False
    own, other, unlisted = evidence.ids.queries_of(query_of)
    # A document that was labelled for one topic often turns up under another. But labels by topic
    # hardly cover every document that way.
    name = evidence.header[query]
    if other <= (own if key(name) == "topic" and unlisted and evidence.ids.queries > 1 else 0):
        return False
    evidence.doubt(
        f"each document has one {name!r}, and the runs rank it for other queries too, so its label "
        "holds in every query. If that column is the query, give "
        f"{option('columns', f'query={name}')}"
    )
    return True


def _id_column(evidence: Evidence, query: int | None) -> int:
    """The column with a known name, or else the one that holds the runs' ids."""
    header = evidence.header
    table = evidence.table
    if (sure := sure_id_column(evidence.names, header)) is not None:
        return sure
    weak = find(header, WEAK_ID_NAMES)
    unnamed = next((column for column, name in enumerate(header) if is_index(name)), None)
    if weak is not None and evidence.is_asked_for(weak) and unnamed is not None:
        weak = None

    hits = {}
    for column in range(len(header)) if evidence.ids else ():
        if column not in (query, evidence.find("membership")) and not evidence.is_asked_for(column):
            hits[column] = evidence.hits(column)
    holding = [column for column, count in hits.items() if 2 * count > max(hits.values())]
    if weak is not None and (weak in holding or not holding):
        return weak
    later = find(header, LATER_DOC_NAMES)
    if later is not None and evidence.is_asked_for(later):
        later = None
    if not holding:
        return _id_column_without_runs(evidence, unnamed, later)

    # Row numbers, or labels that are numbers, may hit ids that are numbers by chance.
    cells = table.first_block()
    named = [c for c in holding if not (is_index(header[c]) and numbers_the_rows(cells[c]))]
    distinct = [column for column in named if len(set(cells[column])) == len(cells[column])]
    if not distinct and len(named) < len(holding) and (len(header) == 2 or table.is_keyed):
        named = []
    found = distinct or named or holding
    if later is not None and later in found:
        return later
    if len(found) > 1:
        names = some(repr(header[column]) for column in found)
        raise name_the_columns(table.name, header, f"has the runs' ids under {names}", ["doc"])
    return found[0]


def _id_column_without_runs(evidence: Evidence, unnamed: int | None, later: int | None) -> int:
    table = evidence.table
    has_two_columns = len(evidence.header) == 2
    if unnamed is not None:
        index = table.cells(unnamed)
        are_row_numbers = numbers_the_rows(index) if later is None else "".join(index).isdecimal()
        if has_two_columns or table.is_keyed or not are_row_numbers:
            return unnamed
    if len(evidence.data) == 2 and (column := _ids_of_two_columns(evidence, later)) is not None:
        return column
    if later is not None:
        return later
    problem = "has no column doc_id or docno, and none that holds the runs' ids"
    raise name_the_columns(table.name, evidence.header, problem, ["doc"])


def _ids_of_two_columns(evidence: Evidence, later: int | None) -> int | None:
    """Labels repeat and ids do not, which outweighs a name that could be either's."""
    first, second = evidence.data
    group = evidence.find("group")
    if later is None and group is None:
        return first if evidence.table.header_is_guess else None
    is_second = later == second or (later is None and group == first)
    named, other = (second, first) if is_second else (first, second)
    cells = {column: evidence.table.cells(column) for column in evidence.data}
    repeats = {column: len(set(its)) < len(its) for column, its in cells.items()}
    may_be_ids = other == first or evidence.has_later_doc_name(other)
    return other if may_be_ids and repeats[named] and not repeats[other] else named


def _query_column_by_content(evidence: Evidence, doc: int) -> int | None:
    first = evidence.data[0]
    if first >= doc or doc == len(evidence.header) - 1 or evidence.is_asked_for(first):
        return None
    return first if evidence.ids.queries_in(evidence.table.first_block()[first]) else None


def _candidates(evidence: Evidence, query: int | None, doc: int) -> dict[str, int]:
    """The columns that could hold labels, by name."""
    skipped = [*FIRST_DOC_NAMES, *KNOWN["iteration"], *(["query"] if query is not None else [])]
    candidates: dict[str, int] = {}
    for column, name in enumerate(evidence.header):
        is_filler = evidence.table.header_is_guess and query is not None and query < column < doc
        is_filler = is_filler and column != evidence.find("group")
        is_other_id = is_index(name) or key(name) in skipped or is_filler
        if (
            column in (query, doc)
            or not name
            or (is_other_id and not evidence.is_asked_for(column))
        ):
            continue
        if fold(without_type(name)) in map(fold, candidates):
            raise InputError(f"{evidence.table.name}: two columns have the same name. Rename one")
        candidates[without_type(name)] = column
    return candidates


def _membership_column(evidence: Evidence, candidates: dict[str, int]) -> int | None:
    """A column of that name may hold labels too, such as gold and silver."""
    column = evidence.find("membership")
    if given := evidence.names.given("membership"):
        if column is None:
            raise unknown(
                f"column for membership in {evidence.table.name}", given[0], evidence.header
            )
        return column
    if column is None or evidence.is_asked_for(column) or len(candidates) < 2:
        return None
    cells = list(filter(None, evidence.table.cells(column)))
    return column if not cells or any(map(is_amount, cells)) else None


def _attribute_column(evidence: Evidence, roles: Roles, candidates: dict[str, int]) -> str | None:
    """The name of one that says which attribute each row is about."""
    name = next((name for name in candidates if key(name) in KNOWN["attribute"]), None)
    if name is None or len(candidates) == 1 or evidence.is_asked_for(candidates[name]):
        return None
    values = set(map(fold, evidence.table.cells(candidates[name])))
    asks_for_a_value = not values.isdisjoint(map(fold, evidence.attributes))
    keys = list(zip(*map(evidence.table.first_block().__getitem__, roles.values()), strict=True))
    return name if "membership" in roles or asks_for_a_value or len(set(keys)) < len(keys) else None


def _chosen(
    evidence: Evidence, attributes: Sequence[str], candidates: dict[str, int]
) -> dict[str, int]:
    table = evidence.table
    by_folded = {fold(name): name for name in candidates}
    if len(candidates) == 1 and list(map(fold, attributes)) == ["group"]:
        return {by_folded.get("group", "group"): next(iter(candidates.values()))}
    if table.nested and (not candidates or set(attributes) & set(table.nested)):
        error = nested_columns(evidence, ["labels"])
        raise InputError(f"{error}. Name a column of weights membership")
    if attributes:
        chosen = {}
        for attribute in attributes:
            name = by_folded.get(fold(without_type(attribute)))
            if name is None:
                raise unknown("attribute", attribute, candidates)
            chosen[name] = candidates[name]
        return chosen

    if not candidates:
        raise InputError(f"{table.name} has no label column. Add one, such as group")
    likely = [name for name in candidates if key(name) not in _NO_LABELS] or list(candidates)
    given = [name for name in candidates if key(name) in evidence.names.given("group")]
    likely = given or [name for name in candidates if fold(name) == "group"] or likely
    if len(likely) == 1:
        return {likely[0]: candidates[likely[0]]}
    remedy = f"Choose with {option('attribute')}"
    weights = [name for name in likely if _are_weights(table.cells(candidates[name]))]
    if len(weights) > 1:
        remedy += (
            ". If each is a group, give a row for each document and group, as pandas' df.melt("
            "'doc_id', var_name='group', value_name='membership') does"
        )
    raise InputError(f"{table.name} has several label columns: {some(candidates, 20)}. {remedy}")


def _are_weights(cells: Sequence[str]) -> bool:
    values = _amounts(cells)
    return bool(values) and all(0 <= value <= 1 for value in values)


def _amounts(cells: Sequence[str]) -> list[float]:
    """Of the cells that are not empty. There are none unless all are numbers or percentages."""
    numbers = [(cell.strip().removesuffix("%"), "%" in cell) for cell in cells if cell.strip()]
    if not all(is_number(number) for number, _ in numbers):
        return []
    return [
        float(number.replace(",", ".")) / (100 if is_percent else 1)
        for number, is_percent in numbers
    ]


def _hits(evidence: Evidence, column: int) -> int:
    return evidence.ids.docs_in(evidence.table.cells(column))


def _widest(evidence: Evidence) -> int:
    return max(map(len, evidence.table.sample))


def _is_backwards(evidence: Evidence) -> bool:
    groups = len(set(evidence.table.cells(0)))
    return _widest(evidence) == 2 and not _hits(evidence, 0) and _hits(evidence, 1) > groups


def _has_qrels_shape(evidence: Evidence) -> bool:
    return is_iteration(evidence.table.cells(1)) or _hits(evidence, 2) > _hits(evidence, 1)


def _has_ids_first(evidence: Evidence) -> bool:
    """If the runs' ids do not tell, labels with spaces in some of them do."""
    if _widest(evidence) == 2 or _hits(evidence, 0) != _hits(evidence, 1):
        return _widest(evidence) == 2 or _hits(evidence, 0) > _hits(evidence, 1)
    first, second, third = map(evidence.table.cells, range(3))
    is_one_row_each = len(set(first)) == len(first) and not evidence.ids.queries_in(first)
    return is_one_row_each and len(third) < len(second)


def _choose_unnamed_column(evidence: Evidence, roles: Roles) -> None:
    """Beside titles or texts, which differ from row to row, the one column whose values repeat."""
    if "group" not in roles:
        return
    table = evidence.table
    column = roles.pop("group")
    if min(map(len, table.sample)) > max(column, roles["doc"]) + 1:
        repeating = []
        for column in range(roles["doc"] + 1, table.width):
            names = [name for cell in table.cells(column) for name in cell.split("|")]
            if len(set(names)) <= 0.9 * len(names):
                repeating.append(column)
        if len(repeating) != 1 or table.is_spaced:
            raise InputError(
                f"{table.name} seems to have several label columns, and its first row does not "
                "name them. Add a header with doc_id in it, or quote the labels that hold spaces"
            )
        (column,) = repeating
        evidence.doubts.append(
            f"{table.name} has no header, so column {column + 1} was taken for the labels, as the "
            "only one whose values repeat"
        )
    roles |= {
        LABEL + name: column for name in _chosen(evidence, evidence.attributes, {"group": column})
    }


def _note_ignored_columns(evidence: Evidence, roles: Roles) -> None:
    table = evidence.table
    is_like_qrels = (
        not evidence.header and roles["doc"] == 2 and all(map(str.isdecimal, table.cells(3)))
    )
    if is_like_qrels and len(set(table.cells(1))) > 1:
        evidence.doubt(
            "column 4 was taken for the labels, and column 2 ignored. If those are grades and "
            "column 2 has the groups, add the header `query_id group doc_id grade`"
        )
    for column in ignored_columns(evidence, roles) if "membership" not in roles else ():
        cells = table.cells(column)
        if _are_weights(cells) and any(0 < value < 1 for value in _amounts(cells)):
            name = evidence.heading(column)
            evidence.doubt(
                f"ignored the fractions in {name!r}, so each document counts wholly for its group. "
                f"If they are its weights, give {option('columns', f'membership={name}')}"
            )
            return


LABELS = Schema(
    "groups",
    "labels",
    "doc group",
    needs=("doc",),
    by_name=_by_name,
    layouts=(
        Layout("group doc", _is_backwards),
        Layout("query - doc group ...", _has_qrels_shape),
        Layout("doc group ...", _has_ids_first),
        Layout("- doc group ...", lambda e: bool(_hits(e, 1)) and numbers_the_rows(e.nth(0))),
        Layout("query doc group ..."),
    ),
    checks=(_choose_unnamed_column, _note_ignored_columns),
)
