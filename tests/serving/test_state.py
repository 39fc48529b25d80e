"""Seeds, pages, records and states."""

import dataclasses
import json
import pickle
import threading
from collections import Counter

import pytest

import fair_fusion as ff
from benchmarks.traffic import group_of, made_up

REQUESTS = list(made_up(450))
LABELS = {doc: group_of(doc) for lists in REQUESTS for hits in lists for doc in hits}
OPTIONS = {"method": "rrf-fair", "groups": LABELS, "scope": "overall", "depth": 10}
any_labels = pytest.mark.parametrize("groups", [LABELS, group_of], ids=["table", "function"])


def warmed(**options):
    fuser = ff.Fuser(**OPTIONS | options)
    for lists in REQUESTS:
        fuser(lists)
    return fuser


def prices(fuser):
    return {each["group"]: each["price"] for each in fuser.state()["groups"] if each["price"]}


def miss(fuser):
    return sum(max(each["min"] - each["received"], 0) for each in fuser.overall["groups"])


@pytest.mark.parametrize("method", ["rrf-fair", "exact"])
def test_a_seed_gives_the_same_page_until_the_prices_change(method):
    fuser = warmed(method=method)
    pages = {}
    for lists in made_up(420, seed=1):
        fuser(lists)
        page = fuser(REQUESTS[0], seed="visit", record=False).ranking
        assert pages.setdefault(str(prices(fuser)), page) == page
    assert 2 <= len(pages) <= 4
    by_seed = [
        {str(fuser(lists, seed=n, record=False).ranking) for n in range(9)}
        for lists in REQUESTS[:5]
    ]
    assert max(map(len, by_seed)) > 1


def test_no_thread_is_started(monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("a thread was started"))
    assert prices(warmed(groups=group_of))


@pytest.mark.parametrize("scope", ["query", "overall", "both", "query-exposure"])
def test_page_2_repeats_nothing_and_keeps_the_cap(scope):
    fuser = ff.Fuser(**OPTIONS | {"scope": scope, "k": 4, "depth": 4, "max_per_group": 3})
    for lists in REQUESTS[:60]:
        first = fuser(lists, seed=1).ranking
        second = fuser(lists, seed=1, exclude=first).ranking
        assert len(set(first + second)) == 8
        assert max(Counter(map(group_of, second)).values()) <= 3


def test_exclude_takes_ids_or_hits():
    hits = [{"id": number} for number in range(4)]
    fuser = ff.Fuser(method="rrf", key=lambda hit: hit["id"])
    for exclude in ([0, 2], {"0", "2"}, [hits[0], hits[2]], iter([0, 2, 99])):
        assert fuser([hits], exclude=exclude).ranking == [hits[1], hits[3]]
    assert ff.Fuser()([["ab", "a", "b"]], exclude="ab").ranking == ["a", "b"]
    assert fuser([hits], exclude=hits).ranking == []
    assert fuser([hits], exclude=fuser([hits[:3]])).ranking == [hits[3]]


def test_an_earlier_result_stands_for_its_own_top_k():
    lists = [list("abcdefgh")]
    first = pickle.loads(pickle.dumps(ff.Fuser(k=3)(lists)))
    fuser = ff.Fuser(k=2)
    second = fuser(lists, exclude=first)
    assert second.ranking == list("defgh")
    assert fuser(lists, exclude=[first, second, "g"]).ranking == list("fh")


def test_a_table_of_labels_is_read_once_and_a_function_each_time():
    catalog = {"a1": "a", "a2": "a"}
    fusers = [ff.Fuser(groups=each, k=2, max_per_group=1) for each in (catalog, catalog.get)]
    catalog |= {"b1": "b", "b2": "b"}
    assert [each([["b1", "b2", "a1"]]).ranking[1] for each in fusers] == ["b2", "a1"]


def test_exclude_takes_scored_pairs_and_ids_that_are_pairs():
    fuser = ff.Fuser(method="rrf")
    scored = [("a", 0.9), ("b", 0.5), ("c", 0.1)]
    assert fuser([scored], exclude=scored[:2]).ranking == ["c"]
    passages = [("a", "intro"), ("a", "end"), ("b", "intro")]
    assert fuser([passages], exclude=passages[:1]).ranking == passages[1:]


@any_labels
def test_recording_later_is_recording_now(groups):
    now, later = (ff.Fuser(**OPTIONS | {"groups": groups}) for _ in range(2))
    for lists in REQUESTS[:70]:
        before = later.state()
        result = later(lists, record=False)
        assert later.state() == before
        later.record(pickle.loads(pickle.dumps(result)))  # as from a shared cache
        assert now(lists) == result
    assert later.state() == now.state()
    later.record(result, times=30)
    assert later.overall["requests"] == 100
    assert later.state()["attention"] == pytest.approx(now.state()["attention"] / 0.7)
    with pytest.raises(ff.InputError, match="same options"):
        later.record(ff.Fuser(**OPTIONS | {"k": 3})(lists))


