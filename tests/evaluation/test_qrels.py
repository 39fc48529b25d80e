"""Judgements without grades, and judgements of other documents."""

import numpy as np
import pandas as pd
import pytest

import fair_fusion as ff
from tests.commands import assert_error, warnings_of

RUN = {"1": ["a", "b", "c", "d"]}
TREC = "1 Q0 a 1 4 t\n1 Q0 b 2 3 t\n1 Q0 c 3 2 t\n1 Q0 d 4 1 t\n"
PAIRS = pd.DataFrame({"user_id": 1, "item_id": ["c", "d"]})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "qrels",
    [
        {"1": ["c", "d"]},
        {"1": {"c", "d"}},
        {1: np.array(["c", "d"])},
        {"1": [("a", 0), ("c", 1), ("d", 1)]},
        PAIRS,
        PAIRS.assign(timestamp=1_700_000_000),
        PAIRS.groupby("user_id")["item_id"].apply(list),
    ],
)
def test_ids_alone_have_the_grade_1(qrels):
    assert ff.fuse(RUN).evaluate(qrels, ["RR", "NumRel"]) == {"RR": 1 / 3, "NumRel": 2}


@pytest.mark.parametrize(
    "text", ['{"1": ["c", "d"]}', "user,item\n1,c\n1,d\n", "1\tc\n1\td\n", "who,what\n1,c\n1,d\n"]
)
def test_so_they_have_in_a_file(command, text):
    assert "0.3333" in command("audit r --qrels q -m RR", r=TREC, q=text).out


def test_a_column_that_may_be_the_grades_must_be_named(command):
    clicks = "user,item,clicks\n1,a,0\n1,c,4\n"
    assert_error(command("audit r --qrels q", r=TREC, q=clicks), "--columns grade=NAME")
    assert "0.3333" in command("audit r --qrels q -m RR --columns grade=clicks").out


def test_two_columns_of_grades_that_differ(command):
    done = command("audit r --qrels q", r=TREC, q="user,item,label,rating\n1,a,0,2\n1,c,1,5\n")
    assert "Took 'label'; choose with --columns grade=rating" in warnings_of(done)[0]


def test_qrels_that_judge_no_ranked_document_warn_with_an_id_of_each_side():
    with pytest.warns(ff.FairFusionWarning, match=r"ids such as '7', and the runs '7\.0'"):
        ff.fuse({"1": ["7.0"]}, qrels={"1": {"7": 1}})
    judged_later = {"1": {"other": 1}, "2": {"b": 0}}
    assert ff.fuse({"1": ["a"], "2": ["b"]}, qrels=judged_later).warnings == []
