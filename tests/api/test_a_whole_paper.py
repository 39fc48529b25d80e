"""Sweeps, tests, tables, figures and replay."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import ir_measures
import numpy as np
import pytest
from scipy import stats

import fair_fusion as ff
from fair_fusion.evaluation.significance import paired_p
from fair_fusion.measures import AWRF, Fair
from tests.commands import assert_error
from tests.conftest import GROUPS, QRELS, RUNS

JUDGED = {"groups": GROUPS, "qrels": QRELS, "measures": "nDCG@10"}


def test_scopes_and_tolerances_sweep():
    methods = ["rrf-fair", "approx", "rrf"]
    result = ff.compare(
        RUNS, method=methods, scope=["query", "overall"], tolerance=[0.05, 0.3], **JUDGED
    )
    table = result.table
    assert table[["method", "scope", "tolerance"]].values.tolist()[:4] == [
        ["rrf-fair", "query", 0.05],
        ["rrf-fair", "overall", 0.05],
        ["rrf-fair", "overall", 0.3],
        ["approx", "query", 0.05],
    ]
    alone = ff.fuse(RUNS, method="rrf-fair", scope="overall", tolerance=0.3, **JUDGED)
    assert table["nDCG@10"][2] == alone.summary["measures"]["nDCG@10"]
    assert table["worst_of_due"][1] > 0.92 > table["worst_of_due"][2] >= 0.7
    assert "rrf-fair, overall, tolerance 0.3" in str(result)
    assert str(result).count("\nrrf ") == 1


@pytest.mark.parametrize("scopes", [["query-exposure", "overall"], ["overall", "query-exposure"]])
def test_a_row_without_limits_in_each_query_has_no_fair_queries(scopes):
    result = ff.compare(RUNS, method="rrf-fair", scope=scopes, groups=GROUPS)
    unchecked = result.table.set_index("scope")["strict_unchecked_queries"].to_dict()
    assert unchecked == {"overall": 20, "query-exposure": 0}
    (line,) = (line for line in str(result).splitlines() if "rrf-fair, overall" in line)
    assert " 0/0 " in line


def test_repeats_go_to_the_scopes_that_take_them():
    options = {"method": "rrf-fair", **JUDGED}
    table = ff.compare(RUNS, scope=["query", "both"], repeats=3, **options).table
    alone = [ff.fuse(RUNS, **options), ff.fuse(RUNS, scope="both", repeats=3, **options)]
    assert table["footrule"].tolist() == [each.summary["footrule"] for each in alone]
    assert all(each.fair for each in alone)
    with pytest.raises(ff.InputError, match="`repeats` needs"):
        ff.compare(RUNS, repeats=3, **options)


@pytest.mark.parametrize("baseline", ["rrf", "bm25"])
def test_the_baseline_is_a_method_or_an_input(baseline):
    result = ff.compare(RUNS, method=["exact", "rrf"], baseline=baseline, **JUDGED)
    assert result.table["nDCG@10 p"].isna().tolist() == [False, baseline == "rrf"]
    assert f"against {baseline}" in result.format("markdown")
    with pytest.raises(ff.InputError, match="Did you mean 'exact'"):
        ff.compare(RUNS, method=["exact", "rrf"], baseline="exakt", **JUDGED)


@pytest.mark.parametrize(("size", "allowance"), [(10, 1e-12), (60, 0.015)])
def test_the_randomization_test_is_scipys(size, allowance):
    ours, theirs = np.random.default_rng(size).random((2, size)) + np.array([[0.06], [0]])
    expected = stats.permutation_test(
        (ours - theirs,), np.mean, permutation_type="samples", n_resamples=30_000, random_state=1
    )
    p = paired_p(dict(enumerate(ours)), dict(enumerate(theirs)), "randomization")
    assert p == pytest.approx(expected.pvalue, abs=allowance)


def test_the_test_can_be_chosen():
    by_test = [
        ff.compare(RUNS, method=["exact", "rrf"], test=test, **JUDGED)
        for test in ("t", "randomization")
    ]
    assert by_test[0].table["nDCG@10 p"][1] != by_test[1].table["nDCG@10 p"][1]
    assert json.loads(by_test[1].format("json"))["test"] == "paired randomization test"


def test_latex_is_fit_to_paste():
    text = ff.compare(RUNS, method=["exact", "pm2"], rerank=RUNS[0], **JUDGED).format("latex")
    assert "method & nDCG@10 \\\\" in text
    assert "\nrerank bm25 & " in text
    assert text.count(r"\textbf") == 1
    assert not any(word in text for word in (".run", "scope", "seconds"))


@pytest.mark.parametrize(
    ("name", "start"), [("a.pdf", b"%PDF"), ("a.svg", b"<?xml"), ("a.png", b"\x89PNG")]
)
def test_a_figure_is_the_same_each_time(tmp_path, name, start):
    method = ff.scorer(lambda found: -np.nanmin(found.ranks, axis=1), name="_$my \\bad$ name")
    result = ff.compare(
        RUNS, method=[method, "rrf"], slack=[0, 0.2], report=tmp_path / name, **JUDGED
    )
    result.write_report(tmp_path / f"again {name}")
    assert (tmp_path / name).read_bytes().startswith(start)
    assert (tmp_path / name).read_bytes() == (tmp_path / f"again {name}").read_bytes()


@pytest.fixture
def study(cli):
    Path("data").mkdir()
    Path("out").mkdir()
    Path("data/shares.tsv").write_text("group\tshare\nnews\t2\nblog\t1\nforum\t1\njournal\t1\n")
    runs = [shutil.copy(run, "data") for run in RUNS]
    return [*runs, "--groups", shutil.copy(GROUPS, "data"), "--report", "out/r.json"]


@pytest.mark.parametrize(
    "options",
    [
        "--bound forum=1/3: --target data/shares.tsv --weights 1/3,1,0.7 --tag mine -k 5 -k 10",
        "--rerank data/bm25.run --scope overall --tolerance 1/7 --input-depth 30 --depth 12",
        "--method combsum-fair --norm zscore --max-per-group source=4 --order score",
    ],
)
def test_a_report_makes_its_run_again(cli, study, options, monkeypatch):
    first = cli("fuse", *study, *options.split())
    assert first.status == 0, first.err
    assert str(Path.cwd()) not in Path("out/r.json").read_text()
    monkeypatch.chdir("data")
    assert cli("fuse", "--settings", "../out/r.json").out == first.out
    assert ff.fuse(settings="../out/r.json").run["doc_id"].tolist() == first.out.split()[2::6]


def test_further_options_override_and_a_changed_file_is_named(cli, study):
    cli("fuse", *study, "-k", 5, "--tag", "mine")
    expected = cli("fuse", *study[:-2], "-k", 7, "--tag", "mine").out
    assert cli("fuse", "--settings", "out/r.json", "-k", 7).out == expected
    with Path("data/bm25.run").open("a") as run:
        run.write("1 Q0 new 99 -5 bm25\n")
    assert "bm25.run has changed" in cli("fuse", "--settings", "out/r.json").err
    Path("data/dense.run").unlink()
    assert_error(cli("fuse", "--settings", "out/r.json"), "dense.run, which is not there")
    assert_error(cli("fuse", "--settings", GROUPS), "no JSON report")
    assert_error(cli("fuse"), "give the runs")


def test_a_function_must_be_given_again(tmp_path):
    def first_rank(found):
        return -np.nanmin(found.ranks, axis=1)

    report = tmp_path / "r.json"
    first = ff.fuse(RUNS, groups=GROUPS, k=4, method=first_rank, report=report)
    assert ff.fuse(settings=report, method=first_rank).run.equals(first.run)
    with pytest.raises(ff.InputError, match="first_rank is not one of ours"):
        ff.fuse(settings=report)
    with pytest.raises(ff.InputError, match="takes a report's path"):
        ff.fuse(settings={})


def test_ir_measures_command_knows_our_measures():
    name = f"AWRF(groups='{GROUPS}',target='equal')@10"
    command = [sys.executable, "-m", "fair_fusion.measures", QRELS, RUNS[0], "nDCG@10", name]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()
    audit = ff.audit(
        RUNS[0], qrels=QRELS, groups=GROUPS, target="equal", measures=["nDCG@10", "AWRF@10"]
    )
    assert printed[1::2] == [f"{value:.4f}" for value in audit.summary["measures"].values()]


def test_a_name_from_paths_is_read_back():
    for measure in (
        AWRF(groups=GROUPS, target="equal") @ 10,
        Fair(groups=GROUPS, inputs=RUNS, bound={"news": (0.1, None)}) @ [5, 10],
        AWRF(groups=GROUPS, inputs=RUNS[0], attribute=["source"]),
    ):
        assert ir_measures.parse_measure(str(measure)) == measure


def test_a_measure_warns_if_each_run_has_its_own_target():
    qrels = list(ir_measures.read_trec_qrels(str(QRELS)))
    run = list(ir_measures.read_trec_run(str(RUNS[0])))
    with pytest.warns(ff.FairFusionWarning, match="evaluated run's own documents"):
        (AWRF(groups=GROUPS) @ 10).calc_aggregate(qrels, run)
    (AWRF(groups=GROUPS, inputs=RUNS) @ 10).calc_aggregate(qrels, run)
