"""Several workers with one store, in SQLite and in a real Redis."""

import copy
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

import fair_fusion as ff
from benchmarks.traffic import group_of, made_up
from fair_fusion.serving import sharing
from tests.conftest import load
from tests.release import files, test_b598a43

pytestmark = pytest.mark.filterwarnings("error::fair_fusion.FairFusionWarning")

REQUESTS = list(made_up(900))
LABELS = {doc: group_of(doc) for lists in REQUESTS for hits in lists for doc in hits}
OPTIONS = {"method": "rrf-fair", "groups": LABELS, "scope": "overall", "depth": 10}


def worker(store, **more):
    return ff.Fuser(**OPTIONS | more, store=store)


def serve(workers, requests):
    """They take turns. Returns the results."""
    return [workers[n % len(workers)](lists) for n, lists in enumerate(requests)]


def totals(fuser):
    overall = fuser.overall
    fields = "due", "received", "shown"
    by_group = {(each["group"], name): each[name] for each in overall["groups"] for name in fields}
    return by_group | {"requests": overall["requests"]}


def counted_alone(results, **more):
    fuser = ff.Fuser(**OPTIONS | more)
    for result in results:
        fuser.record(result)
    return pytest.approx(totals(fuser))


def prices(fuser):
    return {each["group"]: each["price"] for each in fuser.state()["groups"] if each["price"]}


@pytest.mark.parametrize("groups", [LABELS, group_of], ids=["table", "function"])
def test_they_count_and_steer_as_one(store, groups):
    workers = [worker(store, groups=groups) for _ in range(3)]
    results = serve(workers, REQUESTS)
    assert all(each.flush() for each in workers)
    workers.append(worker(store, groups=groups))
    for each in workers:
        assert totals(each) == counted_alone(results, groups=groups)
        assert prices(each) == prices(workers[0]) != {}
        assert each.overall["fair"]
        assert not each.overall["stale"]
    pages = {tuple(each(REQUESTS[0], seed=1, record=False).ranking) for each in workers}
    assert len(pages) == 1


def test_one_worker_makes_up_for_what_another_gave_too_much(store):
    unfair = worker(store, method="rrf")
    serve([unfair], REQUESTS[:150])
    assert unfair.flush()
    unaware = ff.Fuser(**OPTIONS)
    serve([unaware], REQUESTS[150:])
    theirs = totals(unfair)
    apart = {key: value + theirs[key] for key, value in totals(unaware).items()}
    serve([aware := worker(store)], REQUESTS[150:])

    def part_of_due(found):
        received, due = (
            sum(found[group, name] for group in "cdef") for name in ("received", "due")
        )
        return received / due

    assert part_of_due(apart) < 0.9 < part_of_due(totals(aware))


def test_the_refreshes_follow_all_the_requests(store, monkeypatch):
    monkeypatch.setattr(sharing, "_SECONDS_PER_WRITE", 1e9)
    serve([worker(store)], REQUESTS[:450])
    seen = []
    for start in range(450, 850, 100):  # none of them alone would come to a refresh
        serve([brief := worker(store)], REQUESTS[start : start + 100])
        seen.append(str(prices(brief)))
    assert len(set(seen)) > 1


def test_a_worker_that_only_ranks_gets_the_prices_too(store):
    ranking, counting = worker(store), worker(store)
    serve([counting], REQUESTS[:200])
    pages = [
        [each(lists, seed=1, record=False).ranking for lists in REQUESTS[:20]][1:]
        for each in (ranking, counting, ff.Fuser(**OPTIONS))
    ]
    assert pages[0] == pages[1] != pages[2]


def test_threads_share_a_worker(store):
    fuser = worker(store)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(fuser, REQUESTS[:300]))
    assert totals(fuser) == counted_alone(results)


def test_a_copy_is_a_new_worker_and_one_that_goes_writes_what_it_has(store):
    first = worker(store)
    results = serve([first], REQUESTS[:7])
    copies = [pickle.loads(pickle.dumps(first)), copy.deepcopy(first)]
    results += serve([first, *copies], REQUESTS[7:20])
    del copies
    assert totals(first) == counted_alone(results)


def test_a_reset_is_for_all(store, monkeypatch):
    monkeypatch.setattr(sharing, "_SECONDS_PER_WRITE", 1e9)
    resetting, idle, busy = workers = [worker(store) for _ in range(3)]
    serve(workers, REQUESTS[:200])
    assert busy.flush()
    idle(REQUESTS[0])
    before = prices(resetting)
    resetting.reset(keep_prices=True)
    results = serve([busy], REQUESTS[:3])
    assert idle.flush()
    assert totals(busy) == totals(idle) == counted_alone(results)
    assert prices(busy) == before != {}
    resetting.reset()
    assert [(each.overall["requests"], prices(each)) for each in workers] == [(0, {})] * 3
    serve(workers, REQUESTS[:150])
    assert prices(idle)


@pytest.mark.parametrize(
    ("other", "keeps_prices"),
    [
        ({"tolerance": 0.2}, True),
        ({"max_per_group": 7}, True),
        ({"keep_top": 1, "promote_from": 40, "minimums_only": True}, True),
        ({"weights": [3, 2]}, False),
        ({"method": "exact"}, False),
    ],
    ids=str,
)
def test_a_store_and_a_state_survive_other_options(store, other, keeps_prices):
    serve([first := worker(store)], REQUESTS[:100])
    state, before = first.state(), totals(first)
    for retuned in (ff.Fuser(**OPTIONS | other, state=state), worker(store, **other)):
        assert totals(retuned) == pytest.approx(before)
        assert prices(retuned) == (prices(first) if keeps_prices else {})
    serve([retuned], REQUESTS[100:200])
    assert prices(retuned) not in ({}, {each["group"]: each["price"] for each in state["groups"]})
    assert retuned.overall["requests"] == first.overall["requests"] == 200


def test_a_state_starts_a_new_store_once(store):
    stored = test_b598a43.STORED
    options = test_b598a43.OPTIONS | {"state": stored / "fuser-state.json", "store": store}
    for fuser in [ff.Fuser(**options) for _ in range(2)]:
        files.assert_holds(fuser.overall, load(stored / "fuser-overall.json"))
    fuser(test_b598a43.REQUEST)
    assert json.loads(json.dumps(fuser.state(), allow_nan=False))["requests"] == 51
    fuser.reset()
    with pytest.warns(ff.FairFusionWarning, match="those of the state were not used"):
        assert ff.Fuser(**options).overall["requests"] == 0


def test_the_labels_may_come_under_another_heading(store):
    results = serve([first := worker(store)], REQUESTS[:30])
    assert first.flush()
    by_brand = [{"doc_id": doc, "brand": group} for doc, group in LABELS.items()]
    assert totals(worker(store, groups=by_brand)) == counted_alone(results)


def test_one_redis_holds_several_stores_beside_other_keys(server):
    server.client.set("cart", "pens")
    shop, blog = worker(f"{server.url}#shop"), worker(f"{server.url}#blog", k=3)
    serve([shop, blog, shop], REQUESTS[:9])
    assert (shop.overall["requests"], blog.overall["requests"]) == (6, 3)
    assert sorted(server.client.keys()) == ["cart", "fair-fusion:blog", "fair-fusion:shop"]


def test_a_store_stays_as_large_as_its_groups(server):
    workers = [worker(server.url) for _ in range(2)]
    serve(workers, REQUESTS)
    texts = server.client.hgetall("fair-fusion")
    assert len(texts) < 20
    assert all(json.loads(text) is not None for text in texts.values())
