"""Rules for the top, as users meet them. test_all_options.py has them against brute force."""

import json
import math
import pickle

import numpy as np
import pytest

import fair_fusion as ff
from fair_fusion.engine import rules
from fair_fusion.methods import METHODS
from tests.commands import assert_error, ranked, warnings_of
from tests.conftest import GROUPS, RUNS, as_run, load

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

# "small" has the last quarter of every list.
DOCS = [f"d{n:02}" for n in range(20)]
SHOP = {doc: "small" if n >= 15 else "large" for n, doc in enumerate(DOCS)}
RUN = {str(user): DOCS for user in range(12)}
every_scope = pytest.mark.parametrize("scope", ["query", "overall", "both", "query-exposure"])


def by_best_rank(found):
    return -np.nanmin(found.ranks, axis=1)


def tops(result, k=8):
    return [docs[:k] for docs in result.run.groupby("query_id")["doc_id"].agg(list)]


@every_scope
@pytest.mark.parametrize("method", ["exact", "borda-fair", by_best_rank])
def test_both_rules_hold_with_the_bounds(scope, method):
    result = ff.fuse(RUN, groups=SHOP, k=8, scope=scope, method=method, keep_top=2, promote_from=17)
    assert result.fair
    assert all(top[:2] == DOCS[:2] and set(top) <= set(DOCS[:17]) for top in tops(result))
    assert "; the first 2 results stay as without bounds)." in str(result)
    documents = result.documents.query("rank <= 8")
    assert documents["unbounded_rank"].max() == 17


@every_scope
def test_a_rule_that_makes_the_bounds_impossible_is_named(scope):
    options = {"groups": SHOP, "k": 8, "scope": scope, "promote_from": 12}
    result = ff.fuse(RUN, **options)
    assert not result.fair
    assert all(set(top) <= set(DOCS[:12]) for top in tops(result))
    assert "under promote_from=12" in result.warnings[-1]
    with pytest.raises(ff.InfeasibleError, match="under promote_from=12"):
        ff.fuse(RUN, on_infeasible="error", **options)


def test_only_a_rule_that_is_to_blame_is_named():
    options = {"groups": SHOP, "k": 8, "keep_top": 1, "promote_from": 12}
    assert "keep_top" not in ff.fuse(RUN, **options).warnings[-1]
    too_few = ff.fuse(RUN, bound="small=0.75:", **options | {"promote_from": 20})
    assert "the pool cannot supply: small 6..8" in too_few.warnings[-1]


def test_the_kept_results_pass_over_what_a_cap_forbids():
    labels = {"a1": "a", "a2": "a", "b1": "b", "b2": "b", "c1": "c"}
    options = {"groups": labels, "k": 3, "max_per_group": 1, "keep_top": 2}
    for method in ("exact", "ilp", "rrf-fair"):
        assert ff.aggregate([list(labels)], method=method, **options).ranking[:2] == ["a1", "b1"]


@pytest.mark.parametrize("method", ["approx", "topk", "bfi", "rrf", "footrule", "xquad"])
def test_other_methods_refuse_them_by_name(cli, method):
    done = cli("fuse", *RUNS, "--groups", GROUPS, "--method", method, "--keep-top", 1)
    assert_error(done, f"--method {method} cannot take --keep-top 1. Use --method exact")


def test_a_comparison_holds_the_methods_that_can_be_held():
    options = {"groups": SHOP, "k": 8, "promote_from": 12}
    table = ff.compare(RUN, **options).table
    assert table["method"].tolist() == ["exact", "rrf-fair", "rrf"]
    assert table["fair_queries"].tolist() == [0, 0, 0]
    with pytest.raises(ff.InputError, match="'kt' cannot take promote_from=12"):
        ff.compare(RUN, method=["exact", "kt"], **options)


def test_a_floor_above_the_cutoff_is_refused(cli):
    assert_error(cli("fuse", *RUNS, "--promote-from", 5), "--promote-from 5 is below the cutoff")


def test_a_report_replays_them(cli):
    with open("gone", "w") as file:
        file.write(RUNS[0].read_text().split()[2])
    line = ["--keep-top", 2, "--promote-from", 15, "--minimums-only", "--exclude", "gone"]
    first = cli("fuse", *RUNS, "--groups", GROUPS, *line, "--report", "r.json")
    assert ranked(cli("fuse", "--settings", "r.json")) == ranked(first)
    assert ranked(first) != ranked(cli("fuse", *RUNS, "--groups", GROUPS))
    assert load("r.json")["summary"]["first_changed"] == 0


def test_the_summary_says_how_many_first_results_changed():
    result = ff.fuse(RUN, groups=SHOP, k=8, scope="overall")
    changed = sum(top[0] != "d00" for top in tops(result))
    assert result.summary["first_changed"] == changed > 1
    assert f"The first result changed in {changed} of 12 queries; keep_top=1" in str(result)
    assert "first result changed" not in str(ff.fuse(RUN, groups=SHOP, k=8, report=None))


@every_scope
@pytest.mark.parametrize("method", ["exact", "rrf-fair"])
def test_a_service_keeps_them_while_it_steers(scope, method):
    fuser = ff.Fuser(groups=SHOP, k=8, scope=scope, method=method, keep_top=1, promote_from=18)
    for _ in range(300 if scope in ("overall", "both") else 1):
        top = fuser([DOCS]).ranking[:8]
        assert top[0] == "d00"
        assert set(top) <= set(DOCS[:18])
    assert scope in ("query", "query-exposure") or fuser.overall["fair"]
    assert pickle.loads(pickle.dumps(fuser))([DOCS]).ranking[0] == "d00"


