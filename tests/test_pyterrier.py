import pickle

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
RETRIEVERS = [pt.Transformer.from_df(pt.io.read_results(str(path))) for path in RUNS]

TestFusing = transformer_test_class(lambda: FairFusion(*RETRIEVERS, groups=GROUPS))
TestReranking = transformer_test_class(lambda: FairFusion(groups=GROUPS))


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    """PyTerrier's schematics would download the index of its documentation."""
    monkeypatch.setattr(pt.documentation, "objects_inv", dict)


def rows(frame, query, doc):
    return frame.groupby(query)[doc].apply(list).to_dict()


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
