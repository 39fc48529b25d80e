"""The names, keywords, flags and import paths of each release."""

import inspect
import pkgutil

import pytest

import fair_fusion as ff
from fair_fusion import measures
from fair_fusion.pyterrier import FairFusion
from tests.conftest import load
from tests.release.files import STORED, assert_holds


@pytest.fixture(params=["93d283d", "c9ad4ec", "b598a43"])
def interface(request):
    return load(STORED / request.param / "interface.json")


def test_the_public_names(interface):
    assert set(interface["names"]) <= set(ff.__all__)
    assert all(getattr(ff, name) for name in interface["names"])
    for name, members in interface["members"].items():
        assert set(members) <= set(dir(getattr(ff, name)))
    for name, parameters in interface["measures"].items():
        assert set(parameters) <= set(getattr(measures, name).SUPPORTED_PARAMS)
    for path in interface.get("imports", []):
        assert inspect.isclass(pkgutil.resolve_name(f"fair_fusion.{path}"))


def test_each_keyword_keeps_its_default(interface):
    for name, released in interface["keywords"].items():
        function = FairFusion if name == "FairFusion" else getattr(ff, name)
        defaults = {
            keyword: None if parameter.default is parameter.empty else repr(parameter.default)
            for keyword, parameter in inspect.signature(function).parameters.items()
        }
        were_required = {keyword for keyword, default in released.items() if default is None}
        defaults |= dict.fromkeys(were_required & defaults.keys())  # which may gain a default
        assert_holds(defaults, released, name)


def test_each_flag_is_still_taken(interface, cli):
    for command, flags in interface["flags"].items():
        assert "No such option" in cli(command, "missing", "--no-such-flag", "1").err
        for flag in flags:
            assert "No such option" not in cli(command, "missing", flag, "1").err, flag
