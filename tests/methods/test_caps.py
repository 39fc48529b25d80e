import random

import pytest

import fair_fusion as ff
from fair_fusion.measures import Fair
from fair_fusion.methods import METHODS
from fair_fusion.methods import exact as lazy_caps
from fair_fusion.optimize import pricing
from tests.conftest import GROUPS, RUNS, load
from tests.reference import random_case

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


def capped(seed, **shape):
    """Alone, or with a target whose minimums may be above the cap."""
    case = random_case(seed, **shape)
    case.cap = 1 + seed // 2 % 2
    case.named = {}
    case.target = (None, None, "pool", "equal")[seed // 4 % 4]
    return case


@pytest.mark.parametrize("seed", range(128))
def test_caps_agree_with_brute_force(seed, monkeypatch):
    if seed // 16 % 2:
        monkeypatch.setattr(lazy_caps, "MANY", 0)
        monkeypatch.setattr(lazy_caps, "_LOOK_AHEAD", 0)
    case = capped(seed, general=seed % 2)
    miss, optimum, _ = case.best()
    best = case.solve("exact")
    assert (best.footrule, best.lower_bound, case.cost(best.ranking)) == (optimum,) * 3
    for name, method in METHODS.items():
        if method.fair and not method.top_only and (method.general or not seed % 2):
            result = case.solve(name)
            assert case.miss(result.ranking) == miss, name
            assert (result.fair, result.relaxed) == (not miss, miss > 0)


@pytest.mark.parametrize("seed", range(16))
def test_a_stop_keeps_the_caps_that_were_not_heeded_yet(seed, monkeypatch):
    case = capped(seed, size=30, general=seed % 2)
    best = case.solve("exact")
    monkeypatch.setattr(lazy_caps, "MANY", 0)
    monkeypatch.setattr(lazy_caps, "_LOOK_AHEAD", 1)
    monkeypatch.setattr(pricing.Search, "run", lambda *_: None)
    stopped = case.solve("exact")
    assert case.miss(stopped.ranking) == case.miss(best.ranking)
    assert stopped.lower_bound <= best.footrule <= stopped.footrule


@pytest.mark.parametrize("k", [10, [5, 10]])
def test_hundreds_of_sites(k):
    rng = random.Random(0)
    lists = [sorted(range(400), key=lambda doc: doc + rng.gauss(0, 20))[:250] for _ in range(3)]
    options = {"groups": lambda doc: doc // 4, "k": k, "max_per_group": 1, "depth": 15}
    ours = ff.aggregate(lists, **options)
    assert len({doc // 4 for doc in ours.ranking[:10]}) == 10
    assert ours.optimal
    assert ours.footrule == ff.aggregate(lists, method="ilp", **options).footrule


def test_everywhere_that_bounds_are_taken(cli):
    options = ["--groups", GROUPS, "--max-per-group", 4]
    reports = ["--report", "r.json", "--report", "r.html"]
    done = cli("fuse", *RUNS, *options, "-o", "out", *reports, "--verbose")
    assert "its top 10 holds at most 4 of any one group." in done.out
    report = load("r.json")
    assert (report["settings"]["target"], report["settings"]["max_per_group"]) == (None, 4)
    groups = [group for query in report["queries"] for group in query["groups"]]
    assert {(group["min"], group["max"]) for group in groups} == {(0, 4)}
    assert max(group["count"] for group in groups) == 4

    assert cli("audit", "out", *options, "--strict").status == 0
    assert cli("audit", RUNS[0], *options, "--strict").status == 1
    table = ff.compare(RUNS, groups=GROUPS, max_per_group=4, method=["exact", "rrf"]).table
    assert (
        table["fair_queries"][0] == table["strict_fair_queries"][0] == 20 > table["fair_queries"][1]
    )
    run = {"q": {"a": 3.0, "b": 2.0, "c": 1.0}}
    for cap, value in ((1, 0), (2, 1)):
        fair = Fair(groups={"a": "x", "b": "x", "c": "y"}, max_per_group=cap) @ 2
        assert fair.calc_aggregate({"q": {"a": 1}}, run) == value


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--max-per-group", 2], "need --groups"),
        (["--max-per-group", 0, "--groups", GROUPS], "from 1 up"),
        (["--max-per-group", 2, "--groups", GROUPS, "--bound", "news=30%:"], "at least 3 of"),
    ],
)
def test_bad_caps(options, words, cli):
    done = cli("fuse", *RUNS, *options)
    assert done.status == 2
    assert words in done.err
