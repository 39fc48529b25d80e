"""The lines and the schema of an impression log."""

import re
from collections.abc import Sequence

from fair_fusion.errors import option
from fair_fusion.io.names import KNOWN, MAYBE_QUERY_NAMES, ColumnNames, find, key
from fair_fusion.io.roles.evidence import Evidence, are_numbers, is_iteration
from fair_fusion.io.roles.resolver import (
    Layout,
    Refusal,
    Roles,
    Schema,
    ignored_columns,
    why_unreadable,
)
from fair_fusion.io.table import is_number
from fair_fusion.io.text.forms import TrecForm

# A log has a user beside each query, so every other name for the query comes first.
_NAMES = {
    "query": (
        *(name for name in KNOWN["query"] if name not in MAYBE_QUERY_NAMES),
        *("searchterm", "searchquery", "userquery", "querytext", "keyword", "keywords", "q"),
        *MAYBE_QUERY_NAMES,
    ),
    "doc": (*KNOWN["doc"], "listingid", "offerid", "objectid", "asin", "product"),
    "position": KNOWN["position"],
    "request": KNOWN["request"],
    "impressions": KNOWN["impressions"],
}
_NEEDS = ("query", "doc", "position")
_ALSO_GIVEN_AS = {"position": "rank", "impressions": "traffic"}
_COUNT_WORDS = re.compile(r"impr|view|^count|count$|weight|traffic|freq|shown")
_PAGE_NAMES = ("page", "pagenumber", "pagenum", "pageno", "pageindex", "offset")
_EVENT_NAMES = ("event", "eventtype", "eventname", "action", "actiontype", "actionname")


def _named(names: ColumnNames, header: Sequence[str]) -> Roles:
    """What the user has named keeps that role."""
    given = {role: names.given(role) + names.given(_ALSO_GIVEN_AS.get(role, "")) for role in _NAMES}
    roles: Roles = {}
    for names_of in (given, _NAMES):
        for role, its_names in names_of.items():
            left = ["" if place in roles.values() else name for place, name in enumerate(header)]
            if role not in roles and (column := find(left, its_names)) is not None:
                roles[role] = column
    return roles


class LogForm(TrecForm):
    """Rows with a query, a document and a position, among any other cells."""

    quoted = True

    def fit(self, cells: list[str]) -> int:
        return int(len(cells) >= len(_NEEDS) and any(map(is_number, cells)))

    def is_header(self, cells: Sequence[str]) -> bool:
        roles = _named(self.names, cells)
        is_whole = roles.keys() >= set(_NEEDS)
        return is_whole or (len(roles) > 1 and not any(map(is_number, cells)))

    def is_comment(self, cells: list[str], spaced: bool, width: int) -> bool:
        return len(cells) != width or not self.fit(cells)


def _lacks_names(evidence: Evidence) -> str:
    roles = _named(evidence.names, evidence.header)
    return why_unreadable(evidence, [role for role in _NEEDS if role not in roles])


def _note_ignored_columns(evidence: Evidence, roles: Roles) -> None:
    """Those that would change what a row counts for."""
    for column in ignored_columns(evidence, roles) if evidence.header else ():
        name = evidence.header[column]
        is_count = _COUNT_WORDS.search(key(name)) and not key(name).endswith("id")
        if is_count and "impressions" not in roles and are_numbers(evidence.table.cells(column)):
            evidence.doubt(
                f"each row counts as one impression. If {name!r} has their number, give "
                f"{option('columns', f'impressions={name}')}"
            )
        elif key(name) in _PAGE_NAMES and _restart(evidence, roles["position"], column):
            evidence.doubt(
                f"its positions start again with each {name!r}, so every page counts as a first "
                "one. Add the positions of the earlier pages"
            )
        elif key(name) in _EVENT_NAMES and len(set(evidence.table.first_block()[column])) > 1:
            evidence.doubt(
                f"every row counts as an impression, whatever its {name!r}. Leave out any clicks"
            )


def _restart(evidence: Evidence, position: int, page: int) -> bool:
    cells = evidence.table.first_block()
    return len(set(zip(cells[position], cells[page], strict=True))) > len(set(cells[position]))


def _has_position_at(place: int) -> Layout:
    """Of three columns without a header, where no other could hold the positions."""

    def fits(evidence: Evidence) -> bool:
        return [are_numbers(evidence.nth(each)) for each in (place, 3 - place)] == [True, False]

    return Layout("query position doc" if place == 1 else "query doc position", fits, is_guess=True)


LOG = Schema(
    "log",
    "an impression log",
    "query doc position",
    needs=_NEEDS,
    by_name=lambda evidence: _named(evidence.names, evidence.header),
    layouts=(
        Refusal(lambda evidence: bool(evidence.header), _lacks_names),
        Layout("query - doc position - ...", lambda e: is_iteration(e.nth(1))),
        _has_position_at(1),
        _has_position_at(2),
        Refusal(
            lambda _: True,
            lambda _: (
                "has no header, and its columns are in doubt. Add one that names query, doc_id and "
                "position"
            ),
        ),
    ),
    checks=(_note_ignored_columns,),
)
