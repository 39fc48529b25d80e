import math
import os
import pickle
import random
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from operator import itemgetter

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fair_fusion as ff
from fair_fusion.methods import METHODS
from fair_fusion.optimize import assignment, backends
from tests.conftest import GROUPS, QRELS, ROOT, RUNS, rankings_in
from tests.reference import model_for, random_case

LABELS = {"a": "x", "b": "x", "c": "y", "d": "y"}
BY_SITE = {"groups": itemgetter("site"), "key": itemgetter("id")}


def hits(*triples):
    return [{"id": doc, "site": site, "score": score} for doc, site, score in triples]


@pytest.mark.filterwarnings("error")
def test_it_returns_the_callers_own_hits_once_each():
    first = hits((1, "x", 9.0), (2, "x", 8.0), (3, "x", 7.0), (1, "x", 6.0), (4, "y", 5.0))
    second = hits((2, "x", 0.9), (5, "y", 0.1))
    fuser = pickle.loads(pickle.dumps(ff.Fuser(**BY_SITE, k=3, max_per_group=2, method="rrf-fair")))
    best = fuser([first, second])
    assert list(map(id, best.ranking)) == list(map(id, [first[1], first[0], second[1], first[2]]))
    assert (best.fair, best.binding, best.relaxed) == (True, True, False)
    assert "1 document listed twice" in best.warnings[0]


@pytest.mark.parametrize(
    "form",
    [
        lambda scores: list(scores.items()),
        lambda scores: [list(pair) for pair in sorted(scores.items(), key=lambda p: p[0] in "cb")],
        lambda scores: iter(scores.items()),
        lambda scores: dict(reversed(scores.items())),
        pd.Series,
    ],
)
@pytest.mark.filterwarnings("error")
def test_every_form_of_scores(form):
    lists = [{"a": 10.0, "b": 9.0, "c": 0.0}, {"d": 0.5, "c": 0.4, "b": 0.3, "e": 0.1}]
    fuser = ff.Fuser(method="combsum", depth="all")
    assert "".join(fuser(list(map(form, lists))).ranking) == "badce"


def test_scores_of_objects_distances_and_ranks():
    rising = hits(("a", "x", 0.1), ("b", "x", 0.2), ("c", "x", 0.9))
    options = {"key": itemgetter("id"), "score": itemgetter("score")}
    for order in ("distance", "rank"):
        assert ff.Fuser(**options, order=order)([rising]).ranking == rising
    with pytest.warns(ff.FairFusionWarning, match="If they are distances"):
        assert ff.Fuser(**options)([rising]).ranking == rising[::-1]
    assert ff.aggregate([[("b", 1.0), ("a", 1.0), ("c", None)]]).ranking == ["b", "a", "c"]
    assert ff.aggregate([{"a": 1.0, "b": 1.0, "c": math.nan}]).ranking == ["b", "a", "c"]


def test_what_is_a_guess_is_said():
    chunks = [("a", 2), ("a", 1), ("b", 1)]
    assert ff.aggregate([chunks]).ranking == chunks
    with pytest.warns(ff.FairFusionWarning, match=r"read as \(id, score\)"):
        assert ff.aggregate([[("a", 3), ("b", 1)], [("a", 7), ("b", 5)]]).ranking == ["a", "b"]
    with pytest.warns(ff.FairFusionWarning, match="Give `key`"):
        ff.Fuser()([hits((1, "x", 1.0))])


@pytest.mark.parametrize("method", ["exact", "rrf-fair", "combsum-fair", "learned-fair"])
def test_a_request_is_fused_as_its_query_is_in_a_run(method):
    model = ff.learn(RUNS, QRELS) if method == "learned-fair" else None
    options = {"groups": GROUPS, "method": method, "model": model, "solver": "highs"}
    fuser = ff.Fuser(**options)
    runs = {path.name: pd.read_csv(path, sep=" ", header=None, dtype={0: str}) for path in RUNS}
    for query, docs in ff.fuse(RUNS, **options).run.groupby("query_id")["doc_id"]:
        lists = {name: run[run[0] == query].set_index(2)[4] for name, run in runs.items()}
        assert fuser(lists.values()).ranking == docs.tolist()
        assert fuser(dict(reversed(lists.items()))).ranking == docs.tolist()


def test_weights_by_name():
    fuser = ff.Fuser(weights={"dense": 2, "bm25": 1}, method="rrf")
    assert fuser({"bm25": ["a", "b"], "dense": ["b", "a"]}).ranking == ["b", "a"]
    assert fuser({"dense": ["a", "b"], "bm25": ["b", "a"]}).ranking == ["a", "b"]


