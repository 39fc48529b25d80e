"""No grade that the docs allow stops a measure. A crash would take the test's process with it."""

import math
import subprocess
import sys

import pytest

import fair_fusion as ff
from tests.conftest import ROOT

MEASURES = [
    *("nDCG", "nDCG@2", "nDCG(gains={1:5})", "nDCG(judged_only=True)", "AP", "RR", "RR@2", "P@2"),
    *("R@2", "Rprec", "Bpref", "infAP", "SetF", "SetAP", "Success@2", "IPrec@0.5", "NumRel"),
    *("Judged@2", "Compat", "Accuracy", "RBP(rel=1)", "INST(max_rel=3)", "alpha_nDCG@2"),
]


def test_extreme_grades():
    script = f"""
import fair_fusion as ff
result = ff.fuse({{query: list("abc") for query in "1234"}})
for grades in ([-2, -10**6, -1, 1], [1, -2, 10**6, 0], [-1, -1, -1, -1]):
    qrels = {{query: {{"b": grade}} for query, grade in zip("1234", grades)}}
    print(len(result.evaluate(qrels, {MEASURES})))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT, timeout=300
    )
    assert done.stdout.split()[-3:] == [str(len(MEASURES))] * 3, done.stderr


def test_their_values():
    qrels = {"1": {"b": 10**6, "c": 1, "z": 3}, "2": {"a": -2}}
    values = ff.fuse({"1": list("abc"), "2": list("abc")}).evaluate(qrels, ["nDCG", "NumRel"])
    ndcg = (10**6 / math.log2(3) + 1 / 2) / (10**6 + 3 / math.log2(3) + 1 / 2)
    assert values == pytest.approx({"nDCG": ndcg / 2, "NumRel": 3})


@pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")
def test_accuracy_is_compared_on_the_queries_that_have_it(tmp_path):
    run = {query: list("abcd") for query in "1234"}
    qrels = {"1": {"b": 1}, "2": {"a": 1}, "3": {"c": 1}, "4": {"a": 1, "b": 1}}
    result = ff.fuse(
        run,
        groups=dict(zip("abcd", "xxyz", strict=True)),
        k=2,
        depth=2,
        max_per_group=1,
        qrels=qrels,
        measures="Accuracy",
        report=tmp_path / "report.html",
    )
    assert result.queries["Accuracy"].fillna(-1).tolist() == [-1, 1, 0, 1]
    assert result.queries["unbounded Accuracy"].fillna(-1).tolist() == [0, 1, -1, -1]
    assert result.summary["change"]["Accuracy"]["p"] is None  # one pair is too few
