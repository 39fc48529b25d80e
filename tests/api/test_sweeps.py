"""`compare` with several values of an option: its rows, its frames and its figure."""

import io
import json
import pickle
from itertools import combinations
from pathlib import Path

import ir_measures
import numpy as np
import pandas as pd
import pytest

import fair_fusion as ff
from fair_fusion.report.labels import Box, Mark, place_labels
from fair_fusion.report.trade_off import drawn
from tests.commands import assert_error
from tests.conftest import GROUPS, QRELS, RUNS

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

JOB = {"groups": GROUPS, "qrels": QRELS, "measures": ["nDCG@10", "AWRF@10"]}
SHARES = {"news": 4, "blog": 3, "forum": 2, "journal": 1}
ABLATION = {"balance": [0.9, 0.2], "tolerance": [0.05, 0.3, 0.1], "keep_top": [0, 1]}


@pytest.fixture(scope="module")
def ablation():
    return ff.compare(RUNS, method=["rrf-fair", "xquad", "rrf"], scope="overall", **ABLATION, **JOB)


def assert_rows_are_single_runs(result, swept, **fixed):
    for _, row in result.table.iterrows():
        values = {name: row[name] for name in swept if pd.notna(row[name])}
        for name in values.keys() & {"keep_top", "promote_from", "input_depth"}:
            values[name] = int(values[name])
        alone = ff.fuse(RUNS, method=row["method"], **values, **fixed, **JOB)
        (totals,) = alone.summary["runs"]
        assert {name: row[name] for name in JOB["measures"]} == totals["measures"]
        for name in ("footrule", "fair_queries", "fair_overall", "worst_of_due"):
            assert row[name] == totals[name]
        for name in ("queries", "documents"):
            ours, theirs = getattr(result, name), getattr(alone, name)
            ours = ours[ours["run"] == row["run"]].reset_index(drop=True)
            columns = [column for column in theirs if not column.startswith("unbounded ")]
            assert ours[columns].to_json() == theirs[columns].astype(ours[columns].dtypes).to_json()


def test_a_method_has_rows_only_for_what_bears_on_it(ablation):
    assert ablation.table["method"].value_counts().to_dict() == {
        "rrf-fair": 6,
        "xquad": 2,
        "rrf": 1,
    }
    assert ablation.table["run"].tolist()[5:] == [
        "rrf-fair, tolerance 0.1, keep-top 1",
        "xquad, balance 0.9",
        "xquad, balance 0.2",
        "rrf",
    ]
    assert_rows_are_single_runs(ablation, ABLATION, scope="overall")


@pytest.mark.parametrize(
    ("method", "swept", "rows"),
    [
        (["exact", "pm2", "rrf"], {"target": ["pool", "equal", "relevant", "merit"]}, 12),
        (["exact", "learned-fair"], {"input_depth": [15, None]}, 4),
        (["rrf-fair", "rrf", "borda"], {"rrf_k": [1, 60]}, 5),
        (["exact", "approx", "rrf"], {"promote_from": [None, 12], "slack": [0, 0.1]}, 7),
    ],
)
def test_each_row_is_the_single_run(method, swept, rows):
    result = ff.compare(RUNS, method=method, **swept, **JOB)
    assert len(result.table) == result.table["run"].nunique() == rows
    assert_rows_are_single_runs(result, swept)


def test_tables_of_shares_are_swept_by_their_names(cli):
    Path("census.tsv").write_text("".join(f"{group}\t{n}\n" for group, n in SHARES.items()))
    targets = ["census.tsv", SHARES | {"news": 1}, "equal"]
    result = ff.compare(RUNS, method="exact", target=targets, balance=[0.1, 0.2], **JOB)
    assert result.table["target"].tolist() == ["census.tsv", "table 2", "equal"]
    alone = [ff.fuse(RUNS, target=target, **JOB).summary["footrule"] for target in targets]
    assert result.table["footrule"].tolist() == alone
    assert "The inputs are scored under target census.tsv." in str(result)
    assert any("`balance` has no effect" in warning for warning in result.warnings)
    files = json.loads(result.format("json"))["settings"]["files"]
    assert [file["name"] for file in files].count("census.tsv") == 1

    both = ["--target", "equal", "--target", "census.tsv"]
    assert_error(
        cli("compare", *RUNS, "--groups", GROUPS, *both, "--report", "census.tsv"), "input"
    )


def test_a_list_of_rows_is_one_table():
    table = [{"group": group, "share": n} for group, n in SHARES.items()]
    expected = ff.fuse(RUNS, target=SHARES, **JOB).summary["footrule"]
    result = ff.compare(RUNS, method="exact", target=table, **JOB)
    assert result.table["footrule"].tolist() == [expected]


def test_a_footrule_from_other_inputs_is_not_comparable():
    table = ff.compare(RUNS, method="rrf", input_depth=[None, 20], depth=10).table
    assert table["comparable"].tolist() == [True, False]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--balance 0.2 --balance 7 --method xquad", "--balance: 7 is above 1"),
        ("--keep-top 0 --keep-top 1 --method xquad", "--method xquad cannot take --keep-top 1"),
        ("--promote-from 30 --promote-from 5", "--promote-from 5 is below the cutoff"),
        ("--target pool --target eqal", "Did you mean 'equal'"),
        ("--target pool --target relevant", "--qrels"),
    ],
)
def test_any_bad_value_is_refused(cli, flags, cause):
    assert_error(cli("compare", *RUNS, "--groups", GROUPS, *flags.split()), cause)


