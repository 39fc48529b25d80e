"""Auditing an impression log, against a count of its rows."""

import math
import random
from collections import Counter, defaultdict

import pandas as pd
import pytest

import fair_fusion as ff
from fair_fusion.data import log as summing
from fair_fusion.io.containers import cells
from tests.commands import assert_error, warnings_of
from tests.conftest import load

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

DOCS = [f"{seller}{number}" for seller in "abc" for number in range(4)]
SELLERS = {doc: doc[0] for doc in DOCS}
COLUMNS = ["request_id", "query", "position", "item_id", "impressions"]
LOG = "request_id,query,position,item_id\n1,pens,1,a0\n1,pens,3,b0\n2,pens,1,a0\n2,pens,2,a1\n"
GROUPS = "".join(f"{doc} {seller}\n" for doc, seller in SELLERS.items())


def by_group(result, field):
    groups = result.summary["overall"]["groups"]
    return {each["group"]: each[field] for each in groups if each[field]}


def pages(*shown):
    """pages("r1 a0 - b0") shows a0 first and b0 third, for one query."""
    rows = [
        (request, "q", position, doc, 1)
        for request, *docs in map(str.split, shown)
        for position, doc in enumerate(docs, 1)
        if doc != "-"
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def random_log(rng, pools):
    rows = []
    for page in range(rng.randint(1, 30)):
        query = rng.choice(list(pools))
        docs = rng.sample(pools[query], rng.randint(1, 5))
        positions = rng.sample(range(1, 7), len(docs))
        times = rng.choice([0, 1, 1, 2.5, 1000])
        rows += [(page, query, *slot, times) for slot in zip(positions, docs, strict=True)]
    rng.shuffle(rows)
    return rows


@pytest.mark.parametrize("seed", range(60))
def test_the_account_and_the_verdicts_are_those_of_a_plain_count(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(cells, "BLOCK_ROWS", rng.choice([7, 1000]))
    monkeypatch.setattr(summing, "_BATCH_ROWS", 10)
    pools = {query: rng.sample(DOCS, rng.randint(5, 9)) for query in ("pens", "ink", "total")}
    rows = random_log(rng, pools)
    cutoffs, cap, slack = rng.choice([[4], [2, 5]]), rng.randint(2, 3), rng.choice([0, 0.25, 1])
    log = pd.DataFrame(rows, columns=COLUMNS)
    if seed % 3 == 0 and log["position"].min() == 1:
        log["position"] -= 1
    bounds = {"k": cutoffs, "max_per_group": cap, "slack": slack, "target": "pool"}
    result = ff.audit(log=log, inputs=pools, groups=SELLERS, scope="both", **bounds)

    def share(query, seller):
        return [doc[0] for doc in pools[query]].count(seller) / len(pools[query])

    received, due, shown, tops = Counter(), Counter(), Counter(), defaultdict(list)
    for request, query, position, doc, times in rows:
        if position <= cutoffs[-1] and times:
            attention = times / math.log2(1 + position)
            received[doc[0]] += attention
            shown[doc[0]] += times
            due.update({seller: attention * share(query, seller) for seller in "abc"})
            tops[query, request].append((position, doc[0]))
    for field, expected in {"received": received, "due": +due, "shown": shown}.items():
        assert by_group(result, field) == pytest.approx(expected)
    top = result.groups[result.groups["k"] == cutoffs[-1]].groupby("group")
    for field, expected in {"received": received, "due": due}.items():
        assert top[field].sum()[list(expected)].to_dict() == pytest.approx(expected)
    room = {seller: max(0.1 * due[seller], 1 / math.log2(1 + cutoffs[-1])) for seller in due}
    is_near = all(abs(received[seller] - due[seller]) < room[seller] for seller in due)
    assert result.summary["overall"]["fair"] == is_near

    def is_within(query, page, k, seller):
        count = sum(position <= k and its == seller for position, its in page)
        least = math.floor((share(query, seller) - slack) * k + 1e-9)
        most = math.ceil((share(query, seller) + slack) * k - 1e-9)
        return least <= count <= min(most, cap)

    unfair = {
        query
        for (query, _), page in tops.items()
        if not all(is_within(query, page, k, seller) for k in cutoffs for seller in "abc")
    }
    assert set(result.queries["query_id"][~result.queries["fair"]]) == unfair


def test_one_bad_page_among_many_makes_its_query_unfair():
    good = [f"r{number} a0 b0" for number in range(200)]
    options = {"groups": SELLERS, "k": 2, "inputs": {"q": ["a0", "a1", "b0", "b1"]}}
    assert ff.audit(log=pages(*good), **options).queries["verdict"].tolist() == ["fair"]
    result = ff.audit(log=pages(*good, "bad a0 a1"), **options)
    assert not result.fair
    assert result.groups[["count", "min", "max"]].values.tolist() == [[2, 1, 1], [0, 1, 1]]


def test_a_page_past_the_top_has_no_counts_to_keep():
    log = pages("first a0 b0", "second - - a1 a2")
    assert ff.audit(log=log, groups=SELLERS, k=2, target={"a": 1, "b": 1}).fair


def test_a_session_that_sees_a_query_again():
    def audit(*shown):
        options = {"k": 2, "target": {"a": 1, "b": 1}, "inputs": {"q": DOCS}}
        return ff.audit(log=pages(*shown), groups=SELLERS, **options)

    again = audit("s a0 b0", "s a0")
    assert (again.fair, by_group(again, "shown"), again.warnings) == (True, {"a": 2, "b": 1}, [])
    reloaded = audit("s a0 b0", "s b1 a1")
    assert reloaded.fair
    assert any("further page" in each for each in reloaded.warnings)
    assert not audit("s a0 b0", "s a0 a1").fair


def test_a_page_that_is_longer_than_its_pool_is_held_to_the_cap_alone():
    options = {"groups": SELLERS, "k": 4, "inputs": {"q": ["a0", "b0"]}, "max_per_group": 3}
    assert ff.audit(log=pages("r a0 a1 a2 b0"), **options).fair
    assert not ff.audit(log=pages("r a0 a1 a2 a3"), **options).fair


def test_without_requests_the_counts_are_not_checked():
    log = pages("r a0 a1").drop(columns="request_id")
    result = ff.audit(log=log, groups=SELLERS, k=2, max_per_group=1, inputs={"q": DOCS})
    assert result.queries["verdict"].tolist() == ["not checked"]
    assert "Not checked on 1 of 1 query" in str(result)
    assert "counts were not checked" in result.warnings[0]


def test_a_log_that_does_not_fit_the_top_is_said_not_to():
    options = {"groups": SELLERS, "inputs": {"q": DOCS}}
    assert "give k=3" in ff.audit(log=pages("r a0 b0 c0"), **options).warnings[0]
    assert ff.audit(log=pages("r a0 b0 c0"), k=3, **options).warnings == []
    assert "no impression in the top 1" in ff.audit(log=pages("r - a0"), k=1, **options).warnings[0]


def test_exposure_within_a_query_goes_by_all_its_impressions():
    def audit(count):
        log = pages(*(f"r{n} {'ab'[n % 2]}0" for n in range(count)))
        options = {"scope": "query-exposure", "target": "equal", "minimums_only": True}
        return ff.audit(log=log, groups=SELLERS, k=1, **options)

    assert audit(2).fair  # c is due 2/3 of one impression
    assert not audit(30).fair


def test_labels_by_query_and_with_weights():
    labels = pd.DataFrame(
        [("q", "a0", "x", 0.25), ("q", "a0", "y", 0.75), ("q", "b0", "y", 1), ("p", "a0", "x", 1)],
        columns=["query_id", "doc_id", "group", "membership"],
    )
    log = pd.concat([pages("r a0 b0"), pages("s a0").assign(query="p")])
    result = ff.audit(log=log, groups=labels, k=2, attention="count", max_per_group=1)
    assert by_group(result, "received") == by_group(result, "shown") == {"x": 1.25, "y": 1.75}
    assert result.queries["fair"].tolist() == [True, False]


def test_queries_that_the_inputs_lack_are_left_out_and_said_to_be():
    log = pd.concat([pages("r a0", "s a0", "t a0"), pages("u b0").assign(query="other")])
    result = ff.audit(log=log, inputs={"q": DOCS, "idle": DOCS}, groups=SELLERS, scope="overall")
    assert result.summary["overall"]["traffic_covered"] == 0.75
    assert by_group(result, "shown") == {"a": 3}
    assert ["1 query, such as 'other'" in each for each in result.warnings] == [True]


def test_every_report_of_a_log(command):
    reports = " ".join(f"--report report.{ending}" for ending in ("json", "csv", "html"))
    line = f"audit --log log --groups groups --max-per-group 1 -k 3 --strict {reports}"
    done = command(line, log=LOG, groups=GROUPS)
    assert (done.status, warnings_of(done)) == (1, [])
    assert "footrule" not in done.out
    report = load("report.json")
    (query,) = report["queries"]
    assert (query["footrule"], query["traffic"], query["verdict"]) == (None, 2, "unfair")
    assert report["settings"]["files"][0]["columns"]["request"] == "request_id"
    for style in ("markdown", "latex", "csv", "json"):
        assert "log" in command(f"audit --log log --groups groups --format {style}").out
    assert "No labels" in command("audit --log log").out


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("--log log log", "not both"),
        ("", "or an impression log as --log"),
        ("--log log --traffic log", "leave out --traffic"),
        ("--log log -m AWRF@10", "leave out -m"),
        ("--log log --report log.csv --inputs log.csv", "log.csv"),
    ],
)
def test_what_does_not_go_with_a_log(command, more, words):
    files = {"log": LOG, "log.csv": LOG, "groups": GROUPS}
    assert_error(command(f"audit --groups groups {more}", **files), words)


@pytest.mark.parametrize(
    ("text", "is_noticed"),
    [
        (LOG, True),
        ("session_id,query,item_id,score\ns,q,a0,2\ns,q,b0,1\n", True),
        ("request_id,query,position,item_id\n" + "r,q,1,a0\nr,q,2,b0\ns,q,1,b0\ns,q,2,a0\n", True),
        ("query,item_id,position\nq,a0,1\nq,b0,40\n", True),
        ("query,item_id,position\nq,a0,1\np,b0,3\n", True),
        ("query,item_id,position\nq,a0,1\nq,b0,2\nq,b1,1\nq,a1,2\n", True),
        ("query,item_id,position,impressions\nq,a0,1,99\nq,b0,2,1\n", True),
        ("query,item_id,position\nq,a0,0\nq,b0,1\n", False),
        ("query,item_id,position,score\nq,a0,1,0.9\nq,b0,40,0.1\n", False),
    ],
)
def test_a_log_that_is_given_as_a_run(command, text, is_noticed):
    done = command("audit run --groups groups --target equal", run=text, groups=GROUPS)
    assert ("--log" in done.err) == is_noticed
