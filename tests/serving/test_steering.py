"""`Fuser` across requests: overall bounds, and labels that never apply."""

import pickle
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import pytest

import fair_fusion as ff
from benchmarks.traffic import SMALL_GROUPS, group_of, made_up
from tests.conftest import as_run

both_methods = pytest.mark.parametrize("method", ["rrf-fair", "exact"])


def steering(method="rrf-fair", **options):
    return ff.Fuser(
        **{"groups": group_of, "scope": "overall", "depth": 10} | options, method=method
    )


def send(fuser, requests):
    """What each group got of its due, over these requests alone."""
    before = {each["group"]: each for each in fuser.overall["groups"]}
    for request in requests:
        fuser(request)
    parts = {}
    for now in fuser.overall["groups"]:
        then = before.get(now["group"], {"due": 0, "received": 0})
        parts[now["group"]] = (now["received"] - then["received"]) / (now["due"] - then["due"])
    return parts


@both_methods
def test_small_groups_end_near_their_due(method):
    assert min(send(steering("rrf"), made_up(300)).values()) < 0.5
    fuser = steering(method)
    assert send(fuser, made_up(3000)) == pytest.approx(dict.fromkeys(SMALL_GROUPS, 1), abs=0.1)
    assert fuser.overall["fair"]


@both_methods
@pytest.mark.parametrize(
    "after", [{"a": 0.05, "b": 0.95}, {"a": 0.88, "b": 0.05, "new": 0.07}], ids=["shift", "new"]
)
def test_the_limits_hold_again_within_1000_requests(method, after):
    fuser = steering(method)
    send(fuser, made_up(1200, {"a": 0.95, "b": 0.05}))
    send(fuser, made_up(1000, after, seed=1))
    assert fuser.overall["fair"]


@both_methods
def test_a_group_that_was_long_absent_does_not_flood_the_top(method):
    shares = {"a": 0.4, "b": 0.3, "c": 0.3}
    fuser = steering(method, target=shares)
    absent = send(fuser, chain(made_up(20, shares), made_up(800, {"a": 0.8, "b": 0.2})))
    assert absent["b"] >= 0.87
    assert send(fuser, made_up(30, shares, seed=1))["c"] < 1.4
    assert send(fuser, made_up(300, shares, seed=2))["c"] < 1.4
    send(fuser, made_up(700, shares, seed=3))  # until the sample has only the new traffic
    assert send(fuser, made_up(600, shares, seed=4)) == pytest.approx(
        dict.fromkeys(shares, 1), abs=0.13
    )


@both_methods
@pytest.mark.parametrize(
    "options", [{"max_per_group": 5}, {"bound": "f=10%:", "attention": "count"}]
)
def test_the_record_is_that_of_an_audit(method, options):
    fuser = steering(method, scope="both", **options)
    requests = dict(enumerate(made_up(40)))
    results = {query: fuser(lists) for query, lists in requests.items()}
    inputs = [{query: lists[run] for query, lists in requests.items()} for run in range(2)]
    fused = {query: best.ranking for query, best in results.items()}
    audit = ff.audit([fused], inputs=inputs, group_pattern="^.", scope="both", **options)

    assert audit.queries["fair"].tolist() == [best.fair for best in results.values()]
    assert {best.optimal for best in results.values()} == {None}
    ours, theirs = fuser.overall, audit.summary["overall"]
    for group, expected in zip(ours.pop("groups"), theirs.pop("groups"), strict=True):
        assert {"run": "run 1"} | group | {"price": None} == pytest.approx(expected)
    assert (ours.pop("requests"), ours.pop("stale")) == (40, False)
    assert ours == pytest.approx({name: theirs[name] for name in ours})


def test_threads_lose_no_count_and_the_state_does_not_grow():
    fuser = steering(attention="count")
    requests = list(made_up(100))
    send(fuser, requests * 12)
    size = len(pickle.dumps(fuser))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(fuser, requests * 5))
    finally:
        sys.setswitchinterval(interval)
    assert sum(group["received"] for group in fuser.overall["groups"]) == 17_000
    assert sum(group["due"] for group in fuser.overall["groups"]) == pytest.approx(17_000)
    assert len(pickle.dumps(fuser)) < 1.2 * size


