"""The report in a real browser."""

import datetime
import hashlib
import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import fair_fusion as ff
from fair_fusion.report.page import page_data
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


def test_the_page_answers_four_questions_and_counts_only_what_was_proven(show):
    page = show(ff.fuse(example.RUNS, **example.OPTIONS))
    assert page.inner_text("h1.good") == "Fair on 2 of 2 queries"
    questions = ["The promise", "Which group did worst", "What it cost", "What was not checked"]
    assert page.locator("#findings dt").all_inner_texts() == questions
    assert "The bounds took RR from 0.5000 to 0.4167" in page.inner_text("#findings")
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
    assert "any order would pass" in page.inner_text("#answers")
    assert "the slack widens every share by 100%" in page.inner_text("#findings")
    assert "no ranking could break these bounds" in page.inner_text("#warnings")
    box = page.locator("header a[href='#warnings']").bounding_box()
    assert box["y"] + box["height"] < 667
    assert page.locator("#queries .badge", has_text="nothing to check").count() == 20
    assert datetime.date.today().isoformat() in page.inner_text("header")
    assert hashlib.sha256(GROUPS.read_bytes()).hexdigest() in page.inner_text("#files")


def test_a_starved_group_is_named_under_the_headline_in_common_words(show):
    page = show(ff.fuse(RUNS, groups=GROUPS, qrels=QRELS))
    page.set_viewport_size({"width": 375, "height": 667})
    assert page.inner_text("h1.neutral") == "Fair on 20 of 20 queries, but not overall"
    assert "journal is furthest below its due" in page.inner_text("#findings")
    assert "--scope overall" in page.inner_text("#findings")
    assert page.locator(".groups b").first.inner_text() == "30% (too low)"
    answers = page.locator("#answers dd").all_inner_texts()
    assert answers[0].startswith("Only in part.")
    assert answers[1].startswith("Too little goes to journal (30% of its due), forum (71%")
    assert "answer the queries, fell by 2.4%" in answers[2]
    box = page.locator("#answers").bounding_box()
    assert box["y"] + box["height"] < 667


def test_the_table_of_groups(show):
    page = show(ff.fuse(example.RUNS, **example.OPTIONS))
    rows = [" ".join(row.split()) for row in page.locator(".groups tbody tr").all_inner_texts()]
    assert rows == ["y 77% 1.63 1.00 to 2.26 0.63 1.26", "x 123% 1.63 1.00 to 2.26 2.63 2.00"]


@pytest.mark.parametrize(
    ("target", "labelled", "is_said"),
    [
        ("pool", "abc", True),
        ("corpus", "abc", True),
        ("equal", "abc", False),
        ("pool", "abcd", False),
    ],
)
def test_the_chart_says_when_targets_leave_documents_out(show, target, labelled, is_said):
    groups = {doc: example.LABELS[doc] for doc in labelled}
    page = show(ff.fuse(example.RUNS, groups=groups, k=2, target=target))
    assert ("its share of the labelled ones" in page.inner_text("#shares")) == is_said


def test_hundreds_of_groups_come_by_shortfall_and_can_be_searched(show):
    docs = [f"d{n}" for n in range(301)]
    labels = {doc: f"g{min(n, 299):03}" for n, doc in enumerate(docs)}  # g299 has two documents
    page = show(ff.audit([dict.fromkeys(range(200), docs)], groups=labels))
    names = page.locator(".groups tbody tr:visible th")
    assert names.all_inner_texts()[:2] == ["g299", "g010"]
    assert "12 of 300 groups" in page.inner_text("#groups-shown")
    page.click("#more-groups")
    assert names.count() == 112
    page.fill("#group-search", "G000")
    assert names.all_inner_texts() == ["g000"]


