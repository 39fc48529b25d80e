"""A cell is read as it was written, and alike down its whole column."""

import json
from decimal import Decimal
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import fair_fusion as ff
from fair_fusion.io.text import blocks
from tests.commands import assert_error, ranked, warnings_of
from tests.conftest import rankings_in

pytestmark = [
    pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning"),
    pytest.mark.usefixtures("command"),
]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("quoting", [0, 1])
@pytest.mark.parametrize("first", ["title", "doc_id"])
def test_a_row_that_starts_with_a_hash_is_data(separator, quoting, first):
    docs = ["# Intro", '5" , x', "#b"]
    rows = pd.DataFrame({"title": docs, "doc_id": docs, "qid": "q", "score": [3.5, 2.5, 1.5]})
    rows["note"] = ["", "some", ""]
    text = rows.set_index(first).to_csv(sep=separator, quoting=quoting)
    Path("r").write_text(f"# made by hand\n{text}# at, the, very, end, 1\n#{separator * 4}\n")
    assert rankings_in("r") == {"q": docs}


def test_a_spreadsheets_error_in_the_first_column_is_no_comment(command):
    run = "score,docno,qid\n2.5,a,q\n#made by hand, today, in haste\n#DIV/0!,b,q\n"
    assert_error(command("fuse r", r=run), "line 4", "'#DIV/0!' is not a number")


def test_the_lines_of_a_quoted_cell_stay_as_they_are():
    Path("r").write_text('qid,docno,score\nq,first,3.5\nq,"a\n# b\n,\nc" ,2.5\nq,"5"" , x" ,1.5\n')
    assert rankings_in("r") == {"q": ["first", "a\n# b\n,\nc", '5" , x']}


def test_a_row_that_is_commented_out_is_still_skipped(command):
    files = {"r": "qid,docno,score\nq,a,2.5\n# q,b,3.5\n", "q": "qid,docno,label\nq,a,1\n# q,b,1\n"}
    done = command("fuse r --qrels q -m AP", **files)
    assert ranked(done) == {"q": "a"}
    assert ["skipped 1 line" in each for each in warnings_of(done)] == [True, True]
    assert "1.0000" in done.err


def test_a_column_has_one_reading_over_all_its_blocks(monkeypatch, command):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 64)
    filler = "".join(f"other{n},5\n" for n in range(30))
    Path("t").write_text(f'query_id,traffic\n1,"1,600"\n{filler}2,"1,600"\nz,"2,5"\n')
    assert ff.fuse({1: ["a"], 2: ["a"]}, traffic="t").queries["traffic"].tolist() == [1.6, 1.6]

    filler = "".join(f"z;d{n};5\n" for n in range(30))
    Path("r").write_text(f"qid;docno;score\nq;a;2,5\n{filler}q;b;1,600\n")
    assert rankings_in("r")["q"] == ["a", "b"]
    mixed = f"qid;docno;score\nq;a;1.600\n{filler}q;b;2,5\n"
    assert_error(command("fuse r", r=mixed), "line 33", "both points and commas")


def test_a_field_that_first_comes_late_counts():
    rows = [{"doc_id": f"d{n}", "group": "x"} for n in range(1200)] + [{"doc_id": "a", "site": "y"}]
    Path("g").write_text("".join(json.dumps(row) + "\n" for row in rows))
    assert ff.fuse({"q": ["a"]}, groups="g", attribute="site").groups["group"].tolist() == ["y"]


def test_an_attribute_that_a_function_first_gives_late_is_refused(monkeypatch):
    monkeypatch.setattr("fair_fusion.io.label_rows._SLICE", 1)
    with pytest.raises(ff.InputError, match="'lang' only for later"):
        ff.fuse({"q": ["a", "b"]}, groups={"a": {"site": "x"}, "b": {"lang": "en"}}.get)


PADDED = ["0412", "0377", "1590"]
LOST = [412, 377, 1590]


