"""A store that is down, locked, damaged or foreign, and workers that fork or die."""

import contextlib
import os
import signal
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

import fair_fusion as ff
from fair_fusion.serving import sharing
from fair_fusion.serving.stores import store_at
from fair_fusion.serving.stores.store import Change
from tests.serving.conftest import PASSWORD
from tests.serving.test_store import REQUESTS, counted_alone, prices, serve, totals, worker

pytestmark = pytest.mark.filterwarnings("error::fair_fusion.FairFusionWarning")

SMALL = {"groups": {"a": "x", "b": "y"}, "k": 1, "scope": "overall", "method": "rrf-fair"}


@pytest.fixture(autouse=True)
def little_patience(monkeypatch):
    monkeypatch.setattr(sharing, "PATIENCE", 0.5)


def through_an_outage(store, outage):
    """Two workers serve before, during and after it. A third starts while it lasts."""
    workers = [worker(store) for _ in range(2)]
    results = serve(workers, REQUESTS[:150])
    assert all(each.flush() for each in workers)
    last_prices = prices(workers[0])
    with outage, pytest.warns(ff.FairFusionWarning, match="keeps its counts") as warned:  # noqa: PT031
        workers.append(worker(store))
        results += serve(workers, REQUESTS[150:300])
        assert not workers[0].flush()
        assert workers[0].overall["stale"]
        assert prices(workers[0]) == last_prices != {}
    assert len(warned) == len(workers)
    assert not any(PASSWORD in str(each.message) for each in warned)
    assert workers[1].flush()
    results += serve(workers[1:2], REQUESTS[300:520])  # which sums up, before the others try again
    assert all(each.flush() for each in workers)
    assert totals(worker(store)) == counted_alone(results)


@contextlib.contextmanager
def between(start, end):
    start()
    try:
        yield
    finally:
        end()


def test_redis_is_killed_and_comes_back_from_its_disk(server):
    through_an_outage(server.url, between(server.kill, server.start))


def test_redis_hangs_and_then_does_what_it_was_sent(server):
    """No answer came, so the workers send those increments again."""
    send = server.process.send_signal
    through_an_outage(
        server.url, between(lambda: send(signal.SIGSTOP), lambda: send(signal.SIGCONT))
    )


def test_the_file_is_locked(tmp_path):
    path = tmp_path / "totals.db"
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as other:
        through_an_outage(path, between(lambda: other.execute("BEGIN EXCLUSIVE"), other.rollback))


def test_an_increment_that_arrives_again_after_it_was_summed_up_counts_once(store):
    fuser = worker(store)
    results = serve([fuser], REQUESTS[:1])
    texts = store_at(store).read()
    increments = {name: text for name, text in texts.items() if name.startswith("increment")}
    results += serve([fuser], REQUESTS[1:50])
    assert increments
    assert increments.keys().isdisjoint(store_at(store).read())
    assert store_at(store).write(Change("head", texts["head"], increments))
    assert totals(fuser) == counted_alone(results)


def in_a_process(store, code):
    head = f"import os, signal, threading, fair_fusion as ff\noptions = {SMALL}\n"
    head += f"fuser = ff.Fuser(**options, store={str(store)!r})\n"
    head += "def serve(count):\n    for _ in range(count): fuser([['a', 'b']])\n"
    return subprocess.run([sys.executable, "-c", head + code], capture_output=True, timeout=120)


def requests_in(store):
    overall = ff.Fuser(**SMALL, store=store).overall
    assert sum(each["shown"] for each in overall["groups"]) == overall["requests"]
    return overall["requests"]


def test_a_killed_worker_loses_only_what_was_pending_and_one_that_ends_nothing(store):
    code = "serve(105); fuser.flush(); serve(50); os.kill(os.getpid(), signal.SIGKILL)"
    assert in_a_process(store, code).returncode == -signal.SIGKILL
    written = requests_in(store)
    assert 155 - sharing.REQUESTS_PER_WRITE < written <= 155
    assert in_a_process(store, "serve(7)").stderr == b""
    assert requests_in(store) == written + 7


def test_workers_that_are_killed_at_any_moment_leave_it_whole(store):
    code = """
for number in range(6):
    if os.fork() == 0:
        signal.setitimer(signal.ITIMER_REAL, 0.1 + 0.03 * number)
        while True:
            serve(1)
            if fuser.flush():
                os.write(1, b".")
while True:
    try: os.wait()
    except ChildProcessError: break
"""
    flushed = len(in_a_process(store, code).stdout)
    assert 0 < flushed <= requests_in(store) <= flushed + 6


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
def test_a_fork_counts_nothing_twice_while_a_thread_writes(store):
    code = """
serve(7)
def serve_and_flush():
    for _ in range(100): serve(1); fuser.flush()
thread = threading.Thread(target=serve_and_flush); thread.start()
for _ in range(4):
    if os.fork() == 0:
        signal.alarm(60)
        serve(33)
        os._exit(not fuser.flush())
thread.join()
assert [os.wait()[1] for _ in range(4)] == [0] * 4
"""
    done = in_a_process(store, code)
    assert done.returncode == 0, done.stderr.decode()
    assert requests_in(store) == 7 + 100 + 4 * 33


def used(store):
    fuser = worker(store)
    serve([fuser], REQUESTS[:45])
    assert fuser.flush()
    return fuser


