"""A record of how each input was read, for the reports and for `--verbose`."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from fair_fusion.errors import counted, some


@dataclass
class Reading:
    """One entry of a report's `settings.files`.

    Attributes:
        sha256: Of a file as it was given. None for data in memory.
        role: "run", or the keyword of the option that named it, such as "groups".
        columns: By role, the name of the column that took it, or its place such as "column 3".
        ignored: The other columns.
        doubts: Where the reading is a guess. Each is given as a warning too.
        path: Of a file. Only a JSON report has it, and from the report's own folder.
        order: What puts a run's documents best first.
    """

    name: str
    sha256: str | None
    role: str
    container: str
    columns: dict[str, str] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    order: str | None = None
    rows: int | None = None
    queries: int | None = None
    groups: int | None = None
    path: str | None = None

    def __post_init__(self) -> None:
        if self.sha256 is not None and os.path.exists(self.name):
            self.path = os.path.abspath(self.name)
        # A report shows no folders, and must be valid Unicode, which a file's name need not be.
        name = os.path.basename(self.name.rstrip(os.sep)) if self.sha256 is not None else self.name
        self.name = name.encode(errors="replace").decode()

    def __str__(self) -> str:
        parts = [f"{self.role}, from {self.container}"]
        if self.columns:
            parts.append(", ".join(f"{role} = {name}" for role, name in self.columns.items()))
        if self.ignored:
            parts.append(f"ignored {some(self.ignored, 8)}")
        if self.order:
            parts.append(f"ordered by {self.order}")
        sizes = {"row": self.rows, "query": self.queries, "group": self.groups}
        if counts := [counted(size, noun) for noun, size in sizes.items() if size is not None]:
            parts.append(", ".join(counts))
        return "; ".join(parts)


_listeners: ContextVar[tuple[Callable[[Reading], None], ...]] = ContextVar("listeners", default=())
_wants_digests = ContextVar("wants_digests", default=False)


@contextmanager
def on_each_reading(
    listener: Callable[[Reading], None], with_digests: bool = False
) -> Iterator[None]:
    """A digest costs one more pass over its file. Without, a file's `sha256` is empty."""
    listeners = _listeners.set((*_listeners.get(), listener))
    digests = _wants_digests.set(with_digests)
    try:
        yield
    finally:
        _wants_digests.reset(digests)
        _listeners.reset(listeners)


def wants_digests() -> bool:
    return _wants_digests.get()


def record(reading: Reading) -> None:
    for listener in _listeners.get():
        listener(reading)
