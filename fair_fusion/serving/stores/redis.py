"""A store in one hash of Redis, for the workers of several machines."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

import redis

from fair_fusion.errors import FairFusionError, FileError, InputError, option
from fair_fusion.serving.stores.store import (
    CLOCK,
    PRICES,
    TIMEOUT,
    Change,
    UnreachableError,
    damaged,
)

_KEY = "fair-fusion"
_PASSWORD_IN_QUERY = re.compile(r"password=[^&#]*")
# Redis runs a script in one step, and it takes one round trip.
_WRITE = f"""
local key, change = KEYS[1], cjson.decode(ARGV[1])
if (redis.call('HGET', key, change.name) or cjson.null) ~= change.expected then return false end
for name, text in pairs(change.put) do redis.call('HSET', key, name, text) end
for _, name in ipairs(change.dropped) do redis.call('HDEL', key, name) end
if change.ticks > 0 then redis.call('HINCRBY', key, '{CLOCK}', change.ticks) end
return redis.call('HMGET', key, '{CLOCK}', '{PRICES}')
"""


class RedisStore:
    """`redis://host/0#shop` has the key `fair-fusion:shop`."""

    _client: Any = None
    _client_pid = 0

    def __init__(self, url: str) -> None:
        if not _is_sound(url):
            raise InputError(  # without the URL, in which a password may stand anywhere
                f"{option('store')} is no URL that redis-py can read. Percent-encode any /, ?, # "
                "or @ in its password"
            )
        parts = urlsplit(url)
        self._url = url
        self._key = f"{_KEY}:{parts.fragment}" if parts.fragment else _KEY
        address = parts.netloc.rpartition("@")[2] + parts.path
        self.name = f"the store {parts.scheme}://{address} (key {self._key})"

    def __reduce__(self) -> tuple[object, ...]:
        return RedisStore, (self._url,)

    def read(self) -> dict[str, str]:
        with self._connected() as client:
            return dict(client.hgetall(self._key))

    def write(self, change: Change) -> dict[str, str] | None:
        with self._connected() as client:
            texts = client.eval(_WRITE, 1, self._key, json.dumps(change._asdict()))
        if texts is None:
            return None
        return {name: text for name, text in zip((CLOCK, PRICES), texts, strict=True) if text}

    @contextmanager
    def _connected(self) -> Iterator[Any]:
        if self._client_pid != os.getpid():
            self._client, self._client_pid = _client_of(self._url), os.getpid()
        try:
            yield self._client
        except (redis.RedisError, OSError) as error:
            raise self._explained(error) from None

    def _explained(self, error: Exception) -> FairFusionError:
        cause = str(error).rstrip(".")
        if password := self._client.connection_pool.connection_kwargs.get("password"):
            cause = cause.replace(password, "***")  # a server may quote what it was sent
        if "WRONGTYPE" in cause:
            return damaged(self.name, "that key holds something else")
        is_down = isinstance(error, redis.ConnectionError | redis.TimeoutError | OSError)
        if is_down and not isinstance(error, redis.AuthenticationError):
            return UnreachableError(f"{self.name} cannot be reached: {cause}")
        return FileError(f"cannot use {self.name}: {cause}")


def _client_of(url: str) -> Any:
    """One from a URL connects when it is first used, and never tries twice."""
    return redis.Redis.from_url(
        url,
        protocol=2,
        socket_timeout=TIMEOUT,
        socket_connect_timeout=TIMEOUT,
        decode_responses=True,
        encoding_errors="backslashreplace",  # which is no JSON, so the damage shows
    )


def _is_sound(url: str) -> bool:
    try:
        _client_of(url).connection_pool.make_connection()
        parts = urlsplit(_PASSWORD_IN_QUERY.sub("", url))
    except (ValueError, TypeError, redis.RedisError):
        return False
    return "@" not in parts.path + parts.query + parts.fragment