def stored(store):
    return store.read_bytes() if isinstance(store, Path) else store_at(store).read()


def assert_refused(store, words, **more):
    before = stored(store)
    with pytest.raises(ff.InputError, match=words) as refused:
        worker(store, **more)
    assert ("totals.db" if isinstance(store, Path) else "socket") in str(refused.value)
    assert PASSWORD not in str(refused.value)
    assert stored(store) == before


def test_any_damaged_text_is_refused(store):
    used(store)
    raw = store_at(store)
    texts = raw.read()
    assert len(texts) > 5
    for name, text in texts.items():
        for damage in ["", "[]", '"x"', '{"format": 1}', text[: len(text) // 2] + "?"]:
            raw.write(Change(name, text, {name: damage}))
            assert_refused(store, "damaged")
            raw.write(Change(name, damage, {name: text}))
    for name in ("head", "totals", "clock"):
        raw.write(Change("version", texts["version"], {}, [name]))
        assert_refused(store, f"it has no '{name}'")
        raw.write(Change("version", texts["version"], {name: texts[name]}))
    negative = texts["totals"].replace('"received": [', '"received": [-')
    raw.write(Change("totals", texts["totals"], {"totals": negative}))
    assert_refused(store, "for received")
    raw.write(Change("head", texts["head"], {"head": '{"format": 2}'}))
    assert_refused(store, "has the format 2")


def test_other_totals_are_refused_by_the_option(store):
    used(store)
    assert_refused(store, "`k` 10, and this Fuser has 5", k=5)
    assert_refused(store, "`target` 'pool', and this Fuser has 'equal'", target="equal")
    assert_refused(store, "`attention`", attention="count")
    assert_refused(store, "other `groups`", groups={"d1": "news"})


def test_a_damaged_or_foreign_file_is_refused(tmp_path):
    path = tmp_path / "totals.db"
    used(path)
    whole = path.read_bytes()
    for data in [whole[:5000], whole[:4096] + b"\xff" * (len(whole) - 4096), b'{"format": 1}']:
        path.write_bytes(data)
        assert_refused(path, "damaged")
    path.unlink()
    with contextlib.closing(sqlite3.connect(path)) as other:
        other.execute("CREATE TABLE orders (id)")
    assert_refused(path, "another database, with 'orders'")
    assert os.listdir(tmp_path) == [path.name]


def test_a_foreign_key_is_refused(server):
    server.client.set("fair-fusion", "pens")
    with pytest.raises(ff.InputError, match=r"key fair-fusion.*holds something else"):
        worker(server.url)
    assert server.client.get("fair-fusion") == "pens"


def test_bytes_that_are_no_text_are_damage(server):
    used(server.url)
    head = server.client.hget("fair-fusion", "head").encode()
    server.client.hset("fair-fusion", "head", head.replace(b'"id": "', b'"id": "\xff'))
    assert_refused(server.url, "damaged")


def test_damage_under_a_running_worker_fails_no_request(store):
    fuser = used(store)
    raw = store_at(store)
    head = raw.read()["head"]
    raw.write(Change("head", head, {"head": "?"}))
    before = stored(store)
    with pytest.warns(ff.FairFusionWarning, match="damaged") as warned:
        serve([fuser], REQUESTS[:100])
    with pytest.raises(ff.InputError, match="damaged"):
        fuser.reset()
    assert (len(warned), stored(store)) == (1, before)
    raw.write(Change("head", "?", {"head": head}))
    assert fuser.overall["requests"] == 145


def test_a_store_that_is_emptied_starts_again_and_says_so(store, request):
    fuser = used(store)
    before = prices(fuser)
    store.unlink() if isinstance(store, Path) else request.getfixturevalue(
        "server"
    ).client.flushall()
    with pytest.warns(ff.FairFusionWarning, match="was emptied"):
        serve([fuser], REQUESTS[:21])
    assert worker(store).overall["requests"] > 0
    assert (fuser.overall["requests"], bool(before), bool(prices(fuser))) == (21, True, True)


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ("postgres://me:open-sesame@localhost/db", ff.InputError, "redis://"),
        ("localhost:6379", ff.InputError, "redis://"),
        (":memory:", ff.InputError, "path of a file"),
        ("redis://:open-sesame/x@localhost", ff.InputError, "Percent-encode"),
        ("unix://:1/open-sesame@/socket", ff.InputError, "Percent-encode"),
        ("unix:///socket?pasword=open-sesame", ff.InputError, "no URL"),
        ("no/such/folder.db", ff.FileError, "no/such/folder.db"),
        (7, ff.InputError, "a path or a URL"),
    ],
)
def test_what_is_no_store(given, error, words):
    with pytest.raises(error, match=words) as refused:
        worker(given)
    assert PASSWORD not in str(refused.value)


def test_a_wrong_password_is_refused_at_once_and_not_shown(server):
    with pytest.raises(ff.FileError, match="cannot use the store") as refused:
        worker(server.url.replace(PASSWORD, "wrong-word"))
    assert "wrong-word" not in str(refused.value)


def test_a_store_needs_totals_to_keep(tmp_path):
    with pytest.raises(ff.InputError, match="`store` needs scope='overall'"):
        worker(tmp_path / "totals.db", scope="query")
    assert os.listdir(tmp_path) == []
