"""The printed summary, against the example that was worked out by hand."""

import pytest

import fair_fusion as ff
from tests.conftest import GROUPS, as_run
from tests.conftest import RUNS as DEMO_RUNS
from tests.report.example import OPTIONS, RUNS

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


def lines(result):
    """With single spaces, and each rule as one dash."""
    printed = str(result).splitlines()
    return ["-" if line.startswith("─") else " ".join(line.split()) for line in printed if line]


def test_a_fusion():
    assert lines(ff.fuse(RUNS, **OPTIONS)) == [
        "run RR footrule fair",
        "-",
        "first 0.5000 4 1/2",
        "second 0.7500 4 1/2",
        "-",
        "fused (exact) 0.4167 8 2/2",
        "Proven optimal: 2 of 2 queries.",
        "Fairness cost 4 over the unconstrained optimum.",
        "Relaxed: none.",
    ]


def test_the_fairness_cost_as_a_share():
    runs = [as_run(q="abcdefgh"), as_run(q="abchgfed")]  # any optimum is 12 from the two
    labels = {doc: "x" if doc in "ab" else "y" for doc in "abcdefgh"}
    assert "cost 4 (33%) over" in str(ff.fuse(runs, groups=labels, k=2, target="equal"))
    tiny = ff.fuse(runs, groups=labels, k=2, target="equal", weights=[0.25, 0.25])
    assert "cost 1.00 (33%) over" in str(tiny)


def test_an_audit_names_the_unfair_queries():
    printed = lines(ff.audit({"mine": as_run(q1="acbd", q2="dcab")}, inputs=RUNS, **OPTIONS))
    assert "mine 0.4167 18 1/2" in printed
    assert "Unfair in mine: 1 query (q2)." in printed


def test_a_method_without_a_proof_claims_none():
    printed = lines(ff.fuse(RUNS, method="rrf", **OPTIONS))
    assert "fused (rrf) 0.5000 4 1/2" in printed
    assert "The method rrf does not prove optimality." in printed
    assert not any("Proven" in line for line in printed)


def test_a_stopped_search_lists_what_it_did_not_prove():
    result = ff.fuse(DEMO_RUNS, groups=GROUPS, time_limit=1e-9)
    unproven = result.queries.query("not optimal")["query_id"].tolist()
    assert f"Proven optimal: {20 - len(unproven)} of 20 queries." in lines(result)
    assert f"stopped at its limit: {', '.join(unproven[:10])}" in str(result)
    assert "at most" in str(result)


def test_relaxed_queries_are_named():
    runs = [as_run(q1="abcd", q2="ab", q3="cd")]
    assert "Relaxed: 2 queries (q2, q3)." in lines(ff.fuse(runs, **OPTIONS))


def test_without_labels_nothing_is_called_fair():
    printed = lines(ff.fuse(RUNS, weights=[1, 0.5]))
    assert "second 4.00 -" in printed
    assert "No labels were given, so no bounds applied." in printed


def test_a_run_that_lacks_a_query_is_not_comparable():
    printed = lines(ff.fuse(RUNS | {"third": as_run(q1="abcd")}, **OPTIONS))
    assert "third 0.2500 *2 0/1" in printed
    assert "* from lists of another length, or fewer queries: not comparable" in printed