# Every pair of a text and another text, a point or a line that touch, in any plot.
TOUCHING = """() => [...document.querySelectorAll("svg.plot")].flatMap((plot) => {
  if (!plot.checkVisibility()) return [];
  const texts = [...plot.querySelectorAll("text")];
  const shapes = [...plot.querySelectorAll("line, polyline, .point path, circle")];
  const inside = (a, x, y) => a.x < x && x < a.x + a.width && a.y < y && y < a.y + a.height;
  const span = (a, b, from, size) => a[from] < b[from] + b[size] && b[from] < a[from] + a[size];
  const meet = (a, b) => span(a, b, "x", "width") && span(a, b, "y", "height");
  const toPlot = (shape) => plot.getScreenCTM().inverse().multiply(shape.getScreenCTM());
  const spotOn = (shape, n) => DOMPoint.fromPoint(
    shape.getPointAtLength((shape.getTotalLength() * n) / 399)).matrixTransform(toPlot(shape));
  const spots = shapes.flatMap((shape) => Array.from({ length: 400 }, (_, n) => spotOn(shape, n)));
  return texts.filter((text) => {
    const box = text.getBBox();
    const isCut = box.x < 0 || box.x + box.width > plot.viewBox.baseVal.width;
    const isOnText = texts.some((other) => other !== text && meet(box, other.getBBox()));
    return isCut || isOnText || spots.some(({ x, y }) => inside(box, x, y));
  }).map((text) => text.textContent);
})"""


@pytest.mark.parametrize("width", [1280, 360])
@pytest.mark.parametrize("job", ["fusion", "overall", "audit", "comparison"])
def test_no_label_touches_another_or_a_line(show, job, width):
    options = {"groups": GROUPS, "qrels": QRELS}
    copies = {f"a system with a long name {n}": RUNS[n % 3] for n in range(9)}
    result = {
        "fusion": lambda: ff.fuse(RUNS, **options),
        "overall": lambda: ff.fuse(RUNS, scope="overall", method="rrf-fair", **options),
        "audit": lambda: ff.audit(copies, **options),
        "comparison": lambda: ff.compare(
            RUNS, method=["exact", "rrf-fair", "rrf"], slack=[0, 0.1, 0.2], **options
        ),
    }[job]()
    page = show(result)
    page.set_viewport_size({"width": width, "height": 800})
    page.reload()
    menu = page.locator("#fairness, #measure")
    for choice in menu.locator("option").evaluate_all("all => all.map(each => each.value)"):
        menu.select_option(choice)
        for plot in page.locator("figure:visible").all():
            names = plot.locator(".name").all_text_contents()
            if plot.locator(".key").count():  # points that coincide share a label
                names = ", ".join(names).split(", ")
            assert len(names) == plot.locator(".point").count() >= 5
        assert page.evaluate(TOUCHING) == []


def test_a_footrule_that_is_not_comparable_is_left_out_of_the_plot(show):
    page = show(ff.fuse(example.RUNS | {"short": as_run(q1="ab")}, **example.OPTIONS))
    page.select_option("#measure", "footrule")
    assert "short" not in page.text_content(".plot:visible")
    assert "Left out, as not comparable: short." in page.inner_text("#trade-off")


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


def test_dark_and_print(show):
    page = show(ff.fuse([as_run(**{f"q{n}": "abc" for n in range(60)})], method="rrf"))
    background = "getComputedStyle(document.body).backgroundColor"
    page.emulate_media(color_scheme="dark")
    assert page.evaluate(background) == "rgb(20, 24, 31)"
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate(background) == "rgb(255, 255, 255)"
    assert (page.is_visible("#search"), len(listed(page))) == (False, 60)


def test_on_a_phone_no_cell_is_cut(show):
    page = show(ff.fuse(RUNS, groups=GROUPS, qrels=QRELS))
    page.set_viewport_size({"width": 360, "height": 700})
    page.click("#queries tbody button")
    edges = "cells => Math.max(...cells.map(cell => cell.getBoundingClientRect().right))"
    assert page.locator("td").evaluate_all(edges) <= 360


def test_a_comparison_with_p_values_fits_a_laptop(show):
    page = show(ff.compare(RUNS, groups=GROUPS, qrels=QRELS, method="exact", slack=[0, 0.2]))
    page.set_viewport_size({"width": 1024, "height": 700})
    assert "(p=" in page.inner_text("#summary")
    assert page.eval_on_selector(".scroll", "box => box.scrollWidth <= box.clientWidth")


