"""Reading labels: which columns hold ids and labels, and whether the rows agree."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

from fair_fusion.errors import FairFusionError, option, some, unknown, warn
from fair_fusion.io.cells import MemoryTable, as_text
from fair_fusion.io.label_rows import LabelRows, labels_from_ids
from fair_fusion.io.names import DOC, ITERATION, QUERY, find, key, require
from fair_fusion.io.sources import entries, nested_table, open_table
from fair_fusion.io.table import Table, Wanted, usual_width
from fair_fusion.queries.grouping import fold
from fair_fusion.queries.labels import Labels, keys
from fair_fusion.queries.run import Run
from fair_fusion.queries.settings import Settings, Source

_ITEM = (*DOC, "itemid", "item", "candidate", "id")
_LABEL = ("group", "groups", "label", "labels", "category", "class")


class _GroupsForm:
    """Any two words could be a document and its label, so the runs' ids settle what is unclear."""

    quoted = True

    def __init__(self, runs: Sequence[Run], attributes: Sequence[str]) -> None:
        self.runs, self.attributes = runs, attributes
        self.queries = {query for run in runs for query in run.sizes}

    @cached_property
    def docs(self) -> set[str]:
        blocks = chain.from_iterable(run.blocks(most=4) for run in self.runs)
        return set(chain.from_iterable(lines.doc.to_pylist() for lines in blocks))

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
        return labels_from_ids(settings.pattern, runs)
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
    with open_table(source, "the groups", form, form.flatten) as table:
        return _read(table, attributes, form)


def _read(table: Table, attributes: Sequence[str], form: _GroupsForm) -> Labels:
    if table.header:
        ids, candidates = _named_columns(table, form)
        width = table.width
        joins = list(candidates.values()) == [width - 1]
    else:
        *ids, label = _columns_by_position(table, form)
        width, candidates, joins = max(*ids, label) + 1, {"group": label}, True
        if min(map(len, table.sample)) > width:
            raise _needs_header(table)
    names = _choose(table, attributes, list(candidates))
    chosen = [candidates[name] for name in names]
    wanted = Wanted([*ids, *chosen], width, "join" if joins else "refuse", verbatim=chosen)

    gathered = LabelRows(table.name, names, by_query=len(ids) > 1)
    skip = 0
    for number, rows in enumerate(table.blocks(wanted)):
        docs = rows.ids(ids[-1], "document id")
        cells = [rows.cells[column] for column in chosen]
        start = 0
        if number == 0 and not table.header and _is_unknown_header(docs, cells[0], form):
            warn(
                f"{table.name}: took {table.place(rows.places[0])} "
                f"({docs[0].as_py()!r}, {cells[0][0].as_py()!r}) for a header"
            )
            skip = start = 1
        if len(ids) > 1:
            docs = keys(rows.ids(ids[0], "query id"), docs)
        gathered.add(docs[start:], [column[start:] for column in cells])

    def locate(row: int) -> tuple[int, str]:
        row += skip
        for rows in table.blocks(wanted):
            if row < len(rows.places):
                break
            row -= len(rows.places)
        return int(rows.places[row]), rows.cells[ids[-1]][row].as_py()

    def conflict(earlier: int, later: int, old: str, new: str) -> Exception:
        place, doc = locate(later)
        return table.fail(
            place,
            f"{doc!r} is labelled {new!r} here, but {old!r} at {table.place(locate(earlier)[0])}. "
            f"If it belongs to both, write one row with {old}|{new} (a|b)",
        )

    return gathered.labels(conflict)


def _named_columns(table: Table, form: _GroupsForm) -> tuple[list[int], dict[str, int]]:
    """The id columns, and the columns that could hold labels."""
    header = table.header or []
    doc, query = require(table.name, header, _ITEM, "doc_id or docno"), find(header, QUERY)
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
        raise table.fail_at_start("not a label. Expected `doc group`")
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


def _is_unknown_header(docs: Any, cells: Any, form: _GroupsForm) -> bool:
    """A first row such as `film genre`, whose label would otherwise become a group."""
    doc = docs[0].as_py()
    labels = cells.to_pylist()
    wordy = not any(map(str.isdigit, doc)) and not form.may_be_id(doc)
    alone = len(labels) > 1 and labels.count(labels[0]) == 1
    return wordy and alone and bool(form.runs or key(labels[0]) in _LABEL)
