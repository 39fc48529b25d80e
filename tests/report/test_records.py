"""The JSON, CSV and TSV reports, against the example that was worked out by hand."""

import csv
import hashlib
import json
import math

import pytest

import fair_fusion as ff
from fair_fusion.engine import pipeline
from fair_fusion.report.records import to_json
from tests.conftest import ROOT, as_run, load
from tests.report.example import OPTIONS, RUNS

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


def table(path, delimiter=","):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter=delimiter))


def test_the_json_report(tmp_path):
    ff.fuse(RUNS, report=tmp_path / "r.json", **OPTIONS)
    report = load(tmp_path / "r.json")
    expected = {"query_id": "q1", "footrule": 6, "lower_bound": 6, "optimal": True, "fair": True}
    expected |= {"relaxed": False, "fairness_cost": 4, "pool": 4, "measures": {"RR": 1 / 3}}
    assert {name: report["queries"][0][name] for name in expected} == expected
    totals = {"queries": 2, "fair_queries": 2, "optimal_queries": 2, "relaxed_queries": 0}
    totals |= {"footrule": 8, "fairness_cost": 4}
    assert {name: report["summary"][name] for name in totals} == totals


@pytest.mark.parametrize(("name", "delimiter"), [("r.csv", ","), ("r.tsv", "\t")])
def test_a_table_lists_the_missed_limits(tmp_path, name, delimiter):
    ff.fuse(RUNS, method="rrf", report=tmp_path / name, **OPTIONS)
    unfair, fair = table(tmp_path / name, delimiter)
    assert unfair["missed"] == unfair["groups"] == "top 2 x: 2 (1..1) | top 2 y: 0 (1..1)"
    assert (fair["missed"], fair["groups"]) == ("", "top 2 x: 1 (1..1) | top 2 y: 1 (1..1)")
    assert (unfair["fair"], fair["fair"], fair["optimal"], fair["RR"]) == (
        "false",
        "true",
        "",
        "0.5",
    )


def test_the_price_of_the_bounds(tmp_path):
    result = ff.fuse(RUNS, report=tmp_path / "r.json", **OPTIONS)
    report = load(tmp_path / "r.json")
    summary = report["summary"]
    assert summary["unbounded"].keys() == summary["runs"][0].keys()
    assert (summary["unbounded"]["footrule"], summary["unbounded"]["fair_queries"]) == (4, 1)
    assert summary["change"]["RR"] == pytest.approx(
        {"mean": -1 / 12, "p": 0.5, "wins": 0, "ties": 1, "losses": 1}
    )
    assert (summary["binding_queries"], summary["unlabelled_share"]) == (2, 0)
    assert [query["unbounded_measures"] for query in report["queries"]] == [{"RR": 0.5}] * 2
    shares = [(g["target_share"], g["unbounded_share"], g["share"]) for g in summary["groups"]]
    assert shares == [(0.5, 0.75, 0.5), (0.5, 0.25, 0.5)]
    assert result.documents.drop(columns=["reason", "grade"]).values.tolist()[:3] == [
        ["q1", "a", "x", 1, 1, 1, 1],
        ["q1", "c", "y", 2, 3, 3, 4],
        ["q1", "b", "x", 3, 2, 2, 2],
    ]
    assert list(result.documents)[3:] == [
        "rank",
        "unbounded_rank",
        "first",
        "second",
        "reason",
        "grade",
    ]


def test_shares_are_by_the_cutoff_asked_for_even_where_the_pool_is_smaller():
    runs = [as_run(q1="abcd", q2="az")]
    groups = ff.fuse(runs, groups=OPTIONS["groups"], k=[1, 3], method="rrf").summary["groups"]
    found = [(g["k"], g["group"], g["target_share"], round(g["share"], 3)) for g in groups]
    assert found[3:] == [(3, "x", 0.5, 0.583), (3, "y", 0.25, 0.167), (3, "unlabelled", None, 0.25)]


def test_nothing_is_solved_without_bounds_until_it_is_wanted(monkeypatch):
    calls = []
    real = pipeline.solve_without_bounds
    monkeypatch.setattr(pipeline, "solve_without_bounds", lambda *a: calls.append(1) or real(*a))
    result = ff.fuse(RUNS, groups=OPTIONS["groups"], k=2, target="equal")
    assert (result.fair, len(result.run), len(result.queries), calls) == (True, 8, 2, [])
    assert (result.summary["unbounded"]["fair_queries"], calls) == (1, [1])
    assert result.documents["unbounded_rank"].tolist() == [1, 3, 2, 1, 2]


def test_a_missing_rank_is_missing():
    documents = ff.fuse({"rank": as_run(q="ab"), "other": as_run(q="a")}, k=2).documents
    assert documents["other"].isna().tolist() == [False, True]
    assert documents["rank (input)"].tolist() == documents["unbounded_rank"].tolist() == [1, 2]


def test_the_report_has_the_warnings_the_version_and_the_digests(tmp_path):
    path = tmp_path / "mine.run"
    path.write_text("q a 2.5\nq b 1.5\n")
    result = ff.fuse([path], report=tmp_path / "r.json")
    report = load(tmp_path / "r.json")
    assert report["warnings"] == result.warnings
    assert "third column was read as scores" in result.warnings[0]
    assert report["settings"]["version"] == ff.__version__
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    assert digests(report) == [("mine.run", digest)]


def digests(report):
    return [(file["name"], file["sha256"]) for file in report["settings"]["files"]]


def test_the_digests_reach_every_report_however_it_is_asked_for(cli):
    run = ROOT / "runs/bm25.run"
    expected = [(run.name, hashlib.sha256(run.read_bytes()).hexdigest())]
    for command in ("fuse", "audit"):
        cli(command, run, "--report", f"{command}.json")
        assert digests(load(f"{command}.json")) == expected
        getattr(ff, command)([run]).write_report("later.json")
        assert digests(load("later.json")) == expected
    printed = cli("compare", run, "--method", "rrf", "--format", "json").out
    assert digests(json.loads(printed)) == expected


def test_an_unjudged_query_has_an_empty_cell(tmp_path):
    ff.fuse(RUNS, qrels={"q2": {"a": 1}}, measures="RR", report=tmp_path / "r.csv")
    assert [row["RR"] for row in table(tmp_path / "r.csv")] == ["", "1.0"]


def test_json_holds_null_for_what_is_not_a_number():
    data = {"a": [1.5, math.nan], "b": {"c": -math.inf}}
    assert json.loads(to_json(data)) == {"a": [1.5, None], "b": {"c": None}}


def test_a_carriage_return_in_an_id_starts_no_row(tmp_path):
    ff.fuse({"q\r=1+1": ["a"]}, report=tmp_path / "r.csv")
    with open(tmp_path / "r.csv", newline="") as file:
        assert [row[0] for row in csv.reader(file)] == ["query_id", "q\r=1+1"]
