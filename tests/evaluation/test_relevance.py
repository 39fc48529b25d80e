"""Every measure of ir-measures' registry gives here what ir-measures gives on the written run."""

import ast
import math
import random

import ir_measures
import numpy as np
import pytest

import fair_fusion as ff
from fair_fusion.engine import planning
from fair_fusion.evaluation.measure_names import parse_measures
from fair_fusion.evaluation.own_measures import OwnMeasure
from fair_fusion.evaluation.relevance import provider_of
from tests.conftest import as_run

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

REQUIRED = {"cutoff": 5, "recall": 0.5, "max_rel": 3, "T": 2.0, "p": 0.8}
VARIANTS = [{}, {"cutoff": 5}, {"rel": 2}, {"rel": 1, "p": 0.5}, {"judged_only": True}]
VARIANTS += [{"dcg": "exp-log2", "cutoff": 5}, {"gains": {1: 1, 2: 5, 3: 9}}]


def every_measure():
    measures = set()
    for base in ir_measures.measures.registry.values():
        if isinstance(base, OwnMeasure):
            continue
        params = base.SUPPORTED_PARAMS
        needed = {name: REQUIRED[name] for name, info in params.items() if info.required}
        for variant in VARIANTS:
            if all(name in params and params[name].validate(variant[name]) for name in variant):
                measures.add(base(**needed | variant))
    return sorted(filter(provider_of, measures), key=str)


def collection(name_of_query):
    """Query 1 is not judged, query 7 is not ranked, and query 2 has nothing relevant."""
    rng = random.Random(0)
    docs = [str(number) for number in range(100, 130)]
    runs = [
        as_run(**{name_of_query(query): rng.sample(docs, 20) for query in range(1, 7)})
        for _ in range(2)
    ]
    qrels = []
    for query in range(2, 8):
        for doc in rng.sample(docs, 8):
            grade = rng.choice([0, 0, 0, 1, 2, 3]) if query > 2 else 0
            qrels.append(ir_measures.Qrel(name_of_query(query), doc, grade, "0"))
    return runs, qrels


@pytest.fixture(scope="module")
def fusions(tmp_path_factory):
    """Over several shards: with plain ids, and with awkward ones and shuffled qrels."""
    path = tmp_path_factory.mktemp("measures") / "fused.run"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planning, "SHARD_LINES", 100)
        runs, qrels = collection(str)
        plain = ff.fuse(runs, output=path)
        runs, shuffled = collection(lambda number: f"{'ZYXWVUTS'[number]} A-{number % 2}")
        random.Random(1).shuffle(shuffled)
        renamed = ff.fuse(runs)
    return [(plain, qrels), (renamed, shuffled)], list(ir_measures.read_trec_run(str(path)))


@pytest.mark.parametrize("measure", every_measure(), ids=str)
def test_a_measure_conforms(fusions, measure):
    ours, written = fusions
    try:
        expected = measure.calc_aggregate(ours[0][1], written)
    except Exception:  # some that a provider says it supports, it does not
        expected = None
    if expected is not None and math.isnan(expected):  # our mean leaves such queries out
        values = [metric.value for metric in measure.iter_calc(ours[0][1], written)]
        expected = np.nanmean(values) if not np.isnan(values).all() else math.nan
    for fusion, qrels in ours:
        if expected is None:
            with pytest.raises(ff.FairFusionError, match="cannot compute"):
                fusion.evaluate(qrels, [measure])
        else:
            value = fusion.evaluate(qrels, [measure])[str(measure)]
            assert value == pytest.approx(expected, nan_ok=True)


def test_measures_do_not_spill_into_each_other(fusions):
    measures = parse_measures(
        ["nDCG(gains={1:9})", "P(judged_only=True)@5", "nDCG", "NumRet"], True
    )
    runs, qrels = collection(str)
    queries = ff.fuse(runs, qrels=qrels, measures=measures).queries.set_index("query_id")
    for measure in measures:
        expected = {
            metric.query_id: metric.value for metric in measure.iter_calc(qrels, fusions[1])
        }
        del expected["7"]
        assert queries[str(measure)].dropna().to_dict() == pytest.approx(expected)


def test_the_registry_was_found():
    providers = {provider_of(measure).NAME for measure in every_measure()}
    assert providers >= {"pytrec_eval", "gdeval", "compat", "judged", "msmarco", "cwl_eval"}


