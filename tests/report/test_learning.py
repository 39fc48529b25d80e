"""What `learn` prints, against the model's own figures."""

import pytest

import fair_fusion as ff
from tests.methods.test_learning import JUDGED, LABELS, THREE


def rows(text):
    return {line.split()[0]: line.split()[1:] for line in text.splitlines() if "  " in line}


def test_the_weights_add_up_and_each_gain_is_against_its_own_baseline():
    model = ff.learn(THREE, JUDGED, groups=LABELS, measures="nDCG@10")
    printed = str(model)
    by_run = {run: rows(printed)[run] for run in THREE}
    totals = {run: sum(map(float, cells[1:])) for run, cells in by_run.items()}
    for run, (share, *_) in by_run.items():
        expected = 100 * totals[run] / sum(totals.values())
        assert float(share.removesuffix("%")) == pytest.approx(expected, abs=0.1)
    assert "Learned from 25 judged queries." in printed

    ndcg = model.table.set_index("method")["nDCG@10"]
    for method, baseline in (("learned", "rrf"), ("learned-fair", "rrf-fair")):
        gain = ndcg[method] - ndcg[baseline]
        assert f"{method} against {baseline}: {gain:+.4f} nDCG@10 (paired t-test, p" in printed
