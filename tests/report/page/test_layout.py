"""The page on a phone, in print, saved, and without scripts."""

import pytest

import fair_fusion as ff
from tests.conftest import GROUPS, QRELS, RUNS, as_run
from tests.report.page.reading import listed

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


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


def test_an_audit_at_two_cutoffs_fits_a_phone(show):
    page = show(ff.audit(RUNS, groups=GROUPS, k=[5, 10]))
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.click("#queries tbody button")
    assert page.locator("#counts .divider").all_inner_texts() == ["Top 5", "Top 10"]


def test_without_scripts_the_verdict_the_groups_and_the_plot_are_there(browser, tmp_path):
    ff.fuse(RUNS, groups=GROUPS, qrels=QRELS, report=tmp_path / "r.html")
    page = browser.new_context(java_script_enabled=False).new_page()
    page.goto((tmp_path / "r.html").as_uri())
    assert "by -2.4% (" in page.inner_text("#findings")
    assert page.locator(".groups tbody th").all_inner_texts()[0] == "journal"
    assert page.locator(".point:visible").count() == 5
    assert page.locator("button:visible, input:visible, select:visible").count() == 0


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


def test_on_a_phone_every_figure_of_a_card_has_its_label(show):
    page = show(ff.fuse(RUNS, groups=GROUPS, qrels=QRELS, scope="overall"))
    page.set_viewport_size({"width": 390, "height": 700})
    page.click("#queries tbody button")
    labels = """cells => cells.filter(cell => cell.textContent).map(cell => {
      const label = getComputedStyle(cell, "::before");
      return label.display === "block" && label.content;
    })"""
    assert page.locator("#standings tr:has-text('forum') td").evaluate_all(labels) == [
        '"with bounds"',
        '"without bounds"',
    ]
    assert not {False, '""'} & set(page.locator(".cards td").evaluate_all(labels))


def test_on_a_phone_without_scripts_a_name_stays_whole(browser, tmp_path):
    labels = {"a": "Northern Paper Company", "b": "y", "c": "y"}
    ff.fuse(as_run(q="abc"), groups=labels, k=2, report=tmp_path / "r.html")
    phone = {"viewport": {"width": 390, "height": 700}, "java_script_enabled": False}
    page = browser.new_context(**phone).new_page()
    page.goto((tmp_path / "r.html").as_uri())
    assert page.locator(".groups th", has_text="Northern").bounding_box()["height"] < 30
    assert (
        max(
            box["x"] + box["width"]
            for box in (td.bounding_box() for td in page.locator("td").all())
        )
        <= 390
    )
