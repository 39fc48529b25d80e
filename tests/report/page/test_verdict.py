"""What the page says first: the verdict, the groups and the settings."""

import datetime
import hashlib

import pytest

import fair_fusion as ff
from tests.conftest import GROUPS, QRELS, RUNS
from tests.report import example

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


HOSTILE = "</script><img src=x onerror=alert(1)>"


def test_the_page_answers_three_questions_and_counts_only_what_was_proven(show):
    page = show(ff.fuse(example.RUNS, **example.OPTIONS))
    assert page.inner_text("h1.good") == "Fair on 2 of 2 queries"
    questions = ["Which group did worst", "What it cost", "What to do next"]
    assert page.locator("#findings dt").all_inner_texts() == questions
    assert "The bounds changed RR by -16.7%" in page.inner_text("#findings")
    stopped = ff.fuse(RUNS, groups=GROUPS, time_limit=1e-9)
    proven = sum(stopped.queries["footrule"] == stopped.queries["lower_bound"])
    assert proven < 20
    assert f"Proven optimal: {proven} of 20" in show(stopped).inner_text("#findings")
    unproven = show(ff.fuse(example.RUNS, method="rrf", **example.OPTIONS))
    assert "Proven" not in unproven.inner_text("body")
    assert "unfair on 1" in unproven.inner_text("h1.mixed")


def test_the_first_screen_says_how_little_was_checked(show):
    page = show(ff.fuse(RUNS, groups=GROUPS, slack=1))
    page.set_viewport_size({"width": 375, "height": 667})
    assert page.inner_text("h1.neutral") == "Nothing to check on 20 of 20 queries"
    assert "that any ranking would pass" in page.inner_text("#findings")
    assert "the slack widens every share by 100%" in page.inner_text("#findings")
    assert "no ranking could break these bounds" in page.inner_text("#warnings")
    box = page.locator("header a[href='#warnings']").bounding_box()
    assert box["y"] + box["height"] < 667
    assert page.locator("#queries .badge", has_text="nothing to check").count() == 20
    assert datetime.date.today().isoformat() in page.inner_text("header")
    assert hashlib.sha256(GROUPS.read_bytes()).hexdigest() in page.inner_text("#files")


def test_a_starved_group_is_named_under_the_headline(show):
    page = show(ff.fuse(RUNS, groups=GROUPS, qrels=QRELS))
    page.set_viewport_size({"width": 375, "height": 667})
    assert page.inner_text("h1.good") == "Fair on 20 of 20 queries"
    assert page.inner_text(".asked") == "The promise: shares in each top 10."
    assert "not part of the promise" in page.inner_text("#shares")
    assert "journal did worst: it got 30% of its due" in page.inner_text("#findings")
    assert "--scope overall" in page.inner_text("#findings")
    assert page.locator(".groups b").first.inner_text() == "30% (too low)"
    cost = page.locator("#findings dd", has_text="by -2.4%")
    assert cost.bounding_box()["y"] + cost.bounding_box()["height"] < 667


@pytest.mark.parametrize("scope", ["query", "both", "query-exposure"])
def test_the_page_has_each_sentence_of_the_terminals_verdict_once(show, command, scope):
    options = f"--groups {GROUPS} --qrels {QRELS} --method rrf --scope {scope} -o r.run --verbose"
    printed = command(f"fuse {' '.join(map(str, RUNS))} {options}").out
    page = show(ff.fuse(RUNS, groups=GROUPS, qrels=QRELS, method="rrf", scope=scope))
    assert page.locator("details p").count() > page.locator("details p:visible").count() == 0
    page.click("#promised summary")
    for said in page.locator("h1, #findings dd").all_inner_texts():
        assert all(sentence[1:] in printed for sentence in said.rstrip(".").split(". "))
        assert page.inner_text("body").count(said) == 1
    assert page.locator("#promised p").first.inner_text() in printed


