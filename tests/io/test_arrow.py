"""polars, Arrow, DuckDB and folders of Parquet parts, in every role, and the way back."""

import pickle
import uuid

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet
from scipy import sparse

import fair_fusion as ff
from fair_fusion.measures import Fair
from tests.conftest import load

pytestmark = pytest.mark.filterwarnings("error::fair_fusion.FairFusionWarning")

TABLES = {
    "runs": {
        "user_id": [1, 1, 1, 2, 2, 2],
        "item_id": [7, 8, 9] * 2,
        "score": [3.0, 2, 1, 1, 2, 3],
    },
    "groups": {"group": ["x", "x", "y"], "item_id": [7, 8, 9]},
    "target": {"group": ["x", "y"], "share": [0.5, 0.5]},
    "qrels": {"user_id": [1, 2], "item_id": [9, 9], "relevance": [1, 1]},
}


def parts(rows, folder):
    folder.mkdir()
    table = pa.table(rows)
    parquet.write_table(table[:0], folder / "part-00000-c000.snappy.parquet")
    parquet.write_table(table[:1], folder / "part-00001-c000.snappy.parquet")
    parquet.write_table(
        table[1:].select(table.column_names[::-1]), folder / "part-00002-c000.parquet"
    )
    for name in ("_SUCCESS", ".part-00000.crc"):
        (folder / name).touch()
    return folder


def hive(rows, folder):
    parquet.write_to_dataset(pa.table(rows), folder, partition_cols=list(rows)[:1])
    return folder


