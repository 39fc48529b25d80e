"""Every documented function, keyword and result field."""

import json

import ir_measures
import pandas as pd
import pytest

import fair_fusion as ff
from fair_fusion.measures import AWRF, NDKL, Fair, Footrule
from fair_fusion.pyterrier import FairFusion

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

RUN = {"q": {"x1": 4.0, "x2": 3.0, "x3": 2.0, "y1": 1.0}}
QRELS = {"q": {"x2": 1}}
GROUPS = {"x1": "x", "x2": "x", "x3": "x", "y1": "y"}
FAIR = ["x1", "y1", "x2", "x3"]  # 4 from RUN by the footrule, and so 8 at weight 2

PROBLEM = {
    "groups": GROUPS,
    "attribute": "group",
    "k": [2],
    "depth": "all",
    "target": "equal",
    "slack": 0,
    "bound": {"y": (0.5, None)},
    "weights": [2],
    "order": "score",
}
SEARCH = {"on_infeasible": "error", "time_limit": 60, "jobs": 1, "scheduler": None}
BY_PATTERN = {"group_pattern": "[xy]", "k": 2, "bound": ["y=50%:"], "weights": "2"}
EVERY_OPTION = pytest.mark.parametrize("options", [PROBLEM | SEARCH, BY_PATTERN])


@EVERY_OPTION
def test_fuse(options, tmp_path):
    calls = []
    result = ff.fuse(
        runs={"mine": RUN},
        method="exact",
        qrels=QRELS,
        measures=["RR"],
        output=tmp_path / "out",
        tag="tag",
        report=[tmp_path / "r.json"],
        progress=lambda done, total: calls.append((done, total)),
        **options,
    )
    assert isinstance(result, ff.Fusion)
    assert calls == [(1, 1)]
    assert result.fair is True
    assert result.run.to_dict("list") == {
        "query_id": ["q"] * 4,
        "doc_id": FAIR,
        "rank": [1, 2, 3, 4],
        "score": [4.0, 3.0, 2.0, 1.0],
    }
    query = {"query_id": "q", "footrule": 8, "lower_bound": 8, "optimal": True, "fair": True}
    query |= {"relaxed": False, "relaxed_by": 0, "fairness_cost": 8, "pool": 4, "depth": 4}
    query |= {"RR": 1 / 3}
    assert result.queries[list(query)].to_dict("records") == [query]
    columns = ["query_id", "k", "attribute", "group", "count", "min", "max"]
    assert result.groups[columns].values.tolist()[1] == ["q", 2, "group", "y", 1, 1, 2]
    assert result.summary == json.loads((tmp_path / "r.json").read_text())["summary"]
    assert "mine" in str(result)
    assert (tmp_path / "out").read_text().startswith("q Q0 x1 1 4 tag\n")


def test_what_a_fusion_does_later(tmp_path):
    result = ff.fuse([RUN], **PROBLEM)
    before = result.summary
    assert result.evaluate(qrels=QRELS, measures=[ir_measures.RR]) == {"RR": 1 / 3}
    assert list(result.evaluate(QRELS)) == ["nDCG@10", "P@10", "AP", "RR"]
    assert result.evaluate(None, ["Fair@2", "Footrule"]) == {"Fair@2": 1, "Footrule": 8}
    result.write(path=tmp_path / "out", tag="later")
    assert (tmp_path / "out").read_text().endswith("q Q0 x3 4 1 later\n")
    assert result.summary == before
    result.write_report(path=tmp_path / "r.json")
    assert json.loads((tmp_path / "r.json").read_text())["summary"] == result.summary
    del before["groups"]  # a later field, whose shares without bounds the report fills in
    assert {name: result.summary[name] for name in before} == before


@EVERY_OPTION
def test_aggregate(options):
    best = ff.aggregate(rankings=[list(RUN["q"])], method="exact", progress=None, **options)
    assert isinstance(best, ff.Aggregate)
    assert (best.ranking, best.footrule, best.lower_bound) == (FAIR, 8, 8)
    assert (best.fair, best.optimal, best.relaxed) == (True, True, False)


@pytest.mark.parametrize("options", [PROBLEM, BY_PATTERN])
def test_audit(options, tmp_path):
    audited = {"fair": {"q": FAIR}, "plain": RUN}
    result = ff.audit(
        runs=audited, inputs=[RUN], qrels=QRELS, measures="RR", report=tmp_path / "r.csv", **options
    )
    assert isinstance(result, ff.Audit)
    assert result.fair is False
    rows = result.queries[["run", "footrule", "fair", "RR"]].values.tolist()
    assert rows == [["fair", 8, True, 1 / 3], ["plain", 0, False, 1 / 2]]
    assert result.groups[["run", "count"]].values.tolist()[-1] == ["plain", 0]
    assert result.summary["fair_queries"] == 1
    result.write_report(tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_text() == (tmp_path / "r.csv").read_text()


@EVERY_OPTION
def test_compare(options):
    result = ff.compare(
        runs=[RUN], method=["exact", "rrf"], qrels=QRELS, measures="RR", progress=None, **options
    )
    assert isinstance(result, ff.Comparison)
    rows = result.table[["method", "RR", "footrule", "kendall", "fair_queries"]].values.tolist()
    assert rows == [["exact", 1 / 3, 8, 4, 1], ["rrf", 1 / 2, 0, 0, 0]]
    assert {"RR p", "RR p_holm", "seconds"} <= set(result.table)
    assert json.loads(result.format(style="json"))["baseline"] == "exact"


def test_errors_and_the_warning():
    assert issubclass(ff.InfeasibleError, ff.FairFusionError)
    impossible = {"groups": GROUPS, "k": 2, "bound": "y=1:"}
    with pytest.raises(ff.InfeasibleError):
        ff.fuse([RUN], on_infeasible="error", **impossible)
    with pytest.raises(ff.InfeasibleError):
        ff.aggregate([list(RUN["q"])], on_infeasible="error", **impossible)
    with pytest.warns(ff.FairFusionWarning):
        assert ff.fuse([RUN], **impossible).queries["relaxed"].all()
    with pytest.warns(ff.FairFusionWarning):
        assert ff.aggregate([list(RUN["q"])], **impossible).relaxed
    with pytest.raises(ff.FairFusionError):
        ff.fuse([RUN], k=0)


def test_the_measures():
    shared = {"groups": GROUPS, "attribute": "group", "inputs": [RUN], "order": "score"}
    measures = {
        Fair(target="equal", slack=0, bound="y=0.5:", **shared) @ (2, 4): 0,
        Fair(group_pattern="[xy]", target="equal") @ 2: 1,
        AWRF(target="equal", **shared) @ 2: 1,
        NDKL(target="equal", **shared) @ 1: 0.693147,
        Footrule(inputs=[RUN], weights=[2], order="score"): 8,
    }
    run = {"q": {doc: -float(place) for place, doc in enumerate(FAIR)}}
    assert ir_measures.calc_aggregate(list(measures), QRELS, run) == pytest.approx(measures)


@EVERY_OPTION
def test_the_transformer(options):
    frame = pd.DataFrame({"qid": "q", "docno": list(RUN["q"]), "score": list(RUN["q"].values())})
    ranked = FairFusion(method="exact", progress=None, **options)(frame)
    assert ranked["docno"].tolist() == FAIR
    assert ranked["rank"].tolist() == [0, 1, 2, 3]
