"""What orders a run, what its ids are, and which weight is whose."""

import pandas as pd
import pytest

import fair_fusion as ff
from tests.commands import assert_error, ranked, warnings_of

DISTANCES = "1 Q0 a 1 0.1 t\n1 Q0 b 2 0.5 t\n"


@pytest.mark.parametrize(
    ("order", "run", "docs"),
    [
        ("distance", DISTANCES, "a b"),
        ("distance", "1 b 0.7\n1 a 0.2\n", "a b"),
        ("distance", '{"1": {"b": 0.5, "a": -0.1}}', "a b"),
        ("distance", '{"1": ["a", "b"]}', "a b"),
        ("score", DISTANCES, "b a"),
        ("rank", "1 a 12.5\n1 b 7.25\n", "a b"),
        ("rank", "1 a 1.5\n1 b 2.5\n", "a b"),
        ("rank", "1 b 20\n1 a 10\n", "a b"),
        ("rank", '{"1": {"a": 1, "b": 5}}', "a b"),
        ("rank", '{"1": {"a": 5, "b": 1}}', "a b"),
        ("rank", '{"1": {"b": 0.5, "a": 1.5}}', "a b"),
    ],
)
def test_an_order(command, order, run, docs):
    assert ranked(command(f"fuse r --order {order}", r=run)) == {"1": docs}


def test_one_order_per_run(command):
    files = {"l2": DISTANCES, "s": "1 a 3.5\n1 b 1.25\n"}
    done = command("fuse l2 s --order distance,score --method rrf --weights 0,1", **files)
    assert ranked(done) == ranked(command("fuse l2 s --order distance,score --weights 1,0"))
    assert ranked(done) == {"1": "a b"}
    assert ff.fuse(["l2", "s"], order={"l2": "distance", "s": "score"}).summary["footrule"] == 0
    assert_error(command("fuse l2 s --order rank,rank,rank"), "3 values for 2 runs")
    assert_error(command("fuse l2 s"), "scores rise", "distance", "once per run")


def test_a_run_that_shares_no_document_warns_with_an_id_of_each_side(command):
    whole = "1 Q0 10 1 2 t\n1 Q0 20 2 1 t\n"
    done = command(
        "fuse a b c", a=whole, b=whole, c=whole.replace("0 1", "0.0 1").replace("20", "20.0")
    )
    (warning,) = warnings_of(done)
    assert "c has ids such as '10.0', and the others '10'" in warning


@pytest.mark.parametrize(
    "run",
    [
        {"q": [("a", 1), ("b", 0.2)]},
        {"q": pd.Series({"b": 0.2, "a": 0.9})},
        {"q": pd.Series({"b": 2, "a": 9})},
        {"q": pd.Series(["a", "b"])},
        pd.Series({("q", "b"): 0.2, ("q", "a"): 0.9}),
    ],
)
def test_ids_with_scores(run):
    for runs in (run, [run], {"mine": run}):
        assert ff.fuse(runs).run["doc_id"].tolist() == ["a", "b"]


RUNS = {"bm25": {"q": ["a", "b"]}, "dense": {"q": ["b", "a"]}}


@pytest.mark.filterwarnings("ignore:.*half of the weight")
@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_weights_are_matched_by_name(kind):
    result = ff.fuse(RUNS, weights=kind({"dense": 9, "bm25": 1}))
    assert result.run["doc_id"].tolist() == ["b", "a"]
    with pytest.raises(ff.FairFusionError, match="Did you mean 'dense'"):
        ff.fuse(RUNS, weights=kind({"dens": 9, "bm25": 1}))
    with pytest.raises(ff.FairFusionError, match="no weight for 'dense'"):
        ff.fuse(RUNS, weights=kind({"bm25": 1}))


@pytest.mark.filterwarnings("ignore:.*half of the weight")
def test_a_series_of_weights_for_runs_without_names_goes_by_position():
    with pytest.warns(ff.FairFusionWarning, match="by position"):
        result = ff.fuse(list(RUNS.values()), weights=pd.Series({"x": 1, "y": 9}))
    assert result.run["doc_id"].tolist() == ["b", "a"]
