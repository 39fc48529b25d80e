"""Target tables, and the relevant documents as a target."""

import pandas as pd
import pytest

import fair_fusion as ff
from tests.commands import assert_error, ranked, warnings_of
from tests.conftest import as_run

LABELS = dict(zip("abcdefgh", "xxxxyyyy", strict=True))
FILES = {
    "r": "".join(f"{q} Q0 {d} {n} {-n} t\n" for q in ("q1", "q2") for n, d in enumerate(LABELS, 1)),
    "g": "".join(f"{doc} {group}\n" for doc, group in LABELS.items()),
}
LINE = "fuse r --groups g -k 4 --depth 4 --target t.txt"
ONE_TO_THREE = {"q1": "a e f g", "q2": "a e f g"}


def fuse(command, table, more=""):
    return command(f"{LINE} {more}", **FILES, **{"t.txt": table})


@pytest.mark.parametrize(
    "table",
    [
        "group\tshare\nx\t0.25\ny\t0.75\n",
        "Share,Group\n25%,X\n75 %,y\n",
        "group;share\nx;0,25\ny;0,75\n",
        'source,population\nx,"500,000"\ny,"1,500,000"\n',
        "x 1/4\ny 3/4\n",
        "* x 1\n* y 3\n",
        "query_id,attribute,group,share\n*,source,x,1\n*,source,y,3\n",
        ",group,share\n0,x,1\n1,y,3\n",
        '{"x": 1, "y": 3}',
        '{"group": {"x": 1, "y": 3}}',
        '{"q1": {"x": 1, "y": 3}, "q2": {"x": 2, "y": 6}}',
        '[{"group": "x", "share": 1}, {"group": "y", "share": 3}]',
    ],
)
def test_the_spellings_of_one_table(command, table):
    done = fuse(command, table)
    assert (ranked(done), warnings_of(done)) == (ONE_TO_THREE, [])


def test_its_own_rows_replace_those_for_all_and_an_omitted_group_gets_nothing(command):
    done = fuse(command, "query_id,group,share\n*,x,1\n*,y,3\nq2,y,5\n")
    assert ranked(done) == {"q1": "a e f g", "q2": "e f g h"}


def test_a_query_without_a_row_has_no_bounds(command):
    done = fuse(command, "query_id,group,share\nq2,y,5\n")
    assert ranked(done) == {"q1": "a b c d", "q2": "e f g h"}
    (warning,) = warnings_of(done)
    assert "missing in 1 query, such as 'q1'" in warning


@pytest.mark.parametrize(
    ("rows", "parts"),
    [
        ("q1,x,1\nq1,y,-1\n", ["line 3", "negative"]),
        ("q1,x,1\nq1,yy,1\n", ["line 3", "Did you mean 'y'"]),
        ("q1,x,1\nq2,x,0\nq2,y,0\n", ["line 3", "'q2' are all 0"]),
        ("q1,x,1\nq1,x,2\n", ["line 3", "1 at line 2"]),
        ("q1,x,1\nq1,unlabelled,1\n", ["line 3", "--unlabelled group"]),
        ("q1,x,inf\n", ["line 2", "too large"]),
    ],
)
def test_a_bad_row_names_its_line(command, rows, parts):
    assert_error(fuse(command, "query_id,group,share\n" + rows), *parts)


@pytest.mark.parametrize(
    ("row", "part"),
    [("*,group.,y,3", "line 3: the attribute 'group.'"), ("Q1,group,y,3", "none of the runs'")],
)
def test_a_row_that_may_have_missed_its_aim_warns(command, row, part):
    (warning,) = warnings_of(fuse(command, f"query_id,attribute,group,share\n*,group,x,1\n{row}\n"))
    assert part in warning


def test_the_table_is_an_input_that_no_output_replaces(command):
    assert_error(fuse(command, "x 1\ny 3\n", "-o t.txt"), "t.txt")


@pytest.mark.parametrize(
    "target",
    [
        {"x": 1, "y": 3},
        pd.Series({"x": 1, "y": 3}),
        pd.DataFrame({"group": ["x", "y"], "share": [1, 3]}),
    ],
)
def test_every_face_takes_one(target):
    from fair_fusion.pyterrier import FairFusion

    options = {"k": 4, "depth": 4, "target": target}
    expected = list("aefg")
    assert ff.fuse([as_run(q=LABELS)], groups=LABELS, **options).run["doc_id"].tolist() == expected
    for groups in (LABELS, LABELS.get):
        assert ff.Fuser(groups=groups, **options)([list(LABELS)]).ranking == expected
    results = pd.DataFrame({"qid": "1", "docno": list(LABELS), "score": range(8, 0, -1)})
    assert FairFusion(groups=LABELS, **options)(results)["docno"].tolist() == expected


def test_a_request_has_neither_a_query_nor_judgements():
    with pytest.raises(ff.FairFusionError, match="a request has no query"):
        ff.Fuser(groups=LABELS, target={"1": {"x": 1}})
    with pytest.raises(ff.FairFusionError, match="needs relevance judgements"):
        ff.Fuser(groups=LABELS, target="relevant")


def test_the_shares_of_a_combination_are_the_products():
    labels = {doc: {"sex": "fm"[n % 2], "land": "eu"[n // 2 % 2]} for n, doc in enumerate(LABELS)}
    options = {"groups": labels, "attribute": ["sex", "land"], "intersect": True, "k": 8}
    by_attribute = {"sex": {"f": 1, "m": 3}, "land": {"e": 1, "u": 1}}
    for target in (by_attribute, {"f+e": 1, "f & u": 1, "m|e": 3, "m+u": 3}):
        with pytest.warns(ff.FairFusionWarning, match="no ranking meets"):
            groups = ff.fuse([as_run(q=labels)], target=target, **options).groups
        assert dict(zip(groups["group"], groups["min"], strict=True)) == {
            "f+e": 1,
            "f+u": 1,
            "m+e": 3,
            "m+u": 3,
        }


def test_overall_the_dues_come_from_the_table():
    run = as_run(**{f"q{n}": LABELS for n in range(10)})
    options = {"k": 1, "scope": "overall", "tolerance": 0, "target": {"x": 3, "y": 7}}
    groups = ff.fuse([run], groups=LABELS, **options).summary["overall"]["groups"]
    assert [(each["due"], each["received"]) for each in groups] == [(3, 3), (7, 7)]
    assert all(each["due"] - 1 < each["min"] < each["max"] < each["due"] + 1 for each in groups)


@pytest.mark.parametrize(
    "labels",
    [{"group_pattern": "^."}, {"groups": {d: d[0] for d in ("x1", "x2", "y1", "y2", "y9")}}],
)
def test_the_relevant_documents_need_not_be_in_any_run(labels):
    docs = ["x1", "x2", "y1", "y2"]
    qrels = {"q1": {"y9": 1, "x1": 0}, "q2": {"x1": 0}}
    with pytest.warns(ff.FairFusionWarning, match="missing in 1 query, such as 'q2'"):
        result = ff.fuse(
            [as_run(q1=docs, q2=docs)], qrels=qrels, target="relevant", k=2, depth=2, **labels
        )
    assert result.run["doc_id"].tolist() == ["y1", "y2", "x1", "x2"]
    assert "no fair test" in str(result)
