"""What an auditor and a provider come for: who did worst, and what became of an item."""

import pytest

import fair_fusion as ff
from tests.conftest import GROUPS, QRELS, RUNS, as_run
from tests.report import example
from tests.report.page.reading import cells, listed

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

TRAFFIC = GROUPS.with_name("traffic.tsv")


@pytest.fixture(scope="module")
def shop():
    options = {"scope": "overall", "method": "rrf-fair", "repeats": 5, "depth": 10}
    return ff.fuse(RUNS, groups=GROUPS, traffic=TRAFFIC, **options)


def leftmost(page):
    points = page.locator(".plot:visible .point").all()
    return min(points[:3], key=lambda point: point.bounding_box()["x"]).text_content()


@pytest.mark.parametrize(("scope", "least_fair"), [("query", "totals"), ("both", "pages")])
def test_an_audit_names_its_yardstick_and_plots_the_same(show, scope, least_fair):
    runs = {
        name: ff.fuse(RUNS, groups=GROUPS, method="rrf-fair", scope=its_scope).run
        for name, its_scope in {"pages": "query", "totals": "overall", "each": "both"}.items()
    }
    page = show(ff.audit(runs, inputs=RUNS, groups=GROUPS, scope=scope))
    first, second, *_ = page.locator("#findings dd").first.inner_text().split(". ")
    yardstick = page.get_attribute("figure:visible", "data-fairness")
    assert first.startswith(f"By {yardstick}, {least_fair} is least fair")
    assert leftmost(page).startswith(f"{least_fair}:")
    assert second.startswith("The yardsticks disagree")


def test_yardsticks_that_agree_are_not_said_to_disagree():
    runs = {"good": as_run(q="acbd"), "bad": as_run(q="abcd")}
    printed = str(ff.audit(runs, **example.OPTIONS | {"qrels": None, "measures": None}))
    assert printed.count("bad is least fair, at 0%") == 2
    assert "disagree" not in printed


@pytest.mark.parametrize(
    ("attention", "unit"),
    [
        (
            "exposure",
            "1 of exposure is one impression at position 1. One at position 2 is worth 0.63.",
        ),
        ("count", "1 of exposure is one impression anywhere in the top 2."),
        ("5,2", "One impression at position 1 is 5 of exposure. One at position 2 is worth 2."),
    ],
)
def test_exposure_has_a_unit_and_impressions_beside_it(show, attention, unit):
    options = {"traffic": {"q1": 2000, "q2": 438}, "attention": attention}
    page = show(ff.fuse(example.RUNS, **example.OPTIONS, **options))
    assert page.inner_text("#unit") == unit
    assert page.locator(".groups [data-label=shown]").all_inner_texts() == ["2,438"] * 2


def test_an_item_leads_to_its_reason_in_a_later_ranking(show, shop):
    moved = shop.documents.dropna(subset=["rank", "reason"])
    item = moved[~moved["doc_id"].isin(moved.query("sample == 0")["doc_id"])].iloc[0]
    page = show(shop)
    page.fill("#search", item.doc_id.upper())
    assert listed(page) == [item.query_id]
    page.click(f"#found a >> text={item.doc_id}")
    row = [item.query_id, str(item["rank"]), str(item.unbounded_rank), item.reason]
    assert row in [[query, *rest] for query, _, _, *rest in cells(page, "#places tbody tr")]

    page.click("#places a")
    tops = shop.run.query("query_id == @item.query_id").groupby("sample")["doc_id"].agg(tuple)
    assert page.locator("#detail h4").count() == tops.nunique() > 1
    assert item.reason in page.locator(".document .reason").all_inner_texts()
    page.go_back()
    page.wait_for_selector("#places")
    page.click("#close")
    page.wait_for_url(f"**/report.html#search={item.doc_id.upper()}")


def test_a_group_leads_to_where_it_fell_short(show, shop):
    its = (
        shop.groups.query("group == 'forum'").eval("short = due - received").query("short > 0.005")
    )
    page = show(shop)
    page.fill("#search", "foru")
    page.click("#found a >> text=forum")
    assert f"It fell short in {len(its)} queries" in page.inner_text("#detail")
    rows = cells(page, "#shortfalls tbody tr")
    assert [row[0] for row in rows] == its.sort_values("short")["query_id"].tolist()[::-1]
    page.click("#shortfalls a")
    assert page.inner_text("#detail-title") == f"Query {rows[0][0]}"


