import json
import pickle
import random
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import check_grad

import fair_fusion as ff
from fair_fusion.engine import planning
from fair_fusion.methods.learning import training
from tests.conftest import GROUPS, QRELS, RUNS, load
from tests.reference import model_for

pytestmark = pytest.mark.filterwarnings("error::fair_fusion.FairFusionWarning")


def collection(queries=25, seed=0):
    """Three runs that see the grades through more and more noise."""
    rng = random.Random(seed)
    docs = [f"d{n}" for n in range(30)]
    qrels = {f"q{n}": {doc: rng.choice([0, 0, 1, 2]) for doc in docs} for n in range(queries)}
    runs = {}
    for name, noise in (("good", 0.7), ("fair", 1.5), ("poor", 20)):
        runs[name] = {
            query: {doc: rng.gauss(grade, noise) for doc, grade in grades.items()}
            for query, grades in qrels.items()
        }
    return runs, qrels


THREE, JUDGED = collection()
LABELS = {f"d{n}": "xyz"[n % 3] for n in range(30)}


def rankings(result):
    return result.run.groupby("query_id")["doc_id"].apply(list).to_dict()


def test_it_trusts_the_better_runs_and_beats_rrf():
    model = ff.learn(THREE, JUDGED, groups=LABELS)
    assert model.weights["good"] > model.weights["fair"] > model.weights["poor"]
    table = model.table.set_index("method")
    assert table["nDCG@10"]["learned"] > table["nDCG@10"]["rrf"] + 0.05
    assert table["fair_queries"]["learned-fair"] == 25 > table["fair_queries"]["learned"]
    for method, value in table["nDCG@10"].items():
        fusion = ff.fuse(THREE, qrels=JUDGED, groups=LABELS, method=method)
        assert fusion.summary["measures"]["nDCG@10"] == value
        assert f"{value:.4f}" in str(model)
        assert ("Cross-validated" in str(fusion)) == method.startswith("learned")


def test_a_model_ranks_by_its_weights():
    model = model_for(2, seed=0)
    model["runs"][0]["weights"] = {"score": 1, "log_rank": 0, "reciprocal_rank": 0}
    model["runs"][1]["weights"] = {"score": 0, "log_rank": 3, "reciprocal_rank": 2}
    runs = [{"q": {"a": 10.0, "b": 4.9, "c": 0.0}}, {"q": ["c", "b", "a"]}]
    # a: 1 + 2.523 + 1.692;  b: 0.49 + 2.699 + 1.833;  c: 0 + 3 + 2
    assert rankings(ff.fuse(runs, model=model)) == {"q": ["a", "b", "c"]}
    runs[0]["q"]["b"] = 4.6
    assert rankings(ff.fuse(runs, model=model)) == {"q": ["a", "c", "b"]}


def test_the_gradient_is_that_of_the_loss():
    rng = np.random.default_rng(0)
    data = rng.random((7, 6)), np.array([1, 0, 0, 0.5, 0, 0.5, 0]), np.array([3, 4])
    error = check_grad(
        lambda weights: training._loss(weights, *data)[0],
        lambda weights: training._loss(weights, *data)[1],
        rng.random(6),
    )
    assert error < 1e-5


@pytest.mark.parametrize("query", ["q0", "q7", "q24"])
@pytest.mark.parametrize("change", ["reversed", "nothing relevant"])
def test_a_querys_judgements_never_reach_its_own_ranking(query, change):
    grades = {doc: (2 - grade) * (change == "reversed") for doc, grade in JUDGED[query].items()}
    before = rankings(ff.fuse(THREE, qrels=JUDGED, method="learned"))
    after = rankings(ff.fuse(THREE, qrels=JUDGED | {query: grades}, method="learned"))
    assert after[query] == before[query]
    assert after != before


def test_a_judged_query_gets_the_model_of_the_other_folds_and_any_other_that_of_all():
    qrels = {query: grades for query, grades in JUDGED.items() if query != "q3"}
    fused = rankings(ff.fuse(THREE, qrels=qrels, method="learned"))
    assert fused["q3"] == rankings(ff.fuse(THREE, model=ff.learn(THREE, qrels)))["q3"]

    fold = sorted(qrels)[4::5]
    others = {query: grades for query, grades in qrels.items() if query not in fold}
    by_others = rankings(ff.fuse(THREE, model=ff.learn(THREE, others)))
    assert [fused[query] for query in fold] == [by_others[query] for query in fold]


def test_labels_never_change_what_is_learned(tmp_path):
    plain = rankings(ff.fuse(THREE, qrels=JUDGED, method="learned"))
    telling = {query: {doc: f"g{g}" for doc, g in docs.items()} for query, docs in JUDGED.items()}
    ff.learn(THREE, JUDGED, output=tmp_path / "plain")
    for groups in (LABELS, telling):
        assert rankings(ff.fuse(THREE, qrels=JUDGED, groups=groups, method="learned")) == plain
        ff.learn(THREE, JUDGED, groups=groups, output=tmp_path / "labelled")
        assert load(tmp_path / "labelled") == load(tmp_path / "plain")


