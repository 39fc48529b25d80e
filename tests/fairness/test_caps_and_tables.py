"""Caps by attribute, rankings that end early, and target shares that do not add up to 1."""

import pandas as pd
import pytest

import fair_fusion as ff
from tests.commands import assert_error, ranked
from tests.conftest import GROUPS, RUNS

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

ITEMS = [f"{seller}{n}" for seller in "abcdef" for n in range(3)]
LABELS = "doc_id,seller,tier\n" + "".join(
    f"{item},{item[0]},{'new' if item[0] == 'f' else 'old'}\n" for item in ITEMS
)
RUN = "".join(f"1 Q0 {item} {n} {-n} t\n" for n, item in enumerate(ITEMS, 1))
GENRES = {"a": "w|x", "b": "y|z", "c": "w|y", "d": "x|z", "e": "w|z", "f": "x|y"}


def test_a_cap_on_one_attribute_beside_a_bound_on_another(command):
    line = "fuse r --groups g --attribute seller --attribute tier --bound new=10%: --depth 10"
    done = command(f"{line} --max-per-group seller=2 --verbose", r=RUN, g=LABELS)
    assert sorted(ranked(done)["1"].split()) == "a0 a1 b0 b1 c0 c1 d0 d1 e0 f0".split()  # noqa: SIM905
    assert "at most 2 of any one seller" in done.err
    assert_error(command(f"{line} --max-per-group seler=2"), "Did you mean 'seller'")
    assert_error(command(f"{line} --max-per-group 2 --max-per-group 3"), "two values")


def test_a_cap_on_an_attribute_that_a_function_never_returns_warns():
    fuser = ff.Fuser(groups=lambda item: {"shop": item[0]}, max_per_group={"seller": 1})
    with pytest.warns(ff.FairFusionWarning, match="label under 'seller'"):
        [fuser([ITEMS]) for _ in range(5)]


def test_a_huge_cap():
    assert ff.fuse({"1": list(GENRES)}, groups=GENRES, k=2, max_per_group=2**70).fair


@pytest.mark.parametrize("method", ["exact", "rrf-fair", "approx", "bfi", "kt", "topk", "ilp"])
def test_a_cap_that_never_gives_way(method):
    options = {"k": 4, "max_per_group": 1, "on_infeasible": "shorten", "method": method}
    best = ff.Fuser(groups=lambda doc: doc[0], **options)([["w1", "w2", "b1", "w3", "n1"]])
    assert (best.ranking, best.fair, best.relaxed) == (["w1", "b1", "n1"], True, False)
    assert "fewer than 4 documents" in best.warnings[0]


@pytest.mark.parametrize("scope", ["query", "both"])
def test_a_ranking_that_is_shortened_to_nothing(command, scope):
    line = f"fuse r --groups g --bound x=:0 --on-infeasible shorten --scope {scope}"
    done = command(f"{line} --report r.html --report r.json", r="1 Q0 a 1 1 t\n", g="a x\n")
    assert (done.status, done.out) == (0, "")
    assert "such as 0 for '1'" in done.err


@pytest.mark.parametrize("share", [0.5, "50%", "1/2"])
def test_the_shares_of_groups_that_overlap_stand_as_given(share):
    result = ff.fuse({"1": list(GENRES)}, groups=GENRES, k=4, target=dict.fromkeys("wxyz", share))
    assert result.fair
    assert result.groups[["min", "max"]].values.tolist() == [[2, 2]] * 4
    assert not result.warnings


@pytest.mark.parametrize("rows", ["share\na,8%\nb,3%", "share\na,.08\nb,.03", "percent\na,8\nb,3"])
def test_shares_that_were_scaled_are_said(command, rows):
    done = command(
        "fuse r --groups g --attribute seller --target t", r=RUN, g=LABELS, t=f"group,{rows}"
    )
    assert "add up to 11%, and were scaled to add up to 100%: a 72.7%, b 27.3%" in done.err
    assert "use --bound" in done.err


@pytest.mark.parametrize("shares", [(8, 3), (1, 1), (0.66, 0.33)])
def test_counts_and_rounded_shares_are_scaled_quietly(shares):
    target = dict(zip("xy", shares, strict=True))
    groups = dict(zip("abcd", "xxyy", strict=True))
    assert not ff.fuse({"1": list("abcd")}, groups=groups, k=2, target=target).warnings


def test_under_weights_the_promise_gives_the_limit_that_is_enforced():
    rows = [("a", "x", 1), ("b", "x", 0.5), ("c", "x", 1), ("d", "y", 1)]
    groups = pd.DataFrame(rows, columns=["doc_id", "group", "membership"])
    result = ff.fuse({"1": list("abcd")}, groups=groups, k=3, depth=3, bound="y=0.33333:")
    assert result.run["doc_id"].tolist() == ["a", "b", "d"]
    assert "(at least 1 of 3)" in result.format(verbose=True)


def test_spread_at_depth_k(cli):
    assert (
        cli("fuse", *RUNS, "--groups", GROUPS, "--unlabelled", "spread", "--depth", 10).status == 0
    )


def test_a_target_for_labels_that_are_all_empty():
    with pytest.raises(ff.InputError, match=r"unknown group 'x'\. There is none to choose from"):
        ff.fuse({"1": ["a", "b"]}, groups={"a": None, "b": None}, target={"x": 1})
