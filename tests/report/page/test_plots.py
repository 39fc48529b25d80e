"""The plots of a report and of a comparison."""

import pytest

import fair_fusion as ff
from tests.conftest import GROUPS, QRELS, RUNS, as_run
from tests.report import example
from tests.report.page.reading import cells, listed

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


@pytest.mark.parametrize(
    ("target", "labelled", "is_said"),
    [
        ("pool", "abc", True),
        ("corpus", "abc", True),
        ("equal", "abc", False),
        ("pool", "abcd", False),
    ],
)
def test_the_page_says_when_targets_leave_documents_out(show, target, labelled, is_said):
    groups = {doc: example.LABELS[doc] for doc in labelled}
    page = show(ff.fuse(example.RUNS, groups=groups, k=2, target=target))
    assert ("its share of the labelled ones" in page.text_content("#promised")) == is_said


# Every pair of a text and another text, a point or a line that touch, in any plot.
TOUCHING = """() => [...document.querySelectorAll("svg.plot")].flatMap((plot) => {
  if (!plot.checkVisibility()) return [];
  const texts = [...plot.querySelectorAll("text")];
  const shapes = [...plot.querySelectorAll("line, polyline, .point path, circle")];
  const inside = (a, x, y) => a.x < x && x < a.x + a.width && a.y < y && y < a.y + a.height;
  const span = (a, b, from, size) => a[from] < b[from] + b[size] && b[from] < a[from] + a[size];
  const meet = (a, b) => span(a, b, "x", "width") && span(a, b, "y", "height");
  const toPlot = (shape) => plot.getScreenCTM().inverse().multiply(shape.getScreenCTM());
  const spots = shapes.flatMap((shape) => {  // at most half a pixel apart
    const [length, matrix] = [shape.getTotalLength(), toPlot(shape)];
    const steps = Math.ceil(2 * length) + 1;
    return Array.from({ length: steps + 1 }, (_, n) =>
      DOMPoint.fromPoint(shape.getPointAtLength((length * n) / steps)).matrixTransform(matrix));
  });
  return texts.filter((text) => {
    const box = text.getBBox();
    const isCut = box.x < 0 || box.x + box.width > plot.viewBox.baseVal.width;
    const isOnText = texts.some((other) => other !== text && meet(box, other.getBBox()));
    return isCut || isOnText || spots.some(({ x, y }) => inside(box, x, y));
  }).map((text) => text.textContent);
})"""


@pytest.mark.parametrize("job", ["fusion", "overall", "audit", "comparison"])
def test_no_label_touches_another_or_a_line(show, job):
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
    for width in (1280, 360):
        page.set_viewport_size({"width": width, "height": 800})
        page.reload()
        check_labels(page)


def check_labels(page):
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
    assert [row[0] for row in cells(page, "#summary .evaluated")] == [
        "exact, slack 0",
        "exact, slack 0.5",
    ]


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


def test_an_axis_of_shares_starts_at_nothing(show):
    labels = {"a": "x", "b": "y"}
    runs = [as_run(**{f"q{n}": docs for n in range(9)}) for docs in ("ab", "ba")]
    page = show(ff.fuse(runs, groups=labels, k=1, scope="overall"))
    ticks = [text for text in page.locator(".plot:visible text").all_text_contents() if "%" in text]
    assert ticks[0] == "0%"


def test_after_back_the_menu_and_the_plot_agree(show):
    page = show(ff.audit(RUNS, groups=GROUPS, qrels=QRELS, target="corpus"))
    page.select_option("#measure", "AP")
    page.fill("#search", "17")
    page.goto("about:blank")
    page.go_back()
    page.wait_for_timeout(50)
    assert page.get_attribute("figure:visible", "data-measure") == page.input_value("#measure")
    assert (page.input_value("#search"), len(listed(page))) in (("", 50), ("17", 3))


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


def test_each_row_of_a_comparison_has_its_own_promise(show):
    sweep = {"scope": "overall", "tolerance": [0.1, 0.4], "keep_top": 1}
    page = show(ff.compare(RUNS, groups=GROUPS, method=["rrf-fair", "rrf"], **sweep))
    assert "%" not in page.inner_text("header")
    rule = "the first result stays as without bounds"
    assert page.locator(".evaluated .promise").all_inner_texts() == [
        f"total exposure within 10% of its due; {rule}",
        f"total exposure within 40% of its due; {rule}",
        "none",
    ]


def test_points_on_one_another_all_show_and_an_axis_ends_at_the_best_value(show):
    methods = ["exact", "rrf-fair", "borda-fair"]
    options = example.OPTIONS | {"qrels": {"q1": {"a": 1}}}
    page = show(ff.compare(example.RUNS, method=methods, **options))
    plot = page.locator("figure[data-measure=RR]:visible")
    widths = [point.bounding_box()["width"] for point in plot.locator(".point").all()]
    assert widths[0] > widths[1] + 3 > widths[2] + 6
    ticks = [
        text for text in plot.locator("text:not(.name)").all_text_contents() if text[0].isdigit()
    ]
    assert max(map(float, ticks)) == 1
    assert page.evaluate(TOUCHING) == []
