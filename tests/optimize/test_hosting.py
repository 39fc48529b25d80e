"""The solvers leave the process that they run in as it was."""

import os
import shutil
import subprocess
import sys

import pytest

from fair_fusion.io.files import output
from fair_fusion.optimize import backends, highs

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it reads glibc's structures")

SOLVE = """
import fair_fusion as ff
def solve(solver):
    groups = dict(zip("abcdef", "xxxyyy"))
    return ff.aggregate([list("abcdef")], groups=groups, k=2, method="ilp", solver=solver).ranking
"""


def run(code, **environment):
    line = [sys.executable, "-c", SOLVE + code]
    done = subprocess.run(line, capture_output=True, timeout=120, env=os.environ | environment)
    assert done.returncode == 0, done.stderr.decode()


def test_cbc_leaves_every_signal_handler_and_its_flags():
    run("""
import ctypes, faulthandler, signal
faulthandler.enable()
def actions():
    found = []
    for number in range(1, 32):
        action = ctypes.create_string_buffer(256)
        ctypes.CDLL(None).sigaction(number, None, action)
        flags = int.from_bytes(action.raw[136:140], "little") & ~0x04000000  # less SA_RESTORER
        found.append((action.raw[:8], flags))
    return found
solve("highs")
before = actions()
solve("cbc")
assert "mip" in __import__("sys").modules
assert actions() == before
""")


def test_cbc_never_runs_beside_a_jvm(monkeypatch):
    assert backends.load("cbc") is not highs.solve
    monkeypatch.setitem(sys.modules, "jnius", object())
    assert backends.load("cbc") is highs.solve


@pytest.mark.skipif(not shutil.which("cc"), reason="it needs a C compiler")
def test_highs_answers_after_a_fork_on_a_machine_with_many_cores(tmp_path):
    source = tmp_path / "cores.c"
    source.write_text("int get_nprocs(void) { return 8; }")
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", tmp_path / "cores.so"], check=True)
    code = """
import os, random, signal
def branch():
    rng = random.Random(0)
    docs = [str(n) for n in range(30)]
    groups = {doc: {name: rng.choice("xyz") for name in "abc"} for doc in docs}
    lists = [rng.sample(docs, 30) for _ in range(3)]
    ff.Fuser(groups=groups, attribute=list("abc"), method="ilp", k=[3, 6, 9])(lists)
branch()
if os.fork() == 0:
    signal.alarm(30)
    branch()
    os._exit(0)
assert os.wait()[1] == 0
"""
    run(code, LD_PRELOAD=str(tmp_path / "cores.so"))


def test_a_closed_pipe_on_windows(monkeypatch):
    def pieces():
        raise OSError(22, "Invalid argument")
        yield

    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(BrokenPipeError):
        output.write_all({"-": pieces()})
