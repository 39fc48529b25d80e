"""The overall limits: within the tolerance, or less than one last place from the due."""

import random

import numpy as np
import pytest

import fair_fusion as ff
from fair_fusion.data.membership import Membership
from fair_fusion.fairness.rules import Dues
from fair_fusion.optimize.overall import search
from fair_fusion.optimize.overall.constraints import OverallConstraints
from fair_fusion.optimize.overall.local_search import LocalSearch

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

# Eight users see the same 40 documents. "tiny" has the last one, and is due 0.91 in all.
DOCS = [f"d{n:02}" for n in range(40)]
SHOPS = {doc: "odd" if n % 2 else "even" for n, doc in enumerate(DOCS)} | {"d39": "tiny"}
RUN = {str(user): DOCS for user in range(8)}


def record_of(result, group):
    return next(each for each in result.summary["overall"]["groups"] if each["group"] == group)


@pytest.mark.parametrize("method", ["exact", "rrf-fair"])
def test_a_group_that_is_due_a_last_place_gets_shown(method):
    result = ff.fuse(RUN, groups=SHOPS, scope="overall", method=method)
    tiny = record_of(result, "tiny")
    assert (tiny["min"], tiny["due"], tiny["max"]) == pytest.approx((0.620, 0.909, 1.198), abs=1e-3)
    assert result.fair
    assert tiny["min"] < tiny["received"] < tiny["max"]
    assert "within 10% of its due, or else less than one last place from it" in result.format(
        verbose=True
    )


def test_the_worst_group_may_have_got_nothing():
    audit = ff.audit(RUN, groups=SHOPS, scope="overall")
    (row,) = audit.summary["runs"]
    assert (audit.fair, row["worst_group"], row["worst_of_due"]) == (False, "tiny", 0)


def test_a_whole_last_place_short_is_a_miss_with_digits_that_show_it():
    options = {"k": 1, "scope": "overall", "target": "equal", "tolerance": 0}
    audit = ff.audit({"1": ["a", "b"], "2": ["a", "b"]}, groups={"a": "x", "b": "y"}, **options)
    assert not audit.fair
    assert "0.00002 to" in str(audit)


def test_groups_that_got_nothing_and_groups_that_no_run_has_are_counted():
    result = ff.fuse({"1": DOCS}, groups=SHOPS | {"elsewhere": "absent"}, scope="overall")
    overall = result.summary["overall"]
    assert (result.fair, overall["unshown"], overall["unretrieved"]) == (True, 1, 1)
    assert "shown in no top 10: 1 group (tiny)" in str(result)
    assert "retrieved by no run: 1 group (absent)" in str(result)
    assert "Retrieved, but" not in str(ff.fuse(RUN, groups=SHOPS, scope="overall"))


@pytest.mark.parametrize("scope", ["query", "overall"])
def test_spreading_the_unlabelled_retrieves_no_group(scope):
    options = {"groups": SHOPS | {"elsewhere": "absent"}, "unlabelled": "spread", "scope": scope}
    assert ff.fuse({"1": ["new", *DOCS]}, **options).summary["overall"]["unretrieved"] == 1


def test_a_small_bound_asks_for_something_or_warns():
    result = ff.fuse(RUN, groups=SHOPS, scope="overall", bound="tiny=2%:")
    assert record_of(result, "tiny")["received"] > record_of(result, "tiny")["min"] > 0.43
    assert not result.warnings
    (warning,) = ff.fuse(RUN, groups=SHOPS, scope="overall", bound="tiny=0.5%:").warnings
    assert "the minimum for tiny comes to 0.18, under one last place" in warning


def test_a_group_with_a_bound_is_spoken_of_by_that_bound():
    result = ff.fuse(RUN, groups=SHOPS, bound="tiny=10%:")
    assert record_of(result, "tiny")["due"] == pytest.approx(3.635, abs=1e-3)
    assert "tiny is below its bound: it got 6.4% of all the exposure" in str(result)


def test_the_unlabelled_raise_an_upper_limit_in_proportion():
    shops = dict.fromkeys(DOCS[:36], "rest") | {"d00": "small"}
    run = {str(user): DOCS for user in range(100)}
    small = record_of(ff.audit(run, groups=shops, attention="count"), "small")
    assert (small["due"], small["max"]) == pytest.approx((25, 1.1 * 1000 / 36))


