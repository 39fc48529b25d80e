"""Reading labels: which columns hold ids and labels, and whether the rows agree."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from fair_fusion.errors import FairFusionError, option, some, unknown, warn
from fair_fusion.io.sources import MemoryTable, as_text, entries, nested_table, open_table
from fair_fusion.io.table import DOC, ITERATION, QUERY, Extra, Rows, Table, find, key, usual_width
from fair_fusion.queries.grouping import fold
from fair_fusion.queries.labels import Labels, labels_from_ids, make_labels
from fair_fusion.queries.run import Run, all_docs
from fair_fusion.queries.settings import Settings, Source

_ITEM = (*DOC, "itemid", "item", "candidate", "id")
_LABEL = ("group", "groups", "label", "labels", "category", "class")


class _GroupsForm:
    """Any two words could be a document and its label, so the runs' ids settle what is unclear."""

    quoted = True

    def __init__(self, runs: Sequence[Run], attributes: Sequence[str]) -> None:
        self.runs, self.attributes = runs, attributes
        self.queries = {query for run in runs for query in run.rankings}

    @cached_property
    def docs(self) -> set[str]:
        return all_docs(self.runs)

    def may_be_id(self, cell: str) -> bool:
        if self.runs:
            return cell in self.queries or cell in self.docs
        return any(map(str.isdigit, cell))

    def fit(self, cells: list[str]) -> int:
        if len(cells) < 2:
            return 0
        # "d1,Science Fiction" splits at its space too, but not into an id.
        return 1 + (self.may_be_id(cells[0]) and not any(mark in cells[0] for mark in ",; "))

    def is_header(self, cells: list[str]) -> bool:
        doc = find(cells, _ITEM)
        if doc is None or any(mark in cells[doc] for mark in ",;"):
            return False
        return (
            find(cells, ("docid", "docno", *_LABEL, *QUERY)) is not None
            or cells[doc] not in self.docs
        )

    def is_title(self, cells: list[str], below: list[list[str]]) -> bool:
        if len(cells) == usual_width(below) or any(map(str.isdigit, cells[0])):
            return False
        return not self.runs or not any(map(self.may_be_id, cells[:3]))

    def is_comment(self, cells: list[str], spaced: bool, width: int) -> bool:
        return len(cells) < 2 or (spaced and not self.may_be_id(cells[0]))

    def flatten(self, name: str, source: Mapping[Any, Any]) -> Table:
        """{doc: group}, {query: {doc: group}} or {doc: {attribute: group}}."""
        pairs = list(entries(source))
        nested = [isinstance(value, Mapping) for _, value in pairs]
        if not any(nested):
            header, columns = ["doc_id", "group"], list(zip(*pairs, strict=True))
        elif all(nested) and self._keyed_by_doc(source):
            names = list(dict.fromkeys(column for _, own in pairs for column in own))
            header = ["doc_id", *names]
            columns = list(zip(*((d, *map(own.get, names)) for d, own in pairs), strict=True))
        else:
            return nested_table(name, source, "group")
        return MemoryTable(name, header, columns, lambda row: f"entry {row + 1}")

    def _keyed_by_doc(self, source: Mapping[Any, Any]) -> bool:
        inner = {as_text(column) for own in source.values() for column in own}
        if self.attributes and inner.issuperset(self.attributes):
            return True
        return not self.docs.isdisjoint(map(as_text, source)) and self.docs.isdisjoint(inner)


def load_labels(groups: Source, settings: Settings, runs: Sequence[Run]) -> Labels:
    """From `groups`, or from the runs' ids under a pattern, or none."""
    if settings.pattern:
        if settings.attributes:
            raise FairFusionError(
                f"{option('attribute')} names a column of {option('groups')}, not of "
                f"{option('group_pattern')}"
            )
        return labels_from_ids(settings.pattern, list(all_docs(runs)))
    if groups is not None:
        return read_groups(groups, settings.attributes, runs)
    if settings.bounds or settings.attributes or settings.slack or settings.target != "pool":
        raise FairFusionError(
            f"bounds, targets, slack and attributes need {option('groups')} or "
            f"{option('group_pattern')}"
        )
    return Labels()


def read_groups(source: Source, attributes: Sequence[str], runs: Sequence[Run]) -> Labels:
    """The labels in the columns that `attributes` names, or in the one obvious column."""
    if isinstance(source, Labels):
        if attributes and set(map(fold, attributes)) != set(map(fold, source.grouping.attributes)):
            raise FairFusionError(
                "give `attribute` together with `groups`, which is read only once"
            )
        return source
    form = _GroupsForm(runs, attributes)
    table = open_table(source, "the groups", form, form.flatten)
    if table.header:
        ids, candidates = _named_columns(table, form)
        width, last = table.width, table.width - 1
        extra: Extra = "join" if list(candidates.values()) == [last] else "refuse"
    else:
        *ids, label = _columns_by_position(table, form)
        width, candidates, extra = max(*ids, label) + 1, {"group": label}, "join"
        if min(map(len, table.sample)) > width:
            raise _needs_header(table)
    names = _choose(table, attributes, list(candidates))
    chosen = [candidates[name] for name in names]
    rows = table.take([*ids, *chosen], width, extra, verbatim=chosen)
    if not table.header:
        rows = _without_unknown_header(rows, form)

    queries = rows.ids(0, "query id") if len(ids) > 1 else None
    docs = rows.ids(len(ids) - 1, "document id")
    columns = dict(zip(names, rows.columns[len(ids) :], strict=True))
    labels, kinds = make_labels(table.name, queries, docs, columns)
    if sum(map(len, labels.tables.values())) < len(docs):
        _check_repeats(rows, len(ids), kinds)
    return labels


