"""What a back end offers: some named texts and a counter, which change in one step."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from fair_fusion.errors import FileError, InputError

TIMEOUT = 0.25
"""In seconds, for one answer."""

CLOCK = "clock"
PRICES = "prices"


class UnreachableError(FileError):
    """A store is down or busy, which may pass."""


class Change(NamedTuple):
    """It is made only if the store has the expected text under a name. None stands for no text.

    Attributes:
        ticks: What to add to the counter `CLOCK`.
    """

    name: str
    expected: str | None
    put: Mapping[str, str]
    dropped: Sequence[str] = ()
    ticks: int = 0


class Store(Protocol):
    """Every failure is one of our own errors, and names the store."""

    name: str

    def read(self) -> dict[str, str]:
        """Everything, at one moment. A store that does not exist yet is empty."""

    def write(self, change: Change) -> dict[str, str] | None:
        """Returns what it then has of `CLOCK` and `PRICES`, or None if the change was not made."""


def damaged(name: str, cause: object) -> InputError:
    return InputError(
        f"{name} is damaged, or not a Fuser's store: {cause}. It was left as it is. Restore it, or "
        "give another"
    )
