"""Workers change nothing in the output, and leave nothing behind."""

import contextlib
import os
import signal
import socket
import subprocess
import tempfile
import time

import numpy as np
import psutil
import pytest
from distributed import LocalCluster

import fair_fusion as ff
from benchmarks.synthetic import write_collection
from fair_fusion.engine import planning, workers
from tests.conftest import COMMAND, GROUPS, RUNS


@pytest.fixture(scope="module")
def collection(tmp_path_factory):
    return write_collection(tmp_path_factory.mktemp("deep"), queries=16, depth=300)


@pytest.fixture(scope="module")
def expected(collection):
    return ff.fuse(collection.runs, groups=collection.groups, jobs=1).run


def test_jobs_and_file_order_change_no_byte(cli, collection):
    options = ["--groups", collection.groups, "-k", 5, "-k", 20]
    alone = cli("fuse", *collection.runs, *options, "--jobs", 1)
    assert alone.out.count("\n") == 16 * 300
    assert cli("fuse", *collection.runs[::-1], *options, "--jobs", 2).out == alone.out


def test_dask_gives_the_same_run_even_if_a_worker_is_lost(collection, expected):
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "n_workers": 2,
        "threads_per_worker": 2,
    }
    with LocalCluster(**local) as cluster, cluster.get_client() as client:
        victim = min(client.run(os.getpid).values())

        def kill_one(done, _):
            if done == 1:
                os.kill(victim, signal.SIGKILL)

        for progress in (None, kill_one):
            options = {"scheduler": cluster.scheduler_address, "progress": progress}
            assert ff.fuse(collection.runs, groups=collection.groups, **options).run.equals(
                expected
            )
        assert victim not in client.run(os.getpid, on_error="ignore").values()


def test_dask_workers_never_open_the_inputs(collection, expected):
    """A path in /dev/fd means something to this process alone."""
    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1}
    with LocalCluster(**local) as cluster, contextlib.ExitStack() as stack:
        files = [stack.enter_context(path.open()) for path in [*collection.runs, collection.groups]]
        *runs, groups = [f"/dev/fd/{file.fileno()}" for file in files]
        assert ff.fuse(runs, groups=groups, scheduler=cluster.scheduler_address).run.equals(
            expected
        )


def test_a_cluster_of_one_thread_does_the_work():
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp", "processes": False}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        ff.fuse(RUNS, scheduler=cluster.scheduler_address)
        (worker,) = cluster.workers.values()
        assert worker.state.executed_count > 0


def test_a_job_ends_when_its_last_dask_worker_is_gone(monkeypatch):
    monkeypatch.setattr("fair_fusion.engine.workers._WORKER_SECONDS", 1)
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp", "processes": False}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        (worker,) = cluster.workers.values()

        def close_it(done, _):
            if done == 1:
                cluster.sync(worker.close)

        with pytest.raises(ff.FileError, match="has no workers"):
            ff.fuse(RUNS, scheduler=cluster.scheduler_address, progress=close_it)


def test_an_unreachable_scheduler_is_a_clear_error(cli):
    with socket.socket() as reserved:  # bound, but not listening
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        done = cli("fuse", *RUNS, "--groups", GROUPS, "--scheduler", address)
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith(f"error: cannot reach a Dask scheduler at {address}")


def wait_for(condition):
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.05)
    pytest.fail("gave up waiting")


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def is_waiting(process):
    before = process.cpu_times()
    time.sleep(0.5)
    return process.cpu_times() == before


@contextlib.contextmanager
def in_own_group(command, **options):
    """A command that hangs is killed with its workers, so that the test fails and ends."""
    with psutil.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture(scope="module")
def slow(tmp_path_factory):
    return write_collection(tmp_path_factory.mktemp("slow"), queries=40, depth=1000)


@pytest.mark.parametrize(
    ("event", "busy", "status"),
    [
        ("ctrl-c", 0.1, 130),
        ("ctrl-c", 2, 130),
        ("terminate", 2, 143),
        ("kill-worker", 2, 2),
        ("kill-sending-worker", 2, 2),
        ("kill", 2, -9),
    ],
)
def test_an_interrupted_fusion_leaves_nothing_behind(slow, tmp_path, event, busy, status):
    (tmp_path / "out").write_text("older")
    command = [*COMMAND, "fuse", *slow.runs, "--groups", slow.groups, "-k", "400", "--jobs", "2"]
    with in_own_group(
        [*command, "-o", "out", "--report", "r.json"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(tmp_path)},  # where temporary files would be left
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as main:
        worker = wait_for(
            lambda: [
                child
                for child in main.children()
                if "LokyProcess" in " ".join(child.cmdline()) and child.cpu_times().user > busy
            ]
        )[0]
        family = main.children(recursive=True)
        if event == "ctrl-c":
            os.killpg(main.pid, signal.SIGINT)
        elif event == "kill":
            main.kill()
        elif event == "terminate":
            main.terminate()
        elif event == "kill-worker":
            worker.kill()
        else:
            main.suspend()  # with nobody to read it, a large result would stop half sent
            wait_for(lambda: is_waiting(worker))
            worker.kill()
            main.resume()
        errors = main.communicate(timeout=60)[1]
        wait_for(lambda: not any(map(alive, family)))
    assert main.returncode == status
    assert "Traceback" not in errors
    assert ("worker process was killed" in errors) == event.endswith("worker")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out": "older"}


@pytest.mark.parametrize("has_folder", [False, True])
def test_workers_need_no_temporary_folder(collection, expected, monkeypatch, tmp_path, has_folder):
    def mkdtemp(prefix):
        if not has_folder:
            raise OSError("Read-only file system")
        return str(tmp_path / "gone")

    monkeypatch.setattr(tempfile, "mkdtemp", mkdtemp)
    assert ff.fuse(collection.runs, groups=collection.groups, jobs=2).run.equals(expected)


def test_threads_change_no_byte(collection, monkeypatch):
    options = {"groups": collection.groups, "method": "rrf-fair"}
    alone = ff.fuse(collection.runs, jobs=1, **options).run
    monkeypatch.setattr(planning, "SHARD_LINES", 2000)
    monkeypatch.setattr(workers.Resources, "processes", lambda *_: 2)
    monkeypatch.setattr(workers, "_in_processes", lambda *_: pytest.fail("it took processes"))
    assert ff.fuse(collection.runs, **options).run.equals(alone)


@pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")
@pytest.mark.parametrize("scope", ["overall", "query-exposure"])
def test_a_cluster_gives_the_same_run_with_traffic_repeats_and_a_lambda(scope):
    options = {"groups": GROUPS, "traffic": GROUPS.with_name("traffic.tsv"), "repeats": 2, "k": 4}
    options |= {"scope": scope, "method": lambda found: -np.nanmin(found.ranks, axis=1)}
    with LocalCluster(host="127.0.0.1", dashboard_address=None, n_workers=1) as cluster:
        on_cluster = ff.fuse(RUNS, scheduler=cluster.scheduler_address, **options)
    assert on_cluster.run.equals(ff.fuse(RUNS, **options).run)
