import inspect
import re
import subprocess
import sys

import pytest

import fair_fusion as ff
from fair_fusion.pyterrier import FairFusion
from tests.conftest import ROOT, RUNS


@pytest.mark.parametrize(
    "function", [ff.fuse, ff.aggregate, ff.audit, ff.compare, ff.learn, ff.Fuser, FairFusion]
)
def test_every_option_is_documented(function):
    for name in inspect.signature(function).parameters:
        assert f"\n    {name}: " in inspect.getdoc(function)


def test_a_message_spells_an_option_as_its_caller_does(cli):
    assert "--weights has 2 weights" in cli("fuse", *RUNS, "--weights", "1,2").err
    with pytest.raises(ff.FairFusionError, match=r"^`weights` has 2 weights"):
        ff.fuse(RUNS, weights=[1, 2])


def test_so_does_a_message_from_a_worker(cli):
    options = {"groups": {"a": "x|y", "b": "x", "c": "y"}, "k": 2, "method": "bfi", "jobs": 2}
    with pytest.raises(ff.FairFusionError, match="Use method='exact'"):
        ff.fuse([{"1": list("abc"), "2": list("abc")}], **options)
    with open("deep", "w") as run:
        run.writelines(f"{query} Q0 {n} {n} {-n} t\n" for query in "12" for n in range(500))
    assert "Use --method exact" in cli("fuse", "deep", "--method", "ilp", "--jobs", 2).err


def test_an_unknown_keyword_is_a_type_error():
    with pytest.raises(TypeError, match="unexpected keyword argument 'max_per_grop'"):
        ff.fuse(RUNS, max_per_grop=2)
    with pytest.raises(TypeError, match="unexpected keyword argument 'jobs'"):
        ff.audit(RUNS, jobs=2)


def test_a_type_checker_sees_every_keyword(tmp_path):
    lines = ["import fair_fusion as ff"]
    for name, first in [("fuse", "[], "), ("compare", "[], "), ("Fuser", "")]:
        keywords = [
            f"{keyword}={parameter.default!r}"
            for keyword, parameter in inspect.signature(getattr(ff, name)).parameters.items()
            if parameter.kind is parameter.KEYWORD_ONLY
        ]
        lines.append(f"ff.{name}({first}{', '.join(keywords)})")
    lines += ["ff.fuse([], max_per_grop=2)", "ff.Fuser(max_per_group='two')"]
    (tmp_path / "user.py").write_text("\n".join(lines))
    # The libraries' own types have no part in the keywords, and take most of the time.
    flags = ["--follow-imports=silent", "--no-site-packages", f"--cache-dir={tmp_path}"]
    command = [sys.executable, "-m", "mypy", *flags, tmp_path / "user.py"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert re.findall(r"user.py:(\d+): error", done.stdout) == ["5", "6"], done.stdout
