"""Bounds over all the queries, as users meet them."""

import json
import math
import warnings

import numpy as np
import pytest

import fair_fusion as ff
from fair_fusion.data.membership import Membership
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.fairness.rules import Dues
from fair_fusion.optimize.overall.constraints import OverallConstraints
from fair_fusion.optimize.overall.local_search import LocalSearch
from fair_fusion.optimize.overall.subproblems import Tops, Window
from tests.commands import assert_error, shown_on_a_terminal, warnings_of
from tests.conftest import COMMAND, GROUPS, QRELS, RUNS, SHARED, as_run, load, needs_shared

FAIR_METHODS = ["exact", "rrf-fair", "combsum-fair", "combmnz-fair", "learned-fair"]
# The small group has 1 of 8 documents, so each top 2 owes it nothing.
STARVING = as_run(**{f"q{n}": "abcdefgh" for n in range(40)})
LABELS = dict.fromkeys("abcdefg", "big") | {"h": "small"}


def by_group(result):
    return {each["group"]: each for each in result.summary["overall"]["groups"]}


def test_a_group_that_every_query_may_ignore_gets_its_due():
    per_query = ff.fuse([STARVING], groups=LABELS, k=2, attention="count")
    assert per_query.fair
    assert not per_query.summary["overall"]["fair"]
    small = {"attribute": "group", "group": "small", "due": 10, "min": 9, "max": 11}
    assert by_group(per_query)["small"] == small | {"received": 0, "shown": 0, "price": None}
    assert "small did worst: it got 0% of its due" in str(per_query)
    assert "scope='overall'" in str(per_query)

    overall = ff.fuse([STARVING], groups=LABELS, k=2, attention="count", scope="overall")
    assert overall.fair
    assert by_group(overall)["small"] == small | {"received": 9, "shown": 9, "price": -12}
    # Moving h from position 8 to 2 shifts it by 6, and six others by 1.
    assert overall.summary["footrule"] == overall.summary["overall"]["lower_bound"] == 9 * 12
    assert overall.queries["lower_bound"].isna().all()
    assert overall.queries["optimal"].isna().all()


@pytest.mark.parametrize("method", FAIR_METHODS)
@pytest.mark.parametrize("scope", ["overall", "both"])
def test_an_audit_confirms_each_method(cli, method, scope):
    options = ["--groups", GROUPS, "--scope", scope, "--max-per-group", 6]
    done = cli(
        "fuse",
        *RUNS,
        *options,
        "--method",
        method,
        "--qrels",
        QRELS,
        "-o",
        "f",
        "--report",
        "f.json",
    )
    assert "Fair overall: every group" in done.out
    inputs = [word for run in RUNS for word in ("--inputs", run)]
    assert cli("audit", "f", *inputs, *options, "--strict", "--report", "a.json").status == 0
    fused, audited = (load(name)["summary"]["overall"] for name in ("f.json", "a.json"))
    assert audited["groups"] == [
        {"run": "f"} | group | {"price": None} for group in fused["groups"]
    ]


def test_strict_covers_what_was_asked_for(cli):
    ff.fuse([STARVING]).write("run")
    with open("groups", "w") as file:
        file.writelines(f"{doc} {group}\n" for doc, group in LABELS.items())
    for scope, status in {"query": 0, "overall": 1, "both": 1}.items():
        done = cli("audit", "run", "--groups", "groups", "-k", 2, "--strict", "--scope", scope)
        assert done.status == status
        assert "small did worst: it got 0%" in done.out


def test_the_bytes_depend_on_neither_the_workers_nor_the_order_of_the_files(cli):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1}
    with LocalCluster(**local, threads_per_worker=1) as cluster:
        for method in ("exact", "rrf-fair"):
            line = ["--groups", GROUPS, "--scope", "overall", "--method", method]
            alone = cli("fuse", *RUNS, *line, "--jobs", 1)
            assert alone.status == 0
            assert cli("fuse", *RUNS[::-1], *line, "--jobs", 2).out == alone.out
            on_dask = cli("fuse", *RUNS, *line, "--scheduler", cluster.scheduler_address)
            assert on_dask.out == alone.out


