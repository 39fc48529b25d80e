"""docs/service.py under uvicorn, with two workers."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from math import log2

import httpx
import pytest

import fair_fusion as ff
from tests.conftest import ROOT

VISITS = 100
PAGES = 3


def test_no_visitor_sees_an_item_twice_and_every_page_is_counted(tmp_path):
    store = tmp_path / "totals.db"

    def visit(number):
        seen = []
        for _ in range(PAGES):  # each on a new connection, which either worker may take
            with httpx.Client(transport=httpx.HTTPTransport(uds=socket), timeout=60) as client:
                asked = {"query": f"query {number % 7}", "visit": number, "seen": seen}
                answer = client.get("http://localhost/search", params=asked)
            seen += answer.raise_for_status().json()
        return seen

    with tempfile.TemporaryDirectory() as folder:  # as a socket's path must be short
        socket = f"{folder}/socket"
        command = [sys.executable, "-m", "uvicorn", "service:app", "--app-dir", ROOT / "docs"]
        command += ["--workers", "2", "--uds", socket, "--no-access-log"]
        environment = os.environ | {"FUSER_STORE": str(store)}
        with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE) as server:
            try:
                assert len(list(islice(filter(is_ready, server.stderr), 2))) == 2
                with ThreadPoolExecutor(8) as pool:
                    visits = list(pool.map(visit, range(VISITS)))
            finally:
                server.terminate()
                server.stderr.read()

    assert {len(set(seen)) for seen in visits} == {10 * PAGES}
    sellers = {f"item{number}": f"seller{int(number**0.5)}" for number in range(200)}
    after = ff.Fuser(groups=sellers, scope="overall", store=store)
    assert len(after._controller._link.read().numbers) == 2
    expected = dict.fromkeys(sellers.values(), 0)
    for seen in visits:
        for position, item in enumerate(seen, 1):
            expected[sellers[item]] += 1 / log2(1 + position)
    received = {each["group"]: each["received"] for each in after.overall["groups"]}
    assert received == pytest.approx(expected)


def is_ready(line):
    return b"Application startup complete" in line