def test_a_missed_minimum_comes_first_in_the_run_that_missed_it(show):
    page = show(ff.audit(example.RUNS, **example.OPTIONS))
    page.locator(".groups a", has_text="y").first.click()
    first, second = cells(page, "#shortfalls tbody tr")
    assert (first, second) == (
        ["q1", "0.82", "0", "▼ under its minimum"],
        ["q2", "0.82", "0.63", ""],
    )
    page.locator("#detail td.bad").last.locator("..").locator("a").click()
    assert page.inner_text("#detail-title") == "Query q1 in second"


def test_a_search_without_a_match_says_what_the_page_has(show):
    page = show(ff.fuse(example.RUNS, **example.OPTIONS))
    page.fill("#search", "d")  # which is retrieved, and in no top
    assert "only if it stands in some top" in page.inner_text("#found")
    assert page.locator(".groups tbody tr:visible").count() == 2


def test_the_price_is_a_plain_number_and_only_on_request(show):
    result = ff.fuse(RUNS, groups=GROUPS, scope="overall", weights=[100, 101, 102])
    price = {each["group"]: each["price"] for each in result.summary["overall"]["groups"]}[
        "journal"
    ]
    page = show(result)
    assert "price" not in page.inner_text("main")
    page.click(".groups a >> text=journal")
    assert "charged" not in page.inner_text("#detail")
    page.click("#detail summary >> text=Its price")
    assert price < -100
    assert f"charged it {float(f'{price:.2g}'):,.0f} for each" in page.inner_text("#detail")


def test_smaller_groups_that_got_less_are_counted(show):
    labels = {f"d{n:02}": "big" if n < 15 else f"tiny {n}" for n in range(20)}
    findings = show(ff.audit({"q": list(labels)}, groups=labels, target="corpus")).inner_text(
        "#findings"
    )
    assert "That leaves out 5 smaller groups" in findings
    assert "shown in no top 10: 5 groups" in findings


def test_the_address_holds_the_view(show):
    run = as_run(**{f"q{n}": "abcd" if n % 5 else "acbd" for n in range(200)})
    qrels = {query: {"b": 1} for query in run}
    page = show(ff.audit(run, inputs=[run], **example.OPTIONS | {"qrels": qrels}))
    page.fill("#search", "q1")
    page.click("#filters >> text=Unfair")
    page.click("#queries th >> text=query")
    page.click("#next-page")
    page.select_option("#measure", "footrule")
    before = listed(page), page.inner_text("#shown")
    assert before[1] == "51\N{EN DASH}89 of 89."
    assert before[0][-1] == "q1"
    page.reload()
    assert (listed(page), page.inner_text("#shown")) == before
    assert page.input_value("#search") == "q1"
    assert page.get_attribute("figure:visible", "data-measure") == "footrule"


def test_a_link_to_the_warnings_keeps_the_view(show):
    page = show(ff.fuse(RUNS, groups=GROUPS, slack=1))
    page.fill("#search", "17")
    page.click("header a[href='#warnings']")
    page.reload()
    assert listed(page) == ["17"]


def test_each_detail_starts_at_its_top(show):
    page = show(ff.fuse(RUNS, groups=GROUPS, qrels=QRELS))
    page.set_viewport_size({"width": 390, "height": 700})
    page.click("#queries tbody button")
    assert page.eval_on_selector("#detail", "box => (box.scrollTop = 500, box.scrollTop)") == 500
    page.click("#next-query")
    assert page.eval_on_selector("#detail", "box => box.scrollTop") == 0


def test_a_tiny_loss_has_no_sign(show):
    docs = ["a", "b", *(f"x{n}" for n in range(200)), "c"]
    labels = dict.fromkeys(docs, "x") | {"c": "y"}
    options = {"k": 2, "target": "equal", "qrels": {"q": {"x199": 1}}, "measures": "RR"}
    result = ff.fuse({"q": docs}, groups=labels, method="rrf-fair", **options)
    assert -0.00005 < result.summary["change"]["RR"]["mean"] < -0.00001
    assert show(result).inner_text("#queries [data-label='Δ RR']") == "0.0000"
