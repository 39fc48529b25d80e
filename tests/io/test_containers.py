"""Containers are known by their content. Those that cannot be read say what they are."""

import gzip
import io
import json
import pickle
import resource
import subprocess
import threading
import zipfile
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

import fair_fusion as ff
from tests.commands import assert_error, ranked, warnings_of
from tests.conftest import COMMAND

TREC = b"1 Q0 b 2 1.5 t\n1 Q0 a 1 2.5 t\n"
SCORES = {"1": {"b": 1.5, "a": 2.5}}
RECORDS = [{"qid": 1, "docno": doc, "score": score} for doc, score in SCORES["1"].items()]


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def zstd(data):
    return pa.compress(data, "zstd", asbytes=True)


def as_parquet(table, **options):
    buffer = io.BytesIO()
    parquet.write_table(table, buffer, **options)
    return buffer.getvalue()


def as_xlsx(**sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="openpyxl") as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False, startrow=2)
    return buffer.getvalue()


NESTED = [record | {"meta": {"a": [{"b": 1}]}} for record in RECORDS]
READ = {
    "zstd": zstd(TREC[:15]) + zstd(TREC[15:]),
    "zip": zipped(**{"folder/": b"", "folder/run": TREC, "__MACOSX/._run": b"x"}),
    "gzip-in-zip": zipped(run=gzip.compress(TREC)),
    "json-lines": "\n\n".join(map(json.dumps, NESTED)),
    "json-lines-zstd": zstd("\r\n".join(map(json.dumps, RECORDS)).encode("utf-8-sig")),
    "mteb": json.dumps({"mteb_model_meta": {"name": "x"}, "eng": {"test": SCORES}}),
    "split-alone": json.dumps({"test": SCORES}),
    "json-pairs": json.dumps({"1": sorted(SCORES["1"].items())}),
    "json-of-lists": json.dumps(pd.DataFrame(RECORDS).to_dict("list")),
    "parquet-nested": as_parquet(pa.Table.from_pylist(NESTED)),
    "parquet-plain": as_parquet(pa.Table.from_pylist(RECORDS), use_dictionary=False),
    "xlsx": as_xlsx(empty=pd.DataFrame(), run=pd.DataFrame(RECORDS)),
    "colons": "1::Q0::b::2::1.5::t\n1::Q0::a::1::2.5::t\n",
}


@pytest.mark.parametrize("name", READ)
def test_a_container(command, name):
    done = command("fuse r", r=READ[name])
    assert (ranked(done), warnings_of(done)) == ({"1": "a b"}, [])


def test_colons_inside_ids_are_no_separator(command):
    assert ranked(command("fuse r", r="1 Q0 a::1::2 1 2 t\n1 Q0 b::3::4 2 1 t\n")) == {
        "1": "a::1::2 b::3::4"
    }


def test_a_workbook_with_several_sheets_says_which_it_read(command):
    done = command("fuse r", r=as_xlsx(mine=pd.DataFrame(RECORDS), notes=pd.DataFrame({"a": [1]})))
    assert ranked(done) == {"1": "a b"}
    assert "only the first, 'mine'" in done.err


