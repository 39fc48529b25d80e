"""The names in a label cell. A list that is read as one name would make unfair look fair."""

import ast
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import repeat
from typing import Any

from fair_fusion.data.grouping import Names, Row, fold, split_label, with_weight
from fair_fusion.errors import InputError, option, warn
from fair_fusion.io.containers.cells import as_text
from fair_fusion.io.table import is_number
from fair_fusion.options.parsing import NO_SEPARATOR

# The attribute of a label that names none.
_PLAIN = "group"
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_BRACKETS = re.compile(r"\[(.*)\]|\{(.*)\}|c?\((.*)\)", re.DOTALL)
_CALL = re.compile(r"(?:np\.)?(?:array|list|frozenset|set)\((.*?)(?:,\s*dtype=[^)]*)?\)", re.DOTALL)
_NUMPY_SCALAR = re.compile(rf"np\.\w+\(({_QUOTED}|[^)]*)\)")
_ITEM = re.compile(rf"\s*(?:u?({_QUOTED})|([^,]*?))\s*(?:,|$)", re.DOTALL)
_ITEM_AMONG_SPACES = re.compile(rf"({_QUOTED})|(\S+)")
_DICT = re.compile(rf"\{{\s*(?:{_QUOTED})\s*:")
_MISSING = {"", "nan", "NaN", "None", "null", "NULL", "NA", "<NA>", "np.nan", "NaT"}
_WEIGHTED = re.compile(
    r"(?:[\[( ]*+[^\[\](){},:=|]++[,:=|] ?(?:0?\.\d++|[01](?:\.0++)?)[\])]*+(?:[,;|]|$))++"
)
_GIVE_WEIGHTS = (
    "For weights, give a row for each document and group, with the columns doc_id, group and "
    "membership"
)
# Part of a name, as in "Canon, Inc.", and so no sign of a list.
_NAME_ENDING = re.compile(r".*\.|inc|llc|llp|ltd|limited|co|corp|plc|gmbh|ag|sa|jr|sr|the")
_LIST_MARKS = (",", ";")
_OTHER_MARKS = ("/", "+", "&", " and ", "-", ":", "_", " ")


def between_items(separator: str | None) -> str:
    """What joins a list's items in one cell. Where nothing splits a text, no text has it."""
    return "\x1f" if separator == NO_SEPARATOR else "|"


def split_cell(cell: str, separator: str | None) -> Names:
    """At each bar and separator, whatever else the cell looks like."""
    between = between_items(separator)
    if separator is not None and separator != NO_SEPARATOR:
        cell = cell.replace(separator, between)
    return split_label(cell, between)


def parts_in_rows(
    source: str,
    attributes: Sequence[str],
    rows: Sequence[Sequence[str]],
    separators: Sequence[str | None],
    weights: Sequence[float] | None = None,
) -> list[Row]:
    """The one reading of labels, whether a table, a function or a pattern gave their cells."""
    by_attribute = []
    for column, (attribute, separator) in enumerate(zip(attributes, separators, strict=True)):
        cells = sorted({row[column] for row in rows})
        names = names_in_cells(source, attribute, cells, separator, weights is not None)
        its_names = [names[row[column]] for row in rows]
        by_attribute.append(map(with_weight, its_names, weights or repeat(1.0)))
    return list(zip(*by_attribute, strict=True))


def names_in_cells(
    source: str,
    attribute: str,
    cells: Collection[str],
    separator: str | None,
    has_weights: bool = False,
) -> dict[str, Names]:
    """The names in each of a column's distinct cells.

    Args:
        separator: What else than `|` stands between two names.
    """
    if separator == NO_SEPARATOR:
        return {cell: split_cell(cell, separator) for cell in cells}
    lists = {cell: _as_list(cell) for cell in cells if cell.strip()}
    all_are_lists = all(items is not None for items in lists.values())
    names = {}
    for cell in cells:
        items = lists.get(cell)
        # Among plain labels, [unknown] is one more of them.
        if items is None or (not all_are_lists and items == [cell.strip()[1:-1]]):
            items = [cell]
        if items != [cell] or (separator and separator in cell):
            parts = [part for item in items for part in item.split(separator or "|")]
            names[cell] = split_label("|".join(parts) + "|")
        else:
            names[cell] = split_label(cell)

    where = f"{source}: the labels under {attribute!r}"
    if not has_weights:
        _refuse_weights_in_cells(where, cells)
        _warn_of_soft_membership(where, list(names.values()))
    if separator is None:
        _warn_of_bars_in_names(where, names)
    _warn_of_hidden_lists(where, {name for found in names.values() for name in found}, separator)
    return names


def _as_list(cell: str) -> list[str] | None:
    """The items of a list as Python, numpy, JSON, R, Spark or Postgres print it, or None."""
    text = cell.strip()
    if text[-1] not in ")]}":
        return None
    if call := _CALL.fullmatch(text):
        text = call[1] or "[]"
    brackets = _BRACKETS.fullmatch(text)
    if not brackets or _DICT.match(text):
        return None
    inside = _NUMPY_SCALAR.sub(r"\1", brackets[brackets.lastindex or 0]).strip()

    bare = re.sub(_QUOTED, " ", inside)
    starts_quoted = bool(re.match(f"u?(?:{_QUOTED})", inside))
    only_values = all(is_number(word) or word in _MISSING for word in re.split(r"[\s,]+", bare))
    if text.endswith(")") and not starts_quoted and not only_values:
        return None  # such as (no genres listed)
    # numpy writes no commas.
    pattern = _ITEM_AMONG_SPACES if "," not in bare and only_values else _ITEM
    items = []
    for quoted, word in pattern.findall(inside):
        if quoted:
            items.append(_unescaped(quoted))
        elif word not in _MISSING:
            items.append(word)
    return items