@pytest.mark.parametrize("cap", [None, 2])
def test_many_providers_and_many_equal_users(cap):
    rng = np.random.default_rng(0)
    owners = np.minimum(rng.zipf(1.3, 400), 10**6) % 60
    taste = rng.gumbel(size=(60, 400)) / 2 - np.log(np.arange(1, 401))
    tops = [np.argsort(rng.gumbel(size=taste.shape) / 3 - taste)[:, :10] for _ in range(3)]
    runs = [{user: top[user % 60].tolist() for user in range(6000)} for top in tops]
    options = {
        "groups": dict(enumerate(owners.tolist())),
        "method": "rrf-fair",
        "max_per_group": cap,
    }
    with warnings.catch_warnings(action="ignore"):
        assert not ff.fuse(runs, k=5, **options).summary["overall"]["fair"]
        overall = ff.fuse(runs, k=5, scope="overall", **options).summary["overall"]
    assert overall["fair"] or (cap and overall["infeasible"])


def test_limits_that_cannot_be_met_name_the_group_and_the_shortfall():
    options = {"groups": LABELS, "k": 2, "scope": "overall", "attention": "count"}
    options["bound"] = "small=0.75:"
    with pytest.warns(ff.FairFusionWarning, match="cannot be met.*small is 19.00 short of its"):
        result = ff.fuse([STARVING], **options)
    overall = result.summary["overall"]
    assert (result.fair, overall["infeasible"], overall["lower_bound"]) == (False, True, None)
    assert by_group(result)["small"]["received"] == 40
    with pytest.raises(ff.InfeasibleError, match="cannot be met"):
        ff.fuse([STARVING], **options, on_infeasible="error")


def test_under_count_a_top_is_in_the_order_of_the_scores():
    run = as_run(**{f"q{n}": "abcdefgh" for n in range(8)})
    options = {"k": 3, "scope": "overall", "attention": "count", "bound": "small=1/3:"}
    result = ff.fuse([run], groups=LABELS, method="rrf-fair", **options)
    assert set(result.run.groupby("query_id")["doc_id"].agg("".join)) == {"abhcdefg"}


@pytest.mark.parametrize(
    ("words", "parts"),
    [
        ("--slack 0.1", ["--tolerance"]),
        ("--method approx", ["cannot take --scope overall", "exact, rrf-fair"]),
        ("--tolerance 10", ["above 1"]),
    ],
)
def test_what_does_not_go_with_it(cli, words, parts):
    assert_error(
        cli("fuse", *RUNS, "--groups", GROUPS, "--scope", "overall", *words.split()), *parts
    )


def test_it_needs_labels(cli):
    assert_error(cli("fuse", *RUNS, "--scope", "overall"), "need --groups")


def test_the_transformer_refuses_it():
    from fair_fusion.pyterrier import FairFusion

    with pytest.raises(ff.FairFusionError, match="batch"):
        FairFusion(groups=LABELS, scope="both")


def test_compare_and_learn(cli):
    done = cli("compare", *RUNS, "--groups", GROUPS, "--scope", "overall", "--format", "json")
    verdicts = {row["method"]: row["fair_overall"] for row in json.loads(done.out)["methods"]}
    assert verdicts == {"exact": True, "rrf-fair": True, "rrf": False}
    assert not warnings_of(done)
    model = ff.learn(RUNS, QRELS, groups=GROUPS, scope="overall")
    assert model.table["fair_overall"].tolist() == [False, False, True, True]


def test_a_terminal_sees_the_search(tmp_path):
    line = [*COMMAND, "fuse", *RUNS, "--groups", GROUPS, "--scope", "overall", "-o", tmp_path / "f"]
    assert b"Balancing the groups" in shown_on_a_terminal(line)


