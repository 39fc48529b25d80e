"""Grades, judged shares, names for measures, dicts, and an audit by a report's settings."""

from pathlib import Path

import ir_measures
import pandas as pd
import pytest

import fair_fusion as ff
from fair_fusion.measures import AWRF, Fair, Footrule
from tests.commands import assert_error
from tests.conftest import GROUPS, QRELS, RUNS, load
from tests.report import example

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


def test_the_judged_share_is_that_of_ir_measures():
    plain = ff.fuse(RUNS, method="rrf")
    # As in a pooled collection. One query is not judged, and one is in no run.
    qrels = {query: dict.fromkeys(list(docs)[:9], 0) for query, docs in plain.to_dict().items()}
    qrels["other"] = qrels.pop("3")
    result = ff.fuse(RUNS, groups=GROUPS, method="rrf-fair", qrels=qrels, k=[3, 8])
    before, after = (
        (ir_measures.Judged @ 8).calc_aggregate(qrels, run.to_dict()) for run in (plain, result)
    )
    assert result.summary["unbounded_judged_share"] == pytest.approx(before)
    assert result.summary["judged_share"] == pytest.approx(after)
    assert f"judged share fell from 95% to {after:.1%}" in str(result)
    every_doc = {query: dict.fromkeys(docs, 0) for query, docs in example.RUNS["first"].items()}
    assert "judged share" not in str(
        ff.fuse(example.RUNS, **example.OPTIONS | {"qrels": every_doc})
    )


def test_a_grade_is_the_qrels_own():
    qrels = {"q1": {"a": -1, "b": 2}, "q2": {"a": 0}}
    documents = ff.fuse(example.RUNS, **example.OPTIONS | {"qrels": qrels}).documents
    grades = documents.dropna(subset="grade")[["query_id", "doc_id", "grade"]]
    assert grades.values.tolist() == [["q1", "a", -1], ["q1", "b", 2], ["q2", "a", 0]]


def test_a_dict_is_the_written_run(tmp_path):
    result = ff.fuse(RUNS, groups=GROUPS, output=tmp_path / "run.json")
    assert result.to_dict() == load(tmp_path / "run.json")
    with pytest.raises(ff.InputError, match="one ranking per query"):
        ff.fuse(RUNS, groups=GROUPS, method="rrf-fair", scope="overall", repeats=2).to_dict()


def test_a_name_stands_for_a_measure_in_tables(cli):
    long = AWRF(groups=GROUPS, inputs=RUNS) @ 10
    short = long(name="Balance")
    table = ff.compare(RUNS, method="rrf", qrels=QRELS, measures=[long, short]).table
    assert table["Balance@10"].tolist() == table[str(long)].tolist()
    assert ir_measures.parse_measure(repr(short)) == short != short(target="equal")
    assert str(Footrule(name="['a']")) == "['a']"
    flags = ["--groups", GROUPS, "-m", "AWRF(name='Even',target='equal')@5", "--format", "csv"]
    assert cli("audit", RUNS[0], *flags).out.startswith("run,Even@5,")


@pytest.mark.parametrize(
    "measures", [[AWRF(name="A") @ 5, Fair(name="A") @ 5], [Footrule(name="footrule")]]
)
def test_a_name_must_be_its_own(measures):
    with pytest.raises(ff.InputError, match="two columns would be called"):
        ff.fuse(RUNS, groups=GROUPS, measures=measures)


@pytest.mark.parametrize(
    "options",
    [
        "--input-depth 12 -k 5 --target merit --weights 1,2,1 --keep-top 1 --on-infeasible error",
        "--scope overall --tolerance 0.05 --repeats 3 --method rrf-fair --depth 10 --rrf-k 5",
    ],
)
def test_an_audit_by_a_report_finds_what_the_fusion_did(cli, options):
    outputs = ["-o", "o.run", "--report", "r.json"]
    assert not cli("fuse", *RUNS, "--groups", GROUPS, *options.split(), *outputs).status
    done = cli("audit", "o.run", "--settings", "r.json", "--strict", "--report", "a.json")
    assert (done.status, done.err) == (0, "")
    fused, audited = load("r.json")["summary"], load("a.json")["summary"]
    assert (audited["footrule"], audited["inputs"]) == (fused["footrule"], fused["inputs"])
    for report in ("r.json", "a.json"):
        assert (
            ff.audit("o.run", settings=report, inputs=RUNS[::-1]).summary["runs"]
            == (ff.audit("o.run", settings="r.json").summary["runs"])
        )
    assert cli("audit", "o.run", "--settings", "r.json", "--strict", "--target=equal").status == 1
    assert_error(cli("fuse", "--settings", "a.json"), "no JSON report of a fusion")
    assert_error(cli("audit", "--settings", "r.json"), "give the runs to audit")


def test_the_inputs_order_does_not_reach_the_audited_run(command):
    lines = "q Q0 a 1 0.1 t\nq Q0 b 2 0.5 t\nq Q0 c 3 0.9 t\n"
    command("fuse near --order distance -o o.run --report r.json", near=lines)
    assert ff.audit("o.run", settings="r.json").summary["footrule"] == 0
    Path("near").write_text(lines + "q Q0 d 4 1.0 t\n")
    assert "near has changed" in ff.audit("o.run", settings="r.json").warnings[0]


def test_a_log_is_audited_by_a_report_less_its_traffic(command):
    files = {"r": "q Q0 a 1 2 t\nq Q0 b 2 1 t\n", "g": "a x\nb y\n", "t": "q 9\n"}
    command("fuse r --groups g --traffic t -k 2 --scope overall --report r.json", **files)
    log = pd.DataFrame({"query": "q", "doc": ["a", "b"], "position": [1, 2], "impressions": 4})
    assert ff.audit(log=log, settings="r.json").queries["traffic"].tolist() == [4]