REFUSED = {
    "lz4": (b"\x04\x22\x4d\x18\x60\x40", "lz4", "not a run", "kind='trec'"),
    "pickle": (pickle.dumps(SCORES), "pickle", "not a run"),
    "zip-of-many": (zipped(one=TREC, two=TREC), "zip of 2 files (one, two)", "not a run", "Unpack"),
    "ballots": ("# DATA TYPE: toc\n4: 1,{2,3},4,5\n2: 2,1,3,4,5\n", "PrefLib", "not a run"),
    "spaced-ballots": ("4: 1, 2, 3\n2: 2, 1, 3\n", "PrefLib", "not a run"),
    "wide": ("qid,docno,bm25,dense\n1,a,2.5,0.1\n1,b,1.5,\n", "one column per system", "not a run"),
    "many-tags": (TREC + TREC.replace(b" t\n", b" u\n"), "line 3", "'t' and 'u'", "not a run"),
    "many-names": ("qid,docno,score,system\n1,a,1,x\n1,a,2,y\n", "'x' and 'y'", "not a run"),
    "mteb-splits": (json.dumps({"dev": SCORES, "test": SCORES}), "several parts (dev, test)"),
    "cut-parquet": (READ["parquet-plain"][:-9], "Parquet data is cut off"),
    "cut-zstd": (zstd(TREC)[:-5], "zstd data is cut off"),
    "bad-json-line": (READ["json-lines"] + "\n{oops}\n", "r, line 4: not valid JSON"),
    "json-line-without-score": (READ["json-lines"] + '\n{"qid":1,"docno":"c"}', "line 4: no score"),
    "deep-json-line": (READ["json-lines"] + "\n" + "[" * 100_000, "nested past the limit"),
    "zips-in-zips": (zipped(a=zipped(b=zipped(c=zipped(d=zipped(e=TREC))))), "past the limit"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_not_a_run_says_what_it_is(command, name):
    data, *words = REFUSED[name]
    assert_error(command("fuse r", r=data), *words)


def test_tags_may_differ_within_one_run(command):
    assert ranked(command("fuse r", r="1 Q0 a 1 2 bm25\n1 Q0 b 2 1 dense\n")) == {"1": "a b"}


def test_fractional_grades_are_not_qrels(command):
    done = command("fuse r --qrels q", r=TREC, q="userId,movieId,rating\n1,a,4.0\n1,b,3.5\n")
    assert_error(done, "q, line 3: the grade 3.5 is a fraction", "not qrels", "Scale or round")


@pytest.mark.parametrize(("name", "kind"), [("out.json", "json"), ("out.parquet", "parquet")])
def test_ranx_reads_what_is_written_and_ids_may_hold_spaces(tmp_path, name, kind):
    import ranx

    runs = [{"q 1": ["New York", "b"], "q2": ["c"]}]
    ff.fuse(runs, output=tmp_path / name)
    read = ranx.Run.from_file if kind == "json" else ranx.Run.from_parquet
    expected = {"q 1": {"New York": 2.0, "b": 1.0}, "q2": {"c": 1.0}}
    # With the string type of pandas 3, ranx cannot read even its own Parquet files.
    with pd.option_context("future.infer_string", False):
        assert read(str(tmp_path / name)).to_dict() == expected
    assert ff.fuse(tmp_path / name).run.equals(ff.fuse(runs).run)


def test_no_thread_of_arrow_reads_a_parquet_file(tmp_path, monkeypatch):
    """One that still holds the file when Python ends aborts the process."""
    readers = set()

    class Watched(io.BytesIO):
        def read(self, *size):
            readers.add(threading.get_ident())
            return super().read(*size)

    data = as_parquet(pa.Table.from_pylist(RECORDS))
    (tmp_path / "r").write_bytes(data)
    opened = parquet.ParquetFile
    monkeypatch.setattr(parquet, "ParquetFile", lambda _, **given: opened(Watched(data), **given))
    assert ff.fuse(tmp_path / "r").run["doc_id"].tolist() == ["a", "b"]
    assert readers == {threading.get_ident()}


def long_text_bomb(as_list):
    texts = pa.DictionaryArray.from_arrays([0] * 5000, ["x" * 1_000_000])
    if as_list:
        texts = pa.ListArray.from_arrays([0, 5000], texts)
    table = pa.table({"qid": ["1"] * len(texts), "docno": texts, "score": [1.0] * len(texts)})
    return as_parquet(table, compression="zstd", store_schema=False, write_statistics=False)


def many_rows_bomb():
    ones = pa.repeat(pa.scalar(1, pa.int8()), 6_000_000)
    return as_parquet(pa.table({"qid": ones, "docno": ones, "score": ones}), compression="zstd")


def workbook_bomb(sheet):
    with zipfile.ZipFile(io.BytesIO(as_xlsx(run=pd.DataFrame(RECORDS)))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = "xl/worksheets/sheet1.xml"
    members[name] = members[name].replace(b"</sheetData>", sheet + b"</sheetData>")
    return zipped(**members)


BOMBS = {
    "zstd": lambda: zstd(TREC * 500_000) * 300,
    "zip": lambda: zipped(run=TREC * 4_000_000),
    "parquet-rows": many_rows_bomb,
    "parquet-text": lambda: long_text_bomb(as_list=False),
    "parquet-list": lambda: long_text_bomb(as_list=True),
    "xlsx": lambda: workbook_bomb(b" " * 120_000_000),
    "xlsx-wide": lambda: workbook_bomb(
        b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (n, n) for n in range(9, 9000))
    ),
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_container_that_expands_too_far_is_refused_within_2_gb(tmp_path, name):
    Path(tmp_path / "r").write_bytes(BOMBS[name]())
    done = subprocess.run(
        [*COMMAND, "fuse", tmp_path / "r"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9)),
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert "expands past the limit" in done.stderr
