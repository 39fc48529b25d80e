"""Where a service's workers share their totals: a file of SQLite, or Redis."""

import importlib.util
import os
import re

from fair_fusion.errors import InputError, option
from fair_fusion.options.types import Path
from fair_fusion.serving.stores.store import Store

_REDIS = re.compile(r"(redis|rediss|unix)://", re.IGNORECASE)
_ADDRESS = re.compile(r".*://.*|.*:\d+(/\d+)?", re.DOTALL)


def store_at(given: Path) -> Store:
    """Nothing is opened yet."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{option('store')} takes a path or a URL, not a {type(given).__name__}")
    if isinstance(given, str) and _REDIS.match(given):
        if importlib.util.find_spec("redis") is None:
            raise InputError(
                f"{option('store')} in Redis needs redis-py: install the extra 'redis'"
            )
        from fair_fusion.serving.stores.redis import RedisStore

        return RedisStore(given)
    if isinstance(given, str) and (given in ("", ":memory:") or _ADDRESS.fullmatch(given)):
        raise InputError(  # without the address, which may have a password
            f"{option('store')} takes the path of a file, or a URL that starts with redis://, "
            "rediss:// or unix://"
        )
    from fair_fusion.serving.stores.sqlite import SqliteStore

    return SqliteStore(os.fsdecode(given))
