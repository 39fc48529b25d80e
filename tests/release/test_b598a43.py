"""What users stored with b598a43."""

import json
import operator
import pickle

import pandas as pd
import pytest

import fair_fusion as ff
from tests.conftest import load
from tests.release import files

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

STORED = files.STORED / "b598a43"
# Those of the stored Fuser, which had seen 50 requests.
LABELS = {f"d{n}": group for n, group in enumerate("aaaabbbcc")}
OPTIONS = {"groups": LABELS, "method": "rrf-fair", "k": 3, "scope": "overall", "weights": [2, 1]}
REQUEST = [list(LABELS), list(LABELS)[::-1]]


def unpickled(name):
    return pickle.loads((STORED / name).read_bytes())


@pytest.mark.parametrize(
    "opened",
    [
        lambda: ff.Fuser(**OPTIONS, state=STORED / "fuser-state.json"),
        lambda: unpickled("fuser.pickle"),
    ],
    ids=["state", "pickle"],
)
def test_a_fuser_goes_on_with_its_totals_and_prices(opened):
    fuser = opened()
    files.assert_holds(fuser.overall, load(STORED / "fuser-overall.json"))
    assert fuser(REQUEST, seed=1).ranking == unpickled("aggregate.pickle").ranking
    for _ in range(60):  # past a refresh
        fuser(REQUEST)
    assert fuser.overall["requests"] == 111


def test_a_pickled_result_explains_itself_and_can_be_recorded_and_excluded():
    result = unpickled("aggregate.pickle")
    assert (result.ranking[:4], result.footrule) == (["d7", "d8", "d4", "d0"], 88)
    assert (result.unbounded_ranks[:3], result.input_ranks[0]) == ([8, 9, 5], [8, 2])
    fuser = ff.Fuser(**OPTIONS)
    fuser.record(result, times=2)
    received = {each["group"]: each["received"] for each in fuser.overall["groups"]}
    assert received == pytest.approx({"a": 0, "b": 1, "c": 3.2619}, abs=1e-4)
    assert "d7" not in fuser(REQUEST, exclude=result).ranking


def test_a_pickled_result_with_groups_of_its_own_can_be_recorded():
    """Under a function of the hits, it holds its request's groups, target and settings."""
    bounds = {"target": {"a": 0.5, "b": 0.3, "c": 0.2}, "bound": "c=:60%", "scope": "both"}
    fuser = ff.Fuser(groups=operator.itemgetter(0), method="rrf-fair", k=2, **bounds)
    fuser.record(unpickled("aggregate-of-function.pickle"), times=2)
    figures = [(each["due"], each["received"], each["max"]) for each in fuser.overall["groups"]]
    expected = [(1.6309, 2, 2.2618), (0.9786, 0, 1.6095), (0.6524, 1.2619, 2.5880)]
    assert figures == [pytest.approx(each, abs=1e-4) for each in expected]


def test_a_pickled_pyterrier_transformer():
    results = pd.DataFrame({"qid": "1", "docno": list("abc"), "score": [3.0, 2.0, 1.0]})
    assert unpickled("transformer.pickle")(results)["docno"].tolist() == list("acb")


def test_a_dumped_haystack_pipeline():
    from haystack import Document, Pipeline

    text = (STORED / "pipeline.yaml").read_text()
    pipeline = Pipeline.loads(text, allowed_modules=["fair_fusion.haystack"])
    hits = [Document(id=doc, meta={"site": doc[0]}) for doc in ("a1", "a2", "b1", "c1")]
    found = pipeline.run({"joiner": {"bm25": hits, "dense": hits[::-1]}})
    assert [each.id for each in found["joiner"]["documents"]] == ["c1", "b1", "a2"]


def test_a_report_is_replayed(tmp_path):
    ff.fuse(settings=STORED / "report.json", output=tmp_path / "again.run")
    assert (tmp_path / "again.run").read_bytes() == (STORED / "fused.run").read_bytes()


def test_impressions_that_were_never_counted_are_unknown_until_a_reset():
    def shown(fuser):
        return {each["group"]: each["shown"] for each in fuser.overall["groups"]}

    from_state = ff.Fuser(**OPTIONS, state=STORED / "fuser-state.json")
    saved_again = ff.Fuser(**OPTIONS, state=json.dumps(from_state.state(), allow_nan=False))
    for fuser in (from_state, saved_again, unpickled("fuser.pickle")):
        fuser(REQUEST)
        assert shown(fuser) == {"a": None, "b": None, "c": None}
        fuser.reset(keep_prices=True)
        fuser(REQUEST)
        assert sum(shown(fuser).values()) == 3
    fuser.reset()
    fuser.record(unpickled("aggregate.pickle"))
    assert shown(fuser) == {"a": 0, "b": None, "c": None}
