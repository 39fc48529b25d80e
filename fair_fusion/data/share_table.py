"""A table of target shares, before it is matched to the groups."""

import hashlib
from typing import NamedTuple

from fair_fusion.errors import InputError

EVERY_QUERY = "*"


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

    def fail(self, row: ShareRow, cause: object) -> InputError:
        return InputError(f"{self.name}, {row.place}: {cause}")

    def __repr__(self) -> str:
        """As a measure's name shows it."""
        if self._path is not None:
            return repr(self._path)
        return hashlib.sha256(repr([row[:4] for row in self.rows]).encode()).hexdigest()[:8]