def test_a_service_does_not_owe_what_a_rule_withheld():
    fuser = ff.Fuser(groups=SHOP, k=8, scope="overall", method="rrf-fair", promote_from=12)
    for _ in range(100):
        fuser([DOCS])
    small = next(each for each in fuser.state()["groups"] if each["group"] == "small")
    assert small["received"] == small["ceiling"] == 0
    assert small["excused_short"] > 0.5 * small["due"]


@every_scope
def test_a_new_rule_is_one_function_and_holds_everywhere(monkeypatch, scope):
    def odd_ones_last(batch, unbounded, value):
        return unbounded.ranks(batch.pools.documents) % 2 * unbounded.spread(batch.k)

    monkeypatch.setattr(rules, "_RULES", [rules.TopRule("input_depth", odd_ones_last, str)])
    for method in ("exact", "rrf-fair"):
        options = {"groups": SHOP, "k": 8, "scope": scope, "method": method, "input_depth": 20}
        found = [*tops(ff.fuse(RUN, **options)), ff.Fuser(**options)([DOCS]).ranking[:8]]
        assert set().union(*found) <= set(DOCS[1::2])


@pytest.mark.parametrize("scope", ["query", "overall"])
def test_the_final_check_catches_a_broken_rule(monkeypatch, scope):
    monkeypatch.setattr("fair_fusion.methods.batch.Batch.in_order_of_rules", lambda _, order: order)
    monkeypatch.setattr(
        "fair_fusion.methods.batch.forced_and_eligible", lambda _, e, k: (e < 0, e >= 0)
    )
    with pytest.raises(ff.SolverError, match="broke the rule of promote_from"):
        ff.fuse(RUN, groups=SHOP, k=8, method="rrf-fair", scope=scope, promote_from=12)


@pytest.mark.parametrize("mask", [-math.inf, -1e30, -3.4028235e38])
@pytest.mark.parametrize("method", [name for name in METHODS if "learned" not in name])
def test_a_document_that_any_run_masked_stays_out_of_the_top(method, mask):
    runs = [{"1": {"a": 3, "b": 2, "c": 1, "x": mask}}, as_run(**{"1": "xabc"})]
    labels = {"a": "big", "b": "big", "c": "big", "x": "small"}
    result = ff.fuse(runs, groups=labels, k=3, method=method, bound="small=0.4:")
    assert sorted(tops(result, 3)[0]) == ["a", "b", "c"]
    assert sum("masked" in each for each in result.warnings) == 1
    lists = [run["1"] for run in runs]
    served = ff.Fuser(groups=labels, k=3, method=method, bound="small=0.4:")(lists)
    assert sorted(served.ranking[:3]) == ["a", "b", "c"]


def test_masked_documents_fill_last_what_no_others_can():
    run = {"a": 2, "b": 1, "x": -1e31, "y": -1e32, "z": -1e33}
    labels = dict.fromkeys("abx", "big") | dict.fromkeys("yz", "small")
    for method in ("exact", "rrf-fair", "approx", "topk"):
        best = ff.aggregate([run], groups=labels, k=3, method=method)
        assert (best.ranking[:3], best.fair) == (["a", "b", "x"], False)


def test_a_mask_past_the_input_depth_counts_and_a_missing_score_is_none():
    lists = [{"a": 2, "b": 1, "x": -math.inf}, {"x": 2, "a": 1}]
    assert ff.aggregate(lists, k=2, input_depth=2, method="rrf").ranking == ["a", "b"]
    lists[0]["x"] = None
    assert ff.aggregate(lists, k=2, input_depth=2, method="rrf").ranking == ["a", "x"]


def test_a_huge_distance_is_a_mask_too(command):
    table = "qid,docno,distance\n1,a,0.1\n1,b,0.2\n1,c,0.9\n1,x,3.4e38\n"
    other = json.dumps({"1": {"x": 3, "c": 2, "b": 1.9, "a": 1}})
    done = command("fuse r s --method combsum --depth all", r=table, s=other)
    assert ranked(done) == {"1": "b a c x"}
    assert "masked score" in warnings_of(done)[0]


def test_a_method_of_your_own_may_pass_a_mask_on():
    def first_scores(found):
        return found.scores[:, 0]

    run = {"x": -math.inf, "a": 1, "b": 2}
    assert ff.aggregate([run], method=first_scores).ranking == ["b", "a", "x"]


@every_scope
def test_minimums_alone_leave_a_group_above_its_share(scope):
    docs = [f"m{n}" for n in range(4)] + [f"u{n}" for n in range(12)] + [f"t{n}" for n in range(4)]
    options = {"groups": {doc: doc if doc[0] == "u" else doc[0] for doc in docs}, "k": 5}
    options["scope"] = scope

    def middle(**more):
        return sum(doc[0] == "m" for doc in tops(ff.fuse({"1": docs}, **options, **more), 5)[0])

    assert middle() <= 2
    assert middle(minimums_only=True) >= 3
    assert middle(minimums_only=True, bound="m=:0.2", target="pool") <= 2
    assert middle(minimums_only=True, max_per_group=1, target="pool") == 1
    result = ff.fuse({"1": docs}, minimums_only=True, **options)
    assert result.fair
    assert ff.audit(result.run, inputs={"1": docs}, minimums_only=True, **options).fair
    assert not ff.audit(result.run, inputs={"1": docs}, **options).fair


def test_the_rules_do_not_call_a_method_of_your_own_again():
    calls = []

    def counting(found):
        calls.append(found.query_id)
        return by_best_rank(found)

    ff.Fuser(groups=SHOP, k=8, scope="both", method=counting, keep_top=1)([DOCS])
    assert len(calls) == 1