@any_labels
def test_a_state_survives_json_and_a_restart(tmp_path, groups):
    fuser = warmed(groups=groups)
    (tmp_path / "state").write_text(json.dumps(fuser.state(), allow_nan=False))
    for state in (tmp_path / "state", fuser.state(), (tmp_path / "state").read_text()):
        again = ff.Fuser(**OPTIONS | {"groups": groups}, state=state)
        assert (again.overall, again.state()) == (fuser.overall, fuser.state())
        assert [again(lists, seed=1, record=False) for lists in REQUESTS[:9]] == [
            fuser(lists, seed=1, record=False) for lists in REQUESTS[:9]
        ]


def test_a_damaged_state_is_refused(tmp_path):
    state = warmed().state()
    first = state["groups"][0]
    (tmp_path / "cut").write_text(json.dumps(state)[:200])
    for damaged in (
        tmp_path / "cut",
        [],
        {"format": 1},
        state | {"requests": "many"},
        state | {"groups": [first, first]},
        state | {"groups": [first | {"price": float("nan")}]},
        state | {"groups": [first | {"received": -1}]},
    ):
        with pytest.raises(ff.InputError, match="damaged"):
            ff.Fuser(**OPTIONS, state=damaged)
    with pytest.raises(ff.InputError, match="has the format 2"):
        ff.Fuser(**OPTIONS, state=state | {"format": 2})


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"k": 5, "max_per_group": 2}, "`k` 10, and this Fuser has 5. "),
        ({"attention": "count"}, "`attention` 'exposure', and this Fuser has 'count'"),
        ({"bound": "a=:50%"}, "`bound` None, and this Fuser has {'a': (0.0, 0.5)}"),
        ({"target": "equal", "unlabelled": "group"}, "has 'equal'; and with `unlabelled` 'free'"),
    ],
)
def test_a_state_with_other_totals_is_refused_by_the_options_that_differ(other, words):
    with pytest.raises(ff.InputError) as refused:
        ff.Fuser(**OPTIONS | other, state=ff.Fuser(**OPTIONS).state())
    assert words in str(refused.value)
    assert str(refused.value).count("`") == 2 * len(other.keys() - {"max_per_group"})


def test_the_totals_survive_other_options_and_the_prices_a_change_that_keeps_their_scale():
    fuser = warmed(weights=[2, 1])
    received = [each["received"] for each in fuser.overall["groups"]]
    for other, kept_prices in [
        ({"tolerance": 0.2, "max_per_group": 4}, prices(fuser)),
        ({"weights": [1, 2]}, prices(fuser)),
        ({"weights": [5, 1]}, {}),
        ({"method": "combsum-fair"}, {}),
    ]:
        again = ff.Fuser(**OPTIONS | {"weights": [2, 1]} | other, state=fuser.state())
        assert [each["received"] for each in again.overall["groups"]] == received
        assert prices(again) == kept_prices


@pytest.mark.parametrize("method", ["rrf-fair", "exact"])
def test_a_batchs_prices_shorten_the_start(method):
    runs = [dict(enumerate(lists[run] for lists in REQUESTS[100:400])) for run in range(2)]
    options = OPTIONS | {"method": method}
    batch = ff.fuse(runs, **options)
    cold, warm = (
        ff.Fuser(**options | {"groups": group_of}, state=state) for state in (None, batch)
    )
    assert warm.overall["requests"] == 0
    for lists in REQUESTS[:25]:
        cold(lists)
        warm(lists)
    assert miss(warm) < 0.6 * miss(cold)


def test_a_batchs_prices_give_way_to_other_traffic():
    other = list(made_up(200, {"a": 0.95, "b": 0.05}))
    batch = ff.fuse([dict(enumerate(lists[run] for lists in other)) for run in range(2)], **OPTIONS)
    fuser = ff.Fuser(**OPTIONS | {"groups": group_of}, state=batch)
    for lists in made_up(300, {"a": 0.05, "b": 0.95}):
        fuser(lists)
    assert fuser.overall["fair"]


def test_a_new_period_goes_on_steering():
    fuser = warmed()
    before = prices(fuser)
    fuser.reset(keep_prices=True)
    assert (fuser.overall["groups"], fuser.overall["requests"]) == ([], 0)
    assert prices(fuser) == before != {}
    fuser.reset()
    assert prices(fuser) == {}


def test_a_result_explains_its_moves_and_is_still_plain_data():
    fuser = ff.Fuser(groups=lambda doc: doc[0], k=2, depth=2, max_per_group=1)
    best = fuser([["a1", "a2", "a3", "b1"], ["a1", "a2", "a3"]])
    assert (best.ranking, best.unbounded_ranks) == (["a1", "b1"], [1, 4])
    assert best.input_ranks == [[1, 1], [4, None]]
    assert json.dumps(dataclasses.asdict(best)) == json.dumps(vars(best))
