"""Recording a page as it was shown."""

import pickle
import random
from collections import Counter

import pytest

import fair_fusion as ff
from benchmarks.traffic import group_of, made_up
from tests.release.test_b598a43 import OPTIONS as STORED_OPTIONS
from tests.release.test_b598a43 import unpickled

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

REQUESTS = list(made_up(150))
LABELS = {doc: group_of(doc) for lists in REQUESTS for hits in lists for doc in hits}
SOME = dict(list(LABELS.items())[::2])
WEIGHTED = [
    {"doc_id": doc, "group": group, "membership": weight}
    for doc, own in LABELS.items()
    for group, weight in [(own, 0.75), ("all", 0.25)]
]
OPTIONS = {"method": "rrf-fair", "scope": "overall", "k": 4}


def by_group(overall, field):
    return {each["group"]: each[field] for each in overall["groups"] if each[field]}


@pytest.mark.parametrize(
    "options",
    [
        {"groups": LABELS},
        {"groups": group_of, "method": "exact", "max_per_group": 3, "keep_top": 1},
        {"groups": SOME, "unlabelled": "spread", "attention": "rbp:0.8"},
        {"groups": SOME, "target": "equal", "scope": "both", "input_depth": 30},
        {"groups": WEIGHTED, "attention": [1, 0.8, 0.6, 0.5]},
    ],
    ids=["table", "function", "spread", "unlabelled", "weights"],
)
def test_an_edited_stream_has_the_exposure_of_its_log(options):
    fuser = ff.Fuser(**OPTIONS | options)
    rng = random.Random(0)
    log = []
    for request, lists in enumerate(REQUESTS):
        seen = []
        for offset in range(0, rng.choice([4, 4, 8]), 4):
            result = fuser(lists, seed=request, exclude=seen, record=False)
            page = [doc for doc in result.ranking[:6] if rng.random() > 0.2]
            if rng.random() < 0.3:
                sponsored = [doc for doc in lists[0] if doc not in seen][-1]
                page.insert(rng.randrange(3), rng.choice([None, sponsored]))
            page, times = page[:4], rng.choice([1, 1, 3])
            fuser.record(pickle.loads(pickle.dumps(result)), times, shown=page, offset=offset)
            seen += filter(None, page)
            for position, doc in enumerate(page, offset + 1):
                log.append({"query": request, "position": position, "doc": doc, "n": times})

    counting = {name: options.get(name) for name in ("groups", "unlabelled", "attention")}
    if isinstance(counting["attention"], list):
        counting["attention"] = [1, 0.8, 0.6, *[0.5] * 5]
    audit = ff.audit(log=log, k=8, scope="overall", **counting).summary["overall"]
    for field in ("received", "shown"):
        assert by_group(fuser.overall, field) == pytest.approx(by_group(audit, field))


def test_the_dues_grow_by_the_attention_that_was_counted():
    fuser = ff.Fuser(**OPTIONS, groups=group_of, attention=[8, 4, 2, 1])
    result = fuser([["a/1", "a/2", "a/3", "b/1"]], record=False)
    fuser.record(result, shown=[None, "b/1", None, None, "a/1"], times=2)
    assert by_group(fuser.overall, "received") == {"a": 2, "b": 8}
    assert by_group(fuser.overall, "due") == {"a": 7.5, "b": 2.5}
    fuser.record(result, shown=[])
    fuser.record(result, offset=4)
    assert by_group(fuser.overall, "received") == {"a": 5, "b": 9}
    assert fuser.overall["requests"] == 4


def test_the_result_as_it_is_counts_the_same_either_way():
    plain, spelt_out = (ff.Fuser(**OPTIONS, groups=LABELS) for _ in range(2))
    for lists in REQUESTS[:19]:
        result = plain(lists)
        spelt_out.record(result, shown=result.ranking[:4])
    for ours, theirs in zip(spelt_out.state()["groups"], plain.state()["groups"], strict=True):
        assert ours == pytest.approx(theirs)


def test_the_prices_make_up_for_a_sponsored_slot_and_for_second_pages():
    fuser = ff.Fuser(**OPTIONS | {"k": 10}, groups=group_of)
    for number, lists in enumerate(made_up(1500)):
        result = fuser(lists, record=False)
        page = result.ranking[:10]
        if number % 5 == 0:
            page = [next(doc for doc in result.ranking if doc[0] == "b"), *page[:9]]
        fuser.record(result, shown=page)
        if number % 2:
            fuser.record(fuser(lists, exclude=page, record=False), offset=10)
    assert fuser.overall["fair"]


def test_a_page_has_ids_or_hits():
    hits = [{"id": number, "site": site} for number, site in enumerate("aab")]
    fuser = ff.Fuser(**OPTIONS, key=lambda hit: hit["id"], groups=lambda hit: hit["site"])
    fuser.record(fuser([hits], record=False), shown=iter([hits[2], 0, "1"]))
    assert by_group(fuser.overall, "shown") == {"a": 2, "b": 1}

    for key, given in [(None, [("a/1", 0.9), ("b/1", 0.1)]), (str.lower, ["A/1", "B/1"])]:
        fuser = ff.Fuser(**OPTIONS, key=key, groups={"a/1": "a", "b/1": "b"})
        fuser.record(fuser([given], record=False), shown=[given[1], "b/1"])
        assert Counter(by_group(fuser.overall, "shown")) == {"b": 2}


def test_a_page_that_cannot_be_counted_changes_nothing():
    fuser = ff.Fuser(**STORED_OPTIONS)
    result = fuser([["d0", "d4"], ["d7"]], exclude="d7", record=False)
    for what, arguments, words in [
        (result, {"shown": ["d0", "d5"]}, "'d5', which is none of the request's hits"),
        (result, {"shown": ["d7"]}, "'d7'.*excluded"),
        (fuser([[]]), {"shown": ["d0"]}, "'d0'"),
        (result, {"shown": {"d0", "d4"}}, "in their order"),
        (result, {"offset": -1}, "`offset`"),
        (unpickled("aggregate.pickle"), {"offset": 3}, "version 0.4"),
    ]:
        with pytest.raises(ff.InputError, match=words):
            fuser.record(what, **arguments)
    assert fuser.overall["requests"] == 0
