"""The measures against values worked out here from their definitions."""

import pickle
from math import log, log2

import ir_measures
import pytest
from scipy.spatial.distance import jensenshannon

import fair_fusion as ff
from fair_fusion.measures import AWRF, NDKL, Fair, Footrule
from tests import reference
from tests.conftest import GROUPS, QRELS, RUNS, as_run, load

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

LABELS = dict(zip("abcdef", "xxyxxy", strict=True))  # shares of 2/3 and 1/3
OTHER = dict(zip("abcdef", "yyyxxx", strict=True))
RUN, JUDGED = as_run(q="abcdef"), {"q": {"a": 1}}
INPUTS = [as_run(q="fedcba"), as_run(q="bad")]


def test_awrf():
    attention = [1 + 1 + 1 / log2(4), 1 / log2(3)]
    expected = 1 - jensenshannon(attention, [2, 1]) ** 2
    assert (AWRF(groups=LABELS) @ 4).calc_aggregate(JUDGED, RUN) == pytest.approx(expected)


def test_ndkl():
    divergences = [log(2), log(2), 2 / 3 * log(4 / 3) + 1 / 3 * log(2 / 3)]
    z = [1 / log2(i + 1) for i in (1, 2, 3)]
    expected = sum(w * d for w, d in zip(z, divergences, strict=True)) / sum(z)
    measure = NDKL(groups=LABELS, target="equal") @ 3
    assert measure.calc_aggregate(JUDGED, RUN) == pytest.approx(expected)


def test_ndkl_is_finite_for_a_group_that_the_target_lacks():
    measure = NDKL(groups=LABELS, inputs=[as_run(q="abd")]) @ 1  # three of x, and so one of y
    assert measure.calc_aggregate(JUDGED, as_run(q="c")) == pytest.approx(log(4))


def test_fair_at_one_cutoff_and_at_several():
    fair = Fair(groups=LABELS, target="equal")
    assert [(fair @ k).calc_aggregate(JUDGED, RUN) for k in (2, 3, (2, 3), [1, 3])] == [0, 1, 0, 1]
    pooled = Fair(groups=LABELS, inputs=[as_run(q="acf")]) @ 3
    assert pooled.calc_aggregate(JUDGED, RUN) == 0


def test_footrule():
    lists = [list("fedcba"), list("bad")]
    measure = Footrule(inputs=INPUTS, weights=[2, 1])
    assert measure.calc_aggregate(JUDGED, RUN) == reference.footrule(lists, list("abcdef"), [2, 1])
    assert (measure @ 2).calc_aggregate(JUDGED, RUN) == reference.footrule(
        lists, list("ab"), [2, 1]
    )


def test_the_footrule_at_several_cutoffs_is_that_at_the_largest():
    expected = reference.footrule([list("fedcba"), list("bad")], list("abcd"))
    assert (Footrule(inputs=INPUTS) @ (1, 4)).calc_aggregate(JUDGED, RUN) == expected


def test_attributes_average_and_overlapping_labels_count_for_both():
    table = {doc: {"one": LABELS[doc], "two": OTHER[doc]} for doc in LABELS}
    both = AWRF(groups=table, attribute=["one", "two"]) @ 3
    each = [(AWRF(groups=labels) @ 3).calc_aggregate(JUDGED, RUN) for labels in (LABELS, OTHER)]
    assert both.calc_aggregate(JUDGED, RUN) == pytest.approx(sum(each) / 2)
    shared = NDKL(groups=LABELS | {"a": "x|y"}, target="equal") @ 1
    assert shared.calc_aggregate(JUDGED, RUN) == 0


def test_a_missing_query_never_flatters_the_run():
    measures = [Fair(groups=LABELS) @ 3, AWRF(groups=LABELS) @ 3, NDKL(groups=LABELS) @ 3]
    measures.append(Footrule(inputs=[RUN]))
    values = ir_measures.calc_aggregate(measures, JUDGED, as_run(other="abc"))
    assert [values[measure] for measure in measures] == pytest.approx([0, 0, log(3), 15])


@pytest.mark.parametrize("name", [Fair, AWRF, NDKL, Footrule])
def test_instances_survive_pickling_and_stay_apart(name):
    if name is Footrule:
        one, two = (Footrule(inputs=iter([run])) for run in INPUTS)
    else:
        one, two = (name(groups=labels) @ 3 for labels in (LABELS, OTHER))
    copied = pickle.loads(pickle.dumps(one))
    assert copied == one != two
    values = ir_measures.calc_aggregate([copied, two, ir_measures.RR], JUDGED, RUN)
    assert values[one] == one.calc_aggregate(JUDGED, RUN) != values[two]
    assert (len(values), values[ir_measures.RR]) == (3, 1)


def test_the_command_and_iter_calc_agree(cli):
    names = ["AWRF@10", "NDKL@10", "Fair@5", "Footrule"]
    flags = [part for name in names for part in ("-m", name)]
    assert (
        cli("fuse", *RUNS, "--groups", GROUPS, *flags, "-o", "out", "--report", "r.json").status
        == 0
    )
    data = {"groups": GROUPS, "inputs": RUNS}
    measures = [AWRF(**data) @ 10, NDKL(**data) @ 10, Fair(**data) @ 5, Footrule(inputs=RUNS)]
    reported = {query["query_id"]: query["measures"] for query in load("r.json")["queries"]}
    qrels, run = ir_measures.read_trec_qrels(str(QRELS)), ir_measures.read_trec_run("out")
    metrics = list(ir_measures.iter_calc(measures, qrels, run))
    assert len(metrics) == 80
    for query_id, measure, value in metrics:
        assert reported[query_id][names[measures.index(measure)]] == pytest.approx(value)


@pytest.mark.parametrize("measure", [AWRF @ 3, Footrule(), AWRF(groups={"z": "x"})])
def test_missing_data_is_an_error(measure):
    with pytest.raises(ff.FairFusionError):
        measure.calc_aggregate(JUDGED, RUN)


def test_an_unknown_parameter_is_named():
    with pytest.raises(TypeError, match="AWRF takes no parameter 'grops'"):
        AWRF(slak=0.1, grops=GROUPS)


def test_a_query_keeps_the_id_that_the_qrels_have():
    fair = Fair(groups={"a": "x", "b": "y"}, target="equal") @ 2
    rows = ir_measures.iter_calc(
        [fair, ir_measures.Judged @ 2], {1: {"a": 1}}, {1: {"a": 2, "b": 1}}
    )
    assert [(row.query_id, row.value) for row in rows if row.measure == fair] == [(1, 1.0)]
