"""The printed summary, against the example that was worked out by hand."""

import json

import pytest

import fair_fusion as ff
from fair_fusion import words as wording
from tests.conftest import GROUPS, QRELS, as_run
from tests.conftest import RUNS as DEMO_RUNS
from tests.report.example import OPTIONS, RUNS

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


def lines(result, verbose=False):
    """With single spaces, and each rule as one dash."""
    printed = result.format(verbose=verbose).splitlines()
    return ["-" if line.startswith("─") else " ".join(line.split()) for line in printed if line]


def test_a_fusion():
    assert lines(ff.fuse(RUNS, **OPTIONS)) == [
        "run RR footrule fair",
        "-",
        "first 0.5000 4 1/2",
        "second 0.7500 4 1/2",
        "-",
        "without bounds 0.5000 4 1/2",
        "fused (exact) 0.4167 8 2/2",
        "Fair on 2 of 2 queries (promised: shares in each top 2).",
        # Each query hands out 1 + 1 / log2(3), and y is second in both.
        "Overall, y did worst, and is within its limits: it got 77% of its due exposure. "
        "It passes because it is short by less than one last place.",
        "group due limits without bounds received of its due",
        "-",
        "y 1.63 1.00 to 2.26 0.63 1.26 77%",
        "x 1.63 1.00 to 2.26 2.63 2.00 123%",
        # The changes are -1/6 and 0, so t is -1 with 1 degree of freedom.
        "The bounds changed RR by -16.7% (p=0.500): 0 wins, 1 tie, 1 loss.",
        # Of the four places, b and c were judged, and b has left.
        "The judged share fell from 50% to 25%.",
        "Proven optimal: 2 of 2 queries.",
        "With two runs, the footrule says little.",
        "method='rrf-fair' usually ranks two runs better.",
    ]


def test_verbose_adds_the_definitions():
    result = ff.fuse(RUNS, **OPTIONS)
    assert [line for line in lines(result, verbose=True) if line not in lines(result)] == [
        "A query is fair if its top 2 holds an equal share for each group. "
        "Shares round outward to whole documents.",
        "A group is due an equal share. 1 of exposure is one impression at position 1. "
        "One at position 2 is worth 0.63.",
        "The bounds took RR from 0.5000 to 0.4167; p is a paired t-test's.",
        "The judged share is the part of the top 2 that the qrels have, so some of the cost may "
        "be only missing judgements.",
        "The bounds add 4 to the footrule, the distance from the inputs.",
        "Either of two runs is about as near to both as their optimum is.",
        "Not checked: the order within any one query's top 2; positions past 2.",
    ]


def test_the_demo_says_little(cli):
    printed = cli("fuse", *DEMO_RUNS, "--groups", GROUPS, "--qrels", QRELS, "-o", "run").out
    prose = [line for line in printed.splitlines() if line.endswith(".")]
    assert prose[0] == "Fair on 20 of 20 queries (promised: shares in each top 10)."
    assert len(" ".join(prose).split()) <= 60
    assert all("   " in line or "──" in line for line in set(printed.split("\n")) - {*prose, ""})


@pytest.mark.parametrize(
    ("options", "limit"),
    [
        ({"groups": {"a": "x", "b": "x", "c": "y"}}, "the 25% of documents that have no label"),
        ({"scope": "overall"}, "real traffic, as every query counts once"),
        ({"traffic": {"q1": 2, "q2": 1, "q3": 1}}, "the 25% of the traffic that a run has no"),
    ],
)
def test_what_limits_this_verdict_is_always_said(options, limit):
    (line,) = (line for line in lines(ff.fuse(RUNS, **OPTIONS | options)) if "Not checked" in line)
    assert limit in line
    assert "positions past" not in line


@pytest.mark.parametrize(
    ("options", "promise"),
    [
        ({"target": None, "max_per_group": 1}, "a cap in each top 2"),
        ({"slack": 0.1, "max_per_group": 1}, "shares and a cap in each top 2, with 10% slack"),
        ({"scope": "both"}, "shares in each top 2; total exposure within 10% of its due"),
        (
            {"scope": "overall", "target": None, "bound": "y=0.5:"},
            "total exposure within its bound",
        ),
        (
            {"scope": "query-exposure", "minimums_only": True, "tolerance": 0.2},
            "each query's exposure at most 20% below its due",
        ),
    ],
)
def test_the_promise_stands_beside_the_verdict(options, promise):
    assert f" (promised: {promise})." in str(ff.fuse(RUNS, **OPTIONS | options))