def _unescaped(quoted: str) -> str:
    if "\\" not in quoted:
        return quoted[1:-1]
    try:
        text = ast.literal_eval(quoted.replace("\\/", "/"))
        return str(text.encode("utf-16", "surrogatepass").decode("utf-16"))
    except (SyntaxError, ValueError):
        return quoted[1:-1]


def _refuse_weights_in_cells(where: str, cells: Collection[str]) -> None:
    """Such as [("m", 0.9), ("f", 0.1)] or m:0.9|f:0.1, whose numbers would become groups."""
    filled = [_NUMPY_SCALAR.sub(r"\1", cell) for cell in cells if cell.strip("[]() ")]
    if not filled or not all(map(_WEIGHTED.fullmatch, filled)) or not any("." in c for c in filled):
        return
    message = f"{where} look like groups with weights, such as {filled[-1]!r}. {_GIVE_WEIGHTS}"
    if any("|" in cell or "," in cell for cell in filled):
        raise InputError(message)
    warn(message)


def _warn_of_soft_membership(where: str, rows: list[Names]) -> None:
    rows = [row for row in rows if row]
    names = [name for row in rows for name in row]
    if any(map(_DICT.match, names)):
        look = "are dicts"
    elif not names or not all(is_number(name) and 0 <= _value(name) <= 1 for name in names):
        return
    elif max(map(len, rows)) > 1 and len(set(map(len, rows))) == 1:
        look = "look like vectors"
    elif any(0 < _value(name) < 1 for name in names):
        look = "look like fractions"
    else:
        return
    warn(
        f"{where} {look}, such as {'|'.join(rows[0])!r}. Each distinct value was read as a "
        f"group of its own. {_GIVE_WEIGHTS}"
    )


def _value(name: str) -> float:
    return float(name.replace(",", "."))


def _warn_of_bars_in_names(where: str, names: Mapping[str, Names]) -> None:
    """Titles have spaces around a bar. So may a list, whose parts then turn up in other cells."""
    spaced = sorted(cell for cell in names if " | " in cell and len(names[cell]) > 1)
    uses = Counter(name for found in names.values() for name in found) if spaced else Counter()
    for cell in spaced:
        if any(uses[name] == 1 for name in names[cell]):
            warn(
                f"{where} were split at |, so {cell!r} is {len(names[cell])} groups. If it is one "
                f"name, give {option('multi_label', NO_SEPARATOR)}; if not, "
                f"{option('multi_label', '|')}"
            )
            return


def _warn_of_hidden_lists(where: str, names: set[str], separator: str | None) -> None:
    """A list shows in parts that are labels too, or that other such lists share."""
    labels = set(map(fold, names))
    all_names = "\n".join(names)
    for mark in (*_LIST_MARKS, *_OTHER_MARKS):
        if mark == separator or mark not in all_names:
            continue
        with_mark = sorted(name for name in names if mark in name.strip() and not is_number(name))
        parts_of = {name: _parts(name, mark) for name in with_mark}
        uses = Counter(part for parts in parts_of.values() for part in parts)
        for name, parts in parts_of.items():
            is_label = [part in labels for part in parts]
            is_known = [part in labels or uses[part] > 1 for part in parts]
            if mark in _LIST_MARKS:
                suspect = any(is_known)
            else:
                suspect = any(is_label) and (all(is_known) or mark in "/+")
            if suspect and len(parts) > 1:
                warn(
                    f"{where} may be lists: {name!r} was read as one group, but its parts are "
                    f"also in other labels. If it is several, add {option('multi_label', mark)}"
                )
                return


def _parts(name: str, mark: str) -> set[str]:
    first, *others = map(fold, name.split(mark))
    if mark == ",":
        others = [part for part in others if not _NAME_ENDING.fullmatch(part)]
    return {first, *others} - {""}


def attributes_in(labels: Sequence[Any]) -> tuple[str, ...]:
    """The keys of labels such as {"site": "a.org", "language": "en"}."""
    if not any(issubclass(kind, Mapping) for kind in set(map(type, labels))):
        return (_PLAIN,)
    keys: set[str] = set()
    for label in labels:
        if isinstance(label, Mapping):
            keys.update(fold(as_text(key)) for key in label)
        elif as_text(label):
            keys.add(_PLAIN)
    return tuple(sorted(keys)) or (_PLAIN,)


def cells_of_label(attributes: Sequence[str], separator: str | None, label: Any) -> tuple[str, ...]:
    """What a groups file would hold under each attribute."""
    if type(label) is str and len(attributes) == 1:
        return (label,)
    between = between_items(separator)
    if isinstance(label, Mapping):
        by_name = {fold(as_text(key)): value for key, value in label.items()}
        return tuple([as_text(by_name.get(fold(name)), between) for name in attributes])
    text = as_text(label, between)
    if len(attributes) == 1:
        return (text,)
    if text and _PLAIN not in attributes:
        raise InputError(
            f"{option('groups')} returned {label!r}. With several attributes, it must return a "
            "dict with a label for each"
        )
    return tuple([text if attribute == _PLAIN else "" for attribute in attributes])
