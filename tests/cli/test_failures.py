"""A failure is one line and the exit status 2."""

import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

import fair_fusion as ff
from tests.commands import assert_error
from tests.conftest import COMMAND

RUN = "q Q0 a 1 2.5 t\nq Q0 b 2 1.5 t\n"


@pytest.mark.parametrize("name", ["r.csv", "r.json.gz"])
def test_a_write_to_a_full_disk(command, name):
    Path("r").write_text(RUN)
    result = ff.fuse("r", method="rrf")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        with pytest.raises(ff.FileError, match=f"cannot write {name}"):
            result.write_report(name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert os.listdir() == ["r"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs /dev/full")
@pytest.mark.parametrize("rest", ["r >/dev/full", "r >&-", "r 2>/dev/full", "--help >/dev/full"])
def test_a_standard_stream_that_takes_nothing(command, rest):
    Path("r").write_text(RUN)
    line = ["sh", "-c", f'"$@" fuse --method rrf {rest}', "sh", *COMMAND]
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    done = subprocess.run(line, capture_output=True, text=True, env=buffered)
    assert (done.returncode, done.stderr.count("\n")) == (2, "2>" not in rest), done.stderr


def test_too_many_rankings_are_refused(command):
    files = {"r": RUN + RUN.replace("q ", "p "), "g": "a x\nb y\n"}
    done = command("fuse r --groups g --scope overall --repeats 10000001", **files)
    assert_error(done, "20,000,002 rankings", "limit of 20,000,000")
    assert_error(command("fuse missing --scope overall --repeats 20000001"), "limit of 20,000,000")


def test_a_drive_whose_files_all_have_the_inode_0(command, monkeypatch):
    real = os.stat

    def stat(*given, **more):
        mode, _, *rest = real(*given, **more)
        return os.stat_result([mode, 0, *rest])

    monkeypatch.setattr(os, "stat", stat)
    assert command("fuse r -o out", r=RUN, out="").status == 0
    assert_error(command("fuse r -o ./r"), "also an input")


@pytest.mark.parametrize("name", ["fuse", "audit", "compare", "learn"])
def test_the_help_shows_no_python_types(cli, name):
    text = cli(name, "--help").out
    assert f"{name} [OPTIONS] RUN... " in text
    assert "<" not in text


def test_the_measures_command_needs_nothing_that_python_3_14_lacks(command):
    Path("r").write_text(RUN)
    Path("q").write_text("q 0 b 1\n")
    code = """
import ast, runpy
for name in ("Num", "Str", "NameConstant", "__getattr__"):
    vars(ast).pop(name, None)
runpy.run_module("fair_fusion.measures", run_name="__main__")
"""
    done = subprocess.run([sys.executable, "-c", code, "q", "r", "P@2"], capture_output=True)
    assert done.stdout.split() == [b"P@2", b"0.5000"], done.stderr
