"""The same runs, in every form that a script may hold them, give the command's ranking."""

import copy
import subprocess
import sys
import warnings

import ir_measures
import numpy as np
import pandas as pd
import pytest

import fair_fusion as ff
from tests.conftest import GROUPS, QRELS, RUNS, as_run, load

LABELS = dict(line.split() for line in GROUPS.read_text().splitlines()[1:])


def tuples(path):
    return ir_measures.read_trec_run(str(path))


def dicts(rows):
    nested = {}
    for query, doc, value, *_ in rows:
        nested.setdefault(query, {})[doc] = value
    return nested


@pytest.fixture(scope="module")
def ranx():
    import ranx

    return ranx


def terrier_frame(path):
    frame = pd.DataFrame(tuples(path)).rename(columns={"query_id": "qid", "doc_id": "docno"})
    ranks = frame.groupby("qid").cumcount()
    return frame.assign(qid=frame["qid"].astype(int), docid=frame.index, rank=ranks, query="text")


FORMS = {
    "path": lambda path: path,
    "str": str,
    "frame": lambda path: pd.DataFrame(tuples(path)),
    "indexed-frame": lambda path: pd.DataFrame(tuples(path)).set_index(["query_id", "doc_id"]),
    "terrier-frame": terrier_frame,
    "dicts": lambda path: dicts(tuples(path)),
    "numpy-dicts": lambda path: dicts((q, d, np.float32(s)) for q, d, s in tuples(path)),
    "tuples": lambda path: list(tuples(path)),
    "generator": tuples,
}


@pytest.fixture
def command_output(cli):
    return cli("fuse", *RUNS, "--groups", GROUPS).out


def written(result, tmp_path):
    result.write(tmp_path / "api.run")
    return (tmp_path / "api.run").read_text()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_run(form, command_output, tmp_path):
    assert written(ff.fuse(map(FORMS[form], RUNS), groups=GROUPS), tmp_path) == command_output
    alone = ff.fuse(FORMS[form](RUNS[0]), method="rrf").run
    assert alone.equals(ff.fuse([RUNS[0]], method="rrf").run)


def test_ranx_objects_in_a_mix(ranx, command_output, tmp_path):
    runs = [ranx.Run(dicts(tuples(RUNS[0])), name="mine"), tuples(RUNS[1]), terrier_frame(RUNS[2])]
    result = ff.fuse(runs, groups=LABELS)
    assert written(result, tmp_path) == command_output
    assert [run["run"] for run in result.summary["inputs"]] == ["mine", "run 2", "run 3"]
    assert result.evaluate(ranx.Qrels.from_file(str(QRELS), kind="trec")) == result.evaluate(QRELS)


@pytest.mark.parametrize(
    "groups",
    [
        pd.Series(LABELS),
        pd.DataFrame({"docno": list(LABELS), "source": pd.Categorical(LABELS.values())}),
        dict.fromkeys(map(str, range(1, 21)), LABELS),
        {doc: {"source": label} for doc, label in LABELS.items()},
        (ir_measures.Qrel(str(int(doc[1:3])), doc, label) for doc, label in LABELS.items()),
    ],
    ids=["series", "frame", "by-query", "by-attribute", "generator"],
)
def test_every_form_of_labels(groups, command_output, tmp_path):
    assert written(ff.fuse(RUNS, groups=groups), tmp_path) == command_output


def test_every_form_of_qrels_gives_what_ir_measures_gives():
    result, rows = ff.fuse(RUNS, groups=GROUPS), list(ir_measures.read_trec_qrels(str(QRELS)))
    expected = {"nDCG@10": pytest.approx((ir_measures.nDCG @ 10).calc_aggregate(rows, result.run))}
    terrier = pd.DataFrame(rows).set_axis(["qid", "docno", "label", "iteration"], axis=1)
    for qrels in (QRELS, rows, iter(rows), dicts(rows), pd.DataFrame(rows), terrier):
        assert result.evaluate(qrels, ["nDCG@10"]) == expected


def test_a_judged_query_that_the_runs_lack_counts_0():
    with pytest.warns(ff.FairFusionWarning, match="count 0"):
        assert ff.fuse([as_run(q="ab")]).evaluate({"q": {"a": 1}, "r": {"a": 1}}, "RR") == {
            "RR": 0.5
        }


