"""A store in a file, for the workers of one machine."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from fair_fusion.errors import FairFusionError, FileError
from fair_fusion.serving.stores.store import (
    CLOCK,
    PRICES,
    TIMEOUT,
    Change,
    UnreachableError,
    damaged,
)

_TABLE = "fair_fusion"
_PUT = f"INSERT OR REPLACE INTO {_TABLE} VALUES (?, ?)"
_TICK = f"UPDATE {_TABLE} SET value = value + ? WHERE name = ?"

# A child that inherits an open connection believes in locks that it does not hold. So each step
# opens its own, and a fork waits for that to close.
_connected = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_connected.acquire,
        after_in_parent=_connected.release,
        after_in_child=_connected._at_fork_reinit,  # type: ignore[attr-defined]
    )


class SqliteStore:
    def __init__(self, path: str) -> None:
        self.name = f"the store {path}"
        self._path = Path(path).absolute()

    def read(self) -> dict[str, str]:
        if not os.path.lexists(self._path):
            return {}
        with self._transaction("DEFERRED") as connection:
            (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
            if verdict != "ok":
                raise damaged(self.name, verdict.splitlines()[-1])
            if not self._has_table(connection):
                return {}
            return _texts(connection.execute(f"SELECT name, value FROM {_TABLE}"))

    def write(self, change: Change) -> dict[str, str] | None:
        if change.expected is not None and not os.path.lexists(self._path):
            return None
        with self._transaction("IMMEDIATE" if change.put else "DEFERRED") as connection:
            if not self._has_table(connection):
                if change.expected is not None:
                    return None
                connection.execute(f"CREATE TABLE {_TABLE} (name TEXT PRIMARY KEY, value TEXT)")
            if _select(connection, change.name).get(change.name) != change.expected:
                return None
            connection.executemany(_PUT, change.put.items())
            for name in change.dropped:
                connection.execute(f"DELETE FROM {_TABLE} WHERE name = ?", [name])
            if change.ticks:
                connection.execute(_TICK, [change.ticks, CLOCK])
            return _select(connection, CLOCK) | _select(connection, PRICES)

    def _has_table(self, connection: sqlite3.Connection) -> bool:
        names = [name for (name,) in connection.execute("SELECT name FROM sqlite_master")]
        if names and _TABLE not in names:
            raise damaged(self.name, f"it is another database, with {names[0]!r}")
        return bool(names)

    @contextmanager
    def _transaction(self, kind: str) -> Iterator[sqlite3.Connection]:
        if not _connected.acquire(timeout=TIMEOUT):
            raise UnreachableError(f"{self.name} waits for another store of this process")
        try:
            with closing(sqlite3.connect(self._path, TIMEOUT, isolation_level=None)) as connection:
                connection.execute(f"BEGIN {kind}")
                yield connection
                connection.execute("COMMIT")
        except sqlite3.Error as error:
            raise self._explained(error) from None
        finally:
            _connected.release()

    def _explained(self, error: sqlite3.Error) -> FairFusionError:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            return UnreachableError(f"{self.name} is locked")
        if code in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR):
            return damaged(self.name, f"{error!s:.100}")
        return FileError(f"cannot use {self.name}: {error}")


def _select(connection: sqlite3.Connection, name: str) -> dict[str, str]:
    return _texts(connection.execute(f"SELECT name, value FROM {_TABLE} WHERE name = ?", [name]))


def _texts(rows: sqlite3.Cursor) -> dict[str, str]:
    return {str(name): str(value) for name, value in rows}
