"""From a table to `Labels`.

A wide table has a column for each attribute. A long one has a row for each document and group, with
its `membership`, or the `attribute` that the row is about, or both.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow.compute as pc

from fair_fusion.data import columns
from fair_fusion.data.arrays import where
from fair_fusion.data.columns import Texts
from fair_fusion.data.grouping import Row, fold
from fair_fusion.data.labels import Labels, keys
from fair_fusion.errors import InputError, option, some, unknown, warn
from fair_fusion.io.amounts import amounts
from fair_fusion.io.label_cells import between_items, parts_in_rows
from fair_fusion.io.label_rows import ConflictError, LabelRows
from fair_fusion.io.roles.labels import label_columns
from fair_fusion.io.roles.resolver import Resolved, Roles
from fair_fusion.io.table import Extra, Rows, Table, Wanted
from fair_fusion.options.parsing import NO_SEPARATOR
from fair_fusion.options.settings import Settings


def read_labels(table: Table, resolved: Resolved, settings: Settings) -> Labels:
    roles = resolved.roles
    labels = label_columns(roles)
    is_long = "membership" in roles or "attribute" in roles
    wanted = _wanted(table, resolved, settings.multi_label)
    gathered = LabelRows(table.name, by_query="query" in roles)
    for block in table.blocks(wanted):
        ids = block.ids(roles["doc"], "document id")
        if "query" in roles:
            ids = keys(block.ids(roles["query"], "query id"), ids)
        cells = [block.cells[column] for column in labels.values()]
        gathered.add(ids, cells + _weight_and_attribute(block, roles, cells) if is_long else cells)

    attributes = list(labels)
    merged_by: Callable[[str], str] | None
    if is_long:
        merged_by = fold
        attributes, rows = _long_rows(table, attributes, gathered.cells(len(labels) + 2), settings)
    else:
        merged_by = None if settings.multi_label in (None, NO_SEPARATOR) else str
        separators = [_separator(table, column, settings) for column in labels.values()]
        rows = parts_in_rows(table.name, attributes, gathered.cells(len(labels)), separators)
    try:
        return gathered.labels(attributes, rows, merged_by)
    except ConflictError as conflict:
        raise _explained(table, wanted, roles["doc"], conflict) from None


def _wanted(table: Table, resolved: Resolved, separator: str | None) -> Wanted:
    roles = resolved.roles
    labels = list(label_columns(roles).values())
    ids = [roles[role] for role in ("query", "doc") if role in roles]
    width = table.width
    # A lone label at the end of its line may have spaces.
    may_run_on = labels == [width - 1] and len(roles) + len(resolved.ignored) <= len(ids) + 1
    if resolved.has_layout and min(map(len, table.sample)) <= max(roles.values()) + 1:
        width = max(roles.values()) + 1
        may_run_on = True
    extra: Extra = "join" if may_run_on else "refuse"
    taken = list(dict.fromkeys([*ids, *labels, *roles.values()]))
    return Wanted(taken, width, extra, verbatim=labels, ids=ids, between=between_items(separator))


def _separator(table: Table, column: int, settings: Settings) -> str | None:
    """RecBole's type `token_seq` has spaces between its names."""
    name = table.header[column] if table.header else ""
    return " " if ":" in name and name.endswith("_seq") else settings.multi_label


def _weight_and_attribute(block: Rows, roles: Roles, labels: Sequence[Texts]) -> list[Texts]:
    """A row without a group says that its document is unlabelled, and needs neither."""
    sizes = [columns.lengths(pc.utf8_trim_whitespace(cells)) for cells in labels]
    labelled = where(np.any(sizes, axis=0))
    found = []
    for role, default in (("membership", "1"), ("attribute", "")):
        values, places = [default], np.zeros(len(block.places), np.int64)
        if role in roles:  # each distinct cell is read once
            cells = columns.distinct(block.cells[roles[role]])[1][labelled]
            _, firsts, inverse = np.unique(cells, return_index=True, return_inverse=True)
            places[labelled] = 1 + inverse
            distinct = block.take(labelled[firsts])
            if role == "membership":
                values += map(repr, amounts(distinct, roles[role], role, most=1).tolist())
            else:
                values += distinct.ids(roles[role], role).to_pylist()
        found.append(columns.take(columns.texts(values), places))
    return found


def _long_rows(
    table: Table, attributes: list[str], cells: list[list[str]], settings: Settings
) -> tuple[list[str], list[Row]]:
    """The attributes, and what each distinct row says. Its last cells are weight and attribute."""
    weights = [float(row[-2]) for row in cells]
    if named := {row[-1] for row in cells} - {""}:
        attributes = _chosen_attributes(table, named, settings)
        folded = list(map(fold, attributes))
        cells = [[row[0] if fold(row[-1]) == each else "" for each in folded] for row in cells]
    separators = [settings.multi_label] * len(attributes)
    return attributes, parts_in_rows(table.name, attributes, cells, separators, weights)


def _chosen_attributes(table: Table, named: set[str], settings: Settings) -> list[str]:
    spelling = {fold(name): name for name in sorted(named, reverse=True)}
    for name in settings.attributes:
        if fold(name) not in spelling:
            raise unknown("attribute", name, sorted(spelling.values()))
    if settings.attributes:
        return list(dict.fromkeys(spelling[fold(name)] for name in settings.attributes))
    attributes = [spelling[name] for name in sorted(spelling)]
    if len(attributes) > 1 and not settings.intersect:
        warn(
            f"{table.name} has the attributes {some(attributes, 8)}, and all of them count. "
            f"Choose with {option('attribute')}"
        )
    return attributes


def _explained(
    table: Table, wanted: Wanted, doc_column: int, conflict: ConflictError
) -> InputError:
    def locate(row: int) -> tuple[int, str]:
        """A row's place and document. It reads the table again, which only an error waits for."""
        for block in table.blocks(wanted):
            if row < len(block.places):
                break
            row -= len(block.places)
        return int(block.places[row]), block.cells[doc_column][row].as_py()

    earlier = table.place(locate(conflict.earlier)[0])
    place, doc = locate(conflict.later)
    old, new = conflict.old, conflict.new
    if conflict.weights:
        there, here = conflict.weights
        cause = f"this document is {new!r} by {here:g} here, but by {there:g} at {earlier}"
        return table.fail(place, f"{cause}. Keep one")
    return table.fail(
        place,
        f"{doc!r} is labelled {new!r} here, but {old!r} at {earlier}. If it belongs to both, write "
        f"one row with {old}|{new} (a|b), or add {option('multi_label', '|')}. If it belongs to "
        "each in part, give the weights in a column named membership. If its group differs by "
        f"query, name that column with {option('columns', 'query=NAME')}",
    )
