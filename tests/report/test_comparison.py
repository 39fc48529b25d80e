"""The table of `compare`, as a reader sees it."""

import pytest

import fair_fusion as ff
from fair_fusion.report.tables import Grid, latex, markdown
from tests.conftest import as_run
from tests.report.example import LABELS

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


def row_of_rrf(hurt, unhurt):
    """The bounds move the relevant document from rank 2 to rank 3 in `hurt` queries."""
    rankings = ["abcd"] * hurt + ["acbd"] * unhurt
    run = as_run(**{f"q{number}": docs for number, docs in enumerate(rankings)})
    qrels = {query: {list(docs)[1]: 1} for query, docs in run.items()}
    options = {"groups": LABELS, "k": 2, "target": "equal", "qrels": qrels, "measures": "RR"}
    table = ff.compare([run], method=["exact", "rrf"], **options).format("markdown")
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
    assert row_of_rrf(hurt, unhurt).startswith(
        f"| rrf | {cell} | 0 | 0 | {unhurt}/{hurt + unhurt} |"
    )


def test_names_are_escaped():
    grid = Grid(["name"], [[r"a_b|<i>&\x%"]], [])
    assert r"| a\_b\|\<i\>\&\\x% |" in markdown(grid)
    assert r"a\_b\textbar{}\textless{}i\textgreater{}\&\textbackslash{}x\% \\" in latex(grid)


def test_a_markdown_table():
    grid = Grid(["run", "a", "b"], [["one", "1", "2"]], ["A note."])
    assert markdown(grid) == "| run | a | b |\n| :-- | --: | --: |\n| one | 1 | 2 |\n\nA note.\n"
