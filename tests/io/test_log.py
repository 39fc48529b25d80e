"""The forms of an impression log."""

import gzip
import io
import uuid

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import csv, parquet

import fair_fusion as ff

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

ROWS = "red pens,1,7\nred pens,3,8\nred pens,1,7\nink,2,8\nink,40,7\n"
TEXT = "query,position,item_id\n" + ROWS
FRAME = pd.read_csv(io.StringIO(TEXT))
OPTIONS = {"groups": {7: "a", 8: "b"}, "scope": "overall", "target": "equal"}
OPTIONS["attention"], OPTIONS["k"] = [4, 2, 1], 3
RECEIVED = {"a": 8, "b": 3}


@pytest.fixture
def read(tmp_path):
    def received_and_warnings(log, **more):
        if isinstance(log, str | bytes):
            (tmp_path / "log").write_bytes(log if isinstance(log, bytes) else log.encode())
            log = tmp_path / "log"
        result = ff.audit(log=log, **OPTIONS | more)
        groups = result.summary["overall"]["groups"]
        return {each["group"]: each["received"] for each in groups}, " ".join(result.warnings)

    return received_and_warnings


def written(write):
    file = io.BytesIO()
    write(pa.Table.from_pandas(FRAME), file)
    return file.getvalue()


@pytest.mark.parametrize(
    "log",
    [
        TEXT,
        TEXT.replace(",", "\t"),
        TEXT.replace(",", ";").encode("utf-16"),
        gzip.compress(TEXT.encode()),
        "Impressions of March\n\n" + TEXT + TEXT.partition("\n")[0],
        "Search Term,Pos,Listing ID\n" + ROWS,
        "qid,rank,docno\n" + ROWS,
        FRAME.assign(user_id=1, rank=9).rename(columns={"query": "keyword"}).to_csv(),
        "query,position,sku,count\nred pens,1,7,2\nred pens,3,8,1\nink,2,8,1\nink,1,8,0\n",
        FRAME.to_json(orient="records", lines=True),
        FRAME.to_json(),
        written(csv.write_csv),
        written(parquet.write_table),
        FRAME,
        FRAME.astype({"position": float, "query": "category"}),
        FRAME.to_dict("list"),
        FRAME.to_dict("records"),
        pl.from_pandas(FRAME).lazy().with_columns(pl.col("query").cast(pl.Categorical)),
        pl.from_pandas(FRAME).with_columns(pl.col("item_id").cast(float)),
    ],
    ids=lambda log: type(log).__name__,
)
def test_every_form_gives_the_same_account(read, log):
    received, warnings = read(log)
    assert received == RECEIVED
    assert warnings in ("", read(TEXT)[1]) or "could be the query" in warnings


def test_a_folder_of_days_and_a_query(read, tmp_path):
    FRAME.assign(day=[1, 1, 2, 2, 3]).to_parquet(tmp_path / "days", partition_cols=["day"])
    assert read(tmp_path / "days") == (RECEIVED, "")
    assert read(duckdb.from_df(FRAME)) == (RECEIVED, "")


def test_requests_of_any_type_tell_the_pages_apart():
    for first, second in [(1, 2), (uuid.UUID(int=1), uuid.UUID(int=2)), (b"a", b"b")]:
        log = {"query": ["q"] * 2, "position": [1, 2], "doc": [7, 9]}
        options = {"groups": {7: "a", 9: "a"}, "max_per_group": 1}
        assert ff.audit(log=pa.table(log | {"session_id": [first, second]}), **options).fair
        assert not ff.audit(log=pa.table(log | {"session_id": [first, first]}), **options).fair


def test_columns_by_any_name(read):
    text = 'asked,where,what,rank,seen\nq,1,7,5,1250\nq,2,8,6,"2,500"\n'
    with pytest.raises(ff.InputError, match="query=NAME,doc=NAME"):
        read(text)
    names = "query=asked,position=where,doc=what,impressions=seen"
    assert read(text, columns=names)[0] == {"a": 5000, "b": 5000}


def test_a_file_that_packs_very_well_is_no_danger(read, tmp_path):
    rows = 5_000_000
    same = {"query": 1, "position": 1, "doc": 7}
    table = pa.table({name: pa.repeat(value, rows) for name, value in same.items()})
    parquet.write_table(table, tmp_path / "packed")
    assert read(tmp_path / "packed")[0] == {"a": 4 * rows, "b": 0}


@pytest.mark.parametrize(
    ("log", "words"),
    [
        (FRAME.assign(position=FRAME["position"] - 1), "position 0"),
        (TEXT + "ink,1,\n", "1 row without a document"),
        (pl.read_csv((TEXT + "ink,1,\n").encode()), "1 row without a document"),
        (FRAME.assign(views=9), "impressions=views"),
        (FRAME.assign(page=[1, 1, 2, 1, 1]), "start again with each 'page'"),
        (FRAME.assign(event=["view"] * 4 + ["click"]), "whatever its 'event'"),
    ],
    ids=["from 0", "an ad", "a null", "counts", "pages", "events"],
)
def test_a_guess_is_said(read, log, words):
    received, warnings = read(log)
    assert received == RECEIVED
    assert words in warnings


def test_without_a_header(read):
    groups = {"x": "a", "y": "b"}
    for text in ("q 1 x\nq 3 y\n", "q,x,1\nq,y,3\n", "q Q0 x 1 9 t\nq Q0 y 3 8 t\n"):
        assert read(text, groups=groups)[0] == {"a": 4, "b": 1}
    with pytest.raises(ff.InputError, match="no header"):
        read(ROWS)


@pytest.mark.parametrize(
    ("log", "words"),
    [
        (TEXT + "ink,1.5,7\n", "line 7: the position 1.5 is no whole number"),
        (TEXT + "ink,-1,7\n", "line 7: the position -1 is"),
        (TEXT + "ink,top,7\n", "line 7: the position 'top' is not a number"),
        (TEXT + ",1,7\n", "line 7: no query id"),
        ("query,position,doc,impressions\nq,1,7,1\nq,2,8,-1\n", "line 3: .* is negative"),
        ("query,position,doc,impressions\nq,1,7,1e300\n", "line 2: .* past the limit"),
        ("query,doc,score\nq,7,0.5\n", "no column named position"),
        ("query,position,doc\nq,1,\n", "no row with a document"),
        (["monday.csv", "tuesday.csv"], "takes one file"),
        ({"q": [7, 8]}, "is not an impression log"),
        (pl.DataFrame({"query": ["q"], "position": [1], "doc": [[7, 8]]}), "explode"),
    ],
)
def test_a_bad_log_is_refused_with_its_cause(read, log, words):
    with pytest.raises(ff.InputError, match=words):
        read(log)
