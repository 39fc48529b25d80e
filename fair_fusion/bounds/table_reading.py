"""Reading a table of target shares. It is matched to the groups later, in `shares.py`."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from fair_fusion.errors import FairFusionError, warn
from fair_fusion.labels.form import LABEL_NAMES
from fair_fusion.options.settings import Settings
from fair_fusion.options.types import Source
from fair_fusion.tables import guessing
from fair_fusion.tables.amounts import amounts, is_amount
from fair_fusion.tables.cells import MemoryTable, as_text
from fair_fusion.tables.containers.json_text import entries
from fair_fusion.tables.names import KNOWN, ColumnNames, find, is_index, name_the_columns
from fair_fusion.tables.sources import is_path, open_table
from fair_fusion.tables.table import Table, Wanted

EVERY_QUERY = "*"
_ATTRIBUTE_NAMES = ("attribute", "attr")


class ShareRow(NamedTuple):
    """`attribute` is empty where the table has no such column."""

    query: str
    attribute: str
    group: str
    share: float
    place: str


class ShareTable:
    """The rows as they were written.

    Attributes:
        is_unsure: Whether nothing says if the column before the groups has queries or attributes.
    """

    def __init__(self, name: str, rows: list[ShareRow], is_unsure: bool, path: str | None) -> None:
        self.name = name
        self.rows = rows
        self.is_unsure = is_unsure
        self._path = path

    def fail(self, row: ShareRow, cause: object) -> FairFusionError:
        return FairFusionError(f"{self.name}, {row.place}: {cause}")

    def __repr__(self) -> str:
        """As a measure's name shows it."""
        if self._path is not None:
            return repr(self._path)
        return hashlib.sha256(repr([row[:4] for row in self.rows]).encode()).hexdigest()[:8]


class _Layout(NamedTuple):
    group: int
    share: int
    query: int | None = None
    attribute: int | None = None


def with_table_read(settings: Settings) -> Settings:
    if settings.target != "table" or isinstance(settings.target_source, ShareTable):
        return settings
    return replace(settings, target_source=_read(settings.target_source, settings))


def named_groups(settings: Settings) -> list[str]:
    """Those that the bounds or a table name, for labels that are found as the documents come."""
    named = [name for name, _ in settings.bounds]
    if isinstance(settings.target_source, ShareTable):
        for row in settings.target_source.rows:
            is_qualified = row.attribute and len(settings.attributes) > 1
            named.append(f"{row.attribute}/{row.group}" if is_qualified else row.group)
    return list(dict.fromkeys(named))


def _read(source: Source, settings: Settings) -> ShareTable:
    names = ColumnNames(settings.columns)
    with open_table(
        source, "the target", _ShareForm(names), _flatten, "a table of shares"
    ) as table:
        layout = _layout(table, names)
        used = [column for column in layout if column is not None]
        found: list[ShareRow] = []
        for rows in table.blocks(Wanted(used, table.width, "refuse")):
            count = len(rows.places)
            queries = [EVERY_QUERY] * count
            if layout.query is not None:
                queries = rows.ids(layout.query, f"query id, or {EVERY_QUERY} for all").to_pylist()
            attributes = [""] * count
            if layout.attribute is not None:
                attributes = rows.ids(layout.attribute, "attribute").to_pylist()
            groups = rows.ids(layout.group, "group").to_pylist()
            shares = amounts(rows, layout.share, "share").tolist()
            places = map(table.place, rows.places.tolist())
            found += map(ShareRow, queries, attributes, groups, shares, places)
        if _holds_bare_percentages(table, layout.share, found):
            found = [row._replace(share=row.share / 100) for row in found]
        is_named = table.header is not None and not table.header_is_guess and not table.is_nested
        is_unsure = not is_named and layout.attribute is None and layout.query is not None
        return ShareTable(table.name, found, is_unsure, str(source) if is_path(source) else None)


def _holds_bare_percentages(table: Table, column: int, rows: list[ShareRow]) -> bool:
    heading = table.header[column].lower() if table.header else ""
    is_named_so = any(mark in heading for mark in ("percent", "pct", "%"))
    return is_named_so and max(row.share for row in rows) > 1


