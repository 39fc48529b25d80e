"""A figure or a sentence says no more than is so."""

import math
import os
import subprocess
import sys
from pathlib import Path
from xml.dom import minidom

import ir_measures
import pandas as pd
import pytest

import fair_fusion as ff
from fair_fusion.measures import AWRF, Fair, Footrule
from tests.conftest import GROUPS, RUNS

pytestmark = [
    pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning"),
    pytest.mark.usefixtures("command"),
]

RUN = {str(q): [f"d{(n + q) % 12 if q % 2 else n}" for n in range(12)] for q in range(12)}
JOB = {"groups": {f"d{n}": "xy"[n >= 6] for n in range(12)}, "k": 4}
QRELS = {query: {"d0": 1, "d3": 1, "d7": 1} for query in RUN}


def page(result):
    result.write_report("r.html")
    return Path("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "verdicts"),
    [({"scope": "overall"}, {"nothing to check"}), ({"method": "rrf"}, {"unfair"}), ({}, {"fair"})],
)
def test_each_row_has_a_verdict(options, verdicts):
    result = ff.fuse(RUN, **JOB, **options, report="r.csv")
    assert set(pd.read_csv("r.csv")["verdict"]) == set(result.queries["verdict"]) == verdicts


@pytest.mark.parametrize("has_inputs", [True, False])
def test_the_verdict_says_how_much_of_the_traffic_it_covers(has_inputs):
    run = {"1": ["a", "b"], "2": ["b", "a"]}
    inputs = {"inputs": {"i": run | {"busy": ["a", "b"]}}} if has_inputs else {}
    options = {"groups": {"a": "x", "b": "y"}, "k": 1, "scope": "overall"}
    result = ff.audit({"r": run}, traffic={"busy": 98, 1: 1, 2: 1}, **options, **inputs)
    assert result.summary["overall"]["traffic_covered"] == 0.02
    for text in (str(result), page(result)):
        assert "within its limits, on 2% of the traffic" in text
        assert "98% of the traffic" in text


@pytest.mark.parametrize(
    ("name", "traffic", "covered"),
    [("Total", 4, 1), ("Grand Total", 4, 1), ("total", 12, 0.25), ("busy", 4, 0.5)],
)
def test_a_row_of_totals_is_no_query(name, traffic, covered):
    run = {"1": ["a", "b"], "2": ["b", "a"]}
    result = ff.fuse([run], groups={"a": "x", "b": "y"}, k=1, traffic={1: 1, 2: 3, name: traffic})
    assert result.summary["overall"]["traffic_covered"] == covered


def test_unlabelled_documents_do_not_hide_a_short_group():
    docs = ["x1", "x2", "x3", "y1", "y2", "y3", *(f"u{n}" for n in range(18))]
    options = {"groups": {doc: doc[0] for doc in docs[:6]}, "k": 4, "method": "rrf"}
    run = dict.fromkeys(range(20), docs)
    result = ff.fuse(run, **options)
    for text in (str(result), page(result)):
        assert "400% of their due in all. Among the labelled, y did worst, with 33%" in text
        assert "no group falls short" not in text
        assert "No group gets too little" not in text
    compared = ff.compare(run, **options)
    assert "y: 135% (33% among the labelled)" in compared.format(verbose=True)
    assert "135% (33%)" in str(compared)
    assert "In brackets: the same among the labelled" in str(compared)
    assert "mong the labelled" not in str(ff.fuse(run, **options, unlabelled="group"))


@pytest.mark.parametrize("method", ["exact", "rrf-fair"])
def test_a_reason_names_an_overall_limit_only_if_it_has_a_price(method):
    traffic = {query: int(query > 3) for query in range(1, 21)}
    options = {"scope": "overall", "traffic": traffic, "input_depth": 30, "max_per_group": 4}
    result = ff.fuse(RUNS, groups=GROUPS, method=method, **options)
    price = {each["group"]: each["price"] for each in result.summary["overall"]["groups"]}
    moved = result.documents.dropna(subset="reason")
    overall = moved[moved["reason"].str.contains("over all the queries")]
    assert len(overall)
    for row in overall.itertuples():
        assert traffic[int(row.query_id)]
        assert price[row.groups] * (1 if "maximum" in row.reason else -1) > 0

    gave_way = moved[moved["reason"].str.startswith("it gave way")]
    assert len(gave_way)
    for row in gave_way.fillna({"rank": 1000}).itertuples():
        others = moved[(moved["query_id"] == row.query_id) & (moved["rank"] < row.rank)]
        passed = others[others["unbounded_rank"] > row.unbounded_rank]
        assert row.reason.split()[-1] in set(passed["groups"])


def test_a_nan_is_left_out_of_the_mean_and_the_test():
    def value(qrels, run):
        query = int(run["query_id"].iloc[0])
        return math.nan if query == 1 else float(query)

    measure = ir_measures.define_byquery(value, name="Mine")
    result = ff.compare(RUN, **JOB, qrels=QRELS, method=["rrf", "rrf-fair"], measures=[measure])
    assert result.table["Mine"].tolist() == pytest.approx([65 / 11] * 2)
    assert result.table["Mine p"][1] == 1
    assert "Mine is NaN" in result.warnings[0]


