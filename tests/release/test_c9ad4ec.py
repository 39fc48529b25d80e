"""What users stored with c9ad4ec."""

import os
import pickle

import pytest

import fair_fusion as ff
from tests.conftest import load
from tests.release import files

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

STORED = files.STORED / "c9ad4ec"
# Those of the pickled Fuser, which had seen 50 requests.
LABELS = {f"d{n}": group for n, group in enumerate("aaaabbbcc")}
OPTIONS = {"method": "rrf-fair", "k": 3, "scope": "overall"}


@pytest.mark.parametrize("groups", [LABELS, LABELS.get], ids=["table", "function"])
def test_a_pickled_fusers_totals(groups):
    fuser = ff.Fuser(groups=groups, **OPTIONS, state=STORED / "fuser.pickle")
    old = load(STORED / "fuser-overall.json")["groups"]
    for record, old_record in zip(fuser.overall["groups"], old, strict=True):
        for field in ("attribute", "group", "due", "received"):
            assert record[field] == old_record[field]
        assert record["min"] == pytest.approx(0.9 * record["due"])
    assert fuser([list(LABELS)]).ranking


def test_nothing_in_a_pickle_is_run(tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    (tmp_path / "state").write_bytes(pickle.dumps(MakesAFolder()))
    with pytest.raises(ff.FairFusionError, match="damaged"):
        ff.Fuser(groups=LABELS, **OPTIONS, state=tmp_path / "state")
    assert not (tmp_path / "made").exists()


def test_a_dumped_haystack_pipeline():
    from haystack import Document, Pipeline

    text = (STORED / "pipeline.yaml").read_text()
    pipeline = Pipeline.loads(text, allowed_modules=["fair_fusion.haystack"])
    hits = [Document(content=f"{site} {n}", meta={"site": site}) for site in "abc" for n in "12"]
    pipeline.get_component("first").document_store.write_documents(hits)
    found = pipeline.run({"first": {"query": "a b"}, "second": {"query": "a c"}})
    assert sorted(each.meta["site"] for each in found["joiner"]["documents"]) == ["a", "b", "c"]