def evaluate(qrels, measure):
    return ff.fuse([as_run(q="ab")]).evaluate(qrels, measure)


def test_err_with_ids_that_gdeval_would_rewrite_or_split():
    runs = [{"A-1": ["x y", "b"], "B-1": ["x y", "b"]}]
    values = ff.fuse(runs).evaluate({"A-1": {"x y": 1}, "B-1": {"b": 1}}, "ERR@10")
    assert values == pytest.approx({"ERR@10": (1 / 16 + 1 / 32) / 2}, abs=1e-5)


@pytest.mark.parametrize("step", [1, -1])
def test_the_best_grade_of_the_subtopics_counts(step):
    qrels = [ir_measures.Qrel("q", "a", 1, "1"), ir_measures.Qrel("q", "a", 0, "2")]
    with pytest.warns(ff.FairFusionWarning, match="the best grade counts for RR"):
        assert evaluate(qrels[::step], "RR") == {"RR": 1}


def test_only_documents_whose_subtopics_disagree_are_warned_of():
    rows = [("a", 1, "1"), ("a", 1, "2"), ("b", 0, "1"), ("b", 2, "2"), ("c", 1, "1")]
    with pytest.warns(ff.FairFusionWarning, match="grades 1 document differently.* such as 'b'"):
        evaluate([ir_measures.Qrel("q", *row) for row in rows], "RR")


def test_a_diversity_measure_gets_the_subtopics():
    qrels = [ir_measures.Qrel("q", *row) for row in [("a", 1, "1"), ("a", 0, "2"), ("b", 1, "2")]]
    assert evaluate(qrels, ["StRecall@1", "StRecall@2"]) == {"StRecall@1": 0.5, "StRecall@2": 1}


@pytest.mark.parametrize(
    ("measure", "grade", "message"),
    [
        ("ERR@10", 5, "ERR@10 takes grades up to 4"),
        ("P(rel=0)@10", 1, r"cannot compute P\(rel=0\)@10"),
        ("P", 1, "it needs a cutoff"),
        ("P@-1", 1, "cutoff from 1"),
        ("gm_map", 1, "does not have trec_eval's gm_map"),
        ("official", 1, "unknown measure"),
    ],
)
def test_what_a_provider_would_refuse_is_refused_before_solving(measure, grade, message):
    solved = []
    with pytest.raises(ff.FairFusionError, match=message):
        ff.fuse(
            [as_run(q="ab")],
            qrels={"q": {"a": grade}},
            measures=measure,
            progress=lambda *_: solved.append(True),
        )
    assert not solved


def test_a_provider_that_fails_later_is_one_message():
    def broken(qrels, run):
        return 1 / 0

    with pytest.raises(ff.FairFusionError, match=r"broken \(ZeroDivisionError"):
        evaluate({"q": {"a": 1}}, ir_measures.define_byquery(broken, name="broken"))


def test_a_missing_provider_names_its_package(monkeypatch):
    monkeypatch.setattr(ir_measures.pyndeval, "_is_available", False)
    with pytest.raises(ff.FairFusionError, match=r"pip install ir-measures\[pyndeval\]"):
        evaluate({"q": {"a": 1}}, "alpha_nDCG@10")


def test_names_parse_without_what_python_3_14_removed(monkeypatch):
    for name in ("Num", "Str", "NameConstant", "__getattr__"):
        monkeypatch.delitem(vars(ast), name, raising=False)
    given = ["P(rel=2)@1", "nDCG(gains={1: 3})", "ndcg_cut_10", "P.5,10", "map", "recip_rank"]
    expected = ["P(rel=2)@1", "nDCG(gains={1:3})", "nDCG@10", "P@5", "P@10", "AP", "RR"]
    assert list(map(str, parse_measures(given, has_qrels=True))) == expected


def test_a_users_own_measure_sees_the_real_ids_of_the_whole_run(monkeypatch):
    monkeypatch.setattr(planning, "SHARD_LINES", 1)
    measure = ir_measures.define(
        lambda qrels, run: [(query, len(query) * len(run)) for query in run["query_id"].unique()],
        name="Mine",
    )
    result = ff.fuse([as_run(q="ab", qq="a")], qrels={"q": {"a": 1}}, measures=[measure])
    assert result.queries["Mine"].tolist() == [3, 6]
    assert result.summary["inputs"][0]["measures"] == {"Mine": 4.5}
