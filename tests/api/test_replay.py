"""A report makes the same run again, or says why it may not."""

import json
import shutil
from pathlib import Path

import pytest

import fair_fusion as ff
from tests.conftest import load
from tests.release import files

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


@pytest.fixture(autouse=True)
def runs(command):
    for path, docs in {"x.run": "ab", "y.run": "ba", "one/run": "ab", "two/run": "ba"}.items():
        Path(path).parent.mkdir(exist_ok=True)
        Path(path).write_text(f"q Q0 {docs[0]} 1 2.5 t\nq Q0 {docs[1]} 2 1.5 t\n")
    Path("long.csv").write_text("qid,docno,score,gen\nq,a,2,m\nq,b,1,m\nq,a,2,n\nq,b,1,n\n")
    shutil.copy("long.csv", "also.csv")


def top(result):
    return result.run["doc_id"][0]


@pytest.mark.parametrize("given", [["long.csv", "y.run"], ["long.csv", "y.run", "also.csv"]])
def test_a_table_that_a_column_splits_is_read_once(given):
    weights = [1, 1, 5, 1, 1][: 2 * len(given) - 1]
    first = ff.fuse(given, columns="run=gen", weights=weights, method="rrf", report="r.json")
    again = ff.fuse(settings="r.json")
    assert (again.summary, again.warnings) == (first.summary, [])
    assert top(ff.fuse(given[1:] + given[:1], settings="r.json")) == top(first) == "b"


@pytest.mark.parametrize(
    ("first", "again"),
    [
        (["y.run", "x.run"], ["x.run", "y.run"]),
        ({"heavy": "y.run", "light": "x.run"}, ["x.run", "y.run"]),
        ({"heavy": "y.run", "light": "x.run"}, {"light": "one/run", "heavy": "two/run"}),
        (["two/run", "one/run"], ["./one/run", "./two/run"]),
        (["y.run", "x.run"], ["one/run", "y.run"]),
    ],
)
def test_weights_stay_with_their_runs(first, again):
    ff.fuse(first, weights=[3, 1], method="rrf", report="r.json")
    result = ff.fuse(again, settings="r.json")
    assert (top(result), result.warnings) == ("b", [])


def test_so_do_orders_and_new_weights_follow_the_new_runs():
    ff.fuse(["x.run", "y.run"], order="distance,score", method="rrf", report="r.json")
    assert top(ff.fuse(["y.run", "x.run"], settings="r.json")) == "b"
    ff.fuse(["x.run", "y.run"], weights=[3, 1], method="rrf", report="r.json")
    assert top(ff.fuse(["y.run", "x.run"], weights=[3, 1], settings="r.json")) == "b"


def test_other_runs_take_the_weights_by_position_with_a_warning():
    ff.fuse(["x.run", "y.run"], weights=[3, 1], method="rrf", report="r.json")
    result = ff.fuse(["two/run", "one/run"], settings="r.json")
    assert top(result) == "b"
    assert "two/run as x.run, one/run as y.run" in result.warnings[0]


def test_files_of_one_name_that_changed_places_warn():
    ff.fuse(["one/run", "two/run"], method="rrf", report="r.json")
    shutil.copy("y.run", "one/run")
    shutil.copy("x.run", "two/run")
    assert "run has changed" in ff.fuse(settings="r.json").warnings[0]


def test_the_report_is_not_overwritten():
    ff.fuse("x.run", report="r.json")
    for output in ("output", "report"):
        with pytest.raises(ff.InputError, match="also an input"):
            ff.fuse(settings="r.json", **{output: "r.json"})
    with pytest.raises(ff.InputError, match="also an input"):
        ff.fuse(settings="r.json").write_report("r.json")


@pytest.mark.parametrize("odd", [5, 10**30, -1.5, "x\0", [1], [[1]], {"a": {}}, True], ids=repr)
def test_an_odd_value_anywhere_in_the_settings_is_never_a_raw_exception(odd):
    ff.fuse(
        ["x.run", "y.run"], weights=[2, 1], group_pattern=".", k=1, method="rrf", report="r.json"
    )
    report = load("r.json")
    settings = report["settings"]
    changes = [{name: odd} for name in settings]
    changes += [{"files": [settings["files"][0] | {name: odd}]} for name in settings["files"][0]]
    refused = 0
    for change in changes:
        Path("odd.json").write_text(json.dumps(report | {"settings": settings | change}))
        try:
            ff.fuse(settings="odd.json")
        except ff.FairFusionError:
            refused += 1
    assert refused > 15


def test_an_earlier_report_asks_for_its_runs():
    with pytest.raises(ff.InputError, match=r"Give the runs \(bm25.run, dense.run, sparse.run\)"):
        ff.fuse(settings=files.STORED / "baad852/report.json")
    ff.fuse(files.RUNS, groups=files.GROUPS, settings=files.STORED / "baad852/report.json")