def _named_columns(table: Table, form: _GroupsForm) -> tuple[list[int], dict[str, int]]:
    """The id columns, and the columns that could hold labels."""
    header = table.header or []
    doc, query = table.column(_ITEM, "doc_id or docno"), find(header, QUERY)
    # A column called topic can hold query ids, or the very labels to be fair about.
    if query is not None and key(header[query]) == "topic":
        asked = fold(header[query]) in map(fold, form.attributes)
        if asked or len(header) == 2 or (form.runs and form.queries.isdisjoint(table.cells(query))):
            query = None
    ids = [doc] if query is None else [query, doc]
    skipped = DOC + ITERATION + (() if query is None else ("query",))
    columns = [
        (name, n)
        for n, name in enumerate(header)
        if n not in ids and name and key(name) not in skipped and not name.startswith("Unnamed: ")
    ]
    if len({fold(name) for name, _ in columns}) < len(columns):
        raise FairFusionError(f"{table.name}: two columns have the same name. Rename one")
    return ids, dict(columns)


def _columns_by_position(table: Table, form: _GroupsForm) -> list[int]:
    """Ids, then the label, in `doc group`, `query doc group` or `query 0 doc group`."""
    widest = max(map(len, table.sample))
    first, second, third = map(table.cells, range(3))
    if widest < 2:
        raise table.take([0], 1, "ignore").fail(0, "not a label. Expected `doc group`")
    if widest == 2:
        backwards = not _hits(first, form) and _hits(second, form) > len(set(first))
        return [1, 0] if backwards else [0, 1]
    if widest > 3 and (set(second) <= {"0", "Q0"} or _hits(third, form) > _hits(second, form)):
        return [0, 2, 3]
    if _hits(first, form) != _hits(second, form):
        return [0, 1] if _hits(first, form) > _hits(second, form) else [0, 1, 2]
    spaced_labels = len(third) < len(second) and len(set(first)) == len(first)
    return [0, 1] if spaced_labels and form.queries.isdisjoint(first) else [0, 1, 2]


def _hits(cells: list[str], form: _GroupsForm) -> int:
    return len(form.docs.intersection(cells))


def _needs_header(table: Table) -> FairFusionError:
    return FairFusionError(
        f"{table.name} seems to have several label columns, but no header. Add one that starts "
        "with doc_id, or quote the labels that hold spaces"
    )


def _choose(table: Table, attributes: Sequence[str], names: list[str]) -> list[str]:
    if attributes:
        return list(dict.fromkeys(_pick(attribute, names) for attribute in attributes))
    if chosen := names if len(names) == 1 else [name for name in names if fold(name) == "group"]:
        return chosen
    if not names:
        raise FairFusionError(f"{table.name} has no label column. Add one, such as group")
    raise FairFusionError(
        f"{table.name} has several label columns: {some(names, 20)}. Choose with --attribute"
    )


def _pick(attribute: str, names: Sequence[str]) -> str:
    for name in names:
        if fold(name) == fold(attribute):
            return name
    raise unknown("attribute", attribute, names)


def _without_unknown_header(rows: Rows, form: _GroupsForm) -> Rows:
    """Drop a first row such as `film genre`, whose label would otherwise become a group."""
    doc, labels = rows.columns[-2][0], rows.columns[-1]
    wordy = not any(map(str.isdigit, doc)) and not form.may_be_id(doc)
    alone = len(labels) > 1 and labels.count(labels[0]) == 1
    if not (wordy and alone and (form.runs or key(labels[0]) in _LABEL)):
        return rows
    warn(f"{rows.name}: took {rows.place(0)} ({doc!r}, {labels[0]!r}) for a header")
    columns = [column[1:] for column in rows.columns]
    return replace(rows, columns=columns, place=lambda row: rows.place(row + 1))


def _check_repeats(rows: Rows, id_columns: int, kinds: list[int]) -> None:
    first: dict[tuple[str, ...], int] = {}
    for row, ids in enumerate(zip(*rows.columns[:id_columns], strict=True)):
        if kinds[earlier := first.setdefault(ids, row)] != kinds[row]:
            pairs = ((column[earlier], column[row]) for column in rows.columns[id_columns:])
            old, new = next((a, b) for a, b in pairs if fold(a) != fold(b))
            raise rows.fail(
                row,
                f"{ids[-1]!r} is labelled {new!r} here, but {old!r} at {rows.place(earlier)}. "
                f"If it belongs to both, write one row with {old}|{new} (a|b)",
            )
