"""Every format is a view of the same tables."""

import json

import pandas as pd
import pytest

import fair_fusion as ff
from fair_fusion.report import by_query, columns
from tests.conftest import GROUPS, QRELS, RUNS

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

# The last cutoffs are past every pool, so they are one.
JOB = {"groups": GROUPS, "qrels": QRELS, "input_depth": 5, "k": [3, 40, 50], "weights": [0.3, 1, 1]}


def reports(result, folder):
    for ending in ("json", "csv"):
        result.write_report(folder / f"r.{ending}")
    return [(folder / f"r.{ending}").read_text() for ending in ("json", "csv")]


@pytest.mark.parametrize("scope", ["query", "query-exposure"])
def test_the_formats_agree_and_the_totals_add_up(tmp_path, scope):
    result = ff.audit(RUNS[:2], inputs=RUNS, scope=scope, **JOB)
    report = json.loads(reports(result, tmp_path)[0])
    in_json = pd.json_normalize(report["queries"], "groups", ["run", "query_id"])
    assert in_json[result.groups.columns].values.tolist() == result.groups.values.tolist()
    assert result.groups.groupby(["run", "query_id"])["k"].nunique().eq(2).all()
    assert not result.groups.duplicated(["run", "query_id", "k", "group"]).any()
    in_csv = pd.read_csv(tmp_path / "r.csv")
    for name in ("footrule", "fair", "nDCG@10"):
        assert in_csv[name].tolist() == pytest.approx(result.queries[name].tolist())
    by_run = result.queries.groupby("run", sort=False)
    assert result.table["fair_queries"].tolist() == by_run["fair"].sum().tolist()
    assert result.table["footrule"].tolist() == pytest.approx(by_run["footrule"].sum().tolist())


def test_a_report_does_not_depend_on_how_many_rows_are_made_at_once(tmp_path, monkeypatch):
    result = ff.fuse(RUNS, method="rrf-fair", **JOB)
    whole = reports(result, tmp_path)
    monkeypatch.setattr(by_query, "_GROUP_ROWS_AT_ONCE", 5)
    monkeypatch.setattr(columns, "_ROWS_AT_ONCE", 3)
    assert reports(result, tmp_path) == whole


def test_a_job_without_any_ranking_has_every_report(tmp_path):
    options = {"groups": {"a": "x"}, "k": 1, "bound": "x=:0", "on_infeasible": "shorten"}
    result = ff.fuse([{"q": ["a"]}], **options, report=tmp_path / "r.html")
    assert "No query has a ranking" in str(result)
    assert json.loads(reports(result, tmp_path)[0])["queries"] == []
    assert result.queries.empty
    assert result.groups.empty