def test_the_trade_off_page(show):
    page = show(ff.compare(example.RUNS, method="exact", **example.OPTIONS | {"slack": [0, 0.5]}))
    plot = page.locator("figure[data-measure=RR]:visible")
    for scale in ("AWRF@2", "the queries that are fair"):
        page.select_option("#fairness", scale)
        strict, loose = (
            centre(plot.locator(".point", has_text=name)) for name in ("slack 0:", "slack 0.5:")
        )
        assert loose[0] < strict[0]  # less fair
        assert loose[1] < strict[1]  # and more relevant
    assert [row[0] for row in cells(page, "#summary .subject")] == [
        "exact, slack 0",
        "exact, slack 0.5",
    ]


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
    assert words in show(ff.fuse(example.RUNS, **example.OPTIONS | options)).inner_text("body")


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


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_the_plot_puts_each_run_at_its_values(show):
    page = show(ff.fuse(example.RUNS, **example.OPTIONS))
    first, second, fused = (
        centre(page.locator(".plot:visible .point", has_text=name))
        for name in ("first:", "second:", "fused (exact):")
    )
    sixty, whole = (centre(page.locator(f".plot:visible text >> text='{n}%'")) for n in (60, 100))
    assert sixty[0] < whole[0]
    half = sixty[0] - (whole[0] - sixty[0]) / 4
    assert [first[0], second[0], fused[0]] == pytest.approx([half, half, whole[0]], abs=2)
    assert second[1] < first[1] < fused[1]  # 0.75 is above 0.5, and that above 0.4167
    assert first[1] == pytest.approx(
        centre(page.locator(".plot:visible text >> text='0.5'"))[1], abs=3
    )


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
    counts = [int(text.split()[0]) for text in page.locator("#counts .subject b").all_inner_texts()]
    assert counts == result.groups.query("query_id == '17'")["count"].tolist()
    page.keyboard.press("Escape")
    assert not page.is_visible("#detail")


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


def test_moves_that_cost_nothing_are_explained(show):
    runs = [as_run(tie="abc", dear="abc"), as_run(tie="acb", dear="abc")]
    page = show(ff.fuse(runs, groups=example.LABELS, k=2, target="equal"))
    for query, is_explained in (("tie", True), ("dear", False)):
        page.click(f"#queries tbody button >> text={query}")
        assert page.locator("#documents .moved").count() == 2
        assert ("equally near" in page.inner_text("#detail-body")) == is_explained
        page.keyboard.press("Escape")


def test_an_axis_of_shares_starts_at_nothing(show):
    labels = {"a": "x", "b": "y"}
    runs = [as_run(**{f"q{n}": docs for n in range(9)}) for docs in ("ab", "ba")]
    page = show(ff.fuse(runs, groups=labels, k=1, scope="overall"))
    ticks = [text for text in page.locator(".plot:visible text").all_text_contents() if "%" in text]
    assert ticks[0] == "0%"


def test_without_scripts_the_verdict_the_groups_and_the_plot_are_there(browser, tmp_path):
    ff.fuse(RUNS, groups=GROUPS, qrels=QRELS, report=tmp_path / "r.html")
    page = browser.new_context(java_script_enabled=False).new_page()
    page.goto((tmp_path / "r.html").as_uri())
    assert "fell by 2.4%" in page.inner_text("#answers")
    assert page.locator(".groups tbody th").all_inner_texts()[0] == "journal"
    assert page.locator(".point:visible").count() == 5
    assert page.locator("button:visible, input:visible, select:visible").count() == 0


def test_after_back_the_menu_and_the_plot_agree(show):
    page = show(ff.audit(RUNS, groups=GROUPS, qrels=QRELS, target="corpus"))
    page.select_option("#measure", "AP")
    page.fill("#search", "17")
    page.goto("about:blank")
    page.go_back()
    page.wait_for_timeout(50)
    assert page.get_attribute("figure:visible", "data-measure") == page.input_value("#measure")
    assert (page.input_value("#search"), len(listed(page))) in (("", 50), ("17", 3))


