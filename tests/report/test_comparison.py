"""The table of `compare`, as a reader sees it."""

import re
import shutil
import subprocess

import pytest

import fair_fusion as ff
from fair_fusion.report.grids import Grid, latex, markdown
from tests.conftest import as_run
from tests.report.example import LABELS, OPTIONS, RUNS

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


def row_of_rrf(hurt, unhurt):
    """The bounds move the relevant document from rank 2 to rank 3 in `hurt` queries."""
    rankings = ["abcd"] * hurt + ["acbd"] * unhurt
    run = as_run(**{f"q{number}": docs for number, docs in enumerate(rankings)})
    qrels = {query: {list(docs)[1]: 1} for query, docs in run.items()}
    options = {"groups": LABELS, "k": 2, "target": "equal", "qrels": qrels, "measures": "RR"}
    table = ff.compare([run], method=["exact", "rrf"], **options).format("markdown", verbose=True)
    return next(line for line in table.splitlines() if line.startswith("| rrf"))


@pytest.mark.parametrize(
    ("hurt", "unhurt", "cell"),
    [
        (1, 1, "0.5000 (p=0.500)"),  # t = 1 with 1 degree of freedom
        (4, 1, "0.5000† (p=0.016)"),  # t = 4 with 4
        (9, 1, r"0.5000† (p\<0.001)"),  # t = 9 with 9
        (0, 3, "0.5000 (p=1.000)"),
        (1, 0, "0.5000"),
    ],
)
def test_the_dagger_marks_a_significant_difference(hurt, unhurt, cell):
    assert row_of_rrf(hurt, unhurt).startswith(f"| rrf | {cell} | 0 | {unhurt}/{hurt + unhurt} |")


def slacks():
    return ff.compare(RUNS, method="exact", **OPTIONS | {"slack": [0.5, 0, "0%"]})


def test_every_slack_has_a_row_and_all_are_judged_at_the_smallest():
    table = slacks().table
    columns = ["slack", "footrule", "fair_queries", "unchecked_queries", "strict_fair_queries"]
    assert table[columns].values.tolist() == [[0.5, 4, 2, 2, 1], [0, 8, 2, 0, 2]]
    # A top 2 of x alone has an AWRF of 0.7842, and one of x and y has 1.
    assert table["awrf"].tolist() == pytest.approx([(0.7842 + 1) / 2, 1], abs=1e-4)
    assert "RR p" in table
    assert "| exact, slack 0.5 | 0.5000 | 4 | 0.8921 | 1/2 |" in slacks().format("markdown")


def test_the_latex_table():
    lines = slacks().format("latex").splitlines()
    assert lines[1:7] == [
        r"\toprule",
        r"method & RR \\",
        r"\midrule",
        r"first & 0.5000 \\",
        r"second & \textbf{0.7500} \\",
        r"\midrule",
    ]
    assert "best value of each measure is in bold" in unwrapped(slacks().format("latex"))
    assert "against exact, slack 0.5" in unwrapped(slacks().format("latex"))


def unwrapped(table):
    return re.sub(r"\} \\\\\n\\multicolumn\{\d+\}\{l\}\{\\footnotesize", "", table)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no pdflatex on PATH")
def test_the_latex_compiles_whatever_the_names(tmp_path):
    runs = {"[a]_b&c%#$": RUNS["first"], "*{~^\\}<>|": RUNS["second"]}
    table = ff.compare(runs, **OPTIONS).format("latex")
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "t.tex").write_text(preamble + table + r"\end{document}")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout


def test_names_are_escaped():
    grid = Grid(["name"], [[r"a_b|<i>&\x%"]], [])
    assert r"| a\_b\|\<i\>\&\\x% |" in markdown(grid)
    assert r"a\_b\textbar{}\textless{}i\textgreater{}\&\textbackslash{}x\% \\" in latex(grid)


def test_a_markdown_table():
    grid = Grid(["run", "a", "b"], [["one", "1", "2"]], ["A note."])
    assert markdown(grid) == "| run | a | b |\n| :-- | --: | --: |\n| one | 1 | 2 |\n\nA note.\n"


@pytest.mark.parametrize(
    ("options", "style", "has_bold", "has_dagger"),
    [
        ({}, "latex", True, True),
        ({}, "markdown", False, True),
        ({"method": "exact"}, "latex", True, False),
        ({"qrels": None, "measures": None}, "latex", False, False),
    ],
)
def test_the_legend_explains_only_what_the_table_can_show(options, style, has_bold, has_dagger):
    table = ff.compare(RUNS, **OPTIONS | {"method": ["exact", "rrf"]} | options).format(style)
    table = unwrapped(table)
    assert ("is in bold" in table, "marks p below" in table) == (has_bold, has_dagger)
    assert ("meet the bounds, of those" in table) == (style != "latex")
    assert "not comparable" not in table


def test_the_legend_names_the_shared_slack_and_a_row_that_is_not_comparable():
    assert "meet the bounds at slack 0, for every row alike" in slacks().format("markdown")
    table = ff.compare(RUNS | {"short": as_run(q1="ab")}, method="rrf").format("markdown")
    assert "not comparable" in table
    assert "Fair:" not in table


def test_the_best_of_a_distance_is_its_least():
    options = OPTIONS | {"method": ["exact", "rrf"], "measures": "Footrule"}
    table = ff.compare(RUNS, **options).format("latex")
    assert r"rrf & \textbf{2.0000}" in table
    assert "exact & 4.0000" in table


def test_a_method_without_bounds_is_shown_once():
    comparison = ff.compare(RUNS, method=["exact", "rrf"], **OPTIONS | {"slack": [0, 0.5]})
    names = [line.split(" | ")[0] for line in comparison.format("markdown").splitlines()[4:7]]
    assert names == ["| exact, slack 0", "| exact, slack 0.5", "| rrf"]
    assert comparison.format("markdown").count("| rrf") == 1
    assert len(comparison.table) == 4