CONTAINERS = {
    "polars": lambda rows, _: pl.DataFrame(rows),
    "lazy": lambda rows, _: pl.LazyFrame(rows),
    "arrow": lambda rows, _: pa.table(rows),
    "stream": lambda rows, _: pa.table(rows).to_reader(max_chunksize=2),
    "duckdb": lambda rows, _: duckdb.from_arrow(pa.table(rows)).select("*"),
    "parts": parts,
    "hive": hive,
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_input_in_every_container(container, tmp_path):
    given = {role: CONTAINERS[container](rows, tmp_path / role) for role, rows in TABLES.items()}
    result = ff.fuse(**given, k=2, measures="RR")
    assert result.summary["measures"] == {"RR": 0.75}
    joined = result.to_arrow().join(pa.table(TABLES["runs"]).drop("score"), ["user_id", "item_id"])
    assert joined.sort_by([("user_id", "ascending"), ("rank", "ascending")])[
        "item_id"
    ].to_pylist() == [7, 9, 8, 9, 8, 7]


@pytest.mark.parametrize("container", CONTAINERS)
def test_labels_that_are_given_before_any_run(container, tmp_path):
    def labels(name):
        return CONTAINERS[container](TABLES["groups"], tmp_path / name)

    assert ff.Fuser(groups=labels("a"), k=2, target="equal")([[7, 8, 9]]).ranking == [7, 9, 8]
    fair = pickle.loads(pickle.dumps(Fair(groups=labels("b"), target="equal") @ 2))
    assert fair.calc_aggregate({"1": {"7": 1}}, {"1": {"7": 2.0, "9": 1.0}}) == 1


@pytest.mark.parametrize(
    "ids",
    [
        pl.Series([7, 8], dtype=pl.UInt16),
        pl.Series(["007", "8"]),
        pl.Series(["b", "a"], dtype=pl.Categorical),
        pl.Series(["b", "a"], dtype=pl.Enum(["c", "a", "b"])),
    ],
    ids=lambda ids: str(ids.dtype),
)
def test_the_result_joins_back_in_polars(ids):
    frame = pl.DataFrame({"user": ids.gather([0, 0]), "item": ids, "sim": [0.1, 0.9]})
    back = pl.from_arrow(ff.fuse(frame).to_arrow())
    assert frame.join(back, on=["user", "item"]).sort("sim")["rank"].to_list() == [2, 1]


def test_it_joins_back_in_pandas_and_by_uuids():
    frame = pd.DataFrame(
        {"qid": [1, 1], "docno": [uuid.UUID(int=n) for n in (1, 2)], "rank": [2, 1]}
    )
    assert ff.fuse(frame).to_arrow().to_pydict()["docno"] == frame["docno"].tolist()[::-1]
    frame["docno"] = np.array([5, 6], np.int32)
    assert ff.fuse(frame).to_arrow().schema.types[:2] == [pa.int64(), pa.int32()]


def test_ids_that_do_not_fit_the_first_inputs_type_stay_text():
    result = ff.fuse([{1: [7, 8]}, {1: [7, "x"]}])
    with pytest.warns(ff.FairFusionWarning, match="so they are text"):
        assert result.to_arrow().schema.types[:2] == [pa.int64(), pa.string()]


@pytest.mark.parametrize(
    ("source", "name"),
    [
        (sparse.coo_matrix(np.eye(2)), "coo_matrix"),
        (sparse.dok_array((2, 2)), "dok_array"),
        (np.eye(2), "ndarray"),
        ([pl.Series([1])], "Series"),
    ],
)
def test_an_unknown_container_is_refused_by_its_name(source, name):
    with pytest.raises(ff.FairFusionError, match=f"cannot read a .*{name}"):
        ff.fuse(source)


def test_a_frame_is_no_list_of_hits():
    frame = pl.DataFrame({"id": ["a", "b"], "score": [0.9, 0.5]})
    for rankings in ([frame], frame, [frame.to_arrow()]):
        with pytest.raises(ff.FairFusionError, match="not a (DataFrame|Table)"):  # noqa: RUF043
            ff.aggregate(rankings)
    assert ff.aggregate([frame["id"], frame.to_arrow()["id"]]).ranking == ["a", "b"]


def test_nested_records_and_a_time_without_a_year():
    with pytest.raises(ff.FairFusionError, match="'items' holds nested records.*explode"):  # noqa: RUF043
        ff.fuse(pa.table({"user_id": [1], "items": [[{"item_id": 5, "score": 0.9}]]}))
    never = pa.array([2**63 - 1] * 6, pa.timestamp("us"))
    assert len(ff.fuse(pa.table(TABLES["runs"] | {"valid_to": never})).run) == 6


def test_folders_that_are_not_one_table(tmp_path):
    folder = parts(TABLES["runs"], tmp_path / "run")
    assert ff.audit(folder, inputs=folder).summary["footrule"] == 0
    parquet.write_table(pa.table({"user_id": [3]}), folder / "part-00003.parquet")
    with pytest.raises(ff.FairFusionError, match="lacks item_id, score"):
        ff.fuse(folder)
    (folder / "_delta_log").mkdir()
    with pytest.raises(ff.FairFusionError, match="Delta table"):
        ff.fuse(folder)


def test_the_reports_and_verbose_say_how_each_input_was_read(command):
    files = {"r": "user,item,score,price\n1,a,2,9.5\n1,b,1,3.25\n", "g": "a x\nb y\n"}
    done = command(
        "fuse r --groups g -k 1 --verbose -o f.parquet --report r.json --report r.html", **files
    )
    line = (
        "run, from text; query = user, doc = item, score = score; ignored price; ordered by score; "
        "2 rows, 1 query"
    )
    assert done.err.splitlines()[0] == f"read r: {line}"
    assert line in open("r.html").read()  # noqa: SIM115
    run, groups = load("r.json")["settings"]["files"]
    assert (run["role"], run["ignored"], run["rows"], run["queries"]) == ("run", ["price"], 2, 1)
    assert (groups["columns"]["doc"], groups["groups"]) == ("column 1", 2)
    assert parquet.read_table("f.parquet")["rank"].to_pylist() == [1, 2]


def test_no_output_joins_an_inputs_folder(tmp_path):
    pl.DataFrame({"qid": [1], "docno": ["a"], "score": [0.5]}).write_parquet(tmp_path / "0.parquet")
    with pytest.raises(ff.InputError, match="inside an input's folder"):
        ff.fuse(tmp_path, output=tmp_path / "fused.parquet")
    assert len(list(tmp_path.iterdir())) == 1