@pytest.mark.parametrize("request_", [[], [[]], [[], {}, None]])
def test_an_empty_request(request_):
    assert ff.aggregate(request_, groups=LABELS) == ff.Aggregate([], 0, True, True, 0, False, False)


@pytest.mark.parametrize("groups", [LABELS, LABELS.get, {}])
@pytest.mark.filterwarnings("ignore:no hit of this request")
def test_groups_that_a_request_lacks(groups):
    with pytest.warns(ff.FairFusionWarning, match="had a label"):
        unlabelled = ff.Fuser(groups=groups, k=2)([["u", "v", "w"]], record=False)
    assert (unlabelled.ranking, unlabelled.fair, unlabelled.binding) == (list("uvw"), True, False)
    capped = ff.Fuser(groups=groups, k=2, bound="y=:0")([["a", "b"]])
    assert (capped.fair, capped.relaxed) == (True, False)
    needed = ff.Fuser(groups=groups, k=2, bound="y=50%:")([["a", "b"]])
    assert (needed.ranking, needed.fair, needed.relaxed) == (["a", "b"], False, True)
    assert "it misses: y 1..2 in the top 2" in needed.warnings[-1]
    with pytest.raises(ff.InfeasibleError):
        ff.Fuser(groups=groups, k=2, bound="y=50%:", on_infeasible="error")([["a", "b"]])


def test_an_absent_group_takes_no_equal_share():
    best = ff.aggregate([list("abcd")], groups=LABELS.get, k=2, target="equal", bound="z=:0")
    assert (best.ranking, best.fair) == (list("acbd"), True)


def test_labels_by_attribute():
    labels = {doc: {"site": site, "language": "en"} for doc, site in LABELS.items()}
    for groups in (labels, labels.get):
        fuser = ff.Fuser(groups=groups, attribute=["site", "language"], k=2, bound="site/y=1/2:")
        assert fuser([list("abcd")]).ranking == list("acbd")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"groups": LABELS, "bound": "z=:0"}, "unknown group"),
        ({"groups": pd.DataFrame({"query_id": ["q"], "doc_id": "a", "group": "x"})}, "by query"),
        ({"method": "learned"}, "needs a `model`"),
        ({"key": "id"}, "must be a function"),
        ({"solver": "gurobi"}, "unknown `solver`"),
    ],
)
def test_bad_options_fail_when_it_is_made(options, words):
    with pytest.raises(ff.FairFusionError, match=words):
        ff.Fuser(**options)


@pytest.mark.parametrize(
    "request_", ["ab", ["a", "b"], [{"a", "b"}], [pd.DataFrame()], [{"a": "x"}]]
)
def test_what_is_no_request(request_):
    with pytest.raises(ff.FairFusionError, match="ranking"):
        ff.Fuser()(request_)


NAMES = st.sampled_from(
    ["x", "X ", "y", "x|y", "|", "", "unlabelled", "a/b", "\ud800", None, 1, math.nan]
)
ODD_LABELS = NAMES | st.lists(NAMES, max_size=2) | st.dictionaries(st.sampled_from("pq"), NAMES)
ODD_HITS = st.fixed_dictionaries(
    {
        "id": st.sampled_from([*"abcdef", 1, "1", "", " "]),
        "site": ODD_LABELS,
        "score": st.none() | st.floats(),
    }
)
NEED_MORE = "fa-ir", "detconstsort"  # one bound, and one group for each hit
ODD_OPTIONS = st.fixed_dictionaries(
    {"k": st.sampled_from([1, 3, 10, [2, 4]])},
    optional={
        "method": st.sampled_from(
            [name for name, method in METHODS.items() if method.general and name not in NEED_MORE]
        ),
        "target": st.sampled_from(["pool", "corpus", "equal"]),
        "bound": st.sampled_from(["x=:0", "y=1/3:", "p/x=1/3:1/2", "absent=1/3:", "unlabelled=:0"]),
        "max_per_group": st.just(3),
        "score": st.just(itemgetter("score")),
        "norm": st.sampled_from(["zscore", "none"]),
        "order": st.just("distance"),
        "weights": st.just([0, 1, 2]),
        "depth": st.just("all"),
        "time_limit": st.just(1e-9),
    },
)


@pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning", "error::RuntimeWarning")
@settings(max_examples=300)
@given(st.lists(st.lists(ODD_HITS, max_size=6), min_size=3, max_size=3), ODD_OPTIONS)
def test_any_request_returns_each_item_at_most_once(lists, options):
    best = ff.Fuser(**BY_SITE, model=model_for(3, seed=0), **options)(lists)
    given_ids = {str(hit["id"]) for each in lists for hit in each}
    ids = [str(hit["id"]) for hit in best.ranking]
    assert len(ids) == len(set(ids))
    assert set(map(id, best.ranking)) <= {id(hit) for each in lists for hit in each}
    assert len(ids) >= min(len(given_ids), max(pd.Series(options["k"])))


@pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")
def test_threads_share_it_and_no_printed_line_is_lost(capfd, monkeypatch):
    case = random_case(7, size=30, general=True)
    options = {name: case.options()[name] for name in ("attribute", "k")}
    fuser = ff.Fuser(groups=case.options()["groups"], **options)
    requests = [random_case(seed, size=20).lists for seed in range(40)]
    programs = Counter()
    solve = backends.solve

    def counting(program, solver):
        programs[program.integer] += 1
        return solve(program, solver)

    monkeypatch.setattr(backends, "solve", counting)
    alone = list(map(fuser, requests))
    assert programs[False] > 0 < programs[True]

    lines = []
    done = threading.Event()

    def log():
        while not done.wait(0.001):
            lines.append(f"line {len(lines)}\n")
            os.write(1, lines[-1].encode())

    logger = threading.Thread(target=log)
    logger.start()
    try:
        with ThreadPoolExecutor(4) as threads:
            together = list(threads.map(fuser, requests * 2))
    finally:
        done.set()
        logger.join()
    assert together == alone * 2
    assert capfd.readouterr() == ("".join(lines), "")


def test_no_request_imports_anything_or_starts_a_process():
    script = """
import sys, fair_fusion as ff
fusers = [
    ff.Fuser(groups=lambda doc: [doc % 2, doc % 3], k=[2, 5], method=method)
    for method in ("rrf-fair", "exact", "ilp")
]
fusers += [ff.Fuser(groups=lambda doc: doc % 2, method=method) for method in ("kt", "approx")]
for scope in ("overall", "query-exposure"):
    fusers.append(ff.Fuser(groups=lambda doc: doc % 3, scope=scope))
events = []
sys.addaudithook(lambda event, _: events.append(event))
before = set(sys.modules)
for fuser in fusers:
    fuser([list(range(30)), {doc: float(doc % 7) for doc in range(9, 40)}])
assert set(sys.modules) == before, set(sys.modules) - before
assert not {"subprocess.Popen", "os.fork", "os.posix_spawn"} & set(events)
assert not {"mip", "joblib"} & before
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


@pytest.mark.parametrize("k", [10, [5, 10]])
def test_a_stop_at_any_moment_returns_a_fair_ranking(k, monkeypatch):
    """The clock ticks once each time that it is read, so each limit stops at another step."""
    lists = [rankings_in(path)["2"] for path in RUNS]
    labels = dict(line.split() for line in GROUPS.read_text().splitlines()[1:])
    best = ff.Fuser(groups=labels, k=k)(lists)
    assignments = []
    assign = assignment.assign
    monkeypatch.setattr(
        assignment, "assign", lambda *given: assignments.append(1) or assign(*given)
    )
    monkeypatch.setattr(time, "monotonic", count().__next__)

    outcomes = []
    for limit in [0.5, *range(1, 40), 10**6]:
        assignments.clear()
        stopped = ff.Fuser(groups=labels, k=k, time_limit=limit)(lists)
        assert stopped.fair
        assert stopped.lower_bound <= best.footrule <= stopped.footrule
        assert stopped.optimal == (stopped.lower_bound == stopped.footrule)
        outcomes.append((len(assignments), stopped.optimal))
    assert outcomes[0] == (0, False)
    assert stopped == best


def test_a_limit_that_is_not_reached_gives_up_nothing(monkeypatch):
    docs = [f"d{n}" for n in range(60)]
    lists = [random.Random(seed).sample(docs, 60) for seed in range(3)]
    groups = {doc: "xyz"[n % 3] for n, doc in enumerate(docs)}
    unlimited = ff.Fuser(groups=groups)(lists)
    monkeypatch.setattr(time, "monotonic", lambda: 100.0)  # so that no step takes any time
    limited = ff.Fuser(groups=groups, time_limit=0.01)(lists)
    assert (limited.optimal, limited.ranking) == (True, unlimited.ranking)


@pytest.mark.parametrize("method", ["exact", "ilp"])
def test_no_step_starts_that_the_time_left_cannot_cover(method, monkeypatch):
    docs = list(range(400))
    lists = [random.Random(seed).sample(docs, 200) for seed in range(3)]
    fuser = ff.Fuser(
        groups=lambda doc: doc // 4, k=50, max_per_group=1, method=method, time_limit=5e-3
    )
    ticks = count(step=1e-3)
    monkeypatch.setattr(time, "monotonic", lambda: min(next(ticks), 4e-3))  # 1 ms stays left
    monkeypatch.setattr(backends, "solve", lambda *_: pytest.fail("a linear program started"))
    best = fuser(lists)
    assert (best.fair, best.optimal) == (True, False)
