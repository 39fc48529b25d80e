"""A new promise is one class. No path may pass over it and still say "fair"."""

import json

import numpy as np
import pytest

import fair_fusion as ff
from fair_fusion.fairness import promises
from fair_fusion.fairness.promises.promise import Promise
from fair_fusion.methods import Method

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

# The first query's top has an x, and the second's has none. Both meet every other promise.
RUN = {"1": ["x1", "y1", "x2", "y2"], "2": ["y1", "y2"]}
OPTIONS = {"groups": {doc: doc[0] for doc in RUN["1"]}, "k": 2, "tolerance": 1}


class NoX(Promise):
    name = "no x"
    is_guaranteed = True

    def can_fail(self, tally):
        return np.ones(len(tally.samples), bool)

    def misses(self, tally):
        return tally.limits.entries.count(tally.counts[:, -1] * (tally.limits.group == 0))

    def describe(self, tally):
        return ["No top has an x."]


@pytest.fixture(params=list(promises._BY_SCOPE))
def options(request, monkeypatch):
    scope = request.param
    monkeypatch.setitem(promises._BY_SCOPE, scope, (*promises._BY_SCOPE[scope], NoX()))
    return OPTIONS | {"scope": scope}


@pytest.mark.parametrize("method", ["exact", "rrf-fair"])
def test_the_final_check_catches_a_method_that_claims_it(options, monkeypatch, method):
    holds = Method.holds.fget
    monkeypatch.setattr(Method, "holds", property(lambda each: (*holds(each), NoX.name)))
    for call in (
        lambda: ff.fuse([RUN], method=method, **options),
        lambda: ff.compare([RUN], method=[method], **options),
        lambda: ff.Fuser(method=method, **options)([RUN["1"]]),
    ):
        with pytest.raises(ff.SolverError, match=r"query 1: .* outside the bounds"):
            call()


def test_every_verdict_counts_it(options, tmp_path):
    audit = ff.audit([RUN], inputs=[RUN], **options)
    for result in (audit, ff.fuse([RUN], method="rrf", **options)):
        assert not result.fair
        assert result.queries["fair"].tolist() == [False, True]
        result.write_report(tmp_path / "r.json")
        assert json.loads((tmp_path / "r.json").read_text())["summary"]["fair_queries"] == 1
        result.write_report(tmp_path / "r.html")
        for text in (
            result.format(verbose=True),
            (tmp_path / "r.html").read_text(encoding="utf-8"),
        ):
            assert "Fair on 1 of 2 queries, unfair on 1" in text
            assert "No top has an x." in text
        assert "; no x)." in str(result)
    assert ff.compare([RUN], method=["rrf"], **options).table["fair_queries"].tolist() == [1]
    fuser = ff.Fuser(method="rrf", **options)
    assert [fuser([ranking]).fair for ranking in RUN.values()] == [False, True]