@pytest.mark.parametrize("method", ["exact", "rrf-fair"])
@pytest.mark.parametrize(("seed", "tolerance"), [(1, 0.1), (1, 0), (3, 0)])
def test_a_few_queries_asked_many_times(method, seed, tolerance):
    rng = random.Random(seed)
    groups = {}
    lists = []
    for query in range(5):
        odds = [1 / (n + 1) for n in range(12)]
        its = {f"d{query}_{n}": rng.choices(range(12), odds)[0] for n in range(30)}
        groups |= its
        lists.append([sorted(its, key=lambda d: its[d] / 12 + rng.random())[:20] for _ in range(3)])
    runs = [{f"q{q}": lists[q % 5][run] for q in range(1000)} for run in range(3)]
    options = {"scope": "overall", "tolerance": tolerance, "depth": 10}
    assert ff.fuse(runs, method=method, groups=groups, **options).fair


def test_two_cutoffs_of_which_only_the_smaller_binds():
    options = {"bound": "x=:50%", "scope": "both", "groups": {"x1": "x", "x2": "x"}}
    options["groups"] |= dict.fromkeys(["y1", "y2", "y3"], "y")
    summary = ff.fuse({"q": ["x1", "x2", "y1", "y2"]}, k=[2, 3], depth=3, **options).summary
    assert summary["overall"]["lower_bound"] == summary["footrule"] == 2
    assert ff.fuse({"q": list(options["groups"])}, k=[2, 4], depth=4, **options).fair


def test_a_stop_on_the_time_limit_says_so():
    result = ff.fuse(RUN, groups=SHOPS, scope="overall", time_limit=1e-9)
    (warning,) = result.warnings
    assert "ran out of time" in warning
    assert "`time_limit`" in warning
    assert "tolerance" not in warning


def test_a_search_that_fails_does_not_say_that_nothing_would_do(monkeypatch):
    monkeypatch.setattr(search._Search, "_unfinished", lambda self: False)
    monkeypatch.setattr(search, "_SMALL_CELLS", 0)
    with pytest.warns(ff.FairFusionWarning, match="found no run .* though one may exist"):
        result = ff.fuse(RUN, groups=SHOPS, scope="overall")
    assert (result.fair, result.summary["overall"]["infeasible"]) == (False, False)


def test_spreading_over_many_groups_adds_no_row_per_query_and_group():
    groups = {f"d{n}": f"g{n}" for n in range(500)}
    run = {f"q{n}": [f"new{n}", *(f"d{(7 * n + i) % 500}" for i in range(9))] for n in range(100)}
    result = ff.fuse(run, groups=groups, unlabelled="spread", scope="overall", k=3)
    records = result.summary["overall"]["groups"]
    assert len(result.groups) == 1000
    assert sum(each["received"] for each in records) == pytest.approx(213.093, abs=1e-3)
    assert sum(each["due"] for each in records) == pytest.approx(213.093, abs=1e-3)


def test_a_cheaper_swap_of_a_spread_document_pushes_no_group_outside(monkeypatch):
    polish = LocalSearch.polish
    added_misses = []

    def checked(self):
        before = abs(self._limits.misses(self._received))
        polish(self)
        added_misses.append((abs(self._limits.misses(self._received)) - before).max())

    monkeypatch.setattr(LocalSearch, "polish", checked)
    rng = random.Random(3)
    groups = {doc: rng.randrange(60) for doc in range(300)}  # and a quarter have no label
    runs = [{query: rng.sample(range(400), 15) for query in range(20)}]
    assert ff.fuse(runs, groups=groups, unlabelled="spread", scope="overall", depth=10).fair
    assert max(added_misses) < 1e-6


def test_a_document_spread_over_hundreds_of_groups_is_no_help_to_one():
    """It would crowd out the group's own documents among the swaps that are tried."""
    spread_and_own = Membership([range(200), [0]], [[1 / 200] * 200, [1]])
    ones = np.ones(200)
    dues = Dues(200, ones, ones, ones, ones > 0, ones > 0, last_place=1, allowance=0)
    limits = OverallConstraints(dues, spread_and_own, attention=ones[:1], traffic=ones)
    assert limits.is_member(0).tolist() == [False, True, False]
