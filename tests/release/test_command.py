"""Every documented flag and exit status, on a query small enough to work out by hand."""

import gzip
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT, load

FILES = {
    "one": "q Q0 x1 1 4 t\nq Q0 x2 2 3 t\nq Q0 x3 3 2 t\nq Q0 y1 4 1 t\n",
    "two": "q Q0 y1 1 4 t\nq Q0 x3 2 3 t\nq Q0 x2 3 2 t\nq Q0 x1 4 1 t\n",
    "far": "q Q0 x1 1 0.1 t\nq Q0 x2 2 0.2 t\n",
    "groups": "doc_id,group,size\nx1,x,s\nx2,x,s\nx3,x,l\ny1,y,s\ny2,y,s\ny3,y,s\n",
    "qrels": "q 0 x2 1\n",
}
EQUAL = "--groups groups -k 2 --target equal"
METHODS = ["exact", "approx", "approx-top", "approx-bottom", "ilp", "bfi", "kt", "rrf-fair"]


@pytest.fixture
def run(cli):
    for name, text in FILES.items():
        Path(name).write_text(text)
    return lambda line: cli(*line.split())


@pytest.mark.parametrize(
    ("options", "ranking"),
    [
        ("one", "x1 x2 x3 y1"),
        (f"one {EQUAL}", "x1 y1 x2 x3"),
        (f"one {EQUAL} --slack 50%", "x1 x2 x3 y1"),
        (f"one {EQUAL} --attribute size", "x1 x3 x2 y1"),
        (f"one {EQUAL} --attribute size --attribute group", "x3 y1 x1 x2"),
        (f"one {EQUAL} --method rrf", "x1 x2 x3 y1"),
        (f"one {EQUAL} --method topk", "x1 y1"),
        *[(f"one {EQUAL} --method {method}", "x1 y1 x2 x3") for method in METHODS],
        (f"one {EQUAL} --jobs 1 --time-limit 60 --on-infeasible error", "x1 y1 x2 x3"),
        ("one --groups groups -k 2 --target pool", "x1 x2 x3 y1"),
        ("one --groups groups -k 2 --target corpus", "x1 y1 x2 x3"),
        ("one --groups groups -k 2 -k 4 --bound y=1/2: --on-infeasible relax", "x1 y1 x2 x3"),
        ("one --groups groups -k 3 --bound group/x=:0.6", "x1 x2 y1 x3"),
        ("one --group-pattern ([xy]) -k 2 --target equal", "x1 y1 x2 x3"),
        ("one -k 2 --depth 3", "x1 x2 x3"),
        ("one two --weights 1,3 --depth all", "y1 x3 x2 x1"),
        ("far --order rank", "x1 x2"),
        ("far --order score", "x2 x1"),
    ],
)
def test_an_option_of_fuse(run, options, ranking):
    done = run(f"fuse {options}")
    assert (done.status, done.out.split()[2::6]) == (0, ranking.split())


@pytest.mark.parametrize("output", ["-o", "--output"])
@pytest.mark.parametrize("measure", ["-m", "--measure", "--measures"])
def test_outputs(run, output, measure):
    reports = "--report r.json --report r.html"
    done = run(f"fuse one --qrels qrels {measure} RR {output} out.gz --tag mine {reports}")
    assert gzip.decompress(Path("out.gz").read_bytes()).startswith(b"q Q0 x1 1 4 mine\n")
    assert load("r.json")["summary"]["measures"] == {"RR": 0.5}
    assert Path("r.html").read_text().startswith("<!DOCTYPE html>")
    assert "0.5000" in done.out


def test_every_option_of_audit(run):
    problem = f"{EQUAL} --attribute group --slack 0 --bound x=:1/2 --depth 4 --order score"
    inputs = "--inputs one --inputs two --weights 1,3"
    assert run(f"audit one {problem} {inputs} --qrels qrels -m RR --report r.json").status == 0
    (query,) = load("r.json")["queries"]
    assert (query["run"], query["footrule"], query["fair"]) == ("one", 3 * 8, False)
    assert query["measures"] == {"RR": 0.5}


@pytest.mark.parametrize("style", ["table", "markdown", "latex", "csv", "json"])
def test_every_option_of_compare(run, style):
    problem = f"{EQUAL} --attribute group --slack 0 --bound x=:1/2 --depth 4 --order score"
    search = "--weights 1111 --on-infeasible relax --jobs 1 --time-limit 60"
    methods = "--method exact --method rrf --qrels qrels -m RR"
    done = run(f"compare one {problem} {search} {methods} --format {style}")
    assert done.status == 0
    assert ("4444" in done.out.replace(",", "")) == (
        style != "latex"
    )  # which has the measures alone
    assert "0.3333" in done.out


@pytest.mark.parametrize(
    ("line", "status"),
    [
        (f"audit one {EQUAL}", 0),
        (f"audit two {EQUAL} --strict", 0),
        (f"audit one {EQUAL} --strict", 1),
        ("audit one --group-pattern ([xy]) -k 2 --target equal --strict", 1),
        (f"audit one {EQUAL} --slack 1 --strict", 0),
        ("fuse one --groups groups -k 2 --bound y=1:", 0),
        ("fuse one --groups groups -k 2 --bound y=1: --on-infeasible error", 1),
        ("compare one --groups groups -k 2 --bound y=1: --on-infeasible error", 1),
        ("audit one --strict", 2),
        ("fuse missing", 2),
        ("fuse far", 2),
        ("fuse one --no-such-flag", 2),
        ("fuse one -o no/folder", 2),
        ("fuse one --jobs 2 --scheduler tcp://127.0.0.1:1", 2),
        ("compare one --jobs 2 --scheduler tcp://127.0.0.1:1", 2),
    ],
)
def test_an_exit_status(run, line, status):
    assert run(line).status == status


@pytest.mark.parametrize(
    "command",
    [
        [Path(sys.executable).with_name("fair-fusion")],
        [sys.executable, "-m", "fair_fusion"],
        [sys.executable, "cli.py"],
    ],
)
def test_each_way_to_start_it(command):
    done = subprocess.run([*command, "--version"], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()[0]) == (0, "fair-fusion")
