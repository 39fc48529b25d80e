"""The report in a real browser."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import fair_fusion as ff
from tests.conftest import GROUPS, QRELS, RUNS, as_run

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
