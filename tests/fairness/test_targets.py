"""From shares to counts, and what happens when they cannot be met."""

import pytest

import fair_fusion as ff
from tests.conftest import as_run, load

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

DOCS = [f"d{n:02}" for n in range(50)]
RUN = as_run(q=DOCS)
LABELS = {doc: "x" if n < 36 else "y" for n, doc in enumerate(DOCS)}


def ranges(groups=LABELS, **options):
    frame = ff.fuse([RUN], groups=groups, **options).groups
    return {row.group: (row.min, row.max) for row in frame.itertuples()}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"k": 25}, {"x": (18, 18), "y": (7, 7)}),  # in floats, 0.28 * 25 rounds up to 8
        ({}, {"x": (7, 8), "y": (2, 3)}),
        ({"k": 99}, {"x": (36, 36), "y": (14, 14)}),
        ({"slack": 0.3}, {"x": (4, 10), "y": (0, 6)}),
        ({"target": "equal", "k": 5}, {"x": (2, 3), "y": (2, 3)}),
        ({"bound": "y=0.3:"}, {"x": (0, 10), "y": (3, 10)}),
        ({"bound": "Y=:30%"}, {"x": (0, 10), "y": (0, 3)}),
        ({"bound": ["y=1/3:1/3"], "k": 9, "target": "pool"}, {"x": (6, 7), "y": (3, 3)}),
        ({"bound": {"y": (1 / 3, 0.28 + 1 / 3)}, "k": 9}, {"x": (0, 9), "y": (3, 6)}),
        ({"bound": {"y": (None, 0.28)}, "k": 25}, {"x": (0, 25), "y": (0, 7)}),
    ],
)
def test_shares_become_counts(options, expected):
    assert ranges(**options) == expected


def test_corpus_shares_come_from_the_whole_groups_file():
    corpus = LABELS | {f"other{n}": "z" for n in range(50)}
    assert ranges(corpus, target="corpus") == {"x": (3, 4), "y": (1, 2), "z": (5, 5)}


def test_an_unlabelled_document_might_belong_to_any_group():
    partial = {doc: LABELS[doc] for doc in DOCS[10:]}
    assert ranges(partial) == {"x": (5, 8), "y": (2, 5), "unlabelled": (0, 10)}


def test_a_pattern_gives_its_first_capture_or_its_whole_match():
    assert list(ranges(None, group_pattern=r"d([01])")) == ["0", "1", "unlabelled"]
    assert list(ranges(None, group_pattern=r"d[01]")) == ["d0", "d1", "unlabelled"]


def test_relaxing_is_flagged_and_judged_by_the_bounds_asked_for(tmp_path):
    with pytest.warns(ff.FairFusionWarning, match=r"1 query \(q\).*y 15\.\.30 in the top 30"):
        ff.fuse([RUN], groups=LABELS, k=30, bound="y=0.5:", report=tmp_path / "r.json")
    (query,) = load(tmp_path / "r.json")["queries"]
    assert [query[name] for name in ("fair", "relaxed", "relaxed_by", "optimal")] == [0, 1, 1, 1]
    assert [query["groups"][1][name] for name in ("count", "min")] == [14, 15]


def test_a_conflict_names_just_the_bounds_at_fault():
    table = {
        d: {"a": g, "b": g.upper(), "c": str(n % 2)} for n, (d, g) in enumerate(LABELS.items())
    }
    with pytest.raises(ff.InfeasibleError) as error:
        ff.fuse(
            [RUN],
            groups=table,
            attribute=["a", "b", "c"],
            bound=["a/y=0.5:", "b/Y=:0.2", "c/1=0.3:"],
            on_infeasible="error",
        )
    assert "conflict: a/y 5..10 in the top 10, b/Y 0..2 in the top 10." in str(error.value)
    with pytest.raises(ff.FairFusionError, match="ambiguous: write a/y or b/Y"):
        ff.fuse([RUN], groups=table, attribute=["a", "b"], bound="y=0.5:")


def test_overlapping_groups_may_have_minimums_above_k_in_total():
    both = LABELS | dict.fromkeys(DOCS[40:], "x|y")
    assert ff.fuse([RUN], groups=both, bound=["x=0.8:", "y=0.8:"]).fair
    with pytest.raises(ff.FairFusionError, match=r"overlapping.*exact"):
        ff.fuse([RUN], groups=both, method="approx")


def test_weights_too_fine_for_exact_costs_are_rounded_with_a_warning():
    with pytest.warns(ff.FairFusionWarning, match="rounded to multiples of 1e-05"):
        best = ff.aggregate([list("ab"), list("ba")], weights=[0.54881350392, 0.71518936637])
    assert (best.ranking, best.footrule, best.optimal) == (["b", "a"], 2 * 0.54881, True)


def test_a_very_fine_fraction_stays_exact():
    just_under = "0.2999999999999999999"
    assert ranges(bound=f"y={just_under}:")["y"] == (2, 10)
    assert ranges(slack="0.0200000000000000001") == {"x": (6, 8), "y": (2, 4)}
