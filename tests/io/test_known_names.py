"""A known name keeps its role in every kind of input, beside any unknown ones."""

from itertools import permutations
from pathlib import Path

import pandas as pd
import pytest

import fair_fusion as ff
from tests.commands import assert_error, ranked, warnings_of

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

QUERIES = ["q1"] * 3 + ["q2"] * 2
DOCS = list("abcba")
RUN = {"q1": list("abc"), "q2": list("ba")}
VALUES = {"distance": [0.1, 0.3, 0.8, 0.1, 0.5], "rank": [1, 3, 4, 1, 2], "score": [3, 2, 1, 2, 1]}


@pytest.fixture
def in_each_order(tmp_path):
    """As a file, and as a frame."""

    def tables(**columns):
        for names in permutations(columns):
            frame = pd.DataFrame(columns)[list(names)]
            frame.to_csv(tmp_path / "table", index=False)
            yield from (tmp_path / "table", frame)

    return tables


@pytest.mark.parametrize("value", VALUES)
@pytest.mark.parametrize(
    ("query", "doc"), [("query_id", "product_id"), ("query_id", "thing"), ("shopper", "sku")]
)
def test_a_run(in_each_order, query, doc, value):
    for run in in_each_order(**{query: QUERIES, doc: DOCS, value: VALUES[value]}):
        result = ff.fuse([run], method="rrf")
        assert result.run["doc_id"].tolist() == DOCS
        assert len(result.warnings) == (doc != "product_id")


@pytest.mark.parametrize("doc", ["article_id", "chunk_id", "url", "thing"])
def test_qrels(in_each_order, doc):
    fusion = ff.fuse(RUN, method="rrf")
    for qrels in in_each_order(**{"qid": QUERIES, doc: DOCS, "label": [0, 2, 0, 0, 1]}):
        assert fusion.evaluate(qrels, "RR") == {"RR": 0.5}


@pytest.mark.parametrize("doc", ["product_id", "url", "thing"])
def test_labels_with_runs_and_without(in_each_order, doc):
    for labels in in_each_order(**{doc: list("abc"), "group": list("xxy")}):
        options = {"groups": labels, "k": 2, "max_per_group": 1, "method": "rrf-fair"}
        assert ff.fuse(RUN, **options).run["doc_id"].tolist()[:2] == ["a", "c"]
        assert ff.Fuser(**options)([list("abc")]).ranking == list("acb")


@pytest.mark.parametrize(
    "names", [("group", "pct"), ("source", "share"), ("topic", "pct"), ("topic", "share")]
)
def test_a_target(in_each_order, names):
    for target in in_each_order(**dict(zip(names, [["x", "y"], [0, 1]], strict=True))):
        result = ff.fuse(RUN, groups={"a": "x", "b": "y", "c": "x"}, k=1, target=target)
        assert result.run["doc_id"][0] == "b"


@pytest.mark.parametrize(
    ("names", "warns"),
    [(("qid", "clicks"), False), (("keyword", "visits"), False), (("qid", "last_seen"), True)],
)
def test_traffic(in_each_order, names, warns):
    for traffic in in_each_order(**dict(zip(names, [["q1", "q2"], [7, 9]], strict=True))):
        result = ff.fuse(RUN, method="rrf", traffic=traffic)
        assert result.queries["traffic"].tolist() == [7, 9]
        assert any("'last_seen' for the traffic" in each for each in result.warnings) == warns


