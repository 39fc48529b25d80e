"""The ways of scoring against their definitions and ranx, and their twins against brute force."""

import gzip
import math
import random
from itertools import pairwise, permutations

import pandas as pd
import pytest

import fair_fusion as ff
from tests.conftest import RUNS, SHARED, needs_shared
from tests.reference import footrule, model_for, random_case

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

INF = math.inf


def fused(*runs, method="combsum", **options):
    """Each run is a frame, or one query's scores."""
    runs = [{"q": run} if isinstance(run, dict | list) else run for run in runs]
    return "".join(ff.fuse(runs, method=method, depth="all", **options).run["doc_id"])


def table(docs, **columns):
    return pd.DataFrame({"query_id": "q", "doc_id": list(docs), **columns})


FIRST = {"a": 10.0, "b": 9.0, "c": 0.0}  # min-max: 1, 0.9, 0
SECOND = {"d": 0.5, "c": 0.4, "b": 0.3, "e": 0.1}  # min-max: 1, 0.75, 0.5, 0


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "badce"),  # 1.4, 1, 1, 0.75, 0
        ({"method": "combmnz"}, "bcade"),  # 2.8, 1.5, 1, 1, 0
        ({"norm": "none"}, "abdce"),  # 10, 9.3, 0.5, 0.4, 0.1
        ({"norm": "zscore"}, "dabce"),  # 1.18, 0.82, 0.42, -0.90, -1.52
        ({"weights": [1, 3]}, "dbcae"),  # 3, 2.4, 2.25, 1, 0
        ({"method": "combmnz", "weights": [1, 0]}, "abcde"),
        ({"method": "rrf", "rrf_k": 0}, "adbce"),  # 1, 1, 5/6, 5/6, 1/4
        ({"method": "rrf"}, "bcade"),
    ],
)
def test_by_hand(options, expected):
    assert fused(FIRST, SECOND, **options) == expected


@pytest.mark.parametrize("norm", ["minmax", "zscore", "none"])
def test_distances_and_ranks_count_like_the_scores_that_they_stand_for(norm):
    other = {"c": 2.5, "d": 1.25, "b": 0.5, "e": 0.25}
    distances = table("abc", distance=[1.0, 1.5, 4.0])
    assert fused(distances, other, norm=norm) == fused(
        {"a": 3.0, "b": 2.5, "c": 0.0}, other, norm=norm
    )

    by_ranks = fused({"a": 3.0, "b": 2.0, "c": 1.0}, other, norm=norm)
    assert fused(list("abc"), other, norm=norm) == by_ranks
    assert fused(table("abc", rank=[1, 2, 3], score=7.0), other, norm=norm) == by_ranks
    for scores in ([0.1, 0.9, 0.5], [7.0, 7.0, 7.0]):
        ranked = table("abc", rank=[1, 2, 3], score=scores)
        assert fused(ranked, other, norm=norm, order=["rank", "score"]) == by_ranks


def test_equal_scores_without_ranks_favour_no_id():
    assert fused({"a": 5.0, "b": 5.0, "z": 5.0}, {"c": 4.0, "a": 3.0, "b": 2.9, "z": 0.0}) == "abzc"
    assert fused({"a": 5.0}, {"b": 2.0, "c": 1.5, "a": 1.0}, weights=[2, 1]) == "abc"


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("norm", ["minmax", "zscore", "none"])
def test_infinite_and_extreme_scores(norm):
    other = {"d": 4.0, "c": 3.0, "b": 0.75, "a": 0.25, "e": 0.0}
    clipped = fused({"a": 2.0, "b": 2.0, "c": 1.0, "d": 1.0}, other, norm=norm)
    assert fused({"a": INF, "b": 2.0, "c": 1.0, "d": 1.0}, other, norm=norm) == clipped
    for mask in (-INF, -1e30, -3.4028235e38):
        masked = fused({"a": INF, "b": 2.0, "c": 1.0, "d": mask}, other, norm=norm)
        assert masked == clipped.replace("d", "") + "d"
    assert fused({"a": INF, "b": -INF}, norm=norm) == "ab"
    assert fused(table("abc", distance=[-INF, 1.0, INF]), norm=norm) == "abc"
    huge = {"a": 1.7e308, "b": 1e308, "c": -1.7e308}
    assert fused(huge, huge, norm=norm, method="combmnz", weights=[9, 1]) == "abc"
    if norm != "none":
        tiny = {doc: score * 1e-300 for doc, score in FIRST.items()}
        assert fused(tiny, SECOND, norm=norm) == fused(FIRST, SECOND, norm=norm)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "exact", "norm": "zscore"}, "`norm` has no effect"),
        ({"rrf_k": 10}, "`rrf_k` has no effect"),
        ({"norm": "none"}, "beats its negative scores"),
    ],
)
def test_warnings(options, words):
    with pytest.warns(ff.FairFusionWarning, match=words):
        fused({"a": -1.0, "b": -2.0}, {"a": 1.0, "c": 0.5}, **options)


