"""The baselines, against their papers and against other implementations."""

import random
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import ranx
from FairRankTune.Rankers import DETCONSTSORT

import fair_fusion as ff
from fair_fusion.methods import rerankers, scoring
from tests.conftest import as_run
from tests.reference import footrule, rank

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")
DOCS = [f"d{number}" for number in range(30)]


def lists_of(seed, runs=3):
    rng = random.Random(seed)
    return [rng.sample(DOCS, rng.randint(8, 25)) for _ in range(runs)]


def ranking(lists, method, **options):
    return ff.aggregate(lists, method=method, depth="all", **options).ranking


def assert_falls(docs, scores):
    assert sorted(docs) == sorted(scores)
    assert (np.diff([scores[doc] for doc in docs]) < 1e-12).all()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("ours", "theirs", "parameters"),
    [("borda", "bordafuse", {}), ("isr", "isr", {}), ("rbc", "rbc", {"phi": 0.95})],
)
def test_the_order_is_that_of_ranx(seed, ours, theirs, parameters):
    lists = lists_of(seed)
    runs = [ranx.Run(as_run(q=docs)) for docs in lists]
    fused = ranx.fuse(runs, norm=None, method=theirs, params=parameters)
    assert_falls(ranking(lists, ours), fused.to_dict()["q"])


@pytest.mark.parametrize("weights", [[1, 1, 1], [3, 1, 2], [200, 101, 100]])
def test_copeland_counts_wins_less_losses(weights, monkeypatch):
    monkeypatch.setattr(scoring, "_BLOCK", 7)
    lists = lists_of(sum(weights))
    scores = dict.fromkeys(set().union(*lists), 0)
    for a, b in combinations(scores, 2):
        votes = [np.sign(rank(docs, b) - rank(docs, a)) for docs in lists]
        scores[a] += np.sign(np.dot(votes, weights))
        scores[b] -= np.sign(np.dot(votes, weights))
    assert_falls(ranking(lists, "copeland", weights=weights), scores)


def test_copeland_refuses_a_huge_pool():
    with pytest.raises(ff.InputError, match=r"20,000 documents at most, not 20,001.*input_depth"):
        ff.aggregate([range(20_001)], method="copeland")


def test_footrule_is_exact_without_the_bounds():
    lists = lists_of(0)
    labels = {doc: "x" if doc in lists[0][:8] else "y" for doc in DOCS}
    best = ff.aggregate(lists, method="footrule", groups=labels, bound={"x": (None, 0)})
    assert best.ranking == ff.aggregate(lists).ranking
    assert (best.fair, best.optimal, best.footrule) == (False, True, footrule(lists, best.ranking))


@pytest.mark.parametrize("seed", range(10))
def test_detconstsort_is_that_of_fairranktune(seed):
    rng = random.Random(seed)
    docs = [f"d{number}" for number in range(64)]  # so that the shares are exact as floats
    labels = {doc: rng.choice("xxxxyyz") for doc in docs}
    shares = pd.Series(labels).value_counts(normalize=True).to_dict()
    scores = pd.DataFrame(np.arange(len(docs), 0, -1.0))
    theirs, _, _ = DETCONSTSORT(pd.DataFrame(docs), labels, scores, shares, len(docs))
    assert ranking([docs], "detconstsort", groups=labels) == theirs[0].tolist()


@pytest.mark.parametrize(
    ("share", "minimums"),
    [
        (0.1, "000000000000"),
        (0.2, "000000000011"),
        (0.3, "000000111112"),
        (0.4, "000011112223"),
        (0.5, "000111223334"),
        (0.6, "001122334455"),
        (0.7, "011223345566"),
    ],
)
def test_fa_ir_has_the_minimums_of_its_authors(share, minimums):
    """As their library fairsearchcore gives them, before the adjustment."""
    assert "".join(map(str, rerankers.minimums_at(12, share, 0.1))) == minimums


def test_fa_irs_adjusted_tests_together_fail_one_fair_ranking_in_ten():
    drawn = (np.random.default_rng(0).random((40_000, 100)) < 0.5).cumsum(axis=1)
    fails = (drawn < rerankers.adjusted_minimums(100, 0.5)).any(axis=1)
    assert fails.mean() == pytest.approx(0.1, abs=0.006)


@pytest.mark.parametrize(
    ("k", "share", "alpha", "differing"),
    [
        (40, 0.6, 0.0321, 2),
        (40, 0.7, 0.0293, 1),
        (100, 0.3, 0.0220, 15),
        (100, 0.5, 0.0207, 3),
        (100, 0.7, 0.0216, 0),
        (100, 0.9, 0.0256, 0),
    ],
)
def test_fa_irs_adjustment_is_as_near_as_its_authors(k, share, alpha, differing):
    """Each `alpha` is the adjusted one that is published with FA*IR's experiments."""
    tables = rerankers.adjusted_minimums(k, share), rerankers.minimums_at(k, share, alpha)
    ours, theirs = (abs(rerankers.chance_of_failing(table, share) - 0.1) for table in tables)
    assert ours <= theirs
    assert np.abs(tables[0] - tables[1]).sum() == differing


def test_fa_ir_promotes_no_more_than_its_table_asks():
    labels = {doc: "protected" if number >= 20 else "other" for number, doc in enumerate(DOCS)}
    top = ranking([DOCS], "fa-ir", groups=labels, bound="protected=0.5:", k=12)[:12]
    counts = np.cumsum([labels[doc] == "protected" for doc in top])
    assert counts.tolist() == rerankers.adjusted_minimums(12, 0.5).tolist()
    with pytest.raises(ff.InputError, match="one protected group"):
        ranking([DOCS], "fa-ir", groups=labels)


def test_xquad_and_pm2_on_cases_worked_by_hand():
    labels = dict(zip("abcdef", "xxxxyy", strict=True))

    def top(method, **options):
        return "".join(ranking([list("abcdef")], method, groups=labels, k=4, **options))

    assert top("xquad", balance=0) == "abcdef"
    assert top("xquad") == "aebcdf"  # a covers x wholly, and e nearly covers y
    assert top("pm2", balance=1) == "aebcdf"  # the quotients are 2/3, 1/3, 2/9 and 2/15
    assert top("pm2", balance=1, target="equal") == "aebfcd"


def test_a_rerankers_price_is_measured_from_rrf():
    run = as_run(q=list("abcdef"))
    labels = dict(zip("abcdef", "xxxxyy", strict=True))
    result = ff.fuse([run], method="pm2", groups=labels, k=2, qrels={"q": {"b": 1}}, measures="RR")
    assert result.summary["change"]["RR"]["mean"] == pytest.approx(1 / 3 - 1 / 2)
