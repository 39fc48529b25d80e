import pickle
import random

import pandas as pd
import pyterrier as pt
import pytest
from ir_measures import nDCG
from pyterrier.testing import transformer_test_class

import fair_fusion as ff
from fair_fusion.measures import AWRF, NDKL, Fair, Footrule
from fair_fusion.pyterrier import FairFusion
from tests.conftest import GROUPS, QRELS, RUNS

pytestmark = pytest.mark.filterwarnings("ignore:.*TransfomerTestCase")

TOPICS = pd.DataFrame({"qid": [str(n) for n in range(20, 0, -1)], "query": "some text"})
JUDGED = pt.io.read_qrels(str(QRELS))
RETRIEVERS = [pt.Transformer.from_df(pt.io.read_results(str(path))) for path in RUNS]

TestFusing = transformer_test_class(lambda: FairFusion(*RETRIEVERS, groups=GROUPS))
TestLearned = transformer_test_class(lambda: FairFusion(*RETRIEVERS, method="learned"))
TestReranking = transformer_test_class(lambda: FairFusion(groups=GROUPS))


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    """PyTerrier's schematics would download the index of its documentation."""
    monkeypatch.setattr(pt.documentation, "objects_inv", dict)


def rows(frame, query, doc):
    return frame.groupby(query)[doc].apply(list).to_dict()


def test_a_stage_that_has_run_keeps_its_table_of_shares_when_pickled():
    stage = FairFusion(*RETRIEVERS, groups=GROUPS, target={"news": 1, "blog": 1, "forum": 1})
    before = stage(TOPICS)
    assert pickle.loads(pickle.dumps(stage))(TOPICS).equals(before)


def test_it_gives_the_commands_ranking(cli):
    pipeline = pickle.loads(pickle.dumps(FairFusion(*RETRIEVERS, groups=GROUPS, k=10)))
    results = pipeline(TOPICS)
    cli("fuse", *RUNS, "--groups", GROUPS, "-o", "out")
    assert rows(results, "qid", "docno") == rows(pt.io.read_results("out"), "qid", "docno")
    assert results["rank"].tolist() == list(range(50)) * 20
    assert results[["qid", "query"]].drop_duplicates().values.tolist() == TOPICS.values.tolist()


def test_it_reranks_in_a_pipeline_and_keeps_document_columns():
    with_text = RETRIEVERS[0] >> pt.apply.text(lambda row: row["docno"].upper())
    results = (with_text >> FairFusion(groups=GROUPS) % 10)(TOPICS)
    expected = ff.fuse(RUNS[:1], groups=GROUPS).run.query("rank <= 10")
    assert rows(results, "qid", "docno") == rows(expected, "query_id", "doc_id")
    assert (results["text"] == results["docno"].str.upper()).all()


def test_empty_frames_pass_through_and_an_empty_result_sits_out():
    pipeline = FairFusion(*RETRIEVERS, groups=GROUPS)
    empty = pipeline(TOPICS[:0])
    assert (len(empty), list(empty)) == (0, list(pipeline(TOPICS[:1])))
    nothing = pt.Transformer.from_df(pt.io.read_results(str(RUNS[0]))[:0])
    assert FairFusion(nothing, *RETRIEVERS, groups=GROUPS)(TOPICS).equals(pipeline(TOPICS))
    with pytest.raises(pt.validate.InputValidationError):
        pipeline(TOPICS[["query"]])


def test_in_an_experiment_with_our_measures():
    data = {"groups": GROUPS, "inputs": RUNS}
    measures = [nDCG @ 10, Fair(**data) @ 10, AWRF(**data) @ 10, NDKL(**data) @ 10]
    measures.append(Footrule(inputs=RUNS))
    systems = [RETRIEVERS[0], FairFusion(*RETRIEVERS, groups=GROUPS)]
    table = pt.Experiment(systems, TOPICS, pt.io.read_qrels(str(QRELS)), measures, baseline=0)
    names = ["nDCG@10", "Fair@10", "AWRF@10", "NDKL@10", "Footrule"]
    expected = ff.fuse(RUNS, groups=GROUPS).evaluate(QRELS, names)
    assert [table[str(measure)][1] for measure in measures] == pytest.approx(
        list(expected.values())
    )


@pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")
@pytest.mark.parametrize("seed", range(24))
def test_any_split_of_the_topics_gives_the_same_results(seed):
    """Some queries have no results, no label, tied scores, or none of a group that is named."""
    rng = random.Random(seed)
    topics = TOPICS[:6]
    retrievers = []
    for _ in range(2):
        found = []
        for number, query in enumerate(topics["qid"]):
            docs = [
                f"{group}{n}"
                for group in ["u", "a", "ab", "abc", "bcu", "abcu"][number]
                for n in range(4)
            ]
            for rank, doc in enumerate(rng.sample(docs, rng.choice([0, 1, 4, len(docs)]))):
                found.append((query, doc, rng.choice([0.0, -rank, rank]), rank))
        frame = pd.DataFrame(found, columns=["qid", "docno", "score", "rank"])
        retrievers.append(pt.Transformer.from_df(frame))
    table = {f"{group}{n}": group for group in "abc" for n in range(4)}
    labels = [
        {"group_pattern": "^[abc]"},
        {"groups": table, "target": rng.choice(["pool", "equal", "corpus"])},
        {"groups": {doc: {"source": group} for doc, group in table.items()}},
    ][seed % 3]
    bounds = rng.choice([{}, {"bound": ["c=1/3:", "a=:1/3"]}, {"max_per_group": 1}])
    options = {"k": rng.choice([3, [2, 4]]), "method": rng.choice(["exact", "combsum-fair"])}

    whole = FairFusion(*retrievers, **labels, **bounds, **options)(topics)
    split = FairFusion(*retrievers, **labels, **bounds, **options)
    for size in (1, 4):
        parts = pd.concat(split.transform_gen(topics, batch_size=size))
        assert parts.values.tolist() == whole.values.tolist() != []


def test_a_pattern_with_equal_shares_warns():
    with pytest.warns(ff.FairFusionWarning, match="depends on its batch. Give `groups`"):
        FairFusion(group_pattern=".", target="equal")


def test_tied_scores_keep_the_order_of_the_ranks():
    results = pd.DataFrame({"qid": "1", "docno": list("acbd"), "score": [1.0, 1.0, 1.0, 2.0]})
    assert "".join(FairFusion()(results)["docno"]) == "dacb"
    assert "".join(FairFusion()(results.assign(rank=[2, 3, 1, 0]))["docno"]) == "dbac"


def test_the_default_depth_warns_when_it_cuts():
    results = pd.DataFrame({"qid": "1", "docno": range(1001), "score": range(1001)})
    with pytest.warns(ff.FairFusionWarning, match="default depth of 1000 cuts"):
        assert len(FairFusion(method="rrf")(results)) == 1000


def test_labels_by_attribute_work_here_and_in_the_measures():
    labels = {doc: {"site": site, "language": "en"} for doc, site in zip("abc", "xxy", strict=True)}
    options = {"groups": labels, "attribute": "site", "target": "equal"}
    results = pd.DataFrame({"qid": "1", "docno": list("abc"), "score": [3.0, 2.0, 1.0]})
    assert "".join(FairFusion(**options, k=2)(results)["docno"]) == "acb"
    fair = Fair(**options) @ 2
    assert fair.calc_aggregate({"1": {"a": 1}}, {"1": {"a": 3.0, "b": 2.0, "c": 1.0}}) == 0
    assert fair.calc_aggregate({"1": {"a": 1}}, {"1": {"a": 3.0, "c": 2.0, "b": 1.0}}) == 1


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("k", [5, 20]),
        ("slack", [0, 0.2]),
        ("weights", [[1, 1, 1], [3, 2, 2]]),
        ("bound", [None, "news=:0"]),
        ("method", ["exact", "combsum-fair"]),
    ],
)
def test_tuning(name, values):
    stage = FairFusion(*RETRIEVERS, groups=GROUPS)
    scan = pt.GridScan(stage, {stage: {name: values}}, TOPICS, JUDGED, "map")
    expected = [
        ff.fuse(RUNS, groups=GROUPS, **{name: v}).evaluate(QRELS, "AP")["AP"] for v in values
    ]
    assert scan["map"].tolist() == pytest.approx(expected)
    assert expected[0] != expected[1]

    assert {each.name: each.value for each in pt.inspect.transformer_attributes(stage)}[
        name
    ] == values[1]
    other = pt.inspect.transformer_apply_attributes(stage, **{name: values[0]})
    assert other(TOPICS).equals(FairFusion(*RETRIEVERS, groups=GROUPS, **{name: values[0]})(TOPICS))
    assert repr(other) != repr(stage)


