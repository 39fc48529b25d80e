"""Known optima and real runs, judged by a scorer that shares no code with the product."""

import gzip
import runpy

import ir_measures
import numpy as np
import pytest

import fair_fusion as ff
from benchmarks.data import judged
from benchmarks.shop import Shop
from tests.conftest import SHARED, load, needs_shared, rankings_in

pytestmark = [needs_shared, pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")]

CASES = load(SHARED / "expected/cases.json") if SHARED.is_dir() else {}
SLOW = [("robust-k100", "exact"), ("robust-prefixes", "exact"), ("robust-top10", "topk")]
KNOWN = [(name, "exact") for name in CASES]
KNOWN += [(name, "topk") for name in ("football-top10", "movielens-top30", "robust-top10")]
KNOWN += [("football-k28", "ilp")]
ROBUST = SHARED / "data/robust03"


def fuse(name, method, tmp_path, **options):
    """The result, and its total cost as a multiple of the optimum."""
    case, scorer = CASES[name], runpy.run_path(str(SHARED / "tools/score_run.py"))
    header = scorer["rows"](SHARED / case["groups"])[0]
    result = ff.fuse(
        scorer["run_paths"](case, SHARED),
        groups=SHARED / case["groups"],
        attribute=header[header.index("doc_id") + 1 :],
        k=case["k"],
        depth=case["depth"],
        method=method,
        output=tmp_path / "fused.run",
        **options,
    )
    scored = scorer["score"](case, tmp_path / "fused.run")
    reported = result.queries.set_index("query_id")["footrule"]
    assert scored == {query: (reported[query], True) for query in scored}
    return result, sum(cost for cost, _ in scored.values()) / sum(case["optimum"].values())


@pytest.mark.parametrize(
    ("name", "method"),
    [pytest.param(*each, marks=pytest.mark.long if each in SLOW else ()) for each in KNOWN],
)
def test_the_known_optimum_is_found_and_proven(name, method, tmp_path):
    result, ratio = fuse(name, method, tmp_path)
    assert ratio == 1
    assert result.queries["optimal"].all()


@pytest.mark.parametrize("name", [name for name in CASES if not name.startswith("robust")])
def test_highs_proves_it_too(name, tmp_path, capfd):
    result, ratio = fuse(name, "exact", tmp_path, solver="highs", jobs=1)
    assert ratio == 1
    assert result.queries["optimal"].all()
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("name", ["football-k28", "movielens-k67", "movielens-k134"])
def test_approx_is_within_3_percent_and_beats_the_baselines(name, tmp_path):
    approx, bfi, kt = (fuse(name, method, tmp_path)[1] for method in ("approx", "bfi", "kt"))
    assert approx <= min(1.03, bfi, kt)


@pytest.mark.parametrize("path", sorted(ROBUST.glob("runs/*")), ids=lambda path: path.stem)
def test_we_read_the_order_that_ir_measures_reads(path):
    qrels = ir_measures.read_trec_qrels(str(ROBUST / "qrels.gz"))
    evaluator = ir_measures.evaluator([ir_measures.nDCG @ 10, ir_measures.AP], qrels)
    given = {}
    with gzip.open(path, "rt") as lines:
        for query, doc, score in ir_measures.read_trec_run(lines):
            given.setdefault(query, {})[doc] = score
    ours = {
        query: {doc: -float(n) for n, doc in enumerate(docs)}
        for query, docs in rankings_in(path).items()
    }
    distinct = {q: list(set(docs.values())) for q, docs in given.items()}
    clear = {q for q, scores in distinct.items() if len(set(np.float32(scores))) == len(scores)}
    theirs, mine = (
        {m for m in evaluator.iter_calc(run) if m.query_id in clear} for run in (given, ours)
    )
    assert mine == theirs != set()


def test_the_row_without_bounds_is_a_fusion_without_labels():
    runs = [SHARED / path for path in CASES["robust-k10"]["runs"]]
    options = {"qrels": ROBUST / "qrels.gz", "measures": ["nDCG@10", "nDCG"], "depth": 100}
    bounded = ff.fuse(runs, groups=ROBUST / "groups.tsv.gz", **options).queries
    plain = ff.fuse(runs, **options).queries
    for name in options["measures"]:
        assert bounded[f"unbounded {name}"].tolist() == plain[name].tolist()


def test_touche_warns_once_about_labels_and_flags_what_it_relaxes(cli):
    folder = SHARED / "data/touche22"
    command = ["fuse", *folder.glob("runs/*"), "--groups", folder / "stance.qrels", "-o", "out"]
    done = cli(*command)
    assert (done.status, done.err.count("unlabelled")) == (0, 1)
    done = cli(*command, "--target", "equal", "--report", "r.json")
    queries = load("r.json")["queries"]
    assert done.err.count("relaxed") == 1
    assert {(query["relaxed"], query["fair"]) for query in queries} == {
        (True, False),
        (False, True),
    }


@pytest.mark.parametrize(
    ("name", "method", "least"),
    [
        ("Robust, 5 runs", "learned-fair", 0.455),
        ("CAsT 21", "learned-fair", 0.54),
        ("DL 19", "learned", 0.76),
    ],
)
def test_learning_wins_relevance_back(name, method, least):
    collection = judged(SHARED / "data")[name]
    result = ff.fuse(**collection._asdict(), method=method, measures="nDCG@10", depth=10)
    assert result.fair
    assert result.summary["measures"]["nDCG@10"] >= least


@pytest.mark.parametrize("method", ["exact", "rrf-fair"])
def test_keeping_the_first_result_keeps_precision_at_1(method):
    covid = SHARED / "data/covid5"
    runs = sorted(covid.glob("runs/*"))
    options = {"groups": covid / "groups.tsv.gz", "qrels": covid / "qrels.gz", "measures": "P@1"}
    free, kept = (
        ff.fuse(runs, method=method, scope="overall", keep_top=count, **options).summary
        for count in (0, 1)
    )
    assert free["measures"]["P@1"] < 0.9 < kept["measures"]["P@1"]
    assert kept["measures"] == kept["unbounded"]["measures"]
    assert free["first_changed"] > 25
    assert (kept["first_changed"], kept["overall"]["fair"]) == (0, True)


def test_a_real_shop_ends_within_every_limit():
    shop = Shop(SHARED / "data/office")
    options = {"method": "rrf-fair", "max_per_group": 3, "depth": 10, "repeats": 5}
    result = ff.fuse(
        shop.runs, groups=shop.groups, traffic=shop.traffic, scope="overall", **options
    )
    assert shop.outside(result.run) == (0, 0)
    assert min(shop.outside(ff.fuse(shop.runs, method="rrf", depth=10).run.assign(sample=0))) > 250
