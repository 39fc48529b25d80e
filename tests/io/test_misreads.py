"""Runs whose columns or cells could be taken for something else."""

from collections import namedtuple
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import fair_fusion as ff
from tests.commands import assert_error, ranked, warnings_of

Hit = namedtuple("Hit", "id score text")


def docs_of(run, **options):
    return " ".join(ff.fuse([run], **options).run["doc_id"])


@pytest.mark.parametrize(
    ("run", "cause", "way_out"),
    [
        ("q Q0 x 7.5 1 t\nq Q0 y 2.25 2 t\n", "changed places", "--order distance"),
        ("q Q0 y -9 2 t\nq Q0 x -4 1 t\n", "changed places", "--order distance"),
        ("qid,docno,rank,score\nq,x,0.9,0\nq,y,0.3,1\n", "changed places", "--order distance"),
        ("qid,docno,rank,dist\nq,x,1,0.8\nq,y,2,0.1\n", "distances fall", "--order rank"),
        ("qid,docno,rank\nq,x,0.7\nq,y,0.2\n", "fractions that fall", "--columns score=rank"),
    ],
)
def test_values_that_contradict_their_column_are_refused(command, run, cause, way_out):
    assert_error(command("fuse r", r=run), cause, way_out.split()[0])
    done = command(f"fuse r {way_out}")
    assert (ranked(done), warnings_of(done)) == ({"q": "x y"}, [])


@pytest.mark.parametrize(
    ("run", "words"),
    [
        ("q Q0 y 530 1 t\nq Q0 x 12 2 t\n", "changed places"),
        ("qid,docno,rank\nq,x,0.2\nq,y,0.7\n", "the lowest was taken as the best"),
        ('{"q": [["y", 0.1], ["x", 0.4]]}', "--order distance"),
        ('{"q": [{"id": "y", "score": 0.1}, {"id": "x", "score": 0.4}]}', "--order distance"),
        ("qid,docno,score,prediction\nq,x,2,0.1\nq,y,1,0.9\n", "--columns score=prediction"),
        ("qid,doc_id,passage_id,score\nq,x,p1,2\nq,y,p2,1\n", "--columns doc=passage_id"),
        ("user,item,topic,score\nu,x,q,2\nv,y,q,1\n", "--columns query=user"),
    ],
)
def test_a_reading_that_is_a_guess_is_said(command, run, words):
    done = command("fuse r", r=run)
    (warning,) = warnings_of(done)
    assert ranked(done) == {"q": "x y"}
    assert words in warning


@pytest.mark.parametrize(
    "run",
    [
        "q Q0 x 0 2 t\nq Q0 y 0 1 t\n",
        "q Q0 x 11 2 t\nq Q0 y 12 1 t\n",
        "qid,docno,score\nq,y,0.1\nq,x,0.9\n",
        "qid,docno,rank\nq,y,2.5\nq,x,1\n",
        "qid,docno,rank,distance\nq,x,1,0.1\nq,y,2,0.8\n",
        "qid,query,docid,docno,score\nq,some words,7,x,2\nq,some words,3,y,1\n",
        "query_id,user_id,doc_id,score,distance\nq,u,x,0.9,0.1\nq,u,y,0.2,0.8\n",
    ],
)
def test_an_ordinary_run_gets_no_warning(command, run):
    done = command("fuse r", r=run)
    assert (ranked(done), warnings_of(done)) == ({"q": "x y"}, [])


def test_a_named_column_settles_a_rivalry(command):
    done = command("fuse r --columns query=user", r="user,item,topic,score\nu,x,q,2\nv,y,q,1\n")
    assert (ranked(done), warnings_of(done)) == ({"u": "x", "v": "y"}, [])


