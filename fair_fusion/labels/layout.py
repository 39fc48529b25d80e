"""Which of a table's columns hold the ids and the labels."""

from collections.abc import Sequence
from typing import NamedTuple

from fair_fusion.errors import FairFusionError, option, some, unknown, warn
from fair_fusion.labels.form import LabelForm
from fair_fusion.labels.grouping import fold
from fair_fusion.labels.labels import keys
from fair_fusion.tables import guessing
from fair_fusion.tables.amounts import is_amount
from fair_fusion.tables.columns import Texts
from fair_fusion.tables.names import KNOWN, is_index, key, name_the_columns, without_type
from fair_fusion.tables.rivals import warn_of_rivals
from fair_fusion.tables.table import Extra, Rows, Table, Wanted

# Never taken for the labels unless they are asked for.
_NO_LABELS = ("timestamp", "text", "contents", "title", "url")
_MAYBE_QUERY = ("topic", "user", "userid")


class LabelLayout(NamedTuple):
    """Positions in the table. `labels` has those of the attributes, by name.

    Weighted labels have a column for the `membership`, and perhaps one that names the `attribute`.
    """

    query: int | None
    doc: int
    labels: dict[str, int]
    width: int
    last_cell_has_spaces: bool
    membership: int | None = None
    attribute: int | None = None

    def wanted(self) -> Wanted:
        ids = [self.doc] if self.query is None else [self.query, self.doc]
        labels = list(self.labels.values())
        extra: Extra = "join" if self.last_cell_has_spaces else "refuse"
        more = [column for column in (self.membership, self.attribute) if column is not None]
        return Wanted([*ids, *labels, *more], self.width, extra, verbatim=labels, ids=ids)

    def keys(self, rows: Rows) -> Texts:
        """What each row's labels are looked up by."""
        docs = rows.ids(self.doc, "document id")
        return docs if self.query is None else keys(rows.ids(self.query, "query id"), docs)


def label_layout(table: Table, form: LabelForm) -> LabelLayout:
    if table.header:
        return _by_header(table, table.header, form)
    return _by_position(table, form)


def _by_header(table: Table, header: list[str], form: LabelForm) -> LabelLayout:
    query = _named_query_column(table, header, form)
    doc = _id_column(table, header, form, query)
    if query is None and table.header_is_guess:
        query = _query_column_by_content(table, header, form, doc)
    elif query is not None and _describes_the_document(table, header, form, query, doc):
        query = None
    warn_of_rivals(table, form.names, "query", query, form.attributes)
    if _has_rival_ids(table, header, form, doc):
        warn_of_rivals(table, form.names, "doc", doc, form.attributes)

    candidates = _label_columns(table, header, form, query, doc)
    if (membership := _membership_column(table, header, form, candidates)) is not None:
        return _with_weights(
            table, form, LabelLayout(query, doc, candidates, table.width, False, membership)
        )
    labels = _choose(table, form.attributes, candidates)
    if table.header_is_guess and not form.attributes and not is_index(header[doc]):
        warn(
            f"{table.name}: took its first row for a header, with the ids under {header[doc]!r} "
            f"and the labels under {some(map(repr, labels))}; {option('columns')} and "
            f"{option('attribute')} override"
        )
        labels = dict(zip(["group"], labels.values(), strict=True))
    is_last = list(candidates.values()) == [table.width - 1]
    return LabelLayout(query, doc, labels, table.width, last_cell_has_spaces=is_last)


def _membership_column(
    table: Table, header: list[str], form: LabelForm, candidates: dict[str, int]
) -> int | None:
    """A column of that name may hold labels too, such as gold and silver."""
    column = form.names.find(header, "membership")
    if given := form.names.given("membership"):
        if column is None:
            raise unknown(f"column for membership in {table.name}", given[0], header)
        return column
    if column is None or form.is_asked_for(header[column]) or len(candidates) < 2:
        return None
    cells = list(filter(None, table.cells(column)))
    return column if not cells or any(map(is_amount, cells)) else None


def _with_weights(table: Table, form: LabelForm, layout: LabelLayout) -> LabelLayout:
    """From a layout whose `labels` are all the columns that could hold them."""
    candidates = {name: each for name, each in layout.labels.items() if each != layout.membership}
    named = next((name for name in candidates if key(name) in ("attribute", "attr")), None)
    if named is None or len(candidates) == 1 or form.is_asked_for(named):
        return layout._replace(labels=_choose(table, form.attributes, candidates))
    attribute = candidates.pop(named)
    return layout._replace(labels=_choose(table, (), candidates), attribute=attribute)


