"""A real Redis."""

import os
import shutil

import pytest

from benchmarks.redis_server import RedisServer

PASSWORD = "open-sesame"


@pytest.fixture
def server():
    if not shutil.which("redis-server"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no redis-server on PATH")
    with RedisServer(PASSWORD) as running:
        yield running


@pytest.fixture(params=["sqlite", "redis"])
def store(request, tmp_path):
    if request.param == "sqlite":
        return tmp_path / "totals.db"
    return request.getfixturevalue("server").url
