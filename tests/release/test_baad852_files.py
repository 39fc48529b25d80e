"""Files that baad852 wrote still open, and today's hold everything that they held."""

import json
from pathlib import Path

import pytest

import fair_fusion as ff
from tests.conftest import load
from tests.release import files
from tests.release.files import GROUPS, QRELS, RUNS, assert_holds, read_table

STORED = files.STORED / "baad852"
OPTIONS = "-k 5 -k 10 --depth 12 --weights 2,1,1.5 --bound journal=40%: --target pool --slack 0.1"
FUSE = ["fuse", *RUNS, "--groups", GROUPS, "--qrels", QRELS, *OPTIONS.split()]


def test_the_run_and_the_json_report(cli):
    assert cli(*FUSE, "-o", "fused.run", "--report", "report.json").status == 0
    assert Path("fused.run").read_bytes() == (STORED / "fused.run").read_bytes()
    assert_holds(load("report.json"), load(STORED / "report.json"))


@pytest.mark.parametrize(("name", "delimiter"), [("report.csv", ","), ("report.tsv", "\t")])
def test_the_columns_of_a_table_keep_their_places(cli, name, delimiter):
    cli(*FUSE, "--report", name)
    new = read_table(name, delimiter)
    old = read_table(STORED / name, delimiter)
    assert [row[: len(old[0])] for row in new] == old


def test_the_audit_of_a_stored_run(cli):
    inputs = ["--inputs", RUNS[0], "--inputs", RUNS[1]]
    options = ["--groups", GROUPS, "--qrels", QRELS, "-m", "AP", "--report", "audit.json"]
    assert cli("audit", STORED / "fused.run", *inputs, *options).status == 0
    assert_holds(load("audit.json"), load(STORED / "audit.json"))


def test_the_comparison(cli):
    done = cli("compare", *RUNS, "--groups", GROUPS, "--qrels", QRELS, "-m", "AP", "--format=json")
    new = json.loads(done.out)
    old = load(STORED / "compare.json")
    for row in old["methods"]:
        del row["seconds"]
    assert_holds(new, old)
    assert all(row["seconds"] > 0 for row in new["methods"])


def test_a_stored_run_reads_back_whole(tmp_path):
    ff.fuse(STORED / "fused.run", method="rrf", output=tmp_path / "again.run")
    assert (tmp_path / "again.run").read_bytes() == (STORED / "fused.run").read_bytes()
