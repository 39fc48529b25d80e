"""The same lists and labels give the same ranking, in whatever form they come."""

import json
import random
from operator import itemgetter

import pandas as pd
import pytest

import fair_fusion as ff

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

LABELS = ["x", "X ", "y", "z", "x;y", "y|z", "['x', 'z']", ""]
EXTREMES = [3.4028235e38, -1e30, 0.0, float("inf")]


def random_lists(rng, order, with_ties):
    """Each is {doc: value}, best first."""
    lists = []
    for _ in range(rng.randint(1, 3)):
        docs = rng.sample([f"d{number}" for number in range(9)], rng.randint(1, 7))
        values = {round(rng.uniform(-3, 9), 3) + 1e-4 for _ in range(50)}
        values = rng.sample(sorted(values), len(docs))
        values[0] = rng.choice([values[0], values[0], *EXTREMES])
        if with_ties:
            values = rng.choices(values, k=len(docs))
        lists.append(dict(zip(docs, sorted(values, reverse=order != "distance"), strict=True)))
    return lists


def run_forms(scores, path, with_ties):
    frame = pd.DataFrame({"query_id": "q", "doc_id": list(scores), "score": scores.values()})
    frame.sample(frac=1, random_state=0).to_csv(path, index=False)
    path.with_suffix(".json").write_text(json.dumps({"q": scores}))
    forms = [path, path.with_suffix(".json"), frame, {"q": scores}, {"q": pd.Series(scores)}]
    if not with_ties:
        records = [{"id": doc, "score": score} for doc, score in scores.items()]
        forms += [{"q": list(scores.items())}, {"q": records}]
    return forms


@pytest.mark.parametrize("seed", range(60))
def test_files_frames_dicts_and_requests_agree(seed, tmp_path):
    rng = random.Random(seed)
    order = rng.choice([None, "score", "distance", "rank"])
    with_ties = seed % 3 == 0  # which a request's pairs keep as given, and all else breaks by id
    lists = random_lists(rng, order, with_ties)
    pool = sorted(set().union(*lists))
    labels = {doc: rng.choice(LABELS) for doc in pool} | {pool[0]: "x"}
    pd.Series(labels, name="group").rename_axis("doc_id").to_csv(tmp_path / "labels")
    options = {
        "method": rng.choice(["exact", "rrf-fair", "combsum-fair", "combmnz-fair"]),
        "norm": rng.choice(["minmax", "zscore", "none"]),
        "k": rng.randint(1, 4),
        "max_per_group": rng.choice([None, 1, 2]),
        "order": order,
        "multi_label": ";",
        "solver": "highs",
    }

    rankings = []
    forms = [run_forms(each, tmp_path / f"run{n}", with_ties) for n, each in enumerate(lists)]
    for runs in zip(*forms, strict=True):
        groups = rng.choice([labels, tmp_path / "labels"])
        rankings.append(ff.fuse(list(runs), groups=groups, **options).run["doc_id"].tolist())

    requests = [lists, [pd.Series(each, dtype=object) for each in lists]]
    if not with_ties:
        requests.append([list(each.items()) for each in lists])
        fuser = ff.Fuser(groups=labels, key=itemgetter(0), score=itemgetter(1), **options)
        rankings.append([doc for doc, _ in fuser(requests[-1]).ranking])
    for groups in (labels, tmp_path / "labels", labels.get):
        fuser = ff.Fuser(groups=groups, **options)
        rankings += [fuser(request).ranking for request in requests]
    assert rankings == [rankings[0]] * len(rankings)


@pytest.mark.parametrize(
    "values",
    [
        {"a": 0.8, "b": 0.3, "c": 0.2},
        {"a": 3, "b": 2, "c": 1},
        {"a": 1, "b": 4, "c": 9},
        {"b": 2, "a": 1, "c": 3},
    ],
)
def test_order_rank_takes_only_values_that_look_like_ranks(values):
    assert ff.fuse({"q": values}, order="rank").run["doc_id"].tolist() == list("abc")
    assert ff.Fuser(order="rank")([values]).ranking == list("abc")


def test_a_huge_distance_leaves_the_others_in_order():
    assert ff.Fuser(order="distance")([{"far": 1e38, "b": 0.2, "a": 0.1}]).ranking[0] == "a"


def test_a_lone_hit_keeps_its_score():
    fuser = ff.Fuser(method="combsum", norm="none", depth="all")
    assert fuser([[("low", 0.1)], [("high", 0.7), ("middle", 0.4)]]).ranking[-1] == "low"


def test_a_key_that_returns_nothing_is_refused():
    with pytest.raises(ff.FairFusionError, match=r"item 1: its id is missing\. Have `key` return"):
        ff.Fuser(key=itemgetter("id"))([[{"id": None}, {"id": None}]])


def test_records_without_a_key_are_matched_by_their_id():
    with pytest.warns(ff.FairFusionWarning, match="by their field 'id'"):
        best = ff.Fuser()([[{"id": 7, "score": 0.9}], [{"id": 7, "score": 0.2}]])
    assert best.ranking == [{"id": 7, "score": 0.9}]
