"""The report in a real browser."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import fair_fusion as ff
from tests.conftest import GROUPS, QRELS, RUNS, as_run
from tests.report import example

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

HOSTILE = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's report. Any error, alert or request for another file fails the test."""
    page, path, trouble = browser.new_page(), tmp_path / "report.html", []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, trouble.append)
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request))

    def open_report(result):
        result.write_report(path)
        page.goto(path.as_uri())
        return page

    yield open_report
    page.close()
    assert trouble == []


def listed(page):
    return page.locator("#queries tbody th").all_inner_texts()


def cells(page, selector):
    return [row.split("\t") for row in page.locator(selector).all_inner_texts()]


def test_the_headline_counts_only_what_was_proven(show):
    page = show(ff.fuse(example.RUNS, **example.OPTIONS))
    assert page.inner_text("h1") == "Fair on 2 of 2 queries, proven optimal on 2"
    stopped = ff.fuse(RUNS, groups=GROUPS, time_limit=1e-9)
    proven = sum(stopped.queries["footrule"] == stopped.queries["lower_bound"])
    assert proven < 20
    assert show(stopped).inner_text("h1").endswith(f"proven optimal on {proven}")
    unproven = show(ff.fuse(example.RUNS, method="rrf", **example.OPTIONS))
    assert "proven" not in unproven.inner_text("h1")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target": "pool"}, "holds each group's share of the query's pool."),
        ({"target": "corpus"}, "holds each group's share of the corpus."),
        ({"target": "equal", "slack": 0.1}, "an equal share for each group, give or take 10.0%."),
        ({"target": None, "bound": "y=50%:"}, "its top 2 holds y 50% to 100%."),
        ({"bound": "y=50%:"}, "y 50% to 100%; otherwise an equal share"),
        ({"k": [2, 3]}, "its top 2 and top 3 each hold"),
        ({"weights": [1, 3]}, "2 runs fused with the method exact, with weights 1, 3."),
    ],
)
def test_the_page_says_what_was_asked(show, options, words):
    assert words in show(ff.fuse(example.RUNS, **example.OPTIONS | options)).inner_text("header")


def test_the_documents_of_a_query(show):
    page = show(ff.fuse(example.RUNS, **example.OPTIONS))
    page.click("#queries tbody button >> text=q1")
    assert cells(page, "#documents .document") == [
        # rank, document, group, RRF, first, second
        ["1", "a", "x", "1", "1", "1"],
        ["2 ↑", "c", "y", "3", "3", "4"],
        ["3", "b", "x", "2", "2", "2"],
    ]


def test_the_marks_for_too_many_and_too_few(show):
    page = show(ff.fuse(example.RUNS, **example.OPTIONS))
    page.click("#queries tbody button >> text=q1")
    marks = page.locator("#counts tbody b").all_inner_texts()
    assert marks == ["1", "2 ▲", "2 ▲", "1", "0 ▼", "0 ▼"]  # x, then y: fused, first, second
    assert "▲ too many, ▼ too few" in page.inner_text("#detail")


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_the_plot_puts_each_run_at_its_values(show):
    page = show(ff.fuse(example.RUNS, **example.OPTIONS))
    first, second, fused = (
        centre(page.locator("#plot .point", has_text=name))
        for name in ("first:", "second:", "fused (exact):")
    )
    half, whole = (centre(page.locator(f"#plot text >> text='{n}%'")) for n in (50, 100))
    assert half[0] < whole[0]
    assert [first[0], second[0], fused[0]] == pytest.approx([half[0], half[0], whole[0]], abs=2)
    assert second[1] < first[1] < fused[1]  # 0.75 is above 0.5, and that above 0.4167
    assert first[1] == pytest.approx(centre(page.locator("#plot text >> text='0.5'"))[1], abs=3)


def test_sorting_filtering_and_opening_a_query(show):
    result = ff.fuse(
        RUNS, groups=GROUPS, qrels=QRELS, bound="journal=0.5:", target="pool", slack=0.2
    )
    page, queries = show(result), result.queries
    assert f"Fair on {queries['fair'].sum()} of 20 queries" in page.inner_text("h1")
    assert page.locator("#plot .point").count() == 4

    for rising in (True, False):
        page.click("#queries th >> text=footrule")
        by_cost = queries.sort_values("footrule", ascending=rising, kind="stable")
        assert listed(page) == by_cost["query_id"].tolist()
    page.click("#filters >> text=Relaxed")
    assert 0 < len(listed(page)) < 20
    assert listed(page) == by_cost.query("relaxed")["query_id"].tolist()
    page.click("#filters >> text=All")
    page.fill("#search", "17")
    assert listed(page) == ["17"]

    page.click("#queries tbody button")
    top = result.run.query("query_id == '17'")["doc_id"][:10].tolist()
    rows = [row.split("\t") for row in page.locator("#documents .document").all_inner_texts()[:10]]
    assert [row[1] for row in rows] == top
    for column, path in enumerate(RUNS, 4):
        lines = [line.split() for line in path.read_text().splitlines()]
        ranks = {line[2]: line[3] for line in lines}
        assert [row[column] for row in rows] == [ranks.get(doc, "\N{EN DASH}") for doc in top]
    counts = [int(text.split()[0]) for text in page.locator("#counts .subject b").all_inner_texts()]
    assert counts == result.groups.query("query_id == '17'")["count"].tolist()
    page.keyboard.press("Escape")
    assert not page.is_visible("#detail")


def test_hostile_text_is_shown_as_text(show):
    run = {HOSTILE: {HOSTILE: 2.0, "<!--<script>": 1.0}}
    page = show(
        ff.fuse(
            {HOSTILE: run}, groups={HOSTILE: HOSTILE, "<!--<script>": "y"}, bound={HOSTILE: (0, 1)}
        )
    )
    page.click("#queries tbody button")
    for selector in ("header", "#summary", "#queries", "#plot", "#counts", "#documents .chip"):
        assert HOSTILE in page.text_content(selector)
    assert page.locator("img").count() == 0


def test_a_long_report_shows_one_page_at_a_time(show):
    page = show(ff.fuse([as_run(**{f"q{n}": "abc" for n in range(120)})], method="rrf"))
    page.click("#next-page")
    assert listed(page) == [f"q{n}" for n in range(50, 100)]
    page.click("#queries tbody button")
    assert page.locator("#documents .document").count() == 3


def test_an_audit_at_two_cutoffs_fits_a_phone(show):
    page = show(ff.audit(RUNS, groups=GROUPS, k=[5, 10]))
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.click("#queries tbody button")
    assert page.locator("#counts .divider").all_inner_texts() == ["Top 5", "Top 10"]
