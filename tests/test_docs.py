"""The examples in the README and the docs run as written."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import fair_fusion as ff
from fair_fusion.cli.flags import flags_of
from fair_fusion.fairness import promises
from fair_fusion.fairness.promises.promise import Promise
from fair_fusion.methods import METHODS
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def pages_with(text):
    found = [page for page in PAGES if text in page.read_text(encoding="utf-8")]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def example_data(cli):
    for folder in ("runs", "qrels"):
        Path(folder).symlink_to(ROOT / folder)


@pages_with("\nfair-fusion fuse ")
def test_commands(page, cli):
    text = page.read_text(encoding="utf-8")
    for line in re.findall(r"^fair-fusion ((?:fuse|audit|compare|learn) .*)", text, re.MULTILINE):
        arguments = []
        for word in shlex.split(line):
            is_pattern = "*" in word and f"'{word}'" not in line
            arguments += sorted(Path().glob(word)) if is_pattern else [word]
        done = cli(*arguments)
        assert done.status == 0, done.err
        if page.name == "README.md" and "--qrels" in line:
            assert done.out in text


@pages_with(">>> ")
def test_python(page):
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.failed == 0 < outcome.attempted


@pages_with("](")
def test_links(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
            ]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_a_row_in_the_manual(method):
    text = (ROOT / "docs/methods.md").read_text(encoding="utf-8")
    assert re.search(rf"\n\| (`[\w-]+`, )?`{method}`(, `[\w-]+`)? \|", text)


def test_every_flag_is_in_the_manual():
    text = (ROOT / "docs/cli.md").read_text(encoding="utf-8")
    for verb in ("fuse", "audit", "compare", "learn"):
        for name, flag in flags_of(verb).items():
            names = flag.names or [f"--{name.replace('_', '-')}"]
            assert any(re.search(rf"`{each}[` ]", text) for each in names), name


def test_the_example_of_a_promise_is_checked_by_an_audit(monkeypatch):
    text = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    names = {"Promise": Promise}
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], names)
    job = {"runs": {"q": ["y1", "x1", "y2", "x2"]}, "group_pattern": ".", "k": 2, "target": "equal"}
    assert ff.audit(**job).fair
    monkeypatch.setitem(promises._BY_SCOPE, "query", (promises.SHARES, names["NoFirstGroup"]()))
    assert not ff.audit(**job).fair