@needs_shared
@pytest.mark.parametrize("name", ["robust-count", "robust-exposure", "football-exposure"])
def test_the_known_optima(name):
    case = load(SHARED / "expected/exposure.json")[name]
    runs = [path for pattern in case["runs"] for path in sorted(SHARED.glob(pattern))]
    options = {option: case[option] for option in ("k", "depth", "tolerance", "attention")}
    with warnings.catch_warnings(action="ignore"):
        summary = ff.fuse(runs, groups=SHARED / case["groups"], scope="overall", **options).summary
    allowed = max(10, 0.05 * (case["at_most"] - case["unconstrained"]))
    assert summary["overall"]["fair"]
    assert case["at_least"] <= summary["footrule"] <= case["at_most"] + allowed
    assert case["at_least"] - allowed <= summary["overall"]["lower_bound"] <= case["at_most"]


def small_shop(users, brands, seed=0):
    rng = np.random.default_rng(seed)
    brand_of = np.minimum(rng.zipf(1.2, 8 * brands), 10**6) % brands
    merit = rng.gumbel(size=(users, len(brand_of))) - np.log1p(brand_of)
    run = dict(enumerate(np.argsort(-merit)[:, :25].tolist()))
    options = {"groups": dict(enumerate(brand_of.tolist())), "scope": "overall", "k": 5, "depth": 5}
    options["traffic"] = dict(enumerate(rng.integers(5, 60, users).tolist()))
    return run, options | {"method": "rrf-fair"}


@pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")
@pytest.mark.parametrize("more", [{}, {"max_per_group": 2, "keep_top": 1, "minimums_only": True}])
def test_sorting_only_the_candidates_within_reach_changes_no_top(monkeypatch, more):
    run, options = small_shop(60, 30)
    monkeypatch.setattr("fair_fusion.optimize.overall.by_sorting._STEP", 1)  # with none to spare
    runs = []
    for few in (0, 10**9):
        monkeypatch.setattr("fair_fusion.optimize.overall.by_sorting._FEW_CELLS", few)
        runs.append(ff.fuse([run], repeats=4, **options, **more).run)
    assert runs[0].equals(runs[1])


@pytest.mark.parametrize("others", [[3.5], [2, 1.5], [1, 1, 1]])
def test_swaps_both_ways_do_what_any_one_would_overshoot(others):
    """Group 1 has 5 and may have 3 to 4. It can lose all 5 in one ranking, and gain in others."""
    dues = Dues(0, *np.array([[0, 3.5], [0, 3], [99, 4]]), np.ones(2, bool), None, 1, 0)
    traffic = np.array([5.0, *others])
    limits = OverallConstraints(dues, Membership([[0], [1]]), np.ones(1), np.append(traffic, 1))
    both = np.arange(2)
    window = Window(both, both, np.zeros((2, 1)), 1, Constraints.none(2), both >= 0)
    docs = np.array([[1]] + [[0]] * len(others))
    tops = Tops(docs, docs, np.zeros(len(docs)))
    received = np.array([sum(others), 5.0])
    swaps = LocalSearch(limits, [window] * len(docs), traffic, tops, received, 1, math.inf)
    assert swaps.repair(np.zeros(2), patience=5) == 0
    assert swaps.tops().docs.tolist() == (1 - docs).tolist()


@pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")
def test_the_advice_on_a_miss_works():
    run, options = small_shop(40, 60)
    advice = ff.fuse([run], keep_top=1, **options).warnings[-1]
    assert "under keep_top=1 cannot be met" in advice
    assert "repeats" not in advice
    assert "Give minimums_only=True" in advice
    assert ff.fuse([run], keep_top=1, minimums_only=True, **options).fair

    options = {"groups": LABELS, "k": 2, "attention": "count", "scope": "overall"}
    run = as_run(**{f"q{n}": "abch" for n in range(40)}, **{f"r{n}": "abc" for n in range(10)})
    advice = ff.fuse([run], target="equal", **options).warnings[-1]
    assert "give tolerance=0.2, which this run meets" in advice
    assert ff.fuse([run], target="equal", tolerance=0.2, **options).fair