def test_wins_ties_and_losses_are_those_of_ir_measures():
    options = JOB | {"measures": ["AP@10", "NDKL@10"]}
    result = ff.compare(RUNS, method=["exact", "rrf"], baseline="rrf", **options)
    qrels = list(ir_measures.read_trec_qrels(str(QRELS)))
    ours, theirs = (
        pd.DataFrame(ir_measures.iter_calc([ir_measures.AP @ 10], qrels, run.to_dict()))["value"]
        for run in (ff.fuse(RUNS, groups=GROUPS, method=method) for method in ("exact", "rrf"))
    )
    exact, rrf = result.table.to_dict("records")
    counts = [sum(ours > theirs), sum(ours == theirs), sum(ours < theirs)]
    assert [exact[f"AP@10 {name}"] for name in ("wins", "ties", "losses")] == counts
    assert len(set(counts)) == 3
    assert np.isnan(rrf["AP@10 wins"])
    ndkl = result.queries.pivot(index="query_id", columns="method", values="NDKL@10")
    assert exact["NDKL@10 wins"] == sum(ndkl["exact"] < ndkl["rrf"]) > exact["NDKL@10 losses"]


@pytest.mark.parametrize("scope", ["query", "overall", "both"])
def test_ten_methods_and_two_measures_fit_100_columns(cli, scope):
    methods = ["rrf", "borda", "copeland-fair", "isr", "rbc", "detconstsort", "xquad", "pm2"]
    flags = [f"--method={method}" for method in [*methods, "rrf-fair", "exact"]]
    flags += ["--groups", GROUPS, "--qrels", QRELS, "-m", "nDCG@10", "-m", "AWRF@10"]
    printed = cli("compare", *RUNS, *flags, "--scope", scope).out
    assert max(map(len, printed.splitlines())) <= 100
    assert "Kendall" not in printed
    header = cli("compare", *RUNS, *flags, "--scope", scope, "--verbose").out.partition("\n")[0]
    assert "Kendall distance" in header
    assert header.endswith("seconds")


def test_the_latex_file_shows_fairness_beside_its_cost(ablation, tmp_path):
    ablation.write_report(tmp_path / "t.tex")
    text = (tmp_path / "t.tex").read_text()
    assert "method & nDCG@10 & AWRF@10 & worst group \\\\" in text
    worst = int(100 * ablation.table["worst_of_due"].iloc[-1])
    (line,) = (line for line in text.splitlines() if line.startswith("rrf &"))
    assert line.endswith(f"& {worst}\\% \\\\")


def test_the_csv_keeps_its_released_columns_in_front(ablation):
    columns = list(pd.read_csv(io.StringIO(ablation.format("csv"))))
    assert columns[:5] == ["method", "nDCG@10", "nDCG@10 p", "nDCG@10 p_holm", "AWRF@10"]
    assert columns[7:9] == ["footrule", "kendall"]
    assert {*ABLATION, "seconds", "AWRF@10 losses"} < set(columns)


def test_a_comparison_outlives_its_progress_bar():
    calls = []
    result = ff.compare(RUNS, method="rrf-fair", progress=lambda *done: calls.append(done), **JOB)
    assert pickle.loads(pickle.dumps(result)).documents.equals(result.documents)
    assert len(calls) == 20


def test_each_label_of_the_figure_is_clearly_its_own_points(ablation):
    page = drawn(ablation._record)
    assert [text.get_text() for text in page.legends[0].texts] == [
        "rrf-fair, keep-top 0: tolerance 0.05, 0.1, 0.3",
        "rrf-fair, keep-top 1: tolerance 0.05, 0.1, 0.3",
        "xquad: balance 0.2, 0.9",
        "rrf",
    ]
    assert [axes.get_xlabel() for axes in page.axes] == ["Worst group, % of its due", "AWRF@10"]
    for axes, across in zip(page.axes, ["worst_of_due", "AWRF@10"], strict=True):
        table = ablation.table.assign(worst_of_due=100 * ablation.table["worst_of_due"])
        points = axes.transData.transform(table[[across, "nDCG@10"]])
        values = table["balance"].fillna(table["tolerance"])
        boxes = [text.get_window_extent() for text in axes.texts]
        assert len(boxes) > 2
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
        for text, box in zip(axes.texts, boxes, strict=True):
            gaps = np.linalg.norm(points - points.clip(box.min, box.max), axis=1)
            assert gaps.min() > 3
            assert values[gaps.argmin()] == float(text.get_text())


@pytest.mark.parametrize("with_leaders", [False, True])
def test_no_label_stands_between_two_lines_unless_a_line_leads_to_it(with_leaders):
    # A lone point, midway between two level lines that leave just room for its label.
    marks = [Mark(0, 80, 0), Mark(200, 80, 0), Mark(0, 104, 1), Mark(200, 104, 1), Mark(99, 92, 2)]
    *_, label = place_labels(marks, ["", "", "", "", "0.1"], Box(0, 0, 200, 200), with_leaders)
    assert label.leader if with_leaders else label is None
