"""The JSON, CSV and TSV reports, against the example that was worked out by hand."""

import csv
import json
import math

import pytest

import fair_fusion as ff
from fair_fusion.report.records import to_json
from tests.conftest import load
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


def test_an_unjudged_query_has_an_empty_cell(tmp_path):
    ff.fuse(RUNS, qrels={"q2": {"a": 1}}, measures="RR", report=tmp_path / "r.csv")
    assert [row["RR"] for row in table(tmp_path / "r.csv")] == ["", "1.0"]


def test_json_holds_null_for_what_is_not_a_number():
    data = {"a": [1.5, math.nan], "b": {"c": -math.inf}}
    assert json.loads(to_json(data)) == {"a": [1.5, None], "b": {"c": None}}