def test_the_model_depends_on_neither_the_order_of_the_runs_nor_the_workers(tmp_path, monkeypatch):
    ff.learn(THREE, JUDGED, output=tmp_path / "first")
    ff.learn(dict(reversed(THREE.items())), JUDGED, output=tmp_path / "reversed")
    assert load(tmp_path / "reversed")["runs"][::-1] == load(tmp_path / "first")["runs"]
    monkeypatch.setattr(planning, "SHARD_LINES", 200)
    ff.learn(THREE, JUDGED, output=tmp_path / "shared", jobs=2)
    assert (tmp_path / "shared").read_bytes() == (tmp_path / "first").read_bytes()


def test_runs_are_matched_by_name_or_else_by_position():
    model = pickle.loads(pickle.dumps(ff.learn(THREE, JUDGED)))
    expected = rankings(ff.fuse(THREE, model=model))
    renamed = {f"{name}.test.gz": run for name, run in reversed(THREE.items())}
    assert rankings(ff.fuse(renamed, model=model)) == expected
    with pytest.warns(ff.FairFusionWarning, match="run 1 as good, run 2 as fair, run 3 as poor"):
        assert rankings(ff.fuse(list(THREE.values()), model=model)) == expected

    two = {name: THREE[name] for name in ("good", "fair")}
    for runs in (THREE | {"new": THREE["poor"]}, two | {"new": THREE["poor"]}):
        with pytest.raises(ff.FairFusionError, match="the model does not know new"):
            ff.fuse(runs, model=model)
    with pytest.raises(ff.FairFusionError, match="the model also needs poor"):
        ff.fuse(two, model=model)


def test_evaluating_on_the_training_queries_warns():
    model = ff.learn(THREE, JUDGED)
    with pytest.warns(ff.FairFusionWarning, match="trained on 25 queries"):
        assert ff.fuse(THREE, model=model, qrels=JUDGED).warnings
    with pytest.warns(ff.FairFusionWarning, match="trained on 1 query"):
        ff.fuse(THREE, model=model).evaluate({"q1": JUDGED["q1"]})
    with pytest.warns(ff.FairFusionWarning, match="trained on 25 queries"):
        table = ff.compare(THREE, model=model, qrels=JUDGED).table
    assert table["method"].tolist()[-3:] == ["rrf", "learned-fair", "learned"]

    unseen = {name: {"new": run["q0"]} for name, run in THREE.items()}
    assert not ff.fuse(unseen, model=model, qrels={"new": JUDGED["q0"]}).warnings


def test_few_judgements():
    with pytest.warns(ff.FairFusionWarning, match="only 19 judged queries"):
        ff.learn(*collection(queries=19))
    with pytest.raises(ff.FairFusionError, match=r"too few queries .* 4 judged queries"):
        ff.learn(*collection(queries=4))
    with pytest.raises(ff.FairFusionError, match="0 judged queries with a relevant document"):
        ff.fuse(THREE, qrels={query: {"other": 1, "d0": 0} for query in JUDGED}, method="learned")
    with pytest.raises(ff.FairFusionError, match="needs `qrels` to learn from, or a `model`"):
        ff.fuse(THREE, method="learned-fair")


def test_the_command(cli):
    done = cli("learn", *RUNS, "--qrels", QRELS, "--groups", GROUPS, "-o", "model.json")
    assert (done.status, done.err) == (0, "")
    assert all(word in done.out for word in ("bm25.run", "rrf-fair", "Cross-validated"))
    assert json.loads(cli("learn", *RUNS, "--qrels", QRELS).out) == load("model.json")

    options = ["--model", "model.json", "--groups", GROUPS, "--report", "r.json"]
    assert cli("fuse", *RUNS, *options).status == 0
    settings = load("r.json")["settings"]
    assert (settings["method"], settings["cross_validated"]) == ("learned-fair", False)
    assert settings["learned_weights"] == [run["weights"] for run in load("model.json")["runs"]]
    assert "model.json" in [file["name"] for file in settings["files"]]

    assert "is also an input" in cli("fuse", *RUNS, *options, "-o", "model.json").err
    assert "--model has no effect" in cli("fuse", *RUNS, *options, "--method", "rrf").err
    assert "add --qrels" in cli("learn", *RUNS).err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 1', '"format": 2', "format 2, which is newer"),
        ('"format": 1', '"format": "1"', "no `format` number"),
        ("]}", "", "not valid JSON"),
        ('"runs"', '"queries"', "no list of `runs`"),
        ('"run 2"', '"run 1"', "all different"),
        ('"log_rank"', '"rank"', "run 1 needs `weights`"),
        ("0.5", "NaN", "score weight of run 1 is no number"),
        ("0.5", "-1", "score weight of run 1 is no number"),
        ("0.5", '"1"', "score weight of run 1 is no number"),
        ('"training_queries"', '"other"', "no list of `training_queries`"),
        ("{", "", "not JSON"),
    ],
)
def test_a_damaged_model(old, new, words, cli):
    model = model_for(3, seed=0)
    for run in model["runs"]:
        run["weights"] = {"score": 0.5, "log_rank": 1, "reciprocal_rank": 2}
    Path("model.json").write_text(json.dumps(model).replace(old, new))
    done = cli("fuse", *RUNS, "--model", "model.json")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert words in done.err
