"""Reading a table of target shares. It is matched to the groups later, in `shares.py`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fair_fusion.data.share_table import EVERY_QUERY, ShareRow, ShareTable
from fair_fusion.errors import InputError
from fair_fusion.io.amounts import amounts, is_amount
from fair_fusion.io.containers.cells import MemoryTable, as_text
from fair_fusion.io.containers.json_text import entries
from fair_fusion.io.names import ColumnNames
from fair_fusion.io.record import record
from fair_fusion.io.roles.evidence import Evidence
from fair_fusion.io.roles.resolver import resolve
from fair_fusion.io.roles.shares_and_traffic import TARGET
from fair_fusion.io.sources import is_path, open_table
from fair_fusion.io.table import Table, Wanted
from fair_fusion.io.text.forms import ShareForm
from fair_fusion.options.settings import Settings
from fair_fusion.options.types import Source


def with_table_read(settings: Settings) -> Settings:
    if settings.target != "table" or isinstance(settings.target_source, ShareTable):
        return settings
    return replace(settings, target_source=_read(settings.target_source, settings))


def several_targets(given: Any) -> list[Any]:
    """A list is one table if it has rows, such as {"group": "x", "share": 1}."""
    if not isinstance(given, list | tuple):
        return [given]
    if not given:
        return [None]
    first = given[0]
    is_row = isinstance(first, tuple)
    if isinstance(first, Mapping):
        has_share = ColumnNames().find(list(map(str, first)), "share") is not None
        has_name = any(isinstance(cell, str) and not is_amount(cell) for cell in first.values())
        is_row = has_share or has_name
    return [given] if is_row else list(given)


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
    with open_table(source, "the target", ShareForm(names), _flatten, TARGET.what) as table:
        roles, _, reading, _ = resolve(TARGET, Evidence(table, names))
        rows = table.whole(Wanted(list(roles.values()), table.width, "refuse"))
        queries = [EVERY_QUERY] * len(rows.places)
        if "query" in roles:
            queries = rows.ids(roles["query"], f"query id, or {EVERY_QUERY} for all").to_pylist()
        attributes = [""] * len(rows.places)
        if "attribute" in roles:
            attributes = rows.ids(roles["attribute"], "attribute").to_pylist()
        groups = rows.ids(roles["group"], "group").to_pylist()
        wholes = list(zip(queries, attributes, strict=True))
        shares = amounts(rows, roles["share"], "share", wholes=wholes).tolist()
        places = map(table.place, rows.places.tolist())
        found = list(map(ShareRow, queries, attributes, groups, shares, places))
    if _holds_bare_percentages(table, roles["share"], found):
        found = [row._replace(share=row.share / 100) for row in found]
    reading.rows = len(found)
    reading.groups = len({(row.attribute, row.group) for row in found})
    reading.queries = len({row.query for row in found} - {EVERY_QUERY}) or None
    record(reading)
    is_named = table.header is not None and not table.header_is_guess and not table.is_nested
    is_unsure = not is_named and "attribute" not in roles and "query" in roles
    return ShareTable(table.name, found, is_unsure, str(source) if is_path(source) else None)


def _holds_bare_percentages(table: Table, column: int, rows: list[ShareRow]) -> bool:
    heading = table.header[column].lower() if table.header else ""
    is_named_so = any(mark in heading for mark in ("percent", "pct", "%"))
    return is_named_so and max(row.share for row in rows) > 1


def _flatten(name: str, source: Mapping[Any, Any]) -> Table:
    """{group: share}, and that by query, by attribute, or by query and then by attribute."""
    rows = _paths(source, depth=3)
    levels = {len(row) for row in rows}
    if len(levels) > 1:
        raise InputError(f"{name}: give {{group: share}} under every key, or under none")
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
