"""Files that the release wrote still open, and today's hold everything that they held."""

import csv
import json
from pathlib import Path

import pytest

import fair_fusion as ff
from tests.conftest import GROUPS, QRELS, RUNS, load

STORED = Path(__file__).with_name("stored")
OPTIONS = "-k 5 -k 10 --depth 12 --weights 2,1,1.5 --bound journal=40%: --target pool --slack 0.1"
FUSE = ["fuse", *RUNS, "--groups", GROUPS, "--qrels", QRELS, *OPTIONS.split()]


def assert_holds(new, old, where="report"):
    """Fields may be added, but none may go or change."""
    if isinstance(old, dict):
        for name in old:
            assert name in new, f"{where}.{name}"
            assert_holds(new[name], old[name], f"{where}.{name}")
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for number, item in enumerate(old):
            assert_holds(new[number], item, f"{where}[{number}]")
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=1e-9), where
    else:
        assert (type(new), new) == (type(old), old), where


def test_the_run_and_the_json_report(cli):
    assert cli(*FUSE, "-o", "fused.run", "--report", "report.json").status == 0
    assert Path("fused.run").read_bytes() == (STORED / "fused.run").read_bytes()
    assert_holds(load("report.json"), load(STORED / "report.json"))


@pytest.mark.parametrize(("name", "delimiter"), [("report.csv", ","), ("report.tsv", "\t")])
def test_the_columns_of_a_table_keep_their_places(cli, name, delimiter):
    cli(*FUSE, "--report", name)
    new = list(csv.reader(Path(name).read_text().splitlines(), delimiter=delimiter))
    old = list(csv.reader((STORED / name).read_text().splitlines(), delimiter=delimiter))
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


def test_a_stored_model_ranks_as_it_did():
    run = ff.fuse(RUNS, model=STORED / "model.json", groups=GROUPS).run
    top = "d0146 d0112 d0133 d0164 d0100 d0127 d0108 d0115 d0169 d0125"
    assert " ".join(run["doc_id"][:10]) == top
