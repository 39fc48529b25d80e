"""`exclude`: the forms that it comes in, and what leaves with an excluded document."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import fair_fusion as ff
from fair_fusion.measures import Fair
from tests.commands import assert_error, ranked, warnings_of
from tests.conftest import as_run

RUN = as_run(q1=["d1", "d2", "d3"], q2=["d1", "d2", "d3"])
TREC = "".join(f"{q} Q0 {d} 1 {score} t\n" for q in RUN for d, score in RUN[q].items())
EVERYWHERE = {"q1": "d2 d3", "q2": "d2 d3"}
IN_Q2 = {"q1": "d1 d2 d3", "q2": "d2 d3"}


def lists(result):
    return result.run.groupby("query_id")["doc_id"].agg(" ".join).to_dict()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("d1\n", EVERYWHERE),
        ("d9\r\nd1\r\n", EVERYWHERE),
        ("Product ID\nOak Desk\nd1\n", EVERYWHERE),
        ("asin\nd1\n", EVERYWHERE),
        (",sku\n0,d1\n", EVERYWHERE),
        ('["d1", "d9"]', EVERYWHERE),
        ("q2 d1\n", IN_Q2),
        ("q2,d1\nq2,d9\n", IN_Q2),
        ("item_id;user_id;bought\nd1;q2;2026-01-05\n", IN_Q2),
        ("q2 0 d1 1\n", IN_Q2),
        ('{"q2": ["d1"], "q1": []}', IN_Q2),
        ('{"query_id": "q2", "doc_id": "d1"}\n{"query_id": "q2", "doc_id": "d9"}\n', IN_Q2),
    ],
)
def test_files(command, text, expected):
    done = command("fuse r --exclude x", r=TREC, x=text)
    assert (ranked(done), warnings_of(done)) == (expected, [])


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (["d1"], EVERYWHERE),
        ({"d1", "d9"}, EVERYWHERE),
        (np.array(["d1"]), EVERYWHERE),
        (pd.Series(["d9", "d1"], index=[4, 7]), EVERYWHERE),
        (pd.Index(["d1"]), EVERYWHERE),
        (pl.Series(["d1"]), EVERYWHERE),
        (pa.array(["d1"]), EVERYWHERE),
        (pl.DataFrame({"sku": ["d1"]}), EVERYWHERE),
        ({"q2": ["d1"]}, IN_Q2),
        ({"q2": "d1", "q1": None}, IN_Q2),
        ({"q2": {"d1": 1}}, IN_Q2),
        ([("q2", "d1")], IN_Q2),
        (pd.Series({"q2": ["d1"]}), IN_Q2),
        (pd.DataFrame({"qid": ["q2"], "docno": ["d1"]}), IN_Q2),
    ],
)
def test_objects(given, expected):
    assert lists(ff.fuse(RUN, exclude=given)) == expected


@pytest.mark.parametrize("nothing", [[], {}, set(), {"q1": []}, pd.DataFrame({"doc_id": []})])
def test_nothing_to_exclude_is_no_error(nothing):
    assert lists(ff.fuse(RUN, exclude=nothing)) == lists(ff.fuse(RUN))
    assert ff.Fuser(exclude=nothing)([["a"]]).ranking == ["a"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "x has no rows, so nothing is excluded"),
        ("doc_id\n", "x has no rows, so nothing is excluded"),
        ("d1 q2\n", "x has no document of the runs: it has ids such as 'q2' for query 'd1'"),
        ("doc_id,shopper\nd1,q2\n", "If that holds the queries, give --columns query=shopper"),
        ("Q2 d1\nq1 d1\n", "only in another case"),
        ("q2 d1\nq2 d2\nq2 d3\n", "leaves no document for 1 query, such as 'q2'"),
    ],
)
def test_what_deserves_a_warning(command, text, words):
    (warning,) = warnings_of(command("fuse r --exclude x", r=TREC, x=text))
    assert words in warning


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("q1 d1 d2\nq2 d2 d3\n", "line 1: not a line of a table of exclusions"),
        ("query_id,doc_id\nq1,d1\nq2,\n", "line 3: no document id"),
        ("query_id\nq1\n", "has no column doc_id"),
        ("d1\nd2\nd3\n", "x leaves no document in any run"),
        ('[["d1", "d2", "d3"]]', "a list stands where an id should"),
    ],
)
def test_what_is_refused(command, text, words):
    assert_error(command("fuse r --exclude x", r=TREC, x=text), words)


def test_a_table_of_nested_records_is_not_taken_for_an_empty_one():
    with pytest.raises(ff.InputError, match="no rows of plain values"):
        ff.fuse(RUN, exclude=pa.table({"item": [{"id": "d1"}]}))


def test_they_leave_before_the_inputs_are_cut():
    assert lists(ff.fuse(RUN, exclude=["d1"], input_depth=1)) == {"q1": "d2", "q2": "d2"}


@pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")
@pytest.mark.parametrize("target", ["pool", "corpus", "equal", "relevant", "merit"])
def test_they_earn_no_due(target):
    options = {"groups": {"d1": "gone", "d2": "x", "d3": "y"}, "k": 2, "exclude": ["d1"]}
    options |= {"target": target, "scope": "overall"}
    qrels = {query: dict.fromkeys(docs, 1) for query, docs in RUN.items()}
    overall = [ff.fuse(RUN, qrels=qrels, **options).summary["overall"]]
    if target != "relevant":
        fuser = ff.Fuser(**options)
        assert fuser([RUN["q1"]]).ranking == ["d2", "d3"]
        overall.append(fuser.overall)
    for each in overall:
        assert [group["group"] for group in each["groups"] if group["due"]] == ["x", "y"]


@pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")
def test_an_audit_and_a_measure_take_the_same_pool():
    run = as_run(q=["x1", "x2", "y1", "y2"])
    options = {"groups": {doc: doc[0] for doc in run["q"]}, "exclude": ["y1", "y2"]}
    fused = ff.fuse(run, k=2, **options).run
    qrels = {"q": {"x1": 1}}
    for given, is_fair in ((options, True), (options | {"exclude": None}, False)):
        assert ff.audit(fused, inputs=[run], k=2, **given).fair == is_fair
        assert (Fair(inputs=[run], **given) @ 2).calc_aggregate(qrels, fused) == is_fair
    shows_them = as_run(q=["y1", "x1", "x2"])
    assert not ff.audit(shows_them, k=2, **options).fair


def test_a_fuser_takes_them_for_all_requests_or_for_one():
    fuser = ff.Fuser(exclude=[1])
    assert fuser([[1, 2, 3]], exclude=[2]).ranking == [3]
    with pytest.raises(ff.InputError, match="a request has no query"):
        ff.Fuser(exclude={"q": [1]})
