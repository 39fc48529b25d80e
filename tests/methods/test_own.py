"""A method of one's own, as a function or as a run."""

import numpy as np
import pandas as pd
import pytest

import fair_fusion as ff
from fair_fusion.pyterrier import FairFusion
from tests.conftest import GROUPS, RUNS, as_run

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


def mine(candidates):
    return np.sort(np.nan_to_num(1 / (60 + candidates.ranks)), axis=1).sum(axis=1)


@pytest.mark.parametrize("scope", ["query", "overall", "both"])
def test_rrf_as_a_function_gives_rrf_fair(scope):
    options = {"groups": GROUPS, "scope": scope}
    expected = ff.fuse(RUNS, method="rrf-fair", **options).run
    assert ff.fuse(RUNS, method=mine, **options).run.equals(expected)


def test_a_lambda_reaches_the_workers():
    expected = ff.fuse(RUNS, method="rrf-fair", groups=GROUPS).run
    assert ff.fuse(RUNS, method=lambda found: mine(found), groups=GROUPS, jobs=2).run.equals(
        expected
    )


def test_in_a_service_and_in_pyterrier():
    options = {"groups": dict(zip("abc", "xxy", strict=True)), "k": 2, "target": "equal"}
    assert ff.Fuser(method=mine, **options)([list("abc")]).ranking == list("acb")
    results = pd.DataFrame({"qid": "1", "docno": list("abc"), "score": [3.0, 2.0, 1.0]})
    transformer = FairFusion(method=mine, **options)
    assert transformer(results)["docno"].tolist() == list("acb")
    assert transformer.method is mine


def test_what_a_function_gets():
    seen = []
    runs = [{"q": {"a": 5.0, "b": 2.0}}, {"q": {"b": 0.5}}]
    ff.fuse(runs, method=lambda found: seen.append(found) or [0, 0], weights=[0.5, 2])
    (found,) = seen
    assert (found.query_id, found.ids, found.weights.tolist()) == ("q", ["b", "a"], [0.5, 2])
    np.testing.assert_equal(found.ranks, [[2, 1], [1, np.nan]])
    np.testing.assert_equal(found.scores, [[2, 0.5], [5, np.nan]])


@pytest.mark.parametrize("scores", [{"c": 3, "a": 2, "b": 1}, pd.Series([3, 2, 1], list("cab"))])
def test_scores_by_id_may_come_in_any_order(scores):
    assert ff.aggregate([list("abc")], method=lambda _: scores).ranking == list("cab")


def test_scorer_names_it_or_leaves_it_without_bounds():
    methods = [
        ff.scorer(mine, name="plain", fair=False),
        mine,
        lambda c: mine(c),
        lambda c: mine(c),
    ]
    table = ff.compare(RUNS, method=[*methods, "rrf"], groups=GROUPS).table
    assert table["method"].tolist() == ["plain", "mine", "lambda (3)", "lambda (4)", "rrf"]
    assert table["fair_queries"].tolist() == [3, 20, 20, 20, 3]


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        ([1.0], "1 score for 2 documents"),
        ([1, np.nan], "NaN for 'b'"),
        ("no", "other than numbers"),
        ({"a": 1}, "no score for 'b'"),
    ],
)
def test_a_bad_result_names_the_query(returned, message):
    with pytest.raises(ff.InputError, match=f"query q7: .*{message}"):
        ff.fuse([as_run(q7=["a", "b"])], method=lambda found: returned)


@pytest.mark.parametrize("scope", ["query", "both"])
def test_a_reranked_run_is_fair_to_the_inputs_pool(scope):
    short = ff.fuse(RUNS[:1], method="rrf", depth=12).run
    result = ff.fuse(RUNS, rerank=short, groups=GROUPS, scope=scope)
    audit = ff.audit(result.run, inputs=RUNS, groups=GROUPS, scope=scope)
    assert result.fair
    assert audit.fair
    assert result.groups.equals(audit.groups.drop(columns="run"))
    assert not ff.audit(ff.fuse(short, groups=GROUPS).run, inputs=RUNS, groups=GROUPS).fair


def test_a_reranked_run_keeps_its_order_and_says_what_it_loses():
    result = ff.fuse([as_run(q=list("abcd"), r=list("ab"))], rerank=as_run(q=list("dzc")))
    assert "".join(result.run["doc_id"]) == "dcabab"
    assert "lacks 1 query, such as 'r'" in result.warnings[0]
    assert "left out 1 document that no input has" in result.warnings[1]


def test_the_input_depth_cuts_the_pool_too():
    cut = [ff.fuse([run], method="rrf", depth=15).run for run in RUNS]
    for method in ("exact", "combsum-fair", "borda"):
        options = {"groups": GROUPS, "method": method}
        result = ff.fuse(RUNS, input_depth=15, **options)
        assert result.queries["pool"].equals(ff.fuse(cut, **options).queries["pool"])
        assert method == "combsum-fair" or result.run.equals(ff.fuse(cut, **options).run)
    assert ff.aggregate([list("abc"), list("dbe")], input_depth=1, depth="all").ranking == [
        "a",
        "d",
    ]