def test_a_pickle_carries_the_record_and_reset_clears_it():
    fuser = steering()
    requests = list(made_up(60))
    first = [fuser(request).ranking for request in requests]
    copy = pickle.loads(pickle.dumps(fuser))
    assert copy.overall == fuser.overall
    assert (
        [copy(each).ranking for each in requests]
        == [fuser(each).ranking for each in requests]
        != first
    )
    fuser.reset()
    assert fuser.overall["groups"] == []
    assert [fuser(request).ranking for request in requests] == first


def test_one_query_has_no_overall():
    assert ff.Fuser(groups=group_of).overall is None
    with pytest.raises(ff.FairFusionError, match="keep a `Fuser`"):
        ff.aggregate([["a/1"]], groups=group_of, scope="overall")


def test_sorting_by_the_scores_keeps_the_ranking():
    best = ff.aggregate([as_run(q="abcd")["q"]], groups=dict(zip("abcd", "xxyy", strict=True)), k=2)
    assert (best.ranking, best.scores) == (list("acbd"), [1, 1 / 2, 1 / 3, 1 / 4])


HITS = [{"id": 1, "metadata": {"site": "wiki"}}, {"id": 2, "metadata": {"site": "blog"}}]


def issued(requests, **options):
    fuser = ff.Fuser(key=lambda hit: hit["id"], **options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for hits in requests:
            fuser([hits])
    return [str(warning.message) for warning in caught]


def site(hit):
    return hit["metadata"].get("site")


@pytest.mark.parametrize(
    ("options", "parts"),
    [
        ({"groups": lambda hit: hit["metadata"].get("Site")}, ["had a label", "metadata 'site'"]),
        ({"groups": lambda hit: {"a": site(hit), "b": None}}, ["had a label under 'b'"]),
        ({"groups": {"d1": "wiki"}}, ["ids such as 'd1', and the hits such as '1'"]),
        ({"groups": site, "bound": "wikipedia=:0.5"}, ["'wikipedia'", "were 'blog', 'wiki'"]),
        ({"groups": site, "target": {"wiki": 1, "blgo": 1}}, ["'blgo'"]),
    ],
)
def test_labels_or_bounds_that_never_apply_warn_once(options, parts):
    (message,) = issued([HITS] * 60, **options)
    assert (issued([[], HITS], **options) == [message]) == ("had a label" in message)
    assert all(part in message for part in parts)


def test_later_requests_without_labels_or_the_group_are_no_cause():
    bare = [{"id": 3, "metadata": {}}]
    requests = [[]] * 30 + [HITS[1:]] * 10 + [bare] * 3 + [HITS] + [bare] * 30
    assert issued(requests, groups=site, bound="Wiki=:0.5") == []
    assert issued([HITS] * 30) == []


def test_a_group_that_only_has_a_maximum_is_steered_down_to_it():
    options = {"k": 2, "scope": "overall", "attention": "count", "bound": "a=:25%"}
    fuser = ff.Fuser(method="rrf-fair", groups=lambda doc: doc[0], **options)
    tops = [doc for _ in range(400) for doc in fuser([["a1", "a2", "b1", "b2"]]).ranking[:2]]
    assert 0.2 < sum(doc[0] == "a" for doc in tops) / len(tops) < 0.27


def test_exposure_above_a_maximum_is_repaid():
    options = {"groups": lambda doc: doc[0], "k": 2, "scope": "overall", "attention": "count"}
    options["bound"] = "a=:25%"
    request = [["a1", "a2", "b1", "b2"]]
    unsteered = ff.Fuser(method="rrf", **options)
    for _ in range(100):
        unsteered(request)
    assert not unsteered.overall["fair"]

    # Holding the later requests to the maximum is not enough: they must stay well below it.
    fuser = ff.Fuser(method="rrf-fair", state=unsteered.state(), **options)
    later = [doc[0] for _ in range(600) for doc in fuser(request).ranking[:2]]
    assert later.count("a") / len(later) < 0.18