def _named_query_column(table: Table, header: list[str], form: LabelForm) -> int | None:
    query = form.names.find(header, "query")
    if query is None:
        return None
    name = key(header[query])
    if name in form.names.given("query") or name not in _MAYBE_QUERY:
        return query
    # Topics and users can be the queries, or the very labels to be fair about, or the documents.
    if form.is_asked_for(header[query]) or len(guessing.data_columns(table)) == 2:
        return None
    if form.sure_id_column(header) is None and form.weak_id_column(header) is None:
        return query if _hits(table, form, query) == 0 and name == "topic" else None
    if form.ids:
        return query if form.ids.queries_in(table.first_block()[query]) else None
    return query if name == "topic" else None


def _describes_the_document(
    table: Table, header: list[str], form: LabelForm, query: int, doc: int
) -> bool:
    """Whether a user is the item's author, or a topic its subject, and not the query."""
    name = key(header[query])
    if name in form.names.given("query") or name not in _MAYBE_QUERY:
        return False
    cells = table.first_block()
    query_of = dict(zip(cells[doc], cells[query], strict=True))
    if len(set(zip(cells[doc], cells[query], strict=True))) > len(query_of):
        return False
    under_own, under_other = form.ids.queries_of(query_of)
    # A document that was labelled for one topic often turns up under another.
    if under_other <= (under_own if name == "topic" else 0):
        return False
    warn(
        f"{table.name}: each document has one {header[query]!r}, and the runs rank it for other "
        "queries too, so its label holds in every query. If that column is the query, give "
        f"{option('columns', f'query={header[query]}')}"
    )
    return True


def _has_rival_ids(table: Table, header: list[str], form: LabelForm, doc: int) -> bool:
    """Whether another column with a name for ids holds some of the runs' too."""
    for column, name in enumerate(header):
        is_rival = column != doc and form.names.find([name], "doc") is not None
        if is_rival and _hits(table, form, column) >= max(_hits(table, form, doc), 1):
            return True
    return False


def _id_column(table: Table, header: list[str], form: LabelForm, query: int | None) -> int:
    """The column with a known name, or else the one that holds the runs' ids."""
    if (sure := form.sure_id_column(header)) is not None:
        return sure
    weak = form.weak_id_column(header)
    unnamed = next((column for column, name in enumerate(header) if is_index(name)), None)
    if weak is not None and form.is_asked_for(header[weak]) and unnamed is not None:
        weak = None
    if not form.ids:
        return _id_column_without_runs(table, header, weak, unnamed)

    cells = table.first_block()
    hits = {}
    for column, name in enumerate(header):
        is_weight = form.names.find([name], "membership") is not None
        if column != query and not form.is_asked_for(name) and not is_weight:
            hits[column] = form.ids.docs_in(cells[column])
    most = max(hits.values(), default=0)
    if not most:
        return _id_column_without_runs(table, header, weak, unnamed)
    holding = [column for column, count in hits.items() if 2 * count > most]
    if weak is not None and weak in holding:
        return weak
    # Row numbers, or labels that are numbers, may hit ids that are numbers by chance.
    named = [
        c for c in holding if not (is_index(header[c]) and guessing.numbers_the_rows(cells[c]))
    ]
    distinct = [column for column in named if len(set(cells[column])) == len(cells[column])]
    if not distinct and len(named) < len(holding) and (len(header) == 2 or table.is_keyed):
        named = []
    found = distinct or named or holding
    if len(found) > 1:
        names = some(repr(header[column]) for column in found)
        raise name_the_columns(table.name, header, f"has the runs' ids under {names}", ["doc"])
    return found[0]


def _id_column_without_runs(
    table: Table, header: list[str], weak: int | None, unnamed: int | None
) -> int:
    if weak is not None:
        return weak
    if unnamed is not None and (
        len(header) == 2 or not guessing.numbers_the_rows(table.cells(unnamed))
    ):
        return unnamed
    if table.header_is_guess and len(header) == 2:
        return 0
    if unnamed is not None and table.is_keyed:
        return unnamed
    problem = "has no column doc_id or docno, and none that holds the runs' ids"
    raise name_the_columns(table.name, header, problem, ["doc"])


def _query_column_by_content(
    table: Table, header: list[str], form: LabelForm, doc: int
) -> int | None:
    before = [column for column in guessing.data_columns(table) if column < doc]
    if not before or doc == len(header) - 1 or form.is_asked_for(header[before[0]]):
        return None
    return before[0] if form.ids.queries_in(table.first_block()[before[0]]) else None


