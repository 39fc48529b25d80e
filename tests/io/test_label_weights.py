import io

import pandas as pd
import pytest

import fair_fusion as ff
from tests.commands import assert_error, ranked, warnings_of
from tests.conftest import GROUPS, RUNS, as_run, load

RUN = "q Q0 a 1 3 t\nq Q0 b 2 2 t\nq Q0 c 3 1 t\n"
HEADER = "doc_id,group,membership\n"
TWO_ATTRIBUTES = """doc_id,attribute,group,membership
a,sex,f,0.5
a,sex,m,0.5
a,land,eu,0.25
a,land,us,0.75
b,sex,f,1
c,land,eu,1
"""


def counts(labels, **options):
    frame = pd.read_csv(io.StringIO(labels))
    groups = ff.audit([as_run(q="abc")], groups=frame, k=3, **options).groups
    return {
        name: count for name, count in zip(groups["group"], groups["count"], strict=True) if count
    }


@pytest.fixture
def quiet(recwarn):
    """Audits warn of their pool."""


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"attribute": "sex"}, {"f": 1.5, "m": 0.5, "unlabelled": 1}),
        ({"attribute": "sex", "unlabelled": "spread"}, {"f": 2, "m": 1}),
        (
            {"intersect": True},
            {"eu+f": 0.125, "eu+m": 0.125, "us+f": 0.375, "us+m": 0.375, "unlabelled": 2},
        ),
        (
            {"attribute": ["sex", "land"], "intersect": True, "unlabelled": "group"},
            {
                "f+eu": 0.125,
                "m+eu": 0.125,
                "f+us": 0.375,
                "m+us": 0.375,
                "f+unlabelled": 1,
                "unlabelled+eu": 1,
            },
        ),
    ],
)
def test_a_count_is_the_sum_of_the_weights(options, expected):
    assert counts(TWO_ATTRIBUTES, **options) == expected


@pytest.mark.usefixtures("quiet")
def test_a_weight_is_used_as_written():
    assert counts(HEADER + "a,x,0.25\nb,x,25%\nb,y,1/8\nc,y,0\n") == {"x": 0.5, "y": 0.125}


def test_a_membership_of_1_changes_nothing(cli):
    pd.read_csv(GROUPS, sep="\t").assign(membership=1).to_csv("ones.csv", index=False)
    hard = cli("fuse", *RUNS, "--groups", GROUPS, "-k", 5, "-k", 10, "--report", "hard.csv")
    ones = cli("fuse", *RUNS, "--groups", "ones.csv", "-k", 5, "-k", 10, "--report", "weighted.csv")
    assert hard == ones
    with open("hard.csv") as first, open("weighted.csv") as second:
        assert first.read() == second.read()


def test_three_thirds_make_one(command):
    labels = HEADER + "".join(f"{doc},{group},0.333333\n" for doc in "abc" for group in "xyz")
    done = command("fuse r --groups g -k 3 --target equal --report j.json", r=RUN, g=labels)
    (query,) = load("j.json")["queries"]
    assert (done.status, query["fair"]) == (0, True)
    assert {(g["count"], g["min"], g["max"]) for g in query["groups"]} == {(0.999999, 1, 1)}


def test_another_column_holds_weights_only_if_it_is_named(command):
    labels = "doc_id,group,weight\na,x,0.1\nb,x,0.1\nc,y,1\n"
    line = "fuse r --groups g -k 2 --bound x=:0.5"
    assert ranked(command(line, r=RUN, g=labels)) == {"q": "a c b"}
    assert ranked(command(f"{line} --columns membership=weight")) == {"q": "a b c"}


def test_a_column_named_membership_may_hold_labels(command):
    labels = "doc_id,group,membership\na,x,gold\nb,x,gold\nc,y,silver\n"
    for more in ("", "--attribute membership"):
        done = command(f"fuse r --groups g -k 2 --target equal {more}", r=RUN, g=labels)
        assert (ranked(done), warnings_of(done)) == ({"q": "a c b"}, [])


@pytest.mark.parametrize(
    ("rows", "parts"),
    [
        ("a,x,1\nb,x,-0.5\n", ["line 3", "negative"]),
        ("a,x,1\nb,x,50\n", ["line 3", "from 0 to 1"]),
        ("a,x,1\nb,x,\nc,x,1\n", ["line 3", "no membership"]),
        ("a,x,1\nb,x,high\n", ["line 3", "not a number"]),
        ("a,y,0.5\na,x,0.5\nb,x,1\na,X,0.25\n", ["line 5", "0.5 at line 3"]),
    ],
)
def test_a_bad_weight_names_its_line(command, rows, parts):
    assert_error(command("fuse r --groups g", r=RUN, g=HEADER + rows), *parts)


def test_a_method_that_cannot_take_weights_names_those_that_can(command):
    labels = HEADER + "a,x,0.9\nb,x,0.9\nc,y,1\n"
    done = command("fuse r --groups g -k 2 --target equal --method approx", r=RUN, g=labels)
    assert_error(done, "weighted labels", "--method exact, rrf-fair")


def test_the_message_on_a_repeated_document_says_how_to_give_weights(command):
    assert_error(command("fuse r --groups g", r=RUN, g="a x\na y\n"), "membership")


@pytest.mark.parametrize(("ending", "is_cut"), [("", True), ("c,x,0.5\n", False)])
def test_only_the_last_line_looks_cut_short(tmp_path, ending, is_cut):
    (tmp_path / "g").write_text(f"doc_id,group,membership\na,x,0.5\nb,x,\n{ending}")
    with pytest.raises(ff.InputError, match="line 3: no membership") as error:
        ff.fuse([{"q": ["a", "b"]}], groups=tmp_path / "g")
    assert ("cut short" in str(error.value)) == is_cut
