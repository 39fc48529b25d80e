"""The files that 93d283d wrote."""

import json
from pathlib import Path

import pytest

import fair_fusion as ff
from tests.conftest import load
from tests.release import files
from tests.release.files import GROUPS, QRELS, RUNS, assert_holds, read_table

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

STORED = files.STORED / "93d283d"
JOB = [*RUNS, "--groups", GROUPS, "--qrels", QRELS]


def test_the_run_and_the_reports_from_its_model(cli):
    options = "-m nDCG@10 -m AWRF@10 --max-per-group 5 --target pool --depth 12 -o fused.run"
    reports = ["--report", "report.json", "--report", "report.csv"]
    done = cli("fuse", *JOB, "--model", STORED / "model.json", *options.split(), *reports)
    assert done.status == 0
    assert Path("fused.run").read_bytes() == (STORED / "fused.run").read_bytes()

    old = load(STORED / "report.json")
    del old["settings"]["version"]
    del old["warnings"]  # text for people may be reworded
    assert_holds(load("report.json"), old)

    header, *rows = read_table(STORED / "report.csv")
    new_header, *new_rows = read_table("report.csv")
    assert new_header[: len(header)] == header
    awrf_columns = [place for place, name in enumerate(header) if "AWRF" in name]
    for new_row, row in zip(new_rows, rows, strict=True):
        for place, cell in enumerate(row):
            if place in awrf_columns:  # a logarithm's last digit differs between machines
                assert float(new_row[place]) == pytest.approx(float(cell), rel=1e-9)
            else:
                assert new_row[place] == cell


def test_the_comparison(cli):
    options = "-m AP --method combsum-fair --method combmnz-fair --norm zscore"
    done = cli("compare", *JOB, *options.split(), "--slack", 0, "--slack", 0.1, "--format=json")
    old = load(STORED / "compare.json")
    del old["settings"]["version"]
    for row in old["methods"]:
        del row["seconds"]
    assert_holds(json.loads(done.out), old)


def test_its_model_ranks_as_it_did_and_is_learned_again(tmp_path):
    run = ff.fuse(RUNS, model=STORED / "model.json", groups=GROUPS).run
    top = "d0146 d0112 d0133 d0164 d0100 d0127 d0108 d0115 d0169 d0125"
    assert " ".join(run["doc_id"][:10]) == top

    ff.learn(RUNS, QRELS, output=tmp_path / "model.json")
    new = load(tmp_path / "model.json")
    old = load(STORED / "model.json")
    assert (new["format"], new["training_queries"]) == (1, old["training_queries"])
    for new_run, old_run in zip(new["runs"], old["runs"], strict=True):
        assert new_run["name"] == old_run["name"]
        assert new_run["weights"] == pytest.approx(old_run["weights"], abs=1e-3)


def test_a_fuser():
    hits = [{"id": n, "site": site, "score": -n} for n, site in enumerate("aab")]
    fuser = ff.Fuser(
        groups=lambda hit: hit["site"],
        key=lambda hit: hit["id"],
        score=lambda hit: hit["score"],
        k=2,
        max_per_group=1,
    )
    best = fuser({"only": hits})
    assert best == ff.Aggregate([hits[0], hits[2], hits[1]], 2, True, True, 2, False, True)
    assert best.warnings == []