def test_an_audits_evidence_follows_its_verdict(show):
    page = show(ff.audit(RUNS, groups=GROUPS, target="corpus"))
    assert "sparse.run does worst" in page.inner_text("#answers")
    assert page.locator("#shares h3").all_inner_texts() == ["sparse.run", "bm25.run", "dense.run"]
    assert "journal: 14%" in page.inner_text("#summary")


def test_each_point_of_a_comparison_has_its_own_look_and_row(show):
    methods = [
        "exact",
        "rrf-fair",
        "copeland-fair",
        "detconstsort",
        "xquad",
        "pm2",
        "rrf",
        "isr",
        "rbc",
    ]
    page = show(ff.compare(RUNS, groups=GROUPS, qrels=QRELS, method=methods, measures="AP"))
    looks = "all => all.map(each => each.outerHTML)"
    in_plot = page.locator("figure[data-measure=AP]:visible .point path").evaluate_all(looks)
    assert in_plot == page.locator("#summary path").evaluate_all(looks)
    assert len(set(in_plot)) == len(methods)
    assert page.evaluate(TOUCHING) == []


def test_a_query_under_overall_limits_says_who_was_short(show):
    page = show(ff.fuse(RUNS, groups=GROUPS, qrels=QRELS, scope="overall"))
    page.click("#queries tbody button")
    assert ["forum", "short, at 39% of its due"] in cells(page, "#standings tbody tr")
    assert page.locator("#counts").count() == 0
    assert "forum has a minimum exposure" in page.inner_text("#documents")


def test_the_largest_change_comes_first(show):
    result = ff.fuse(RUNS, groups=GROUPS, qrels=QRELS, measures="nDCG@10")
    page = show(result)
    page.click("#queries th >> text=Δ nDCG@10")
    changes = [float(row[3]) for row in cells(page, "#queries tbody tr")]
    assert min(changes) < 0 < max(changes)
    assert changes == sorted(changes, key=abs, reverse=True)


def test_a_saved_copy_works_as_the_original_does(show, tmp_path):
    page = show(ff.audit(RUNS, groups=GROUPS, qrels=QRELS, target="corpus"))
    controls = page.locator("button, option, th").count()
    (tmp_path / "report.html").write_text(page.content())
    page.reload()
    assert page.locator("button, option, th").count() == controls
    page.click("#filters >> text=Unfair")
    assert "of 54" in page.inner_text("#shown")


def test_a_print_loses_no_column_detail_or_filter(show):
    measures = ["nDCG@10", "P@10", "AP", "RR", "R@20", "nDCG@20", "AWRF@10", "NDKL@10"]
    page = show(ff.fuse(RUNS, groups=GROUPS, qrels=QRELS, measures=measures, scope="both"))
    page.fill("#search", "17")
    page.click("#queries tbody button")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 718, "height": 1000})  # A4, less its margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 718
    assert "Query 17" in page.inner_text("#printed-detail")
    assert "have “17” in their id" in page.inner_text("#filtered")


def test_on_a_phone_back_closes_a_query_and_close_stays_in_view(show):
    page = show(ff.fuse(RUNS, groups=GROUPS, qrels=QRELS))
    page.set_viewport_size({"width": 390, "height": 700})
    link = page.locator("#queries .link").first
    assert min(link.bounding_box()["width"], link.bounding_box()["height"]) >= 36
    link.click()
    page.click("#next-query")
    page.evaluate("document.getElementById('detail').scrollTop = 900")
    assert page.locator("#close").bounding_box()["y"] > 0
    page.go_back()
    page.wait_for_selector("#detail", state="hidden")
    assert page.url.endswith("report.html")


def test_the_last_page_keeps_the_focus_and_starts_in_view(show):
    page = show(ff.fuse([as_run(**{f"q{n}": "abc" for n in range(95)})], method="rrf"))
    page.click("#next-page")
    assert page.inner_text(":focus") == "q50"
    assert 0 <= page.locator(":focus").bounding_box()["y"] < 200
