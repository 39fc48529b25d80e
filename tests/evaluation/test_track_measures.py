"""Small values, each worked out from its measure's definition."""

import pickle
from math import log, log2, sqrt

import ir_measures
import pandas as pd
import pytest

import fair_fusion as ff
from fair_fusion.measures import AWRF, EEL, GF, NFaiRR, TrecScore, iRBU
from tests.conftest import as_run

pytestmark = pytest.mark.filterwarnings("ignore:.*unlabelled")
ROWS = [("a", "x", 1), ("b", "x", 0.5), ("b", "y", 0.5), ("c", "y", 1), ("e", "z", 1)]
LABELS = pd.DataFrame(ROWS, columns=["doc_id", "group", "membership"])
QRELS = {"q": {"a": 2, "c": 1, "d": 0}}
ORDERED = {"z": 0, "y": 1, "x": 1}


def value(measure, ranking, qrels=QRELS):
    return pickle.loads(pickle.dumps(measure)).calc_aggregate(qrels, as_run(q=ranking))


def test_trec_score():
    # x gets 1 + 0.5 of the attention and y 0.5, against the relevant documents' half and half.
    divergence = (0.75 * log(1.2) + 0.25 * log(2 / 3) + 0.5 * log(0.8) + 0.5 * log(4 / 3)) / 2
    assert value(AWRF(groups=LABELS, target="relevant") @ 2, "abc") == pytest.approx(1 - divergence)
    score = TrecScore(groups=LABELS, target="relevant") @ 2
    assert value(score, "abc") == pytest.approx((1 - divergence) / 2)


def test_eel():
    # Ideally a earns 1, c 1/4 and d 1/16. Here b is unjudged, c earns 1/2, and d 1/4 * 1/2.
    assert value(EEL(groups=LABELS), "bcd") == pytest.approx(1 + 0.25**2 + (1 / 16) ** 2)
    assert value(EEL(groups=LABELS), "acd") == 0
    assert value(EEL(groups=LABELS), "") == pytest.approx(1 + 1 / 16 + 1 / 256)


@pytest.mark.parametrize(
    ("divergence", "expected"),
    [
        # The top 2 is (1/6, 1/6, 2/3) in the table's order, against (0, 1/2, 1/2).
        ("nmd", (1 / 6 + 1 / 6) / 2),
        ("rnod", sqrt(((1 / 36 + 1 / 36) + (2 / 36 + 1 / 9)) / 2 / 2)),
        (
            "jsd",
            (1 / 6 + log2(1 / 2) / 6 + 2 / 3 * log2(8 / 7) + log2(1.5) / 2 + log2(6 / 7) / 2) / 2,
        ),
    ],
)
def test_gf(divergence, expected):
    measure = GF(groups=LABELS, target=ORDERED, divergence=divergence) @ 2
    assert value(measure, "dac") == pytest.approx(0.75 * (1 - expected))


def test_irbu():
    assert value(iRBU @ 3, "cba") == pytest.approx(0.25 * 0.99 + 0.75 * 0.75 * 0.99**3)
    assert value(iRBU(max_rel=3) @ 1, "a") == pytest.approx(3 / 8 * 0.99)
    with pytest.raises(ff.FairFusionError, match="grades up to 2"):
        value(iRBU @ 1, "a", {"q": {"a": 3}})


def test_nfairr_can_pass_1_outside_the_pool():
    measure = NFaiRR(groups=LABELS, group="y", inputs=[as_run(q="ab")]) @ 2
    assert value(measure, "ab") == pytest.approx(1 / log2(3))
    assert value(measure, "ca") == 2
    with pytest.raises(ff.FairFusionError, match="unknown group"):
        value(measure(group="w"), "ab")


def test_a_query_without_a_target_has_no_value_and_a_missing_one_is_empty():
    qrels = {"q": {"a": 1}, "none relevant": {"a": 0}, "missing": {"a": 1}}
    run = as_run(q="a", **{"none relevant": "a"})
    measure = TrecScore(groups=LABELS, target="relevant") @ 1
    with pytest.warns(ff.FairFusionWarning, match="no value for 1 query"):
        values = {metric.query_id: metric.value for metric in measure.iter_calc(qrels, run)}
    assert values == {"q": 1, "missing": 0}
    with pytest.warns(ff.FairFusionWarning, match="no value for 1 query"):
        assert ir_measures.calc_aggregate([ir_measures.P @ 1, measure], qrels, run)[measure] == 0.5

    names = ["TrecScore(target='relevant')@1", "EEL"]
    with pytest.warns(ff.FairFusionWarning):
        means = ff.audit([run], groups=LABELS, qrels=qrels, measures=names).summary["measures"]
    assert list(means.values()) == pytest.approx([0.5, 1 / 3])


def test_by_name_a_measure_may_take_one_of_the_attributes():
    labels = {"a": {"sex": "f", "land": "eu"}, "b": {"sex": "m", "land": "eu"}}
    options = {"groups": labels, "attribute": ["sex", "land"], "qrels": {"q": {"a": 2}}, "k": 1}
    with pytest.warns(ff.FairFusionWarning):
        result = ff.audit(
            [as_run(q="ab")],
            measures=["GF(attribute='land')@1", "GF(divergence='nmd')@1..2"],
            **options,
        )
    assert list(result.summary["measures"].values()) == pytest.approx([0.75, (0.375 + 0.75) / 2])


def test_trec_scores_ideal_ranking_ends_at_the_cutoff():
    measure = TrecScore(groups={"a": "x", "b": "y"}, target="equal") @ 2
    assert measure.calc_aggregate({"q": dict.fromkeys("abcd", 1)}, {"q": {"a": 2.0, "b": 1.0}}) == 1