@pytest.mark.parametrize("options", [{"norm": "min-max"}, {"rrf_k": -1}, {"rrf_k": "many"}])
def test_bad_options(options):
    with pytest.raises(ff.FairFusionError, match=next(iter(options))):
        fused(FIRST, **options)


@pytest.mark.parametrize("seed", range(40))
def test_each_twin_is_the_closest_fair_ranking(seed):
    case = random_case(seed, general=seed % 4 > 0)
    rng = random.Random(seed)
    runs = []
    for given in case.lists:
        scores = sorted((rng.random() ** 3 for _ in given), reverse=True)
        runs.append({"q": dict(zip(given, scores, strict=True))})
    options = case.options() | {"model": model_for(len(runs), seed), "rrf_k": 1}
    candidates = [list(each) for each in permutations(case.pool, min(case.depth, len(case.pool)))]
    least_miss = min(map(case.miss, candidates))
    candidates = [ranking for ranking in candidates if case.miss(ranking) == least_miss]

    for method in ("rrf", "combsum", "combmnz", "learned"):
        order = ff.fuse(runs, method=method, **options | {"depth": "all"}).run["doc_id"].tolist()
        twin = ff.fuse(runs, method=f"{method}-fair", **options)
        ranking = twin.run["doc_id"].tolist()
        assert case.miss(ranking) == least_miss
        assert footrule([order], ranking) == min(footrule([order], each) for each in candidates)
        assert (twin.summary["footrule"], twin.fair) == (case.cost(ranking), not least_miss)


def assert_ordered_as_ranx(paths, method, norm, most_queries):
    import ranx

    runs = [ranx.Run.from_file(str(path), kind="trec").to_dict() for path in paths]
    query_ids = sorted(runs[0])[:most_queries]
    runs = [{query: dict(run[query]) for query in query_ids} for run in runs]
    if method == "rrf":  # ranx breaks the inputs' ties another way, so give it none
        for run in runs:
            for query, scores in run.items():
                docs = sorted(scores, key=lambda doc: (scores[doc], doc))
                run[query] = {doc: float(place) for place, doc in enumerate(docs)}
    theirs = ranx.fuse(
        list(map(ranx.Run, runs)),
        method=method.removeprefix("comb"),
        norm={"minmax": "min-max", "zscore": "zmuv", "none": None}[norm],
        params={"k": 10} if method == "rrf" else None,
    ).to_dict()
    ours = ff.fuse(runs, method=method, norm=norm, rrf_k=10, depth="all").run
    assert set(ours["query_id"]) == set(theirs)
    for query, docs in ours.groupby("query_id")["doc_id"]:
        assert set(docs) == set(theirs[query])
        scores = [theirs[query][doc] for doc in docs]
        assert all(above >= below - 1e-9 for above, below in pairwise(scores))


WAYS = [(method, norm) for method in ("combsum", "combmnz") for norm in ("minmax", "zscore")]
WAYS += [("combsum", "none"), ("rrf", "minmax")]


@pytest.mark.parametrize(("method", "norm"), WAYS)
def test_the_order_is_that_of_ranx(method, norm):
    assert_ordered_as_ranx(RUNS, method, norm, most_queries=20)


@needs_shared
@pytest.mark.parametrize("method", ["combsum", "combmnz", "rrf"])
def test_so_it_is_on_real_runs(method, tmp_path):
    paths = []
    for packed in sorted(SHARED.glob("data/cast21/runs/*")):
        paths.append(tmp_path / packed.stem)
        paths[-1].write_bytes(gzip.decompress(packed.read_bytes()))
    assert_ordered_as_ranx(paths, method, "minmax", most_queries=30)
