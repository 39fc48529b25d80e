import inspect

import jedi
import pytest

import fair_fusion as ff
from fair_fusion import measures
from tests.conftest import ROOT


@pytest.mark.parametrize("name", ["fuse", "audit", "compare", "learn", "Fuser"])
def test_an_editor_completes_every_keyword(name):
    script = jedi.Script(f"import fair_fusion as ff\nff.{name}(", project=jedi.Project(ROOT))
    offered = {completion.name for completion in script.complete()}
    assert {f"{each}=" for each in inspect.signature(getattr(ff, name)).parameters} <= offered


def test_every_public_name_has_a_docstring():
    for module in (ff, measures):
        for value in (getattr(module, name) for name in module.__all__):
            assert inspect.getdoc(value), value
    for kind in (ff.Aggregate, ff.Audit, ff.Comparison, ff.Fuser, ff.Fusion, ff.Model):
        for name, member in inspect.getmembers(kind):
            if name == "__call__" and kind is ff.Fuser or not name.startswith("_"):  # noqa: RUF021
                assert inspect.getdoc(member), (kind, name)
    assert "target" in inspect.signature(measures.AWRF).parameters


def test_errors_are_also_pythons_own():
    with pytest.raises(ValueError, match="whole number") as bad_value:
        ff.fuse({"q": ["a"]}, k=-1)
    with pytest.raises(OSError, match="cannot read it") as bad_path:
        ff.fuse("missing.run")
    assert isinstance(bad_value.value, ff.FairFusionError)
    assert isinstance(bad_path.value, ff.FairFusionError)


@pytest.mark.parametrize("label", [lambda doc: doc[0], lambda doc: {"site": doc[0], "all": "x"}])
def test_groups_may_be_a_function_of_the_id(label):
    run = {"q": ["a1", "a2", "b1"]}
    result = ff.fuse(run, groups=label, k=2, qrels={"q": {"b9": 1, "a1": 1}}, target="relevant")
    assert result.run["doc_id"].tolist() == ["a1", "b1", "a2"]
    fair = measures.Fair(groups=label, target="equal") @ 2
    assert fair.calc_aggregate({"q": {"a1": 1}}, result.run) == 1
