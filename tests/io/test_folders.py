"""A folder of Parquet parts is one table."""

from pathlib import Path

import pyarrow as pa
import pytest
from pyarrow import parquet

import fair_fusion as ff
from fair_fusion.io.files import content
from tests.conftest import rankings_in

pytestmark = pytest.mark.usefixtures("command")


def write(path, **columns):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    parquet.write_table(pa.table(columns), path)


def test_a_linked_partition_is_read():
    for query in "12":
        write(f"elsewhere/{query}/part-0.parquet", doc_id=["a"], score=[2.5])
        Path("run").mkdir(exist_ok=True)
        Path(f"run/query_id={query}").symlink_to(Path(f"elsewhere/{query}").resolve())
    assert rankings_in("run") == {"1": ["a"], "2": ["a"]}
    assert ff.audit({"r": {1: ["a"], 2: ["a"]}}, inputs="run").summary["queries"] == 2


def test_a_link_that_leads_nowhere_is_an_error():
    write("run/query_id=1/part-0.parquet", doc_id=["a"], score=[2.5])
    Path("run/query_id=2").symlink_to("gone")
    with pytest.raises(ff.FairFusionError, match="query_id=2"):
        ff.fuse("run")


def test_a_partition_named_null_warns():
    write("labels/group=x/data_0.parquet", doc_id=["a"])
    write("labels/group=NULL/data_0.parquet", doc_id=["b"])
    with pytest.warns(ff.FairFusionWarning, match="group=NULL"):
        ff.fuse({"q": ["a", "b"]}, groups="labels", bound="x=1:", k=1)


def test_a_column_that_first_comes_in_a_later_part_counts():
    write("labels/part-0.parquet", doc_id=["a"], group=["x"])
    write("labels/part-1.parquet", doc_id=["b"], group=["x"], membership=[0.5])
    with pytest.raises(ff.InputError, match="row 1: no membership"):
        ff.fuse({"q": ["a", "b"]}, groups="labels")


def test_the_limit_on_expansion_is_for_all_the_parts(monkeypatch):
    monkeypatch.setattr(content, "RATIO_FROM", 150_000)
    monkeypatch.setattr(content, "MAX_RATIO", 1)
    for part in range(2):
        write(
            f"run/part-{part}.parquet", qid=["q"] * 100, doc_id=["d" * 1000] * 100, score=[1] * 100
        )
    assert rankings_in("run/part-0.parquet")
    with pytest.raises(ff.InputError, match="run: expands past"):
        ff.fuse("run")