def test_only_a_large_footrule_is_rounded():
    assert list(map(wording.number, [4.5, 999.25, 5206851.2])) == ["4.50", "999.25", "5,206,851"]


def test_a_query_with_nothing_to_check_is_not_counted_as_fair():
    runs = [as_run(q1="abcd", q2="ab", q3="azzz")]
    printed = lines(ff.fuse(runs, groups=OPTIONS["groups"], k=2, method="rrf"), verbose=True)
    assert printed[0] == "run footrule fair nothing to check"
    assert "fused (rrf) 0 0/1 2" in printed
    assert (
        "Unfair on 1 of 3 queries, nothing to check on 2 (promised: shares in each top 2)."
        in printed
    )
    (unchecked,) = (line for line in printed if line.startswith("Not checked"))
    assert "the groups of the 12.5% of documents that have no label" in unchecked
    assert unchecked.endswith("relevance, as no judgements were given.")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"slack": 1}, "the slack widens every share by 100%; no group has a minimum above 0 in 2"),
        ({"groups": {"a": "x"}, "target": "pool"}, "an unlabelled document might be of any group"),
        ({"k": 4, "target": "pool"}, "their pools are too small or too uniform"),
        ({"k": 3, "target": None, "bound": "y=0.7:"}, "y 70% to 100% (at least 2 of 3)"),
        (
            {"k": 3, "target": None, "bound": "y=:0.3"},
            "y 0% to 30% (at most 1 of 3). Shares round outward",
        ),
        ({"k": 3, "target": None, "bound": "y=2/3:2/3"}, "(exactly 2 of 3)"),
        ({"k": "1..3"}, "its top 1 to top 3 each hold"),
        ({"scope": "overall"}, "; the shares in any one query"),
        ({"scope": "both", "tolerance": 0.2}, "exposure in the top 2 is within 20% of its due"),
        ({"qrels": None, "measures": None, "report": "r.json"}, "replaced 25% of the documents"),
        ({"method": "rrf"}, "The method rrf ignores the bounds"),
        ({"qrels": {"q1": {"a": 1}}}, "The bounds left RR at 1.0000: 0 wins, 1 tie, 0 losses."),
        ({"qrels": {"q1": {"b": 1}}}, "-33.3% (too few queries for a test)"),
    ],
)
def test_the_verdict_says_why(options, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert words in ff.fuse(RUNS, **OPTIONS | options).format(verbose=True)


def test_a_notebook_gets_a_table_with_its_text_escaped():
    runs = {"<b>": RUNS["first"], "second": as_run(q1="ab")}
    shown = ff.fuse(runs, **OPTIONS)._repr_html_()
    assert "&lt;b&gt;</th><td>0.5000</td>" in shown
    assert "<b>Warning:</b> some runs lack 1 of 2 queries" in shown
    assert "<th>Kendall distance</th>" in ff.compare(RUNS, method="rrf")._repr_html_()


def test_an_audit_names_the_unfair_queries():
    printed = lines(ff.audit({"mine": as_run(q1="acbd", q2="dcab")}, inputs=RUNS, **OPTIONS))
    assert "mine 0.4167 18 1/2" in printed
    assert "Unfair in mine: 1 query (q2)." in printed


def test_a_method_without_a_proof_claims_none():
    printed = lines(ff.fuse(RUNS, method="rrf", **OPTIONS), verbose=True)
    assert "fused (rrf) 0.5000 4 1/2" in printed
    assert "The method rrf does not prove optimality." in printed
    assert not any("Proven" in line for line in printed)


def test_a_stopped_search_lists_what_it_did_not_prove():
    result = ff.fuse(DEMO_RUNS, groups=GROUPS, time_limit=1e-9)
    unproven = result.queries.query("not optimal")["query_id"].tolist()
    assert f"Proven optimal: {20 - len(unproven)} of 20 queries." in str(result)
    assert f"stopped at its limit: {', '.join(unproven[:10])}" in str(result)
    assert "The bounds add at most" in result.format(verbose=True)


def test_relaxed_queries_are_named():
    runs = [as_run(q1="abcd", q2="ab", q3="cd")]
    assert "meets their bounds: 2 queries (q2, q3)." in str(ff.fuse(runs, **OPTIONS))


def test_without_labels_nothing_is_called_fair():
    printed = lines(ff.fuse(RUNS, weights=[1, 0.5]))
    assert "second 4.00 -" in printed
    assert "No labels were given, so no bounds applied." in printed


def test_a_run_that_lacks_a_query_is_not_comparable():
    printed = lines(ff.fuse(RUNS | {"third": as_run(q1="abcd")}, **OPTIONS))
    assert "third 0.2500 *2 0/1" in printed
    assert "* from lists of another length, or fewer queries: not comparable" in printed


@pytest.mark.parametrize(
    ("options", "sentence"),
    [
        ({"target": None}, "holds at most 1 of any one group."),
        ({}, "holds an equal share for each group; at most 1 of any one group."),
        ({"scope": "overall"}, "holds at most 1 of any one group. It is fair overall if"),
    ],
)
def test_a_cap_is_stated_alone_only_where_it_is_the_only_bound(options, sentence):
    assert sentence in ff.fuse(RUNS, max_per_group=1, **OPTIONS | options).format(verbose=True)


@pytest.mark.parametrize(
    ("options", "reasons"),
    [
        ({"target": None, "max_per_group": 2}, "no group there can have more than 2 in the top"),
        ({"target": None, "bound": "y=0:1"}, "no group has a minimum above 0 in 2 queries"),
        (
            {"max_per_group": 2, "slack": 1},
            "the slack widens every share by 100%; no group has a minimum above 0 in 2 queries",
        ),
    ],
)
def test_only_the_true_reasons_are_given_for_loose_bounds(options, reasons):
    assert f"2 queries that any ranking would pass ({reasons})" in str(
        ff.fuse(RUNS, **OPTIONS | options)
    )


def test_of_many_groups_the_terminal_shows_those_that_did_worst():
    docs = "abcdefghijkl"
    printed = lines(ff.fuse([as_run(**{f"q{n}": docs for n in range(24)})], group_pattern=".", k=2))
    first = printed.index("group due limits received of its due status") + 2
    assert [line.split()[0] for line in printed[first : first + 8]] == list("cdefghij")
    assert printed[first].endswith(" 0% too low")
    assert printed[first + 8].endswith("A report has all 12 groups, with 12 outside their limits.")


def test_three_runs_get_no_pointer_to_rrf():
    assert "rrf-fair" not in str(ff.fuse(RUNS | {"third": RUNS["first"]}, **OPTIONS))


def test_an_audit_tests_each_run_against_the_first(cli):
    audit = ff.audit(RUNS, **OPTIONS)
    # The differences are 0 and 1/2, so t is 1 with 1 degree of freedom.
    assert "second 0.7500 (p=0.500) 4 1/2 y: 61%" in lines(audit)
    assert audit.table["RR p"].tolist()[1] == pytest.approx(0.5)
    assert json.loads(audit.format("json"))["runs"][1]["p_holm"] == {"RR": pytest.approx(0.5)}
    assert r"second & \textbf{0.7500}" in audit.format("latex")
    assert "| second | 0.7500 (p=0.500) |" in audit.format("markdown")
    done = cli("audit", *DEMO_RUNS, "--groups", GROUPS, "--format", "csv", "--strict")
    assert done.status == 1
    assert [line.split(",")[0] for line in done.out.splitlines()] == [
        "run",
        *(run.name for run in DEMO_RUNS),
    ]


@pytest.mark.parametrize(("name", "warns"), [("x.csv", True), ("x.TSV.gz", True), ("x.txt", False)])
def test_a_name_that_promises_another_format_warns(cli, name, warns):
    assert ("gets TREC text" in cli("fuse", *DEMO_RUNS, "-o", name).err) == warns


def test_a_share_is_never_rounded_to_all_or_nothing():
    shares = [0, 0.0004, 0.001, 0.5, 0.999, 0.9996, 1]
    words = ["0%", "under 0.1%", "0.1%", "50%", "99.9%", "over 99.9%", "100%"]
    assert list(map(wording.percent, shares)) == words


@pytest.mark.parametrize(
    ("p", "text"), [(0.0009, "p<0.001"), (0.001, "p=0.001"), (0.0456, "p=0.046")]
)
def test_only_a_p_value_below_a_thousandth_is_given_as_a_bound(p, text):
    assert wording.p_value(p) == text


def test_a_group_within_its_tolerance_needs_no_word_of_rounding():
    run = as_run(q1="ab", q2="ba", q3="ab", q4="ba")
    summary = str(ff.audit([run], groups={"a": "x", "b": "y"}, k=1, scope="overall"))
    assert "is within its limits: it got 100% of its due exposure.\n" in summary
