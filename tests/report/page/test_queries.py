"""The table of queries, and a query's detail."""

import pytest

import fair_fusion as ff
from fair_fusion.report.page import page_data
from tests.conftest import GROUPS, QRELS, RUNS, as_run
from tests.report import example
from tests.report.page.reading import cells, listed

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


def test_the_change_per_query_sorts(show):
    page = show(ff.fuse(example.RUNS, **example.OPTIONS))
    assert [row[2:] for row in cells(page, "#queries tbody tr")] == [
        ["0.3333", "-0.1667", "6", "1"],
        ["0.5000", "0.0000", "2", "0"],
    ]
    for order in (["q1", "q2"], ["q2", "q1"]):
        page.click("#queries th >> text=Δ RR")
        assert listed(page) == order


def test_a_link_opens_its_query(show):
    page = show(ff.audit({"a&b": as_run(**{"q 1#": "abcd", "q2": "acbd"})} | example.RUNS))
    link = page.locator("#queries tr", has_text="q 1#").locator(".link").first.get_attribute("href")
    page.goto(page.url + link)
    page.reload()
    assert page.inner_text("#detail-title") == "Query q 1# in a&b"


def test_a_large_job_keeps_the_detail_of_the_most_affected(show, monkeypatch):
    monkeypatch.setattr(page_data, "DETAIL_CELLS", 56)  # two queries, to the last cell
    run = as_run(same="acbd", moved="abcd", unfair="ab", still="cadb")
    page = show(ff.fuse([run], groups=example.LABELS, k=2, target="equal"))
    assert "of 2 of the 4 queries" in page.inner_text("#trimmed")
    for query, has_detail in (("same", 0), ("moved", 1), ("unfair", 1)):
        page.click(f"#queries tbody button >> text={query}")
        assert page.locator("#documents").count() == has_detail
        page.keyboard.press("Escape")


def test_the_documents_of_a_query(show):
    page = show(ff.fuse(example.RUNS, **example.OPTIONS))
    page.click("#queries tbody button >> text=q1")
    assert cells(page, "#documents .document") == [
        # rank, document, group, relevant, without bounds, RRF, first, second, why it moved
        ["1", "a", "x", "not judged", "1", "1", "1", "1", ""],
        ["2 ↑", "c", "y", "not judged", "3", "3", "3", "4", "y has a minimum of 1 in the top 2"],
        ["3 ↓", "b", "x", "✓ yes", "2", "2", "2", "2", "x has a maximum of 1 in the top 2"],
    ]


def test_the_arrows_compare_with_the_same_method_not_with_rrf(show):
    # Two runs of three put a first, but RRF prefers b.
    runs = [as_run(q="abcd"), as_run(q="abcd"), as_run(q="bcda")]
    page = show(ff.fuse(runs, groups=example.LABELS, k=1))
    page.click("#queries tbody button")
    assert cells(page, "#documents .document") == [["1", "a", "x", "1", "2", "1", "1", "4", ""]]


def test_the_marks_for_too_many_and_too_few(show):
    page = show(ff.fuse(example.RUNS, **example.OPTIONS))
    page.click("#queries tbody button >> text=q1")
    marks = page.locator("#counts tbody b").all_inner_texts()
    # x, then y: fused, without bounds, first, second
    assert marks == ["1", "2 ▲", "2 ▲", "2 ▲", "1", "0 ▼", "0 ▼", "0 ▼"]
    assert "▲ too many, ▼ too few" in page.inner_text("#detail")


def test_sorting_filtering_and_opening_a_query(show):
    result = ff.fuse(
        RUNS, groups=GROUPS, qrels=QRELS, bound="journal=0.5:", target="pool", slack=0.2
    )
    page, queries = show(result), result.queries
    assert f"Fair on {queries['fair'].sum()} of 20 queries" in page.inner_text("h1")
    assert page.locator(".plot:visible .point").count() == 5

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
    for column, path in enumerate(RUNS, 6):
        lines = [line.split() for line in path.read_text().splitlines()]
        ranks = {line[2]: line[3] for line in lines}
        assert [row[column] for row in rows] == [ranks.get(doc, "\N{EN DASH}") for doc in top]
    counts = [
        int(text.split()[0]) for text in page.locator("#counts .evaluated b").all_inner_texts()
    ]
    assert counts == result.groups.query("query_id == '17'")["count"].tolist()
    page.keyboard.press("Escape")
    assert not page.is_visible("#detail")


def test_a_long_report_shows_one_page_at_a_time(show):
    page = show(ff.fuse([as_run(**{f"q{n}": "abc" for n in range(120)})], method="rrf"))
    page.click("#next-page")
    assert listed(page) == [f"q{n}" for n in range(50, 100)]
    page.click("#queries tbody button")
    assert page.locator("#documents .document").count() == 3


def test_moves_that_cost_nothing_are_explained(show):
    runs = [as_run(tie="abc", dear="abc"), as_run(tie="acb", dear="abc")]
    page = show(ff.fuse(runs, groups=example.LABELS, k=2, target="equal"))
    for query, is_explained in (("tie", True), ("dear", False)):
        page.click(f"#queries tbody button >> text={query}")
        assert page.locator("#documents .moved").count() == 2
        assert ("equally near" in page.inner_text("#detail-body")) == is_explained
        page.keyboard.press("Escape")


def test_a_query_under_overall_limits_says_who_was_short(show):
    page = show(ff.fuse(RUNS, groups=GROUPS, qrels=QRELS, scope="overall"))
    page.click("#queries tbody button")
    assert ["forum", "within its limits, at 90% of its due", "short, at 39% of its due"] in cells(
        page, "#standings tbody tr"
    )
    assert page.locator("#counts").count() == 0
    assert "forum has a minimum exposure" in page.inner_text("#documents")


def test_the_largest_change_comes_first(show):
    result = ff.fuse(RUNS, groups=GROUPS, qrels=QRELS, measures="nDCG@10")
    page = show(result)
    page.click("#queries th >> text=Δ nDCG@10")
    changes = [float(row[3]) for row in cells(page, "#queries tbody tr")]
    assert min(changes) < 0 < max(changes)
    assert changes == sorted(changes, key=abs, reverse=True)


def test_the_last_page_keeps_the_focus_and_starts_in_view(show):
    page = show(ff.fuse([as_run(**{f"q{n}": "abc" for n in range(95)})], method="rrf"))
    page.click("#next-page")
    assert page.inner_text(":focus") == "q50"
    assert 0 <= page.locator(":focus").bounding_box()["y"] < 200


def test_topics_are_shown_as_text_and_searched(show):
    topics = {"q1": "<img src=x onerror=alert(1)> Oak desk", "q2": "chair"}
    page = show(ff.fuse(example.RUNS, topics=topics, **example.OPTIONS))
    assert page.locator("#queries td.topic").all_inner_texts() == list(topics.values())
    page.fill("#search", "oak")
    assert listed(page) == ["q1"]
    page.click("#queries tbody th button")
    assert page.inner_text("#detail .topic") == topics["q1"]