@pytest.mark.parametrize(
    "text",
    [
        "user_id,items\n1,4 5 6 7 8 9\n2,9 8 7 6 5 4\n",
        "shopper,basket\n1,4 5 6 7 8 9\n2,9 8 7 6 5 4\n",
        "customer_id,prediction\nf00,0706 0372 0610\nb4r,0372 0706 0759\n",
        'user,items\n1,"[4, 5, 6]"\n2,"[6, 5, 4]"\n',
        "1\t4,5,6,7\n2\t7,6,5,4\n",
        "1\t[4:0.9,5:0.2]\n2\t[5:0.8,4:0.1]\n",
        "ann\t4\t5\t6\t7\t8\nbo\t8\t7\t6\t5\t4\n",
        "ann B1 B2 B3 B4\nbo B4 B3 B2 B1\n",
        "0 4 5 6\n1 7 6 5\n",
        "0 4 5 6 7 8 9\n1 7 6\n2 9 4\n",
        "user,first,second,third\n1,4,5,6\n2,6,7,4\n",
        '{"user": 1, "items": [4, 5]}\n{"user": 2, "items": [5, 4]}\n',
    ],
)
def test_a_list_in_each_row_is_refused_by_name(command, text):
    as_run = command("fuse r", r=text)
    assert_error(as_run, "a list in each row", "explode")
    assert "title" not in as_run.err
    assert_error(command("audit one --qrels r", one="1 Q0 4 1 1 t\n"), "a list in each row")


@pytest.mark.parametrize("line", ["{} Q0 x 3 7 t\n", "{0} s{0} x 1 7 t\n", "{0} x{0} 1 7\n"])
def test_one_result_for_each_query_is_no_list(command, line):
    done = command("fuse r", r=line.format(1) + line.format(2))
    assert (list(ranked(done)), warnings_of(done)) == (["1", "2"], [])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "hits",
    [
        [("x", Decimal("0.75")), ("y", Decimal("0.25"))],
        [("x", Fraction(3, 4)), ("y", Fraction(1, 4))],
        [(b"x", np.float32(0.75)), (b"y", np.array(0.25))],
        [{"doc_id": "x", "score": 0.75, "text": "?"}, {"doc_id": "y", "score": 0.25, "text": "!"}],
        [{"_id": "y", "distance": 0.75}, {"_id": "x", "distance": 0.25}],
        [{"id": "x"}, {"id": "y"}],
        [Hit("x", 0.75, "?"), Hit("y", 0.25, "!")],
        pd.Series({"y": 0.25, "x": 0.75}, dtype=object),
    ],
)
def test_hits_are_unpacked(hits):
    assert docs_of({"q": hits}) == "x y"


def test_pairs_with_whole_numbers_or_text_are_scores_only_if_they_are_in_order():
    with pytest.warns(ff.FairFusionWarning, match=r"read as \(id, score\)"):
        assert docs_of({"q": [("x", 9), ("y", 4)]}) == "x y"
    with pytest.warns(ff.FairFusionWarning, match=r"read as \(id, score\)"):
        assert docs_of({"q": [("x", "0.1"), ("y", "0.4")]}, order="distance") == "x y"
    assert docs_of({"q": [("x", 2), ("x", 1), ("y", 1)]}) == "x|2 x|1 y|1"


@pytest.mark.parametrize(
    ("hits", "cause"),
    [
        (["x", None], "item 2: its id is missing"),
        (["x", {"y", "z"}], "a set"),
        ((np.array([4, 2, 9]), np.array([0.8, 0.4, 0.1])), r"an array.*zip\(ids, scores\)"),
        ((("x", "y", "z"), (0.8, 0.4, 0.1)), "a score among them"),
        ([("x", 0.8, "text"), ("y", 0.4, "text")], "a score among them"),
        ([(0.8, "x"), (0.4, "y")], "a score among them"),
        (np.array([[4, 2, 9]]), "an array"),
    ],
)
def test_what_is_no_id_is_refused_in_a_run_and_in_a_request(hits, cause):
    with pytest.raises(ff.FairFusionError, match=cause):
        ff.fuse([{"q": hits}])
    with pytest.raises(ff.FairFusionError, match=cause):
        ff.Fuser()([hits])


def test_a_list_in_a_column_of_ids_is_refused():
    frame = pd.DataFrame({"user_id": [1], "item_id": [[4, 5]], "rank": [1]})
    with pytest.raises(ff.FairFusionError, match="row 1: a list stands where an id should"):
        ff.fuse(frame)


def test_padding_is_kept_with_a_warning():
    with pytest.warns(ff.FairFusionWarning, match="padding"):
        assert docs_of({"q": np.array([8, -1])}) == "8 -1"
    best = ff.Fuser()([np.array([8, -1])])
    assert best.ranking == [8, -1]
    assert "padding" in best.warnings[0]
    assert ff.fuse({"q": [8, -1, -2]}).warnings == []