@pytest.mark.parametrize(
    "call",
    [
        lambda: ff.fuse([{"q": LOST}, {"q": PADDED}]),
        lambda: ff.fuse({"q": LOST}, qrels={"q": PADDED}),
        lambda: ff.fuse({"q": PADDED}, groups=dict.fromkeys(LOST, "x")),
        lambda: ff.fuse({"q": LOST}, groups={"q": dict.fromkeys(PADDED, "x")}),
        lambda: ff.fuse([{query: ["a"] for query in ids} for ids in (LOST, PADDED)]),
        lambda: ff.aggregate([LOST, PADDED]),
    ],
    ids=["runs", "qrels", "labels", "labels by query", "queries", "request"],
)
def test_lost_zeros_warn(call):
    (warning,) = [each for each in call().warnings if "leading zeros" in each]
    assert "'0377'" in warning or "'0412'" in warning


def test_ids_that_one_side_has_in_both_forms_have_lost_nothing():
    assert ff.fuse([{"q": ["007", "7"]}, {"q": ["7", "8"]}], method="rrf").warnings == []


def test_a_row_for_a_query_in_another_case_warns():
    run = {"oak desk": ["a", "b"], "lamp": ["a", "b"]}
    traffic = {"Oak Desk": 500, "oak desk": 20, "lamp": 90}
    target = {"Oak Desk": {"x": 1}, "lamp": {"x": 1}, "*": {"y": 1}}
    for table in ({"traffic": traffic}, {"target": target}):
        warning, *_ = ff.fuse(run, groups={"a": "x", "b": "y"}, k=1, **table).warnings
        assert "'Oak Desk' for 'oak desk'" in warning


TITLES = {"a": "Setup | Acme", "b": "Setup | Acme", "c": "Billing | Acme", "d": "Blog"}


@pytest.mark.parametrize("groups", [TITLES, TITLES.get], ids=["table", "function"])
def test_a_bar_in_a_name_warns_and_can_be_kept(groups):
    options = {"groups": groups, "k": 2, "max_per_group": 1}
    assert "multi_label='none'" in ff.aggregate([list("abcd")], **options).warnings[0]
    assert ff.aggregate([list("abcd")], multi_label="|", **options).warnings == []
    whole = ff.fuse({"q": list("abcd")}, multi_label="none", **options)
    assert (whole.run["doc_id"].tolist(), whole.warnings) == (list("acbd"), [])


def test_a_real_list_stays_one_where_no_text_is_split():
    labels = {"a": ["Setup | Acme", "x"], "b": ["x"]}
    for groups in (
        labels,
        labels.get,
        pa.table({"doc_id": ["a", "b"], "group": [*labels.values()]}),
    ):
        result = ff.fuse({"q": ["a", "b"]}, groups=groups, multi_label="none")
        assert result.groups[["group", "count"]].values.tolist() == [["Setup | Acme", 1], ["x", 2]]


@pytest.mark.parametrize(
    "labels",
    [["CANON USA, INC.", "Canon USA", "Sony, Inc."], ["Drama | War", "Drama", "War"]],
)
def test_names_that_leave_no_doubt(labels):
    groups = dict(zip("abc", labels, strict=True))
    assert ff.fuse({"q": list("abc")}, groups=groups, k=1, bound=f"{labels[1]}=1:").warnings == []


def test_whole_decimals_and_128_bit_numbers_are_ids():
    scores = {"query_id": ["q", "q"], "score": [2.5, 1.5]}
    decimals = pa.array([Decimal(10), Decimal(20)], pa.decimal128(38, 10))
    wide = pl.DataFrame(scores).with_columns(
        doc_id=pl.Series([10, 20], dtype=pl.Int128), more=pl.lit([1], pl.List(pl.Int128))
    )
    for run in (pa.table(scores | {"doc_id": decimals}), wide, wide.lazy()):
        assert rankings_in(run) == {"q": ["10", "20"]}


def test_a_workbook_is_called_one():
    pd.DataFrame({"qid": ["q"], "docno": "a", "score": 2.5}).to_excel("r.xlsx")
    assert ff.fuse("r.xlsx").readings[0]["container"] == "xlsx"


def test_accuracy_points_to_success():
    assert "Success@3" in ff.fuse({"q": ["a"]}, qrels={"q": "a"}, measures="Accuracy@3").warnings[0]