def test_the_frames_hold_the_json_report(tmp_path):
    result = ff.fuse(dict(zip("abc", RUNS, strict=True)), groups=GROUPS, k=[5, 10], qrels=QRELS)
    result.write_report(tmp_path / "r.json")
    report = load(tmp_path / "r.json")
    assert (report["settings"]["runs"], report["summary"]) == (["a", "b", "c"], result.summary)
    groups = [{"query_id": q["query_id"]} | g for q in report["queries"] for g in q.pop("groups")]
    assert result.groups.to_dict("records") == groups
    for query in report["queries"]:
        query |= query.pop("measures")
        query |= {f"unbounded {name}": v for name, v in query.pop("unbounded_measures").items()}
    assert result.queries.to_dict("records") == report["queries"]
    assert list(result.run) == ["query_id", "doc_id", "rank", "score"]


def test_inputs_are_unchanged_and_nothing_is_printed(capfd):
    frame, nested, labels = terrier_frame(RUNS[0]), dicts(tuples(RUNS[1])), dict(LABELS)
    before = copy.deepcopy((frame, nested, labels))
    ff.fuse([frame, nested], groups=labels, qrels=QRELS)
    assert frame.equals(before[0])
    assert (nested, labels) == before[1:]
    assert capfd.readouterr() == ("", "")


def test_a_warning_points_at_the_caller():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ff.fuse([as_run(q="abc")], groups={"a": "x", "b": "y"}, k=2)
    assert {(warning.category, warning.filename) for warning in caught} == {
        (ff.FairFusionWarning, __file__)
    }


def test_workers_need_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, fair_fusion as ff\nprint(len(ff.fuse(sys.argv[1:], jobs=2).run))"
    )
    done = subprocess.run([sys.executable, script, *RUNS], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("1000\n", "")


def test_aggregate_returns_the_items_it_was_given():
    assert ff.aggregate([[3, 1, 2], [], np.array([3, 2, 1]), (3, 1, 2)]).ranking == [3, 1, 2]
    people = ["Ann Lee", "Bo Chan", "Cy Roy"]
    best = ff.aggregate([people], groups=dict(zip(people, "xxy", strict=True)), k=2, target="equal")
    assert best.ranking == ["Ann Lee", "Cy Roy", "Bo Chan"]


def test_an_audited_document_outside_the_pool_counts_for_fairness_alone():
    labels = {"a": "x", "b": "x", "z": "y"}
    with pytest.warns(ff.FairFusionWarning) as caught:
        result = ff.audit([as_run(q="za")], inputs=[as_run(q="ab")], groups=labels, k=2)
    assert any("no input has 1 audited document" in str(warning.message) for warning in caught)
    assert result.queries[["footrule", "fair"]].values.tolist() == [[2, False]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ff.fuse([]), "no runs"),
        (lambda: ff.fuse([42]), "cannot read a"),
        (lambda: ff.fuse([{}]), "run 1 is empty"),
        (lambda: ff.fuse([[("q", "d", 1.0)]]), "named fields"),
        (lambda: ff.fuse([pd.DataFrame({"qid": ["1"], "score": [1.0]})]), "no column doc_id"),
        (lambda: ff.fuse([{"q": {"d": float("nan")}}]), "entry 'q', 'd': no score"),
        (lambda: ff.fuse([as_run(q=["a b"])]).write("-"), "white space"),
        (lambda: ff.fuse(RUNS, k=2.5), "whole number"),
        (lambda: ff.fuse(RUNS, target="equal"), "need `groups`"),
        (lambda: ff.fuse(RUNS, measures="AP"), "needs relevance judgements"),
        (lambda: ff.aggregate(["abc"]), "list of items"),
        (lambda: ff.aggregate([range(500)], method="ilp"), "over the limit"),
    ],
)
def test_bad_input_raises_our_error(call, message):
    with pytest.raises(ff.FairFusionError, match=message):
        call()


def test_a_misspelt_option_is_not_ignored():
    with pytest.raises(TypeError, match="grups"):
        ff.fuse(RUNS, grups=GROUPS)


def test_a_frame_that_ends_without_a_score_is_not_said_to_be_cut_short():
    run = pd.DataFrame({"qid": "1", "docno": ["a", "b"], "score": [2.0, None]})
    with pytest.raises(ff.FairFusionError, match=r"row 2: no score\. "):
        ff.fuse(run)