@pytest.mark.parametrize(
    ("name", "value"),
    [("k", 0), ("slack", 2), ("weights", [1, 2]), ("bound", "nwes=:0"), ("method", "best")],
)
def test_a_bad_value_is_refused_when_it_is_set(name, value):
    stage = FairFusion(*RETRIEVERS, groups=GROUPS)
    before = repr(stage)
    with pytest.raises(ff.FairFusionError):
        stage.set_parameter(name, value)
    assert repr(stage) == before


def test_labels_tell_names_apart():
    assert repr(FairFusion(groups={"a": "x"})) != repr(FairFusion(groups={"a": "y"}))


@pytest.mark.filterwarnings("ignore:there are only")
def test_fit(tmp_path):
    stage = FairFusion(*RETRIEVERS, groups=GROUPS, method="learned-fair")
    with pytest.raises(ff.FairFusionError, match="call `fit` first"):
        stage(TOPICS)
    training = JUDGED[JUDGED["qid"].isin(TOPICS["qid"][:15])]
    (pt.Transformer.identity() >> stage).fit(TOPICS[:15], training)
    expected = rows(
        ff.fuse(RUNS, groups=GROUPS, model=ff.learn(RUNS, training)).run, "query_id", "doc_id"
    )
    fused = rows(pickle.loads(pickle.dumps(stage))(TOPICS[15:]), "qid", "docno")
    assert fused == {query: expected[query] for query in TOPICS["qid"][15:]}
    with pytest.warns(ff.FairFusionWarning, match="trained on 15 queries"):
        stage(TOPICS)

    stage.model.write(tmp_path / "model.json")
    loaded = FairFusion(*RETRIEVERS, groups=GROUPS, model=tmp_path / "model.json")
    fitted = FairFusion(*RETRIEVERS, groups=GROUPS).fit(TOPICS[:15], training)
    assert repr(loaded) == repr(fitted) == repr(stage)


def test_a_learner_after_it_is_fitted_on_its_results():
    class Learner(pt.Estimator):
        def fit(self, results, *_):
            self.seen = len(results)

        def transform(self, results):
            return results

    learner = Learner()
    (FairFusion(*RETRIEVERS, groups=GROUPS) >> learner).fit(TOPICS, JUDGED)
    assert learner.seen == 1000


def test_a_copy_with_other_attributes_still_has_the_default_method():
    copied = pt.inspect.transformer_apply_attributes(FairFusion(*RETRIEVERS, groups=GROUPS), k=5)
    assert (copied.k, copied.method) == (5, "exact")
    assert copied.fit(TOPICS, JUDGED).method == "learned-fair"


@pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")
@pytest.mark.parametrize("beside", ["map", AWRF(groups={"a": "x"}, target="equal") @ 1], ids=str)
def test_a_query_without_a_target_counts_0_in_an_experiment(beside):
    run = pd.DataFrame({"qid": ["1", "2"], "docno": "a", "score": 1.0, "rank": 0})
    topics = pd.DataFrame({"qid": ["1", "2"], "query": "made up"})
    qrels = pd.DataFrame({"qid": ["1", "2"], "docno": "a", "label": [1, 0]})
    measure = AWRF(groups={"a": "x", "b": "y"}, target="relevant") @ 1
    assert pt.Experiment([run], topics, qrels, [measure, beside])[str(measure)][0] == 0.5


@pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")
@pytest.mark.parametrize("scope", ["query", "query-exposure"])
def test_the_rules_and_exclusions_hold(scope):
    docs = ["w1", "w2", "w3", "b1", "b2"]
    results = pd.DataFrame({"qid": "1", "docno": docs, "score": [5.0, 4, 3, 2, 1]})
    fair = FairFusion(groups={doc: doc[0] for doc in docs}, k=2, bound="b=1:", scope=scope)

    def top(given=results):
        return fair(given)["docno"].tolist()[:2]

    assert top() == ["b1", "b2"]
    assert sorted(top(results.assign(score=[5, 4, 3, 2, -3.4e38]))) == ["b1", "w1"]
    assert sorted(fair.apply_attributes(promote_from=4)(results)["docno"][:2]) == ["b1", "w1"]
    fair.keep_top = 1
    assert top() == ["w1", "b1"]
    name = repr(fair)
    fair.exclude = iter([("1", "w1"), ("1", "b1")])
    fair.tolerance = 0.2
    assert top() == top() == ["w2", "b2"]
    assert name != repr(fair)
    fair.exclude = docs
    assert top() == []
