"""Columns that change a table's meaning are never dropped in silence. Ordinary extras are."""

import sqlite3

import numpy as np
import pytest

import fair_fusion as ff
from tests.commands import assert_error, ranked, warnings_of

RUN = "".join(f"{q} Q0 {doc} {n} {9 - n} t\n" for q in "12" for n, doc in enumerate("abcd", 1))
FILES = {"r": RUN, "g": "a x\nb x\nc y\nd y\n", "t": "x 1\ny 1\n"}
LINE = "fuse r --groups g --target t -k 2 --report r.json"


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def run_with(header, *columns):
    return table(f"qid,doc_id,{header}", "1111", "abcd", *columns)


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        ("t", "group,share,goal\nx,0.8,0.5\ny,0.2,0.5", "ignored 'goal'"),
        ("t", "shopper,group,share\n1,x,1\n2,y,1", "query=shopper"),
        ("t", "group;count\nx;1.600\ny;850", "1.600 was read as 1600"),
        ("t", "group\tcount\nx\t1,350\ny\t80", "1,350 was read as 1350"),
        (
            "g",
            table("doc_id,group,confidence", "abcd", "xxyy", [0.1, 1, 1, 0.5]),
            "membership=confidence",
        ),
        ("g", table("doc_id,group,part", "abcd", "xxyy", ["10%"] * 4), "membership=part"),
        (
            "r",
            run_with("similarity,rerank_score", [4, 3, 2, 1], [1, 2, 3, 4]),
            "score=rerank_score",
        ),
        ("r", run_with("_distance,p", [0.4, 0.1, 0.3, 0.2], [0.9, 0.8, 0.7, 0.6]), "score=p"),
        ("r", run_with("score,src", [0.9, 0.1, 0.8, 0.2], "ppqq"), "run=src"),
    ],
)
def test_a_doubt_is_said(command, file, text, words):
    (warning,) = warnings_of(command(LINE, **FILES | {file: text}))
    assert words in warning


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        ("t", "group,share\nx,50%\ny,25", "25 stands beside 50%"),
        ("t", "user_id,x,y\n1,0.5,0.5\n2,0,1", "df.melt(['user_id']"),
        (
            "g",
            table("doc_id,x,y", "abcd", [1, 0.9, 0, 0], [0, 0.1, 1, 1]),
            "value_name='membership'",
        ),
        ("g", "a\tx:0.9|y:0.1\nb\tx:1", "membership"),
        ("g", '{"a": [["x", 1.0]], "b": [["x", 0.9], ["y", 0.1]]}', "membership"),
        ("r", run_with("score,generator", [470, 450, 0.9, 0.8], "ppqq"), "run=generator"),
        ("r", run_with("rank,arm", "1212", "ppqq"), "run=arm"),
        ("r", "1 0 a 1 2 t\n1 0 b 2 1 t\n1 1 b 1 2 t\n1 1 c 2 1 t", "several rankings"),
        ("r", "item_id,title,score\na,A,3\nb,B,2", "one ranking"),
    ],
)
def test_a_refusal_names_the_cause(command, file, text, words):
    assert_error(command(LINE, **FILES | {file: text}), words)


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("r", run_with("score,price,category", [4, 3, 2, 1], [9.5, 1.25, 30, 2], "pqpq")),
        ("r", run_with("score,category", [0.9, 0.8, 0.7, 0.6], "ppqq")),
        ("r", run_with("score,rank,bm25_score", [4, 3, 2, 1], "1234", [1.5, 9, 3, 4])),
        ("r", run_with("score,note", [4, 3, 2, 1], [""] * 4)),
        ("r", "1 PRO a 1 4 t\n1 PRO b 2 3 t\n1 CON c 3 2 t\n1 CON d 4 1 t"),
        ("g", table("doc_id,group,price,title", "abcd", "xxyy", [0.99, 5, 12.5, 3], "ABCD")),
        ("g", table("doc_id,attribute,group", "abcd", ["kind"] * 4, "xxyy")),
        ("t", "group,weight\nx,1.500\ny,2"),
    ],
)
def test_ordinary_extras_stay_quiet(command, file, text):
    done = command(LINE, **FILES | {file: text})
    assert (ranked(done)["1"], warnings_of(done)) == ("a c b d", [])


def test_a_long_table_splits_into_runs(command):
    long = table(
        "generator,qid,doc_id,score", "pppqqq", "111111", "abccda", [470, 460, 450, 0.1, 0.2, 0.3]
    )
    line = "fuse r --columns run=generator --method rrf --depth 1 -k 1"
    assert ranked(command(f"{line} --weights 0,1", r=long)) == {"1": "a"}
    assert ranked(command(f"{line} --weights 0,1 --order score,distance")) == {"1": "c"}


def test_a_row_for_each_attribute_needs_no_membership(command):
    labels = table(
        "doc_id,attribute,value", "aabb", ["genre", "era"] * 2, ["folk", "old", "jazz", "new"]
    )
    done = command("fuse r --groups g --attribute genre --bound jazz=1: -k 1", r=RUN, g=labels)
    assert ranked(done)["1"].startswith("b")


def test_a_topic_that_is_the_documents_subject(command):
    labels = table("docno,topic,outlet", "abcd", ["tax", "tax", "tax", "war"], "xxxy")
    run = "".join(f"tax Q0 {doc} {n} {9 - n} t\n" for n, doc in enumerate("abcd", 1))
    done = command("fuse r --groups g --attribute outlet --target equal -k 2", r=run, g=labels)
    assert ranked(done)["tax"].startswith("a d")


def test_grades_as_labels(command):
    done = command("fuse r --groups g -k 2", r=RUN, g="1 5 a 1\n1 5 b 0\n1 6 c 1\n1 6 d 0\n")
    assert "column 2 has the groups" in done.err


def test_ranks_in_memory():
    ranks = {"a": 1, "b": 2, "c": 3}
    for call in (lambda: ff.aggregate([ranks]), lambda: ff.fuse({"q": ranks})):
        with pytest.warns(ff.FairFusionWarning, match="count 1, 2, 3 as ranks do"):
            call()
    assert ff.aggregate([ranks], order="rank").ranking == ["a", "b", "c"]

    database = sqlite3.connect(":memory:")
    database.row_factory = sqlite3.Row
    rows = database.execute("values (17, 2), (41, 1), (58, 3)").fetchall()
    with pytest.warns(ff.FairFusionWarning, match=r"read as \(id, rank\)"):
        assert ff.aggregate([rows]).ranking == [41, 17, 58]


def test_scores_never_become_ids():
    with pytest.raises(ff.FairFusionError, match="such as a score"):
        ff.fuse({"u": np.array([0.25, 0.75])})