def _label_columns(
    table: Table, header: list[str], form: LabelForm, query: int | None, doc: int
) -> dict[str, int]:
    """The columns that could hold labels, by name."""
    skipped = [*KNOWN["doc"], *KNOWN["iteration"]]
    if query is not None:
        skipped.append("query")
    candidates: dict[str, int] = {}
    for column, name in enumerate(header):
        is_filler = table.header_is_guess and query is not None and query < column < doc
        is_other_id = is_index(name) or key(name) in skipped or is_filler
        if column in (query, doc) or not name or (is_other_id and not form.is_asked_for(name)):
            continue
        if fold(without_type(name)) in map(fold, candidates):
            raise FairFusionError(f"{table.name}: two columns have the same name. Rename one")
        candidates[without_type(name)] = column
    return candidates


def _choose(table: Table, attributes: Sequence[str], candidates: dict[str, int]) -> dict[str, int]:
    by_folded = {fold(name): name for name in candidates}
    if len(candidates) == 1 and list(map(fold, attributes)) == ["group"]:
        return {by_folded.get("group", "group"): next(iter(candidates.values()))}
    if attributes:
        chosen = {}
        for attribute in attributes:
            name = by_folded.get(fold(without_type(attribute)))
            if name is None:
                raise unknown("attribute", attribute, candidates)
            chosen[name] = candidates[name]
        return chosen

    if not candidates:
        raise FairFusionError(f"{table.name} has no label column. Add one, such as group")
    likely = [name for name in candidates if key(name) not in _NO_LABELS] or list(candidates)
    if "group" in by_folded:
        likely = [by_folded["group"]]
    if len(likely) > 1:
        raise FairFusionError(
            f"{table.name} has several label columns: {some(candidates, 20)}. "
            f"Choose with {option('attribute')}"
        )
    return {likely[0]: candidates[likely[0]]}


def _by_position(table: Table, form: LabelForm) -> LabelLayout:
    """`doc group` or its reverse, `query doc group`, or `query 0 doc group`."""
    query, doc, label = _positions(table, form)
    width = max(doc, label) + 1
    has_spaces = True
    if min(map(len, table.sample)) > width:
        label = _only_label_column(table, doc)
        width = table.width
        has_spaces = False
    labels = _choose(table, form.attributes, {"group": label})
    return LabelLayout(query, doc, labels, width, has_spaces)


def _positions(table: Table, form: LabelForm) -> tuple[int | None, int, int]:
    """Of the query, the document and the label."""
    widest = max(map(len, table.sample))
    if widest < 2:
        raise table.fail_at_start("not a label. Expected `doc group`")
    first, second, third = map(table.cells, range(3))
    hits_first, hits_second, hits_third = map(form.ids.docs_in, (first, second, third))
    if widest == 2:
        backwards = not hits_first and hits_second > len(set(first))
        return (None, 1, 0) if backwards else (None, 0, 1)
    if widest > 3 and (guessing.is_iteration(second) or hits_third > hits_second):
        return 0, 2, 3
    if hits_first > hits_second:
        return None, 0, 1

    is_one_row_each = len(set(first)) == len(first)
    if hits_first == hits_second and is_one_row_each and not form.ids.queries_in(first):
        has_spaced_labels = len(third) < len(second)
        if has_spaced_labels:
            return None, 0, 1
    if hits_second and guessing.numbers_the_rows(first):
        return None, 1, 2
    return 0, 1, 2


def _only_label_column(table: Table, doc: int) -> int:
    """Beside titles or texts, which differ from row to row, the one column whose values repeat."""
    repeating = []
    for column in range(doc + 1, table.width):
        names = [name for cell in table.cells(column) for name in cell.split("|")]
        if len(set(names)) <= 0.9 * len(names):
            repeating.append(column)
    if len(repeating) != 1 or table.is_spaced:
        raise FairFusionError(
            f"{table.name} seems to have several label columns, and its first row does not name "
            "them. Add a header with doc_id in it, or quote the labels that hold spaces"
        )
    warn(
        f"{table.name} has no header, so column {repeating[0] + 1} was taken for the labels, as "
        "the only one whose values repeat"
    )
    return repeating[0]


def _hits(table: Table, form: LabelForm, column: int) -> int:
    return form.ids.docs_in(table.first_block()[column])
