import numpy as np
import pandas as pd
import pytest
from haystack import Document, Pipeline, component

import fair_fusion as ff
from fair_fusion.haystack import FairFusionJoiner


def hits(*ids):
    return [Document(id=each, meta={"site": each[0]}) for each in ids]


def ids(outputs):
    return [document.id for document in outputs["documents"]]


@component
class Branch:
    @component.output_types(documents=list[Document])
    def run(self, documents: list[Document]):
        return {"documents": documents} if documents else {}


def reloaded(joiner):
    pipeline = Pipeline()
    pipeline.add_component("joiner", joiner)
    return Pipeline.loads(pipeline.dumps(), allowed_modules=["fair_fusion.haystack"])


def test_weights_by_name_make_an_optional_input_of_each():
    pipeline = reloaded(FairFusionJoiner(k=1, weights={"light": 1, "heavy": 9}))
    for sender, name in {"a": "light", "b": "heavy"}.items():
        pipeline.add_component(sender, Branch())
        pipeline.connect(sender, f"joiner.{name}")
    for from_b, best in ((hits("y1"), "y1"), ([], "x1")):
        found = pipeline.run({"a": {"documents": hits("x1")}, "b": {"documents": from_b}})
        assert ids(found["joiner"]) == [best]


def test_a_list_of_weights_works_with_a_warning():
    with pytest.warns(ff.FairFusionWarning, match="Give them by name"):
        joiner = FairFusionJoiner(k=1, weights=[1, 9])
    assert ids(joiner.run([hits("x1"), hits("y1")])) == ["y1"]


def test_the_bounds_hold_in_the_top_k_of_a_call():
    joiner = FairFusionJoiner("site", k=4, bound={"y": (0.5, None)})
    lists = [hits("x1", "x2", "x3", "y1", "y2", "y3")]
    assert ids(joiner.run(lists)) == ["x1", "x2", "y1", "y2"]
    assert ids(joiner.run(lists, top_k=2)) == ["x1", "y1"]
    assert len(ids(joiner.run(lists, top_k=6))) == 6


@pytest.mark.parametrize("weights", [np.ones(2), [np.float32(1), np.int64(1)], pd.Series([1, 1])])
def test_whole_number_labels_and_numpy_weights_can_be_dumped(weights):
    options = {"groups": {1: 7, 2: 7, 3: np.int64(8)}, "bound": {8: (0.5, None)}, "k": np.int64(2)}
    joiner = reloaded(FairFusionJoiner(weights=weights, **options)).get_component("joiner")
    assert ids(joiner.run([hits("1", "2", "3")] * 2)) == ["1", "3"]


def test_a_call_takes_a_seed_and_ids_to_exclude():
    hits = [
        Document(id=doc, content=doc, meta={"site": doc[0]}) for doc in ("a1", "a2", "b1", "b2")
    ]
    joiner = FairFusionJoiner(group_key="site", k=2, max_per_group=1)
    second = joiner.run([hits], seed="visit", exclude=["a1", "b1"])["documents"]
    assert [hit.id for hit in second] == ["a2", "b2"]


def test_a_models_runs_are_inputs_and_documents_warns(tmp_path):
    good = {f"q{n}": {"a": 2.0, "b": 1.0} for n in range(20)}
    bad = {query: {"a": 1.0, "b": 2.0} for query in good}
    path = tmp_path / "model.json"
    ff.learn({"good.run": good, "bad.run": bad}, {query: ["a"] for query in good}, output=path)
    pipeline = reloaded(FairFusionJoiner(k=1, model=path))
    for sender, name in {"a": "bad", "b": "good"}.items():
        pipeline.add_component(sender, Branch())
        pipeline.connect(sender, f"joiner.{name}")
    lists = hits("x1", "y1"), hits("y1", "x1")
    found = pipeline.run({"a": {"documents": lists[0]}, "b": {"documents": lists[1]}})
    assert ids(found["joiner"]) == ["y1"]
    with pytest.warns(ff.FairFusionWarning, match="model of good.run, bad.run follows the order"):
        assert ids(FairFusionJoiner(k=1, model=path).run(lists)) == ["x1"]


@pytest.mark.parametrize(
    "options",
    [
        {"weights": {"z": 2, "a": 1}, "order": "distance,score"},
        {"weights": [2, 1], "order": {"z": "distance", "a": "score"}},
    ],
)
def test_a_list_stays_with_the_names_that_it_follows_in_a_dump(options):
    joiner = FairFusionJoiner(k=1, method="combsum", **options)
    scored = [Document(id="near", score=0.1), Document(id="far", score=0.9)]
    for each in (joiner, reloaded(joiner).get_component("joiner")):
        assert ids(each.run(z=scored, a=scored[::-1])) == ["near"]


def test_every_top_k_counts_in_one_set_of_totals():
    joiner = FairFusionJoiner("site", k=3, scope="overall", attention="count")
    for _ in range(2):
        joiner.fuser.reset()
        for top_k in [None, 1, 4] * 10:
            joiner.run([hits("x1", "x2", "y1", "y2")], top_k=top_k)
        assert sum(group["received"] for group in joiner.fuser.overall["groups"]) == 80