def test_the_table_of_groups(show):
    page = show(ff.fuse(example.RUNS, **example.OPTIONS))
    rows = [" ".join(row.split()) for row in page.locator(".groups tbody tr").all_inner_texts()]
    assert rows == ["y 77% 1.63 1.00 to 2.26 0.63 1.26 2", "x 123% 1.63 1.00 to 2.26 2.63 2.00 2"]


def test_the_page_of_a_log(show):
    log = {"request": [1, 1, 2, 2], "query": ["q"] * 4, "position": [1, 2] * 2, "doc": list("abac")}
    labels = {"a": "x", "b": "x", "c": "y"}
    page = show(ff.audit(log=log, inputs={"q": list("cab")}, groups=labels, k=2, max_per_group=1))
    assert "footrule" not in page.inner_text("main")
    page.click("#queries tbody tr")
    assert page.locator("#counts thead th").all_inner_texts() == ["group", "allowed", "log"]
    assert page.locator("#counts .range").all_inner_texts() == ["2 ▲", "0.5"]


def test_hundreds_of_groups_come_by_shortfall_and_can_be_searched(show):
    docs = [f"d{n}" for n in range(301)]
    labels = {doc: f"g{min(n, 299):03}" for n, doc in enumerate(docs)}  # g299 has two documents
    page = show(ff.audit([dict.fromkeys(range(200), docs)], groups=labels))
    names = page.locator(".groups tbody tr:visible th")
    assert names.all_inner_texts()[:2] == ["g299", "g010"]
    assert "12 of 300 groups" in page.inner_text("#groups-shown")
    page.click("#more-groups")
    assert names.count() == 112
    page.fill("#search", "G000")
    assert names.all_inner_texts() == ["g000"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target": "pool"}, "holds each group's share of the documents retrieved for it."),
        ({"target": "corpus"}, "holds each group's share of the corpus."),
        ({"target": "equal", "slack": 0.1}, "an equal share for each group, give or take 10%."),
        ({"target": None, "bound": "y=50%:"}, "its top 2 holds y 50% to 100% (at least 1 of 2)."),
        ({"bound": "y=50%:"}, "(at least 1 of 2); otherwise an equal share"),
        ({"k": [2, 3]}, "its top 2 and top 3 each hold"),
        ({"weights": [1, 3]}, "2 runs fused with the method exact, with weights 1, 3 ·"),
    ],
)
def test_the_page_says_what_was_asked(show, options, words):
    page = show(ff.fuse(example.RUNS, **example.OPTIONS | options))
    page.click("#promised summary")
    assert words in page.inner_text("header")


def test_hostile_text_is_shown_as_text(show):
    run = {HOSTILE: {HOSTILE: 2.0, "<!--<script>": 1.0}}
    page = show(
        ff.fuse(
            {HOSTILE: run},
            groups={HOSTILE: HOSTILE, "<!--<script>": "y"},
            bound={HOSTILE: (0, 0)},
            k=1,
        )
    )
    page.click("#queries tbody button")
    for selector in (
        "#findings",
        "#summary",
        "#queries",
        ".plot",
        ".groups",
        "#counts",
        "#documents",
    ):
        assert HOSTILE in page.text_content(selector)
    assert HOSTILE in page.locator("#documents .chip").all_text_contents()
    assert page.locator("img").count() == 0


def test_an_audits_evidence_follows_its_verdict(show):
    page = show(ff.audit(RUNS, groups=GROUPS, target="corpus"))
    assert "Overall in sparse.run, journal" in page.inner_text("#findings")
    assert page.locator("#shares h3").all_inner_texts() == ["sparse.run", "bm25.run", "dense.run"]
    assert "journal: 14%" in page.inner_text("#summary")


@pytest.mark.parametrize("traffic", [None, GROUPS.with_name("traffic.tsv")])
def test_the_page_says_when_traffic_counts(show, traffic):
    page = show(ff.audit(RUNS[0], inputs=RUNS, groups=GROUPS, traffic=traffic))
    assert ("each counts by its traffic" in page.text_content("#promised")) == bool(traffic)