def _layout(table: Table, names: ColumnNames) -> _Layout:
    header = table.header
    if header is None or (share := names.find(header, "share")) is None:
        return _by_position(table)
    query = names.find(header, "query")
    attribute = find(header, _ATTRIBUTE_NAMES)
    group = find(header, LABEL_NAMES)
    if group is None:
        rest = [column for column in range(len(header)) if column not in (share, query, attribute)]
        rest = [column for column in rest if not is_index(header[column])] or rest
        if not rest and query is not None:  # topics and users can be the groups too
            rest, query = [query], None
        if len(rest) != 1:
            raise FairFusionError(f"{table.name} has no column named group. Rename the one that is")
        (group,) = rest
    others = set(guessing.data_columns(table)) - {share, query, attribute, group}
    if query is None and _has_repeats(table, group, attribute) and others:
        raise name_the_columns(
            table.name, header, "repeats its groups, but has no query", ["query"]
        )
    return _Layout(group, share, query, attribute)


def _has_repeats(table: Table, group: int, attribute: int | None) -> bool:
    columns = [table.cells(column) for column in (group, attribute) if column is not None]
    return len(set(zip(*columns, strict=False))) < len(columns[0])


def _by_position(table: Table) -> _Layout:
    """`group share`, `query group share`, or `query attribute group share`."""
    positions = list(range(table.width))
    if table.header is not None and table.width > 2:
        positions = guessing.data_columns(table)
    if table.header is not None and len(positions) != 2:
        raise name_the_columns(table.name, table.header, "has no column named share", ["share"])
    if not 2 <= len(positions) <= 4:
        raise table.fail_at_start("not a share. Expected `group share`")
    if table.header is not None and not is_index(table.header[positions[0]]):
        group, share = (table.header[column] for column in positions)
        warn(f"{table.name}: took {group!r} for the groups, and {share!r} for their shares")
    *before, group_column, share_column = positions
    return _Layout(group_column, share_column, *before)


class _ShareForm:
    """What the lines of such a table look like. See `Form`."""

    quoted = True

    def __init__(self, names: ColumnNames) -> None:
        self._names = names

    def fit(self, cells: list[str]) -> int:
        if len(cells) < 2:
            return 0
        is_whole = not any(mark in cells[0] for mark in ",;")
        return 2 if is_whole and is_amount(cells[-1]) else 1

    def is_header(self, cells: Sequence[str]) -> bool:
        has_share = self._names.find(cells, "share") is not None
        is_split = not any(mark in cell for cell in cells for mark in ",;")
        return has_share and is_split and len(cells) > 1 and not any(map(is_amount, cells))

    def names_a_frame(self, cells: Sequence[str]) -> bool:
        return find(cells, LABEL_NAMES) is not None and find(cells, KNOWN["share"]) is not None

    def is_unknown_header(self, cells: list[str], below: list[list[str]]) -> bool:
        return not any(map(str.isdigit, cells[-1])) and not is_amount(cells[-1])

    def is_title(self, cells: list[str], below: list[list[str]]) -> bool:
        return not any(map(str.isdigit, cells[-1])) and all(len(row) != len(cells) for row in below)

    def is_comment(self, cells: list[str], spaced: bool, width: int) -> bool:
        return len(cells) != width or not is_amount(cells[-1])


def _flatten(name: str, source: Mapping[Any, Any]) -> Table:
    """{group: share}, and that by query, by attribute, or by query and then by attribute."""
    rows = _paths(source, depth=3)
    levels = {len(row) for row in rows}
    if len(levels) > 1:
        raise FairFusionError(f"{name}: give {{group: share}} under every key, or under none")
    headers = {2: ["group"], 3: ["query_id", "group"], 4: ["query_id", "attribute", "group"]}
    header = [*headers[max(levels, default=2)], "share"]

    def place(number: int) -> str:
        return "entry " + ", ".join(repr(as_text(part)) for part in rows[number][:-1])

    table = MemoryTable(name, header, list(zip(*rows, strict=True)), place)
    table.is_nested = True
    return table


def _paths(value: Any, depth: int) -> list[tuple[Any, ...]]:
    if not isinstance(value, Mapping) or not depth:
        return [(value,)]
    return [(key, *rest) for key, inner in entries(value) for rest in _paths(inner, depth - 1)]
