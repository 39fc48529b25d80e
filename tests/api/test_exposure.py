"""Traffic, curves, several rankings per query, and what a seller is told."""

import importlib
import sys
from pathlib import Path

import ir_measures
import numpy as np
import pandas as pd
import polars as pl
import pytest

import fair_fusion as ff
from benchmarks.exposure import CAROUSEL, marketplace, zipf
from fair_fusion.measures import AWRF, EEL
from tests.commands import assert_error
from tests.conftest import GROUPS, QRELS, RUNS, SHARED, as_run, needs_shared

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

TRAFFIC = {str(query): 600 // query for query in range(1, 21)}
JOB = {"groups": GROUPS, "scope": "overall", "depth": 10, "traffic": TRAFFIC}
TWO = {"groups": {"a": "x", "b": "y"}, "k": 1, "depth": 1}


def received(result):
    return {each["group"]: each["received"] for each in result.summary["overall"]["groups"]}


def test_the_formula_on_a_case_worked_by_hand(tmp_path):
    lines = [
        "q 0 a 1 2 t",
        "q 0 b 2 1 t",
        "q 1 b 1 2 t",
        "q 1 a 2 1 t",
        "r 7 a 1 2 t",
        "r 7 b 2 1 t",
    ]
    (tmp_path / "run").write_text("\n".join(lines) + "\n")
    options = {"groups": TWO["groups"], "k": 2, "attention": [1, 0.2], "scope": "overall"}
    audit = ff.audit(tmp_path / "run", traffic={"q": 10, "r": 30}, **options)
    assert received(audit) == pytest.approx({"x": 5 + 1 + 30, "y": 1 + 5 + 6})
    assert audit.summary["overall"]["last_place"] == 0.2 * 5
    assert audit.summary["overall"]["gini"] == pytest.approx(0.25)
    assert audit.queries["samples"].tolist() == [2, 1]
    assert not audit.fair


@pytest.mark.parametrize("name", ["out.run", "out.parquet"])
@pytest.mark.parametrize("scope", ["overall", "query-exposure"])
def test_an_audit_of_the_written_file_agrees(tmp_path, name, scope):
    options = JOB | {"scope": scope, "qrels": QRELS, "measures": ["nDCG@10", "EEL", "AWRF@10"]}
    result = ff.fuse(RUNS, method="rrf-fair", repeats=3, output=tmp_path / name, **options)
    for run in (tmp_path / name, result.run):
        audit = ff.audit(run, inputs=RUNS, **options)
        assert (audit.fair, result.fair) == (True, True)
        assert received(audit) == received(result)
        assert audit.summary["measures"] == result.summary["measures"]
    assert result.to_arrow().column_names[2:] == ["rank", "score", "sample"]
    with pytest.raises(ff.InputError, match="several rankings per query"):
        ff.fuse([tmp_path / name])


def test_samples_stand_in_column_2_and_even_equal_ones_are_found(tmp_path):
    ff.fuse(
        [as_run(q="ab")], method="rrf", scope="overall", repeats=2, output=tmp_path / "o", **TWO
    )
    assert (tmp_path / "o").read_text() == "q 0 a 1 1 fair-fusion\nq 1 a 1 1 fair-fusion\n"
    assert ff.audit(tmp_path / "o", **TWO).queries["samples"].tolist() == [2]


@pytest.mark.parametrize("row", ["{} {} {} {} {} t", "{}\tQ{}\t{}\t{}\t{}", "{},{},{},{},{}"])
@pytest.mark.parametrize("first", [0, 7])
def test_samples_are_found_in_any_query_and_as_the_track_writes_them(tmp_path, row, first):
    samples = [1] * first + [2]
    lines = ["query_id,sample,doc_id,rank,score"] * ("," in row)
    for query, count in enumerate(samples):
        for sample in range(count):
            lines += [
                row.format(query, sample, "a", 1, 1.0),
                row.format(query, sample, "b", 2, 0.5),
            ]
    (tmp_path / "run").write_text("\n".join(lines) + "\n")
    assert ff.audit(tmp_path / "run", **TWO).queries["samples"].tolist() == samples


def test_a_float_has_no_thousands_mark():
    result = ff.fuse([as_run(q="ab", r="ab")], traffic={"q": 1.125, "r": 12}, **TWO)
    assert result.queries["traffic"].tolist() == [1.125, 12]


@pytest.mark.parametrize("mark", " \u00a0\u202f'")
def test_thousands_with_spaces_or_apostrophes(tmp_path, mark):
    (tmp_path / "t").write_text(f"query_id;traffic\nq;1{mark}200\nr;35\n", encoding="utf-8")
    result = ff.fuse([as_run(q="ab", r="ab")], traffic=tmp_path / "t", **TWO)
    assert result.queries["traffic"].tolist() == [1200, 35]


def test_eel_averages_the_exposure_before_it_squares():
    run = pd.DataFrame(
        {
            "query_id": "q",
            "sample": [0, 0, 1, 1, 2, 2],
            "doc_id": list("ababba"),
            "rank": [1, 2] * 3,
        }
    )
    qrels = {"q": {"a": 1, "b": 1}}
    own = EEL(groups=TWO["groups"])
    audit = ff.audit(run, groups=TWO["groups"], qrels=qrels, measures=["EEL", own, "P@1"])
    # Rank 2 gets 1/4, and the ideal gives each 5/8. Here a gets 3/4, and b gets 1/2.
    loss = 2 / 8**2
    assert audit.summary["measures"] == pytest.approx({"EEL": loss, str(own): loss, "P@1": 1})
    scored = run.assign(score=-run["rank"])
    assert own.calc_aggregate(qrels, scored) == pytest.approx(loss)
    with pytest.warns(ff.FairFusionWarning, match="drops the samples' numbers"):
        own.calc_aggregate(qrels, scored.drop(columns="sample"))


def test_a_measure_with_its_own_labels_agrees_on_several_rankings():
    result = ff.fuse(RUNS, method="rrf-fair", repeats=3, **JOB)
    qrels = list(ir_measures.read_trec_qrels(str(QRELS)))
    own = [EEL(groups=GROUPS), AWRF(groups=GROUPS, inputs=RUNS) @ 10]
    expected = list(result.evaluate(QRELS, ["EEL", "AWRF@10"]).values())
    assert [each.calc_aggregate(qrels, result.run) for each in own] == pytest.approx(expected)
    assert list(result.evaluate(QRELS, own).values()) == pytest.approx(expected)


def test_other_measures_average_over_the_samples():
    result = ff.fuse([as_run(q="ab")], scope="query-exposure", repeats=2, **TWO)
    assert sorted(result.run["doc_id"]) == ["a", "b"]
    assert result.evaluate({"q": {"a": 1}}, ["P@1"]) == {"P@1": 0.5}


@pytest.mark.parametrize("method", ["exact", "combsum-fair"])
@pytest.mark.parametrize("scope", ["overall", "query-exposure"])
def test_the_result_depends_on_neither_the_workers_nor_the_order_of_the_files(method, scope):
    options = JOB | {
        "scope": scope,
        "method": method,
        "repeats": 2,
        "target": "merit",
        "k": 4,
        "input_depth": 12,
    }
    assert ff.fuse(RUNS, **options).run.equals(ff.fuse(RUNS[::-1], jobs=2, **options).run)


def test_even_traffic_and_a_curve_spelt_out_change_nothing():
    plain = ff.fuse(RUNS, groups=GROUPS, scope="overall", attention="count").run
    traffic = pd.Series(dict.fromkeys(TRAFFIC, 4))
    assert ff.fuse(
        RUNS, groups=GROUPS, scope="overall", attention=[1] * 10, traffic=traffic
    ).run.equals(plain)


def test_a_query_without_traffic_keeps_its_order():
    result = ff.fuse(RUNS, method="rrf-fair", **JOB | {"traffic": TRAFFIC | {"3": 0}})
    plain = ff.fuse(RUNS, method="rrf", depth=10).run
    assert result.run.query("query_id == '3'").equals(plain.query("query_id == '3'"))


def test_a_busy_query_points_to_repeats():
    options = TWO | {"scope": "overall", "traffic": {"q": 100, "r": 1}}
    result = ff.fuse([as_run(q="ab", r="ab")], **options)
    assert result.summary["overall"]["infeasible"]
    assert "Query q alone has 99% of the traffic" in result.warnings[-1]
    assert "repeats=10" in result.warnings[-1]
    assert ff.fuse([as_run(q="ab", r="ab")], repeats=2, **options).fair


def test_so_does_uneven_traffic_without_one():
    run = as_run(**{f"q{number}": "a" for number in range(2000)}, busier="ab")
    traffic = dict.fromkeys(run, 1) | {"busier": 5}  # b is due 2.5, and can get 0 or 5
    result = ff.fuse([run], scope="overall", traffic=traffic, method="rrf-fair", **TWO)
    assert not result.fair
    assert "Give repeats=10. Or " in result.warnings[-1]


def test_a_query_that_cannot_share_out_its_exposure():
    options = TWO | {"scope": "query-exposure", "k": 2, "depth": 2, "attention": "rbp:0.1"}
    result = ff.fuse([as_run(q="ab")], **options)
    assert result.queries[["fair", "relaxed"]].values.tolist() == [[False, True]]
    assert "cannot be met for 1 query (q)" in result.warnings[-1]
    with pytest.raises(ff.InfeasibleError):
        ff.fuse([as_run(q="ab")], on_infeasible="error", **options)


def test_a_seller_is_told_why_an_item_moved(tmp_path):
    result = ff.fuse(RUNS, method="rrf-fair", report=tmp_path / "r.json", **JOB)
    overall = result.summary["overall"]
    prices = {each["group"]: each["price"] for each in overall["groups"]}
    assert prices["journal"] < 0 <= prices["news"]
    assert overall["gini"] < overall["unbounded_gini"]

    documents = result.documents
    plain = ff.fuse(RUNS, method="rrf", depth="all").run.set_index(["query_id", "doc_id"])["rank"]
    keys = list(zip(documents["query_id"], documents["doc_id"], strict=True))
    assert documents["unbounded_rank"].tolist() == plain[keys].tolist()
    has_moved = documents["rank"].fillna(0) != documents["unbounded_rank"]
    assert documents["reason"].notna().tolist() == has_moved.tolist()
    promoted = documents.query("groups == 'journal' and unbounded_rank > 10")
    assert set(promoted["reason"]) == {"journal has a minimum exposure over all the queries"}


def test_the_reasons_under_limits_on_counts():
    labels = dict(zip("abcd", "xxyz", strict=True))
    options = {"groups": labels, "k": 2, "depth": 2}
    by_minimum = ff.fuse([as_run(q="abcd")], bound="z=0.5:", **options).documents
    assert by_minimum[["doc_id", "unbounded_rank", "reason"]].values.tolist()[1:] == [
        ["d", 4, "z has a minimum of 1 in the top 2"],
        ["b", 2, "it gave way to a document of z"],
    ]
    assert ff.fuse([as_run(q="abcd")], max_per_group=1, **options).documents["reason"].tolist()[
        1:
    ] == [
        "it took the place of a document that moved",
        "x has a maximum of 1 in the top 2",
    ]


@pytest.mark.parametrize(
    "text",
    [
        "query_id\ttraffic\nq\t3\nr\t1\n",
        "q 3\nr 1\n",
        "impressions,user_id\n1,r\n3,q\n9,s\n",
        '{"q": 3, "r": 1}',
    ],
)
def test_the_forms_of_a_traffic_table(tmp_path, text):
    (tmp_path / "t").write_text(text)
    frame = pl.DataFrame({"query_id": ["q", "r"], "traffic": [3, 1]})
    for traffic in (tmp_path / "t", frame, pd.Series({"q": 3, "r": 1})):
        assert received(ff.audit(as_run(q="ab", r="ba"), traffic=traffic, **TWO)) == {
            "x": 3,
            "y": 1,
        }


@pytest.mark.parametrize(
    ("rows", "parts"),
    [
        ("1\t5\n2\t-1\n", ["line 3", "-1 is negative"]),
        ("1\t5\n2\tmany\n", ["line 3", "many"]),
        ("1\t5\n2\tnan\n", ["line 3"]),
        ("1\t50%\n2\t25\n", ["line 3", "25 stands beside 50%"]),
        ("1\t5\n2\t1e308\n", ["line 3", "too large"]),
        ("1\t5\n1\t6\n", ["line 3", "has a row already"]),
        ("1\t5\n", ["no traffic for 19 queries, such as '2'"]),
        ("".join(f"{query}\t0\n" for query in TRAFFIC), ["every query is 0"]),
    ],
)
def test_a_bad_traffic_table(cli, rows, parts):
    Path("t.tsv").write_text(f"query_id\ttraffic\n{rows}")
    assert_error(cli("fuse", *RUNS, "--groups", GROUPS, "--traffic", "t.tsv"), "t.tsv", *parts)


@pytest.mark.parametrize(
    ("options", "part"),
    [
        ("--attention 1,0.5,0.7", "0.7 of position 3 rises"),
        ("--attention 1,0,0", "0 of position 2 is not above 0"),
        ("--attention 1,0.5", "2 values for -k 3"),
        ("--attention rbp:1.5", "rbp:1.5"),
        ("--attention dcg", "'dcg'"),
        ("--repeats 2", "--repeats needs --scope overall"),
        ("--repeats 2 --scope overall -o o.json", "one ranking per query"),
    ],
)
def test_a_bad_curve_or_repeats(cli, options, part):
    assert_error(cli("fuse", *RUNS, "--groups", GROUPS, "-k", 3, *options.split()), part)


@needs_shared
@pytest.mark.parametrize("curve", ["exposure", CAROUSEL])
def test_a_thousand_users_by_an_independent_count(tmp_path, monkeypatch, curve):
    monkeypatch.syspath_prepend(SHARED / "tools")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    scorer = importlib.import_module("score_overall")
    job = marketplace(1000, 50)
    traffic = dict(zip(map(str, range(1000)), np.ceil(1e5 * zipf(1000)).tolist(), strict=True))
    options = {"groups": job["groups"], "scope": "overall", "traffic": traffic, "attention": curve}
    ff.fuse(job["runs"], method="rrf-fair", repeats=20, depth=10, output=tmp_path / "o", **options)

    runs = [
        run.astype(str).groupby("user_id")["item_id"].agg(list).to_dict() for run in job["runs"]
    ]
    weights = curve if curve == "exposure" else list(map(float, curve.split(",")))
    case = {"attention": weights, "k": 10, "repeats": 20, "tolerance": 0.1}
    fused = scorer.read_samples(tmp_path / "o")
    groups = scorer.standing(runs, lambda _, doc: [job["groups"][int(doc)]], case, fused, traffic)
    assert scorer.is_fair(groups)
    audit = ff.audit(tmp_path / "o", inputs=job["runs"], **options)
    assert audit.fair
    assert received(audit) == pytest.approx({group: its[-1] for group, its in groups.items()})


@pytest.mark.parametrize("scope", ["query", "overall"])
def test_the_groups_frame_says_in_which_queries_a_group_fell_short(scope):
    run = {"pens": ["a1", "a2", "b1", "b2"], "ink": ["b1", "a1", "a2", "b2"]}
    options = {"groups": lambda doc: doc[0], "k": 2, "scope": scope, "attention": [1, 0.5]}
    options["traffic"] = {"pens": 10, "ink": 2}
    for result in (ff.audit(run, **options), ff.fuse(run, method="rrf", **options)):
        assert result.groups[["query_id", "group", "due", "received"]].values.tolist() == [
            ["ink", "a", 1.5, 1],
            ["ink", "b", 1.5, 2],
            ["pens", "a", 7.5, 15],
            ["pens", "b", 7.5, 0],
        ]
        assert [each["shown"] for each in result.summary["overall"]["groups"]] == [22, 2]