@pytest.mark.parametrize(
    ("measures", "words"),
    [
        (["TrecScore@4", "Judged@4", "nDCG@4"], "The bounds took nDCG@4 from"),
        (["AWRF@4", "TrecScore@4"], "relevance, as none of the measures is of that alone"),
    ],
)
def test_the_page_speaks_of_relevance_only_by_a_measure_of_it(measures, words):
    assert words in page(ff.fuse(RUN, **JOB, qrels=QRELS, measures=measures))


def test_a_measure_says_which_way_is_better():
    def top(qrels, run):
        return run.nlargest(4, "score")["doc_id"].map(JOB["groups"]).eq("x").mean()

    measure = ir_measures.define_byquery(top, name="Mine")
    for is_lower_better, best in ((True, "exact"), (False, "rrf")):
        measure.is_lower_better = is_lower_better
        options = {"qrels": QRELS, "method": ["exact", "rrf"], "measures": [measure]}
        lines = ff.compare(RUN, **JOB, **options).format("latex").splitlines()
        assert [line.split()[0] for line in lines if "textbf" in line][-1] == best


@pytest.mark.parametrize("options", [{"input_depth": 8}, {"target": "merit", "weights": [9, 0]}])
def test_a_measure_takes_what_shapes_the_pool_and_the_target(options):
    runs = [RUN, {query: docs[::-1] for query, docs in RUN.items()}][: 1 + ("weights" in options)]
    result = ff.fuse(runs, **JOB, **options, measures=["AWRF@4", "Footrule"])
    pool = {name: value for name, value in options.items() if name != "target"}
    measures = [each(groups=JOB["groups"], inputs=runs, **options) @ 4 for each in (Fair, AWRF)]
    measures.append(Footrule(inputs=runs, **pool))
    values = ir_measures.calc_aggregate(measures, QRELS, result.run)
    assert list(map(values.get, measures)) == pytest.approx(
        [1, *result.summary["measures"].values()]
    )


def test_a_top_without_a_label_has_an_awrf_of_0():
    measure = AWRF(groups={"a": "x", "b": "y"}, target="equal") @ 1
    assert measure.calc_aggregate({"q": {"a": 1}}, {"q": {"u": 2.0, "a": 1.0}}) == 0


def test_a_result_stays_as_it_is_when_a_report_is_written():
    untouched, result = (ff.fuse(RUN, **JOB) for _ in range(2))
    page(result)
    assert (result.summary, str(result)) == (untouched.summary, str(untouched))
    assert result.queries.equals(untouched.queries)


def test_only_a_method_that_holds_the_limits_enforces_them():
    for method, is_enforced in {"rrf": False, "xquad": False, "rrf-fair": True}.items():
        options = {"scope": "overall", "method": method}
        assert ff.fuse(RUN, **JOB, **options).summary["overall"]["enforced"] == is_enforced
        assert ff.Fuser(**JOB, **options).overall["enforced"] == is_enforced


def test_a_group_with_only_a_maximum_is_never_the_worst():
    result = ff.fuse(RUN, **JOB, bound="y=:10%", scope="overall", traffic=dict.fromkeys(RUN, 1))
    assert result.summary["runs"][0]["worst_group"] == "x"
    assert "y did worst" not in str(result)


@pytest.mark.parametrize(("depth", "is_starred"), [(199, False), (150, True)])
def test_a_footrule_is_starred_for_a_difference_that_matters(depth, is_starred):
    docs = list(map(str, range(200)))
    assert ("*" in str(ff.fuse([{"q": docs}, {"q": docs[:depth]}], method="rrf"))) == is_starred


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"method": "rrf"}, {"scope": "overall", "method": "rrf-fair"}),
        ({"method": "approx"}, {"scope": "overall", "method": "exact"}),
        ({"method": "rrf-fair", "slack": 0.3}, {"scope": "both"}),
    ],
)
def test_the_advice_works(options, advice):
    job = JOB | {"tolerance": 0.02}
    words = " with ".join(f"{name}={value!r}" for name, value in advice.items())
    result = ff.fuse(RUN, **job, **options)
    assert f"use {words}." in str(result)
    assert f"use {words}." in str(ff.compare(RUN, **job, **options))
    assert " with ".join(f"--{name} {value}" for name, value in advice.items()) in "".join(
        part.partition(">")[2] for part in page(result).split("<")
    )
    assert ff.fuse(RUN, **job, **options | advice).summary["overall"]["fair"]


def test_a_figure_has_the_same_bytes_and_no_markup_of_its_own():
    code = f"""
import sys, matplotlib, fair_fusion as ff
matplotlib.rcParams.update({{"axes.formatter.use_mathtext": True, "svg.fonttype": "none"}})
mine = ff.scorer(lambda candidates: [1.0] * len(candidates.ids), name="a\\x1bb")
ff.compare({RUN}, **{JOB}, method=["rrf-fair", mine], slack=[0, 0.5], report=sys.argv[1])
"""
    seeds = "123"
    started = [
        subprocess.Popen(
            [sys.executable, "-W", "ignore", "-c", code, f"{seed}.svg"],
            env=os.environ | {"PYTHONHASHSEED": seed},
        )
        for seed in seeds
    ]
    assert [each.wait(120) for each in started] == [0, 0, 0]
    (text,) = {Path(f"{seed}.svg").read_text() for seed in seeds}
    assert "mathdefault" not in text
    assert minidom.parseString(text)
