import csv
import json

import pytest
from scipy.stats import ttest_rel

import fair_fusion as ff
from fair_fusion.evaluation.significance import holm
from tests import reference
from tests.conftest import GROUPS, QRELS, RUNS

COMPARE = ["compare", *RUNS, "--groups", GROUPS, "--qrels", QRELS, "-m", "AP"]


def test_the_figures_are_those_of_fuse_and_scipy(cli):
    rows = json.loads(cli(*COMPARE, "--format", "json").out)["methods"]
    assert [row["method"] for row in rows] == ["exact", "approx", "bfi", "kt", "rrf-fair", "rrf"]
    fused = [ff.fuse(RUNS, groups=GROUPS, qrels=QRELS, method=row["method"]) for row in rows]
    for row, result in zip(rows, fused, strict=True):
        assert all(row[name] == result.summary[name] for name in ("footrule", "fair_queries"))
    p = [ttest_rel(r.queries["AP"], fused[0].queries["AP"]).pvalue for r in fused[1:]]
    assert [row["p"]["AP"] for row in rows[1:]] == pytest.approx(p)
    assert [row["p_holm"]["AP"] for row in rows[1:]] == pytest.approx(holm(p))

    inputs = [
        ff.fuse([path], method="rrf").run.groupby("query_id")["doc_id"].apply(list) for path in RUNS
    ]
    output = fused[0].run.groupby("query_id")["doc_id"].apply(list)
    pairs = (reference.kendall([run[q] for run in inputs], output[q]) for q in output.index)
    assert rows[0]["kendall"] == sum(pairs)


def test_every_format_shows_the_same_cost(cli):
    two = [*COMPARE, "--method", "exact", "--method", "rrf", "--format"]
    cost = int(next(csv.DictReader(cli(*two, "csv").out.splitlines()))["footrule"])
    for style, cell in (("table", " {:,} "), ("markdown", "| {:,} |")):
        assert cell.format(cost) in cli(*two, style).out
    assert cli(*two, "pdf").status == 2


def test_the_default_leaves_out_methods_that_cannot_take_the_bounds():
    table = ff.compare(RUNS, groups=GROUPS, k=[5, 10]).table
    assert table["method"].tolist() == ["exact", "rrf-fair", "rrf"]