@pytest.mark.parametrize(
    ("flag", "text", "role"),
    [
        ("", "query_id,name,brand,distance\nq,a,x,0.5\nq,b,x,0.7\n", "doc"),
        ("", "query_id,thing,rank,price\nq,a,1,5.5\nq,b,2,9.5\nq,c,3,1.5\n", "doc"),
        ("--traffic", "Top queries,Clicks,Impressions,CTR,Position\nq,1,24,0.5%,8.2\n", "query"),
        ("--traffic", "query,first,last\nq,1,24\n", "traffic"),
        ("--qrels", "id,query_id,thing,label\n0,q,a,2\n1,q,b,0\n", "doc"),
        ("--qrels", "id,query_id,sku\n0,q,a\n1,q,b\n2,p,a\n", "grade"),
        ("--groups g --target", "query_id,share\nq,1\n", "group"),
        ("--groups g --target", "group,notes\nx,the large one\n", "share"),
        ("--traffic", "query_id,last_seen\nq,2024-05-01\n", "traffic"),
    ],
)
def test_an_error_names_the_missing_role(command, flag, text, role):
    done = command(f"fuse r {flag} t", r="q Q0 a 1 2.5 t\n", g="a x\n", t=text)
    assert_error(done, f"--columns {role}=NAME")
    assert done.err.count("=NAME") == 1


def test_an_unknown_column_is_the_traffic_only_if_it_holds_amounts():
    traffic = pd.DataFrame({"keyword": ["q1", "q2"], "reach": ["1 200", "3 400"]})
    assert ff.fuse(RUN, traffic=traffic).queries["traffic"].tolist() == [1200, 3400]
    with pytest.raises(ff.InputError, match=r"'keyword' holds no numbers.*traffic=NAME"):
        ff.fuse(RUN, traffic=traffic[["reach", "keyword"]])


def test_judgements_with_a_row_id(command):
    qrels = "id\tquery_id\tproduct_id\tlabel\n0\tq1\ta\t2\n1\tq1\tb\t0\n2\tq2\ta\t1\n"
    Path("q").write_text(qrels)
    assert ff.fuse(RUN).evaluate("q", "P@2") == {"P@2": 0.5}


def test_the_later_names_can_still_describe_a_document(command):
    run = "qid,url,docno,sku,score\nq,u,a,1,3\nq,v,b,2,2\nq,w,c,3,1\n"
    labels = "chunk_id,article_id\na,x\nb,x\nc,y\n"
    done = command("fuse r --groups g -k 2 --max-per-group 1", r=run, g=labels)
    assert (ranked(done), warnings_of(done)) == ({"q": "a c b"}, [])
    assert ff.Fuser(groups="g", k=2, max_per_group=1)([list("abc")]).ranking == list("acb")
    hits = {"q": [{"url": "u", "id": "a", "score": 2.5}]}
    assert ff.fuse(hits).run["doc_id"].tolist() == ["a"]


def test_an_id_beside_a_later_name_leaves_a_doubt(command):
    (warning,) = warnings_of(command("fuse r", r="qid,id,url,score\nq,a,u,2.5\nq,b,v,1.5\n"))
    assert "--columns doc=id" in warning


def test_a_product_can_still_be_the_query(command):
    done = command("fuse r", r="product_id,similar,score\np,a,2.5\np,b,1.5\nr,c,2.5\nr,a,1.5\n")
    assert ranked(done) == {"p": "a b", "r": "c a"}


@pytest.mark.parametrize("docs", [("user", "item"), ("url", "rank")])
def test_documents_that_are_named_like_columns(docs):
    run = {query: dict(zip(docs, [2.5, 1.5], strict=True)) for query in ("q1", "q2")}
    assert ff.fuse(run).run["doc_id"].tolist() == [*docs, *docs]


def test_queries_and_labelled_documents_that_are_named_like_columns():
    scores = {"user": {"a": 2.5, "b": 1.5}, "sku": {"a": 1.5, "b": 2.5}}
    assert ff.fuse(scores).run["doc_id"].tolist() == list("baab")
    assert ff.fuse({"query": ["a", "b"], "url": ["c"]}).run["doc_id"].tolist() == list("abc")
    by_column = {"sku": ["sku", "b", "c"], "brand": ["x", "x", "y"]}
    labels = dict(zip(*by_column.values(), strict=True))
    for groups in (labels, {"q": labels}, by_column):
        result = ff.fuse({"q": list(labels)}, groups=groups, k=2, max_per_group=1)
        assert result.run["doc_id"].tolist() == ["sku", "c", "b"]
